"""The zip meets the rules of QGIS's plugin repository."""

import configparser
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import quickpath_core
from quickpath_core.runtime.compiling import OLDEST_NUMBA

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # which pytest brings

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    built = subprocess.check_output([sys.executable, CHECKOUT / "tools/build_zip.py", tmp_path_factory.mktemp("zip")])
    return Path(built.decode().strip())


@pytest.fixture(scope="module")
def plugin(archive):
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(archive.parent / "plugins")
    assert [folder.name for folder in (archive.parent / "plugins").iterdir()] == ["quickpath"]
    return archive.parent / "plugins/quickpath"


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != "__pycache__")
    return {path.relative_to(folder) for path in files}


def test_contents(archive, plugin):
    assert archive.stat().st_size < 4e6  # the repository allows 25 MB
    top = {"__init__.py", "plugin.py", "metadata.txt", "icon.svg", "LICENSE", "requirements.txt"}
    assert {path.name for path in plugin.iterdir()} == top | {"docs", "gui", "processing_provider", "quickpath_core"}
    assert files_in(plugin / "docs") == {path for path in files_in(CHECKOUT / "docs") if path.suffix != ".py"}
    for package in ("gui", "processing_provider", "quickpath_core"):
        assert files_in(plugin / package) == files_in(CHECKOUT / package) - {Path("py.typed")}
    assert not list(plugin.rglob("__pycache__"))


def test_metadata(plugin):
    parser = configparser.ConfigParser()
    parser.read(plugin / "metadata.txt", encoding="utf-8")
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    general = parser["general"]
    assert all(general[key] for key in ("name", "description", "author", "email", "repository", "tracker", "homepage"))
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["hasProcessingProvider"] == "yes" and "supportsQt6" not in general
    assert (plugin / general["icon"]).is_file()
    assert general["version"] == quickpath_core.__version__ == project["version"]
    for line in (plugin / "requirements.txt").read_text().split():
        assert line.split(">=")[0] in general["about"]
        assert line in project["dependencies"]


def test_the_plugin_the_package_and_the_core_want_the_same_numba(plugin):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirement = "numba>={}.{}".format(*OLDEST_NUMBA)
    assert project["optional-dependencies"]["fast"] == [requirement]
    assert f'NUMBA = "{requirement}"' in (plugin / "processing_provider" / "libraries.py").read_text(encoding="utf-8")


def test_bandit_finds_nothing(plugin):
    done = subprocess.run([sys.executable, "-m", "bandit", "--quiet", "-r", plugin], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_core_never_imports_qgis_and_the_root_imports_without_it(plugin):
    code = "import sys, quickpath, quickpath.quickpath_core as qp; qp.Network, qp.Field, qp.Index, qp.write, qp.load"
    code += "; print([name for name in sys.modules if name.split('.')[0] in ('qgis', 'quickpath_core')])"
    assert subprocess.check_output([sys.executable, "-B", "-c", code], cwd=plugin.parent, text=True).strip() == "[]"
