import sys
import traceback
from types import SimpleNamespace

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from quickpath.processing_provider import cache, libraries
from support import Log


@pytest.fixture(autouse=True, scope="session")
def core():
    """Loaded before a check can import one of its libraries in the plain way."""
    return libraries.load_core()


@pytest.fixture(autouse=True)
def clean_slate(monkeypatch):
    """An exception in a slot fails the check too."""
    uncaught = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: uncaught.append("".join(traceback.format_exception(*error))))
    yield
    # No event loop runs here to delete closed dialogs. One whose Python half is gone crashes when the layers change.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QgsProject.instance().clear()
    cache.clear()
    assert not uncaught, uncaught[0]


@pytest.fixture
def log():
    return Log()


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The sample town in a GeoPackage, and the library's own network of it to compare with."""
    from quickpath.quickpath_core import Network, sample

    town = sample.valley_town()
    file = tmp_path_factory.mktemp("town") / "town.gpkg"
    layers = {}
    for name in ("roads", "water", "clinics", "homes"):
        getattr(town, name).to_file(file, layer=name)
        layers[name] = f"{file}|layername={name}"
    fields = {"SPEED_FIELD": "speed_kmh", "DIRECTION_FIELD": "oneway", "ACCESS_FIELD": "access"}
    return SimpleNamespace(
        **layers,
        data=town,
        network=Network(town.roads, **town.options),
        options={"INPUT": layers["roads"], "OBSTACLES": layers["water"], **fields},
        trip={"START_POINT": "{},{}".format(*town.start), "END_POINT": "{},{}".format(*town.end)},
    )
