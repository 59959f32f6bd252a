"""The menu's button that installs libraries, with the real pip and a folder of made-up packages as its only source."""

import sys
import zipfile

import numpy
import pytest
from qgis.PyQt.QtWidgets import QApplication
from quickpath.gui.install_dialog import InstallDialog
from quickpath.processing_provider import libraries, profile_libraries
from support import wait_until
from user import User, click, shown


@pytest.fixture
def shop(tmp_path, monkeypatch):
    """The folder of packages. The plugin lacks the library `village`, and the profile is empty."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setenv("PIP_CONFIG_FILE", "/dev/null")
    monkeypatch.setattr(QApplication, "activeModalWidget", lambda: None)  # or the dialog is dismissed before it is read
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(profile_libraries, "HOME", f"libraries-{tmp_path.name}")
    (tmp_path / "requirements.txt").write_text("numpy>=1.24\nvillage>=1.0\n")
    monkeypatch.setattr(libraries, "REQUIREMENTS", tmp_path / "requirements.txt")
    yield tmp_path
    for dialog in shown(InstallDialog):
        dialog.close()
    for name in ("village", "well"):
        sys.modules.pop(name, None)


def wheel(folder, name, version, code="", needs=()):
    about = f"{name}-{version}.dist-info"
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {n}" for n in needs)]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}.py", f"__version__ = '{version}'\n{code}\n")
        archive.writestr(f"{about}/METADATA", "\n".join(lines))
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        archive.writestr(f"{about}/RECORD", "")


def opened():
    User().menu(libraries.INSTALL)
    [dialog] = shown(InstallDialog)
    return dialog


def outcome(dialog):
    click(dialog.install)
    wait_until(lambda: not dialog.text.text().endswith("…"))
    return dialog.text.text()


def test_it_asks_and_installs_the_newest_wheel_that_leaves_numpy_alone(shop):
    wheel(shop, "village", "1.0", "import numpy, well", needs=["numpy", "well"])
    wheel(shop, "well", "1.0")
    wheel(shop, "village", "2.0", needs=["numpy>=99"])
    wheel(shop, "numpy", "99.0")
    (shop / "village-3.0.tar.gz").write_bytes(b"a source archive, which must not be built")
    dialog = opened()
    assert "village is missing" in dialog.text.text() and profile_libraries.HOME in dialog.text.text()
    assert not profile_libraries.folder().exists()

    assert "Restart QGIS" in outcome(dialog)
    [installed] = profile_libraries.installations()
    assert sorted(file.name for file in installed.glob("*.py")) == ["village.py", "well.py"]
    assert not list(installed.glob("numpy*")) and numpy.__version__ in installed.parent.name
    dialog.close()
    again = opened()
    assert "Restart QGIS" in again.text.text() and not again.install.isEnabled()

    profile_libraries.activate()  # as the next start does
    assert libraries.faults() == {} and sys.modules["village"].__version__ == "1.0"


def test_a_library_that_kills_its_process_is_not_kept(shop):
    wheel(shop, "village", "1.0", "import os; os.kill(os.getpid(), 9)")
    dialog = opened()
    text = outcome(dialog)
    assert "Nothing was installed" in text and "do not work on this computer" in text and "by hand" in text
    assert list(profile_libraries.folder().iterdir()) == [] and dialog.install.isEnabled()


def test_with_nothing_to_download_it_says_so(shop):
    assert "Check your connection" in outcome(opened())
    assert list(profile_libraries.folder().iterdir()) == []


def test_closing_the_dialog_cancels(shop):
    wheel(shop, "village", "1.0")
    dialog = opened()
    click(dialog.install)
    dialog.close()
    assert list(profile_libraries.folder().iterdir()) == []


def test_numba_is_offered_once_nothing_else_is_missing(shop):
    (shop / "requirements.txt").write_text("numpy>=1.24\n")
    dialog = opened()
    assert dialog.install.isEnabled() != libraries.has_numba()
    assert ("has every library" if libraries.has_numba() else "numba") in dialog.text.text()
