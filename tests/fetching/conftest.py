import shutil

import pytest
from faulty_server import only_loopback, serving
from made_up_sources import Coast

from quickpath_core.fetching import web
from quickpath_core.outputs.geotiff import write_grid


@pytest.fixture(autouse=True)
def on_this_machine(monkeypatch, tmp_path):
    """No test reaches another host, or the user's own cache."""
    only_loopback(monkeypatch)
    monkeypatch.setattr("quickpath_core.fetching.store.user_cache", lambda _: str(tmp_path / "cache"))
    monkeypatch.setattr(web, "FIRST_PAUSE_S", 0.001)


@pytest.fixture(scope="session")
def coast(tmp_path_factory):
    return Coast(tmp_path_factory.mktemp("mirror"), write_grid)


@pytest.fixture
def mirror(coast, tmp_path):
    """A copy of the coast's mirror, which a test may spoil."""
    return shutil.copytree(coast.folder, tmp_path / "m")


@pytest.fixture
def server(mirror):
    with serving(mirror) as running:
        yield running
