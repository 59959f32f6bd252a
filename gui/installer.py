"""Installs Python libraries into the QGIS profile. All the work runs in other processes, so none can kill QGIS."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Callable

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from ..processing_provider import libraries, profile_libraries
from .proxy import http_address

PIP_INSTALL = ("-m", "pip", "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--quiet")
# Imports each library that is named after it. numba must also compile and run a loop.
TRIAL = """
import importlib, sys
for name in sys.argv[1:]:
    importlib.import_module(name)
if "numba" in sys.argv:
    import numba, numpy
    total = numba.njit(nogil=True)(lambda values: numpy.sqrt(values).sum())(numpy.full(3, 4.0))
    sys.exit(0 if total == 6 else "numba computed a wrong result")
"""
KEPT_LINES = 4  # of a failed process's output


class Installer(QObject):
    """One installation. pip unpacks the wheels in a new folder, and a trial decides whether that folder stays."""

    stepped = pyqtSignal(str)  # what is being done now
    ended = pyqtSignal(str)  # why nothing was installed, or an empty text after a success

    def __init__(self, requirements: list[str], parent: QObject) -> None:
        super().__init__(parent)
        self._requirements = requirements
        self._folder = profile_libraries.folder() / profile_libraries.UNFINISHED
        self._plan = self._folder / "plan.json"
        self._process: QProcess | None = None

    def start(self) -> None:
        """Ask pip which wheels QGIS lacks. Only a dry run takes QGIS's own libraries into account."""
        shutil.rmtree(self._folder, ignore_errors=True)
        try:
            self._folder.mkdir(parents=True)
        except OSError as error:
            self._fail(f"The folder {self._folder} cannot be made ({error.strerror}).")
            return
        wanted = libraries.sparing_numpy(self._requirements)
        arguments = [*PIP_INSTALL, "--dry-run", "--report", str(self._plan), *wanted]
        failure = "No version was found that suits this QGIS. Check your connection to the internet."
        self._run("Looking for versions that suit this QGIS", arguments, failure, self._download)

    def cancel(self) -> None:
        """Stop, and leave nothing behind."""
        if self._process is not None:
            self._process.blockSignals(True)
            self._process.kill()
            self._process.waitForFinished()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _download(self) -> None:
        chosen = [each["metadata"] for each in json.loads(self._plan.read_text(encoding="utf-8"))["install"]]
        if not chosen:
            self._fail("pip finds the libraries installed already, although they do not load. Install QGIS again.")
        elif libraries.has_numpy() and any(each["name"].lower() == "numpy" for each in chosen):
            self._fail("The libraries need another NumPy, and QGIS's own NumPy must stay. Install a newer QGIS.")
        else:
            wheels = [f"{each['name']}=={each['version']}" for each in chosen]
            arguments = [*PIP_INSTALL, "--no-deps", "--target", str(self._folder), *wheels]
            failure = "The download failed. Check your connection to the internet, and the free space on your disk."
            self._run(f"Downloading {', '.join(each['name'] for each in chosen)}", arguments, failure, self._try_out)

    def _try_out(self) -> None:
        names = [libraries.name_of(requirement) for requirement in self._requirements]
        failure = "The libraries were downloaded, but they do not work on this computer."
        self._run("Trying the libraries", ["-c", TRIAL, *names], failure, self._keep)

    def _keep(self) -> None:
        try:
            self._folder.rename(profile_libraries.next_installation())
        except OSError as error:
            self._fail(f"The folder {self._folder} cannot be renamed ({error.strerror}). Try again.")
        else:
            self.ended.emit("")

    def _run(self, step: str, arguments: list[str], failure: str, then: Callable[[], None]) -> None:
        process = QProcess(self)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.setProcessEnvironment(self._environment())
        process.setWorkingDirectory(str(self._folder))  # Python looks for modules there first

        def finish(code: int, status: QProcess.ExitStatus) -> None:
            if code == 0 and status == QProcess.ExitStatus.NormalExit:
                then()
                return
            lines = bytes(process.readAll()).decode(errors="replace").strip().splitlines()
            self._fail("\n".join([failure, "", *lines[-KEPT_LINES:]]).strip())

        def notice(error: QProcess.ProcessError) -> None:
            if error == QProcess.ProcessError.FailedToStart:
                self._fail(f"QGIS's Python, {process.program()}, does not start.")

        process.finished.connect(finish)
        process.errorOccurred.connect(notice)
        self._process = process
        self.stepped.emit(step)
        process.start(str(libraries.python()), arguments)

    def _environment(self) -> QProcessEnvironment:
        """The other process sees the libraries that QGIS sees, and uses QGIS's proxy."""
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONPATH", os.pathsep.join([str(self._folder), *filter(None, sys.path)]))
        environment.insert("PIP_USER", "false")  # a user's own setting would clash with --target
        if proxy := http_address(QgsNetworkAccessManager.instance().fallbackProxy()):
            environment.insert("PIP_PROXY", proxy)
        return environment

    def _fail(self, reason: str) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        self.ended.emit(reason)
