import os
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("QUICKPATH_DATA", CHECKOUT.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference answers."""
    if not DATA.is_dir():
        message = "The real networks are not part of the repository. Set QUICKPATH_DATA to their folder."
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return DATA


@pytest.fixture(scope="session")
def qp32():
    """`quickpath_core` with the 32-bit default integers of NumPy 1 on Windows. An overflow in it fails the test."""
    import narrow_integers

    return narrow_integers.load()


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that what is not yet committed is tested too."""
    if not shutil.which("git"):
        pytest.skip("Installing from the repository needs git.")
    folder = tmp_path_factory.mktemp("source") / "quick-path"
    made = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "*.egg-info", "build", "dist")
    shutil.copytree(CHECKOUT, folder, ignore=made)
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        subprocess.run(["git", *command], cwd=folder, env=env, check=True, capture_output=True)
    return folder


def pytest_addoption(parser):
    parser.addoption("--first-cases", action="store_true", help="run each test with only its first parameters")


def pytest_configure(config):
    config.addinivalue_line("markers", "real_data: given to every test that uses the fixture `data`")


def pytest_itemcollected(item):
    if "data" in getattr(item, "fixturenames", ()):
        item.add_marker("real_data")
    if "qp32" in getattr(item, "fixturenames", ()):  # xdist cannot send on a warning of a package that it cannot import
        item.add_marker(pytest.mark.filterwarnings("ignore::UserWarning"))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--first-cases", default=False):
        first = {}
        for item in items:
            first.setdefault(item.nodeid.partition("[")[0], item)
        items[:] = first.values()


def pytest_terminal_summary(terminalreporter):
    """Say what this machine could not test, and why."""
    reasons = Counter(
        skip.longrepr[2].removeprefix("Skipped: ")
        for skip in terminalreporter.stats.get("skipped", [])
        if "empty parameter set" not in skip.longrepr[2]  # for each of no QGIS versions; those give their own reason
    )
    if reasons:
        terminalreporter.section("left out on this machine")
        for reason, count in reasons.most_common():
            terminalreporter.line(f"- {reason}" + (f" ({count} tests)" if count > 1 else ""))
