"""The controls of the scenario editor. Each shows one setting, and says when the user changes it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit

from ..quickpath_core.inputs.references.addresses import host_of, is_address
from ..quickpath_core.scenarios.recognition import Offered

Changed = Callable[[Any], None]
NONE = "None"
OTHER_FILE = "Another file…"


def parse_number(text: str) -> float | None:
    """Read a number of 0 or more, with a point or a comma, or raise ValueError. Blank text gives None."""
    number = float(text.replace(",", ".")) if text.strip() else None
    if number is not None and not 0 <= number < math.inf:
        raise ValueError(text)
    return number


class Choice(QComboBox):
    """A box that offers some values. Any other value is shown too, under the label that `other` gives it."""

    def __init__(self, choices: Mapping[Any, str], changed: Changed, other: Callable[[Any], str] = str) -> None:
        super().__init__()
        self.choices = choices
        self._other = other
        self._changed = changed
        self._values: list[Any] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.activated.connect(self._choose)

    def show_value(self, value: Any) -> None:
        self._values = list(self.choices)
        labels = list(self.choices.values())
        if value not in self._values:
            self._values.append(value)
            labels.append(self._other(value))
        self.clear()
        self.addItems(labels)
        self.setCurrentIndex(self._values.index(value))

    def _choose(self, row: int) -> None:
        self._changed(self._values[row])


class LayerChoice(Choice):
    """A box that offers one of the project's layers, or any other file."""

    def __init__(self, layers: Sequence[Offered], kinds: Collection[str], changed: Changed) -> None:
        offered = {each.source: each.title for each in layers if each.kind in kinds}
        super().__init__({None: NONE, **offered, OTHER_FILE: OTHER_FILE}, changed, _file_name)
        self._shown: Any = None

    def show_value(self, value: Any) -> None:
        self._shown = value
        super().show_value(value)

    def _choose(self, row: int) -> None:
        if self._values[row] != OTHER_FILE:
            super()._choose(row)
        elif file := QFileDialog.getOpenFileName(self, "Choose a file")[0]:
            self._changed(file)
        else:
            self.show_value(self._shown)


class LayersChoice(QgsCheckableComboBox):
    """A box in which any number of layers can be ticked."""

    def __init__(self, layers: Sequence[Offered], kinds: Collection[str], changed: Changed) -> None:
        super().__init__()
        self._titles = {each.source: each.title for each in layers if each.kind in kinds}
        self.setDefaultText(NONE)
        self.checkedItemsChanged.connect(lambda _: changed(self.checkedItemsData() or None))

    def show_value(self, value: Any) -> None:
        chosen = [value] if isinstance(value, str) else value or []
        self.blockSignals(True)
        for source in [*self._titles, *chosen]:
            if self.findData(source) < 0:
                self.addItemWithCheckState(
                    self._titles.get(source, _file_name(source)), Qt.CheckState.Unchecked, source
                )
            self.setItemCheckState(
                self.findData(source), Qt.CheckState.Checked if source in chosen else Qt.CheckState.Unchecked
            )
        self.blockSignals(False)


class Entry(QLineEdit):
    """Text or a number. While it is empty it shows what then holds."""

    def __init__(self, hint: str, changed: Changed, *, is_number: bool) -> None:
        super().__init__()
        self._changed = changed
        self._is_number = is_number
        self.is_sound = True
        self.setPlaceholderText(hint)
        self.textEdited.connect(self._edited)

    def show_value(self, value: Any) -> None:
        if not self.hasFocus() and self.is_sound:
            self.setText(
                f"{value:.10g}" if isinstance(value, (int, float)) else value if isinstance(value, str) else ""
            )

    def _edited(self, text: str) -> None:
        try:
            value = parse_number(text) if self._is_number else text.strip() or None
        except ValueError:
            self.is_sound = False
        else:
            self.is_sound = True
            self._changed(value)
        self.setStyleSheet("" if self.is_sound else "color: #c92a2a")


class Tick(QCheckBox):
    def __init__(self, changed: Changed) -> None:
        super().__init__()
        self.clicked.connect(lambda is_ticked: changed(is_ticked or None))

    def show_value(self, value: Any) -> None:
        self.setChecked(bool(value))


def _file_name(source: Any) -> str:
    if not isinstance(source, str):
        return "Several files" if isinstance(source, list) else "Kept in the scenario"
    file = source.partition("|")[0]
    if is_address(file) or host_of(file):  # even to look for such a file would connect
        return source
    return os.path.basename(file) + source[len(file) :] + " (missing)" * (not os.path.exists(file))
