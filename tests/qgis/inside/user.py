"""Works the QGIS window as a user does: with mouse and key events, on controls found by the labels that they show."""

import os
from importlib import import_module
from unittest import mock

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QFileDialog,
    QFormLayout,
    QGroupBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QTextEdit,
    QToolButton,
)
from qgis.utils import active_plugins, iface
from support import wait_until

[PLUGIN] = [name for name in active_plugins if "quickpath" in name]  # a source archive installs under another name
Findings = import_module(f"{PLUGIN}.gui.findings").Findings
QuestionForm = import_module(f"{PLUGIN}.gui.question_form").QuestionForm
LEFT = Qt.MouseButton.LeftButton
RIGHT = Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
CORNER = (500_000, 5_200_000)  # of the sample town


def click(widget, position=None, button=LEFT):
    QTest.mouseClick(widget, button, PLAIN, position or widget.rect().center())


def move(widget, position):
    """QTest would move the screen's one pointer, which another QGIS may share."""
    none = Qt.MouseButton.NoButton
    on_screen = QPointF(widget.mapToGlobal(position))
    QApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, QPointF(position), on_screen, none, none, PLAIN))


def action_in(menu, text):
    return next((each for each in menu.actions() if each.text().replace("&", "").rstrip("…") == text), None)


def part(widget, kind):
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def pixel(x, y):
    """Where the map shows the place that lies so many metres from the sample town's corner."""
    canvas = iface.mapCanvas()
    town = QgsCoordinateReferenceSystem("EPSG:32632")
    to_map = QgsCoordinateTransform(town, canvas.mapSettings().destinationCrs(), QgsProject.instance())
    point = canvas.getCoordinateTransform().transform(to_map.transform(QgsPointXY(CORNER[0] + x, CORNER[1] + y)))
    return QPoint(round(point.x()), round(point.y()))


def shown(kind):
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, kind) and each.isVisible()]


def button_in(widget, text):
    return next(each for each in widget.findChildren(QPushButton) if each.text().replace("&", "") == text)


def run_in_toolbox(dialog):
    """Click Run in QGIS's own dialog for an algorithm. Returns the results and the log."""
    ended = []
    dialog.algorithmFinished.connect(lambda *outcome: ended.append(outcome))
    click(button_in(dialog, "Run"))
    wait_until(lambda: ended)
    succeeded, results = ended[0]
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    assert succeeded, log
    return results, log


class User:
    """`words` gathers every label and value that was used. `dialog` is an analysis's form, or the scenario editor."""

    def __init__(self):
        self.words = []
        self.dialog = None
        self.panel = iface.mainWindow().findChildren(QDockWidget, "QuickPathPanel")[-1]

    def look(self, name, widget=None):
        """Where a tutorial has a picture."""

    def menu(self, text, picture=None):
        wait_until(lambda: not iface.mapCanvas().isDrawing())
        bar = iface.mainWindow().menuBar()
        plugins = iface.pluginMenu()
        ours = action_in(plugins, "QuickPath")
        click(bar, bar.actionGeometry(plugins.menuAction()).center())
        click(plugins, plugins.actionGeometry(ours).center())
        QTest.keyClick(plugins, Qt.Key.Key_Right)
        position = ours.menu().actionGeometry(action_in(ours.menu(), text)).center()
        move(ours.menu(), position)
        if picture:
            self.look(picture, ours.menu())
        click(ours.menu(), position)
        self.words.append(text)
        self.dialog = next((each for each in shown(QuestionForm) if each.windowTitle() == text), None)
        QApplication.processEvents()

    def press(self, text, entry=None):
        """A button of the panel, or an entry of its menu, which by default is the first."""
        before = shown(QDialog)
        button = button_in(self.panel, text)
        self.turn_panel_to(button)
        assert button.isVisible() and button.isEnabled(), text
        if button.menu() is None:
            click(button)
        elif entry is None:
            button.menu().actions()[0].trigger()
        else:
            action_in(button.menu(), entry).trigger()
        self.words += filter(None, [text, entry])
        self.dialog = next((each for each in shown(QDialog) if each not in before), None)
        self.settle()

    def turn_panel_to(self, widget):
        """The panel's page that holds it."""
        pages = self.panel.pages
        for page in range(pages.count()):
            if pages.widget(page).isAncestorOf(widget) and page != pages.currentIndex():
                click(pages.tabBar(), pages.tabBar().tabRect(page).center())
                self.words.append(pages.tabText(page))
                self.settle()
        return widget

    def settle(self):
        """Wait for what the panel and the editor do in the background."""
        QApplication.processEvents()
        busy = [self.panel.surveyor, self.panel.trips.background, self.panel.study.background, self.panel.runner]
        busy += [self.dialog.background] if type(self.dialog).__name__ == "Editor" else []
        wait_until(lambda: not any(each.busy for each in busy) and all(run.is_over for run in self.panel.analyses.runs))

    @property
    def is_editing(self):
        return type(self.dialog).__name__ in ("Editor", "NumberForm")

    def select(self, scenario):
        names = self.turn_panel_to(self.panel.findChild(QListWidget, "scenarios"))
        [item] = names.findItems(scenario, Qt.MatchFlag.MatchExactly)
        click(names.viewport(), names.visualItemRect(item).center())
        self.settle()

    def findings(self):
        """The list that a check ends with."""
        [self.dialog] = shown(Findings)
        rows = self.dialog.list
        return "\n".join([self.dialog.headline.text(), *(rows.item(row).text() for row in range(rows.count()))])

    def click_row(self, rows, words):
        """The first row of a list that has these words."""
        item = self.turn_panel_to(rows).findItems(words, Qt.MatchFlag.MatchContains)[0]
        rows.scrollToItem(item)
        click(rows.viewport(), rows.visualItemRect(item).center())
        self.settle()

    def write_document(self, file):
        """The system's own file dialog cannot be worked. The box that offers the document is then the dialog."""
        with mock.patch.object(QFileDialog, "getSaveFileName", lambda *_: (str(file), "")):
            self.press("Write the document…")
        [self.dialog] = shown(QMessageBox)

    def name_the_study(self, title):
        self.type_in(self.turn_panel_to(self.panel.study.title), title)
        self.settle()

    def turn_to(self, widget):
        """The editor's page that holds it."""
        tabs = self.dialog.findChild(QTabWidget)
        for page in range(tabs.count() if tabs else 0):
            if tabs.widget(page).isAncestorOf(widget) and page != tabs.currentIndex():
                click(tabs.tabBar(), tabs.tabBar().tabRect(page).center())
                self.words.append(tabs.tabText(page))
        QApplication.processEvents()
        assert widget.isVisible()
        return widget

    def fill_in(self, table, name, heading, text):
        """A cell of one of the editor's tables, in the row of a class."""
        table = self.turn_to(self.dialog.ferries if table == "ferries" else self.dialog.tables[table])
        [column] = [each for each in range(table.columnCount()) if table.horizontalHeaderItem(each).text() == heading]
        [first] = table.findItems(name, Qt.MatchFlag.MatchStartsWith)
        item = table.item(first.row(), column)
        table.scrollToItem(item)
        click(table.viewport(), table.visualItemRect(item).center())
        [line] = [each for each in table.findChildren(QLineEdit) if each.isVisible()]
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Enter)
        self.words += [name, heading, text]
        self.settle()

    def confirm(self):
        click(self.button("OK"))
        assert not self.dialog.isVisible(), [each.text() for each in self.dialog.findChildren(QLabel)]
        self.dialog = None
        self.settle()

    def control(self, label):
        """Brought into view."""
        self.words.append(label)
        if self.is_editing:
            [caption] = [each for each in self.dialog.findChildren(QLabel) if each.text() == label]
            [form] = [each for each in self.dialog.findChildren(QFormLayout) if each.indexOf(caption) >= 0]
            return self.turn_to(form.itemAt(form.getWidgetPosition(caption)[0], form.ItemRole.FieldRole).widget())
        controls = self.dialog.controls
        [row] = [
            row
            for name, row in controls.rows.items()
            if self.dialog.algorithm.parameterDefinition(name).description().partition(" – ")[0] == label
            and not self.dialog.algorithm.parameterDefinition(name).isDestination()
        ]
        widget = row.layout().itemAt(row.layout().count() - 1).widget()
        if isinstance(fold := row.parentWidget(), QGroupBox):
            self.words.append(fold.title())
            if not widget.isVisible():
                click(fold.findChild(QToolButton, "collapseButton"))
        QApplication.processEvents()
        self.dialog.findChild(QScrollArea).ensureWidgetVisible(widget)
        assert widget.isVisible(), label
        return widget

    def choose(self, label, text):
        """A layer's entry also shows its CRS."""
        box = part(self.control(label), QComboBox)
        [row] = [row for row in range(box.count()) if box.itemText(row).partition(" [")[0] == text]
        click(box)
        view = box.view()
        item = box.model().index(row, 0)
        view.scrollTo(item)
        move(view.viewport(), view.visualRect(item).center())
        QTest.keyClick(view, Qt.Key.Key_Enter)
        self.settle()
        assert box.currentText().partition(" [")[0] == text
        self.words.append(text)

    def type(self, label, text):
        self.type_in(part(self.control(label), QLineEdit), text)

    def type_in(self, line, text):
        click(line)
        QTest.keyClick(line, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Tab)
        self.words.append(text)

    def pick(self, label, x, y):
        """A point, by the button beside its box and a click on the map."""
        view = iface.mapCanvas().extent()
        click(self.control(label).findChildren(QToolButton)[-1])
        self.click_map(x, y)
        wait_until(self.dialog.isVisible)
        iface.mapCanvas().setExtent(view)  # the button's release reaches the pan tool

    def button(self, text):
        self.words.append(text)
        return button_in(self.dialog, text)

    def run(self):
        """The log of the run."""
        click(self.button("Run"))
        wait_until(lambda: not self.dialog.is_running)
        assert self.dialog.status.text().startswith("Finished"), self.dialog.status.text()
        self.settle()
        return self.dialog.log.toPlainText()

    def close(self):
        click(self.button("Close"))

    def click_map(self, x, y, button=LEFT):
        click(iface.mapCanvas().viewport(), pixel(x, y), button)
        self.settle()

    def draw(self, button, points, *, ends_itself=False):
        """A line on the map. Its form is then the dialog."""
        self.press(button)
        for point in points:
            self.click_map(*point)
        if not ends_itself:
            self.click_map(*points[-1], RIGHT)
        [self.dialog] = [each for each in shown(QDialog) if type(each).__name__ == "NumberForm"]

    def tick(self, label, text):
        """One entry of a box that takes several."""
        box = self.control(label)
        click(box.lineEdit())
        box.showPopup()
        view = box.view()
        click(view.viewport(), view.visualRect(box.model().index(box.findText(text), 0)).center())
        box.hidePopup()
        assert text in box.checkedItems()
        self.words.append(text)

    def open_file(self, button, name):
        """The system's own file dialog cannot be worked. The file must be in the folder that it starts in."""
        with mock.patch.object(QFileDialog, "getOpenFileName", lambda *given: (os.path.join(given[2], name), "")):
            click(self.turn_to(button_in(self.dialog, f"{button}…")))
        self.words += [button, name]
        self.settle()

    def point_at(self, x, y):
        move(iface.mapCanvas().viewport(), pixel(x, y))

    def wait_for_the_path(self):
        """The label at the cursor."""
        tool = iface.mapCanvas().mapTool()
        wait_until(lambda: not tool.busy)
        return tool.drawing.label.text()
