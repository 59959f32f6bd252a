"""The controls of the scenario editor. Each shows one setting, and says when the user changes it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit

from ..processing_provider.declared import parse_minutes
from ..quickpath_core.inputs.references.addresses import host_of, is_address
from ..quickpath_core.options import OPTIONS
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


def _parse_times(text: str) -> list[float]:
    times = parse_minutes(text)
    if not times or not all(0 < each < math.inf for each in times):
        raise ValueError(text)
    return times


def _parse_amount(text: str) -> float | str | None:
    """What begins as a number must be one. Anything else is a field's name."""
    return parse_number(text) if re.fullmatch(r"[-+.,\d\s]+", text) else text.strip()


def _parse_list(text: str) -> list[str]:
    return [each.strip() for each in re.split("[,;]", text) if each.strip()]


def _parse_codes(text: str) -> dict[str, str]:
    codes = {code.strip(): way.strip() for code, _, way in (each.partition("=") for each in _parse_list(text))}
    if not codes or not set(codes.values()) <= set(OPTIONS["default_direction"].words):
        raise ValueError(text)
    return codes


def _text_of(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, (list, tuple)):
        return ", ".join(map(_text_of, value))
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


# For each kind of typed value, what reads it and what it takes.
TYPED: dict[str, tuple[Callable[[str], Any], str]] = {
    "text": (str.strip, "any text"),
    "number": (parse_number, "a number of 0 or more"),
    "amount": (_parse_amount, "a field, or a number of 0 or more"),
    "times": (_parse_times, "times above 0, such as 30, 60"),
    "ids": (_parse_list, "ids with commas between them"),
    "codes": (_parse_codes, "codes and their directions, such as FT=forward, TF=backward, N=both"),
}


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
    """A value that is typed. While it is empty it shows what then holds. `kind` is a key of `TYPED`."""

    def __init__(self, hint: str, changed: Changed, kind: str) -> None:
        super().__init__()
        self._changed = changed
        self._parse, self.takes = TYPED[kind]
        self._is_number = kind == "number"
        self.is_sound = True
        self.setPlaceholderText(hint)
        self.textEdited.connect(self._edited)

    def show_value(self, value: Any) -> None:
        if not self.hasFocus() and self.is_sound:
            is_by_class = self._is_number and isinstance(value, Mapping)  # the table of speeds shows such factors
            self.setText("" if is_by_class else _text_of(value))

    def _edited(self, text: str) -> None:
        try:
            value = self._parse(text) if text.strip() else None
        except ValueError:
            self.is_sound = False
        else:
            self.is_sound = True
            self._changed(value)
        self.setStyleSheet("" if self.is_sound else "color: #c92a2a")


class Amount(QComboBox):
    """A box in which one chooses a field, or types one number for all rows."""

    def __init__(self, hint: str, changed: Changed) -> None:
        super().__init__()
        self.choices: Mapping[Any, str] = {}
        self.entry = Entry(hint, changed, "amount")
        self.setLineEdit(self.entry)
        self.setCompleter(None)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.activated.connect(lambda row: self.entry.textEdited.emit(self.itemText(row)))

    def show_value(self, value: Any) -> None:
        fields = list(filter(None, self.choices))
        if fields != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            self.addItems(fields)
            self.setCurrentIndex(-1)
        if not self.hasFocus():
            self.entry.show_value(value)


class Tick(QCheckBox):
    def __init__(self, changed: Changed) -> None:
        super().__init__()
        self.clicked.connect(lambda is_ticked: changed(is_ticked or None))

    def show_value(self, value: Any) -> None:
        self.setChecked(bool(value))


def _file_name(source: Any) -> str:
    if not isinstance(source, str):
        is_files = isinstance(source, list) and all(isinstance(each, str) for each in source)
        return "Several files" if is_files else "Kept in the scenario"
    file = source.partition("|")[0]
    if is_address(file) or host_of(file):  # even to look for such a file would connect
        return source
    return os.path.basename(file) + source[len(file) :] + " (missing)" * (not os.path.exists(file))
