"""A small dialog that asks for a name and some numbers, each with its unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from .editor_controls import parse_number


class NumberForm(QDialog):
    """`questions` gives for each label the units that one may choose, as their keys and their words.

    `keep` gets the name under the key 'name', and each number under the key of its unit.
    """

    def __init__(
        self,
        title: str,
        name: str,
        questions: Mapping[str, Mapping[str, str]],
        keep: Callable[[dict[str, str | float]], None],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._keep = keep
        self._name = QLineEdit(name)
        self._answers: dict[str, tuple[QLineEdit, QComboBox]] = {}
        self._fault = QLabel()
        self._fault.setStyleSheet("color: #c92a2a")
        form = QFormLayout(self)
        form.addRow("Name", self._name)
        for label, units in questions.items():
            form.addRow(label, self._answer(label, units))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(self._fault)
        form.addRow(buttons)
        self.finished.connect(self.deleteLater)
        next(iter(self._answers.values()))[0].setFocus()

    def accept(self) -> None:
        values: dict[str, str | float] = {"name": self._name.text().strip()}
        for label, (entry, unit) in self._answers.items():
            try:
                number = parse_number(entry.text())
            except ValueError:
                number = None
            if not number:
                self._fault.setText(f"'{label}' takes a number above 0.")
                return
            values[unit.currentData()] = number
        super().accept()
        self._keep(values)

    def _answer(self, label: str, units: Mapping[str, str]) -> QWidget:
        entry = QLineEdit()
        entry.setMaximumWidth(80)
        unit = QComboBox()
        for key, words in units.items():
            unit.addItem(words, key)
        self._answers[label] = entry, unit
        answer = QWidget()
        row = QHBoxLayout(answer)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(entry)
        row.addWidget(unit if len(units) > 1 else QLabel(unit.currentText()), 1)
        return answer
