"""New > From a place, with a mirror that is a folder or a server on the loopback address."""

import base64
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsNetworkAccessManager, QgsProject, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtWidgets import QLabel
from quickpath.gui.proxy import qgis_connection
from quickpath.processing_provider import scenarios
from support import run, wait_until
from user import User, button_in, click

sys.path.append(str(Path(__file__).parents[2]))
from faulty_server import only_loopback, serving
from made_up_sources import Coast


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    from quickpath.quickpath_core.outputs.geotiff import write_grid

    if os.geteuid() == 0:  # QGIS then runs in a network of its own, whose loopback interface starts switched off
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, 0x8914, struct.pack("16sH22x", b"lo", 0x49))  # as `ip link set lo up` does
    return Coast(tmp_path_factory.mktemp("mirror"), write_grid)


@pytest.fixture
def dialog(monkeypatch, tmp_path, coast):
    only_loopback(monkeypatch)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    user = User()
    user.menu("Scenario panel")
    user.press("New", "From a place")
    user.dialog.mirror.setText(str(coast.folder))
    user.dialog.country.setCurrentText("Malawi")
    user.dialog.margin.setValue(3)
    user.dialog.folder.setFilePath(str(tmp_path / "data"))
    yield user.dialog
    QgsSettings().remove("quickpath/mirror")
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    QgsProject.instance().clear()
    user.panel.hide()


def press(dialog, text):
    assert button_in(dialog, text).isEnabled(), dialog.status.text()
    click(button_in(dialog, text))
    wait_until(lambda: not dialog.busy)


def names_in(title):
    [layer] = QgsProject.instance().mapLayersByName(title)
    return sorted(str(each["name"]) for each in layer.getFeatures() if each["name"])


def test_from_a_name_to_the_people_within_reach(dialog):
    assert any("not yet run against the live services" in each.text() for each in dialog.findChildren(QLabel))
    assert not button_in(dialog, "Download").isEnabled()
    press(dialog, "List the districts")
    listed = [dialog.district.itemText(row) for row in range(dialog.district.count())]
    assert listed == ["The whole country", "Boma, West", "Boma, Zomba", "Likoma", "Thyolo É", "West", "Zomba"]
    dialog.district.setCurrentText("Zomab")
    press(dialog, "Show the sizes")
    assert "Did you mean 'Zomba'" in dialog.status.text() and not button_in(dialog, "Download").isEnabled()
    dialog.district.setCurrentText("Zomba")
    press(dialog, "Show the sizes")
    assert "ODbL" in dialog.sources.toPlainText() and "0.1 MB" in dialog.sources.toPlainText()
    press(dialog, "Download")

    project = QgsProject.instance()
    assert scenarios.chosen_in(project) == "Zomba"
    assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 10
    assert names_in("Roads") == ["Border road", "Far road"]
    assert names_in("Health facilities (OpenStreetMap, not official)") == ["Central", "Posto", "Unnamed health centre"]
    results = run("coverage", SCENARIO="Zomba", TERRAIN_CELL_SIZE=200)
    assert f"{48 * 96 * 2:,} people" in results["SUMMARY"]

    fetched = dict(scenarios.named("Zomba", project).settings)
    user = User()
    user.press("Edit")
    user.confirm()
    edited = scenarios.named("Zomba", project).settings
    assert {name: edited.get(name) for name in fetched} == fetched


def test_the_certificates_that_qgis_trusts_are_loaded():
    assert qgis_connection()._context.cert_store_stats()["x509_ca"] > 20


def test_selected_polygons_through_the_proxy_and_a_cancel(dialog, coast, tmp_path):
    layer = QgsVectorLayer("Polygon?crs=EPSG:4326&field=name:string", "Wards", "memory")
    for name, left in (("One", -2), ("Two", -1), ("Three", 0)):
        feature = QgsFeature(layer.fields())
        feature["name"] = name
        feature.setGeometry(QgsGeometry.fromWkt(coast.box(left, 0, left + 1, 2).wkt))
        layer.dataProvider().addFeatures([feature])
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([1, 2])
    dialog.polygons.setLayer(layer)
    with serving(coast.folder) as mirror, serving(coast.folder) as proxy:
        settings = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": proxy.server_address[1]}
        for key, value in (settings | {"User": "ada", "Password": "p@ss:1"}).items():
            QgsSettings().setValue(f"proxy/proxy{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
        dialog.mirror.setText(mirror.url)
        press(dialog, "Show the sizes")
        assert "To download" in dialog.status.text() and not proxy.gets(".tif") and not proxy.gets(".pbf")

        proxy.faults["malawi-latest"] = ["cut", *[503] * 4]
        click(button_in(dialog, "Download"))
        wait_until(lambda: len(proxy.gets("malawi-latest")) > 1)
        press(dialog, "Cancel")
        assert dialog.isVisible() and "Cancelled" in dialog.status.text() and not (tmp_path / "data").exists()
        proxy.faults.clear()
        press(dialog, "Download")
    assert names_in("Zones") == ["One", "Two"] and not mirror.requests
    last = proxy.gets("malawi-latest")[-1]
    assert last["Range"] and last["Proxy-Authorization"] == "Basic " + base64.b64encode(b"ada:p@ss:1").decode()
