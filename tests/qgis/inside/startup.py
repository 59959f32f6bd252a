"""What the QGIS desktop runs at its start: install the zip as a user would, run a script, and quit."""

import faulthandler
import os
import runpy
import sys
import traceback

import pyplugin_installer
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface


def dismiss_questions():
    """Nobody is here to answer one, such as which datum transformation the map is to use."""
    dialog = QApplication.activeModalWidget()
    if dialog and dialog.windowModality() == Qt.WindowModality.ApplicationModal:  # the others do not block a check
        print("Dismissed:", dialog.windowTitle(), getattr(dialog, "text", str)(), file=sys.__stderr__)
        dialog.close()


def main():
    watchman = QTimer(interval=200, timeout=dismiss_questions)
    watchman.start()
    faulthandler.enable(sys.__stderr__)
    # A start-up task of QGIS 3.40 leaves a hook on its thread that crashes QGIS if that thread lives until the exit.
    if hasattr(QgsApplication.taskManager(), "threadPool"):
        QgsApplication.taskManager().threadPool().waitForDone()
    try:
        if first := os.environ.get("QUICKPATH_FIRST"):  # a script that changes QGIS before the plugin comes
            runpy.run_path(first)
        pyplugin_installer.instance().installFromZipFile(os.environ["QUICKPATH_ZIP"])
        runpy.run_path(os.environ["QUICKPATH_SCRIPT"], run_name="__main__")
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
        sys.__stderr__.flush()
        os._exit(1)
    sys.__stdout__.flush()
    QgsProject.instance().clear()
    iface.actionExit().trigger()


QTimer.singleShot(0, main)
