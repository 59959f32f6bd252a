"""Each QGIS that was asked for runs, or is named as left out."""

import subprocess

import desktop
import pytest


@pytest.mark.parametrize("version", desktop.WANTED)
def test_qgis_runs(tmp_path, version):
    if version in desktop.LEFT_OUT:
        pytest.skip(f"The tests in real QGIS ({version}). {desktop.LEFT_OUT[version]}")
    desktop.install(version)
    command = desktop.command(version, "python3", "-c", "from qgis.core import Qgis; print(Qgis.QGIS_VERSION_INT)")
    assert int(subprocess.check_output(command, cwd=tmp_path, env=desktop.environment(version, tmp_path))) >= 32200
