"""Retake the tutorials' pictures, by clicking through their steps in QGIS 3.44 with a new profile.

Usage: python docs/make_screenshots.py [TUTORIAL ...]. It prints what each run's log said, to check the pages against.
"""

import os
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
WINDOW = (1400, 800)


def take_pictures():
    """Inside QGIS."""
    from qgis.core import QgsLayerTree, QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMenu
    from qgis.utils import iface
    from support import wait_until
    from tutorials import TUTORIALS
    from user import User

    window = iface.mainWindow()
    window.setGeometry(0, 0, *WINDOW)
    window.findChild(QDockWidget, "Browser").close()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)

    QTest.qWait(2000)  # a window that is still settling would close a menu

    class Photographer(User):
        def look(self, name, widget=None):
            window.findChild(QDockWidget, "ResultsViewer").close()
            for node in QgsProject.instance().layerTreeRoot().children():  # leave room for the results' legends
                node.setExpanded(QgsLayerTree.isGroup(node) and node.isVisible())
            iface.messageBar().clearWidgets()
            QTest.qWait(700)
            wait_until(lambda: not iface.mapCanvas().isDrawing())
            QTest.qWait(300)
            if isinstance(widget, QMenu):
                picture = QApplication.primaryScreen().grabWindow(0, 0, 0, *WINDOW)
            else:
                picture = (widget or window).grab()
            picture.save(f"{name}.png")

    said = TUTORIALS[os.environ["QUICKPATH_TUTORIAL"]](Photographer())
    Path("said.txt").write_text("\n".join(said), encoding="utf-8")


def retake(tutorial):
    from PIL import Image

    sys.path.insert(0, str(DOCS.parent / "tests/qgis"))
    import desktop

    desktop.install("3.44")
    with tempfile.TemporaryDirectory() as folder, desktop.screen() as display:
        home = Path(folder)
        (home / "temporary").mkdir()  # QGIS marks the layers in its temporary folder, so keep the profile out of that
        variables = {"QUICKPATH_TUTORIAL": tutorial, "TMPDIR": home / "temporary"}
        qgis = desktop.start("3.44", display, home, Path(__file__).resolve(), **variables)
        try:
            failed = qgis.wait(timeout=400)
        finally:
            qgis.kill()
        if failed:
            raise SystemExit((home / "log.txt").read_text())
        print((home / "said.txt").read_text(encoding="utf-8"))
        for file in home.glob("*.png"):
            with Image.open(file) as picture:  # a palette makes the file a quarter of the size
                small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, 3, dither=Image.Dither.NONE)
            small.save(DOCS / "images" / f"tutorial-{file.name}", optimize=True)


if __name__ == "__main__":
    if "QUICKPATH_TUTORIAL" in os.environ:
        take_pictures()
    else:
        for name in sys.argv[1:] or sorted(page.stem for page in DOCS.glob("tutorials/*.md")):
            retake(name)
