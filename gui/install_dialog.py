"""The dialog that offers to install what this QGIS lacks, and shows how that goes."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLabel, QLayout, QProgressBar, QVBoxLayout, QWidget

from ..processing_provider import libraries, profile_libraries
from .installer import Installer

WHAT_HAPPENS = (
    "The download comes from the Python Package Index, and can be 50 MB or more. It goes into this folder of your QGIS "
    "profile:\n{folder}\nQGIS's own files stay as they are. To undo the installation, delete that folder."
)


class InstallDialog(QDialog):
    """Nothing is downloaded until the user presses Install."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(libraries.INSTALL)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._requirements, offer = _offer()
        self._installer = Installer(self._requirements, self)
        self.text = QLabel(offer)
        self.text.setTextFormat(Qt.TextFormat.PlainText)
        self.text.setWordWrap(True)
        self.text.setFixedWidth(80 * self.fontMetrics().averageCharWidth())
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._bar = QProgressBar()
        self._bar.setRange(0, 0)
        self._bar.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self._close = buttons.button(QDialogButtonBox.StandardButton.Close)
        self.install = buttons.addButton("Install", QDialogButtonBox.ButtonRole.ActionRole)
        self.install.setEnabled(bool(self._requirements))
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        for widget in (self.text, self._bar, buttons):
            layout.addWidget(widget)
        buttons.rejected.connect(self.reject)
        self.install.clicked.connect(self._start)
        self.finished.connect(self._installer.cancel)
        self._installer.stepped.connect(lambda step: self.text.setText(f"{step}…"))
        self._installer.ended.connect(self._end)

    def _start(self) -> None:
        self.install.setEnabled(False)
        self._bar.show()
        self._close.setText("Cancel")
        self._installer.start()

    def _end(self, failure: str) -> None:
        self._bar.hide()
        self._close.setText("Close")
        self.install.setEnabled(bool(failure))
        if failure:
            by_hand = libraries.install_advice(self._requirements, libraries.platform())
            self.text.setText(f"Nothing was installed. {failure}\n\nYou can also install by hand. {by_hand}")
        else:
            self.text.setText("The libraries are installed, and they passed a trial. Restart QGIS to use them.")


def _offer() -> tuple[list[str], str]:
    """Return what to install, and the words that offer it. numba comes last, so that it cannot hold up the others."""
    if any(not profile_libraries.is_active(each) for each in profile_libraries.installations()):
        return [], "Libraries have been installed. Restart QGIS to use them."
    what_happens = WHAT_HAPPENS.format(folder=profile_libraries.folder().parent)
    if faults := libraries.faults():
        return list(faults), f"{libraries.lacking(faults)}\n\n{what_happens}"
    if libraries.has_numba():
        return [], "This QGIS has every library that QuickPath can use."
    gain = f"Searches with elevation or land cover are {libraries.NUMBA_GAIN} with the free library numba."
    return [libraries.NUMBA], f"{gain} The times stay the same.\n\n{what_happens}"
