"""The list of a study's results, each with its name, its finding and whether it is out of date."""

from __future__ import annotations

import html
import re
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QModelIndex, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QAbstractTextDocumentLayout, QPainter, QPalette, QTextDocument
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QStyledItemDelegate, QStyleOptionViewItem

if TYPE_CHECKING:
    from ..quickpath_core.studies.results import Result

WARNING_COLOUR = "#b85c00"
SELECTED_ALPHA = 50
LONGEST_FINDING = 220  # letters
MOST_WARNINGS = 8  # in a tooltip


class ResultList(QListWidget):
    """`results` are those that it shows."""

    picked = pyqtSignal(str)  # with the name of the result that the user went to

    def __init__(self) -> None:
        super().__init__()
        self.results: list[Result] = []
        self._wanted = ""
        self.setItemDelegate(_RichText(self))
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self.itemClicked.connect(self._pick)
        self.itemActivated.connect(self._pick)

    @property
    def chosen(self) -> Result:
        return self.results[self.currentRow()]

    def go_to(self, name: str) -> None:
        """Choose a result when the results are next shown."""
        self._wanted = name

    def show_results(self, results: list[Result]) -> None:
        """The choice stays with its result, and an unchanged list is left as the user scrolled it."""
        wanted = self._wanted or (self.chosen.name if self.currentItem() else "")
        texts = list(map(_text, results))
        is_changed = texts != [self.item(row).text() for row in range(self.count())]
        if is_changed:
            self.clear()
        self.results = results
        for result, text in zip(results, texts, strict=True) if is_changed else ():
            lines = [*result.summary.splitlines()[:MOST_WARNINGS], *result.warnings[:MOST_WARNINGS]]
            QListWidgetItem(text, self).setToolTip("".join(f"<p>{html.escape(line)}</p>" for line in lines))
        names = [each.name for each in results]
        if wanted in names and (is_changed or self._wanted):
            self.setCurrentRow(names.index(wanted))
            self.scrollToItem(self.currentItem())
        self._wanted = "" if wanted in names else wanted if not results else ""

    def _pick(self, *_: Any) -> None:
        self.picked.emit(self.chosen.name)


def headline(finding: str) -> str:
    """Give the first sentences of a finding that fit a few lines, and show that more follow."""
    shown, *others = re.split(r"(?<=\.) (?=[A-Z0-9])", finding)
    for sentence in others:
        if len(shown) + len(sentence) > LONGEST_FINDING:
            return f"{shown} …"
        shown += f" {sentence}"
    return shown


def _text(result: Result) -> str:
    lines = [f"<b>{html.escape(result.name)}</b>"]
    finding = html.escape(headline(result.finding))
    if not result.is_current:
        lines.append(f'<b style="color: {WARNING_COLOUR}">Out of date: {html.escape(result.why)}.</b>')
        finding = f'<span style="color: grey">{finding}</span>'
    elif count := len(result.warnings):
        finding += f' <span style="color: {WARNING_COLOUR}">{count} warning{"s" * (count > 1)}.</span>'
    return "<br>".join([*lines, finding] if result.finding else lines)


class _RichText(QStyledItemDelegate):
    """Draws a row's text as HTML, wrapped to the list's width."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        painter.save()
        if index.row() == self.parent().currentRow():
            tint = option.palette.color(QPalette.ColorRole.Highlight)
            tint.setAlpha(SELECTED_ALPHA)
            painter.fillRect(option.rect, tint)
        painter.translate(option.rect.topLeft())
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = option.palette
        document = self._document(index)
        document.documentLayout().draw(painter, context)
        painter.restore()

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return self._document(index).size().toSize()

    def _document(self, index: QModelIndex) -> QTextDocument:
        document = QTextDocument()
        document.setDefaultFont(self.parent().font())
        document.setHtml(index.data())
        document.setTextWidth(self.parent().viewport().width())
        return document
