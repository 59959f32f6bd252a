"""The menu, the sample project, the Help buttons and the live map tool, worked by clicks."""

import threading
from pathlib import Path

import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog
from qgis.utils import iface
from quickpath.gui import follower, sample_project
from quickpath.processing_provider import libraries, manual
from support import column, run, wait_until
from user import RIGHT, User, action_in, click, pixel, run_in_toolbox, shown

START = (380, 150)
END = (4900, 3780)
LAKE = (4900, 2250)
TRIPS = ["mixed", "one_ride", "own_vehicle", "walk"]


@pytest.fixture
def user():
    user = User()
    user.menu("Open the sample project")
    yield user
    iface.messageBar().clearWidgets()


@pytest.fixture
def opened():
    """The files that would have gone to the browser."""

    class Browser(QObject):
        @pyqtSlot(QUrl)
        def show(self, url):
            files.append(Path(url.toLocalFile()))

    files = []
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "show")
    yield files
    QDesktopServices.unsetUrlHandler("file")


def tool():
    return qgis.utils.plugins["quickpath"].menu.tool


def layer(name):
    [found] = [each for each in QgsProject.instance().mapLayers().values() if each.name().startswith(name)]
    return found


def sample_options():
    fields = {"SPEED_FIELD": "speed_kmh", "DIRECTION_FIELD": "oneway", "ACCESS_FIELD": "access"}
    return {"INPUT": layer("Roads"), "OBSTACLES": layer("Water"), **fields}


def go_live(trip="one_ride", **more):
    """Without the dialog, which is slow to open. The third tutorial goes through it."""
    run("live", **sample_options(), TRIP=TRIPS.index(trip), **more)
    assert iface.mapCanvas().mapTool() is tool()


def clicked(place):
    """The centre of the pixel that a click on a place hits."""
    point = tool().toLayerCoordinates(layer("Roads"), pixel(*place))
    return point.x(), point.y()


def warning():
    return iface.messageBar().currentItem().text()


def test_the_sample_is_ready_to_run(user, town):
    layers = QgsProject.instance().mapLayers().values()
    assert len(layers) == 11 and all(each.isValid() and each.crs().authid() == "EPSG:32632" for each in layers)
    QCoreApplication.processEvents()
    assert iface.mapCanvas().extent().contains(layer("Roads").extent()) and not QgsProject.instance().isDirty()
    user.menu("Nearest source by travel time")
    user.run()
    user.close()
    from quickpath.quickpath_core import Network

    network = Network(town.data.roads, **town.data.options, trip="one_ride")
    expected = network.field(town.data.clinics).at(town.data.homes)["minutes"].tolist()
    assert column(layer("Points with travel time"), "minutes") == pytest.approx(expected)


def test_opening_the_sample_again_spares_unsaved_work_and_edited_files(user):
    roads, water = (sample_project.sample_folder() / name for name in ("roads.gpkg", "water.gpkg"))
    QgsProject.instance().setTitle("Mine")
    user.menu("Open the sample project")  # QGIS asks whether to save, and startup.py dismisses the question
    assert QgsProject.instance().title() == "Mine"
    QgsProject.instance().clear()
    before = roads.stat().st_ino
    water.unlink()
    user.menu("Open the sample project")
    assert layer("Water").featureCount() == 3 and roads.stat().st_ino == before


def test_without_a_library_the_sample_says_so_and_keeps_the_project(monkeypatch, tmp_path):
    monkeypatch.setattr(sample_project, "sample_folder", lambda: tmp_path)
    monkeypatch.setattr("shapely.__version__", "1.8.5")
    libraries.load_core.cache_clear()
    with pytest.raises(QgsProcessingException, match=r"(pip|conda) install"):
        sample_project.open_sample(iface)
    assert not list(tmp_path.iterdir()) and QgsApplication.overrideCursor() is None


def test_every_entry_opens_its_dialog_whose_help_opens_its_page(user, opened):
    entries = action_in(iface.pluginMenu(), "QuickPath").menu().actions()
    titles = [each.text().rstrip("…") for each in entries if each.text().endswith("…")]
    titles.remove(libraries.INSTALL)  # no algorithm
    assert len(titles) == 21
    for title in titles:
        user.menu(title)
        click(user.button("Help"))
        algorithm = user.dialog.algorithm
        page = algorithm.GUIDE or manual.section(algorithm.GROUP[1])
        assert f"url={page.replace('.md', '.html')}" in opened[-1].read_text()
        user.close()
    user.menu("Manual")
    assert "tutorials/clinics.html" in opened[-1].read_text(encoding="utf-8")
    assert (opened[-1].parent / "images/tutorial-menu.png").is_file()
    algorithms = QgsApplication.processingRegistry().providerById("quickpath").algorithms()
    assert all((manual.DOCS / (each.GUIDE or "qgis.md").partition("#")[0]).is_file() for each in algorithms)


@pytest.mark.parametrize("trip", TRIPS)
def test_the_path_follows_the_cursor_and_a_click_keeps_it(user, town, trip):
    from quickpath.quickpath_core import Network

    go_live(trip)
    network = Network(town.data.roads, **town.data.options, trip=trip)
    user.click_map(*START)
    user.click_map(*START)  # a double click keeps no path
    expected = []
    for end in (END, (2400, 2700)):
        expected.append(network.path(clicked(START), clicked(end)))
        user.point_at(*end)
        assert user.wait_for_the_path().startswith(f"{expected[-1].minutes:.1f} min")
        ridden, walked = (band.asGeometry().length() for band in (tool().drawing.ridden, tool().drawing.walked))
        legs = expected[-1].legs
        assert max(ridden, 0) == pytest.approx(legs["length_m"][legs["riding"]].sum())
        assert walked == pytest.approx(legs["length_m"][~legs["riding"]].sum())
    user.click_map(*END)
    user.click_map(2400, 2700)  # before the first is answered
    user.wait_for_the_path()
    kept = layer("Live paths")
    assert column(kept, "minutes") == pytest.approx([path.minutes for path in expected], rel=1e-9)
    assert [row.geometry().length() for row in kept.getFeatures()] == pytest.approx(column(kept, "length_m"))


def test_over_terrain_on_a_map_in_another_crs(user):
    canvas = iface.mapCanvas()
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    canvas.setExtent(QgsRectangle(8.8, 46.85, 9.3, 47.1))
    terrain = {"ELEVATION": layer("Elevation"), "TERRAIN_CELL_SIZE": 50}
    go_live("walk", **terrain)
    user.click_map(*START)
    user.point_at(14000, 2000)
    assert user.wait_for_the_path().startswith("Beyond the prepared terrain")
    user.point_at(*END)
    user.click_map(*END)
    user.wait_for_the_path()
    ends = {name: "{},{}".format(*clicked(place)) for name, place in (("START_POINT", START), ("END_POINT", END))}
    expected = run("path", **sample_options(), TRIP=3, **terrain, **ends)["OUTPUT"]
    for name in ("minutes", "ascent_m"):
        assert column(layer("Live paths"), name) == pytest.approx(column(expected, name), rel=0.01)
    assert tool().drawing.walked.asGeometry().within(QgsGeometry.fromRect(canvas.extent()))


def test_places_with_no_path(user):
    go_live()
    user.click_map(*LAKE)
    user.wait_for_the_path()
    assert "The start lies inside an obstacle" in warning() and "'Longest move out of an obstacle (m)'" in warning()
    user.click_map(*START)
    user.point_at(*LAKE)
    assert user.wait_for_the_path() == "No path" and tool().drawing.walked.numberOfVertices() == 0
    user.click_map(*LAKE)
    user.wait_for_the_path()
    assert "The end lies inside an obstacle" in warning() and len(QgsProject.instance().mapLayers()) == 11


def test_the_window_goes_on_during_the_search_and_only_the_last_move_is_answered(user, monkeypatch):
    release = threading.Event()
    threads = []
    ends = []
    search = follower.Follower.search
    glance = follower.Follower.glance

    def slow_search(self):
        threads.append(threading.current_thread().name)
        release.wait(60)
        return search(self)

    monkeypatch.setattr(follower.Follower, "search", slow_search)
    monkeypatch.setattr(follower.Follower, "glance", lambda self, end: ends.append(end) or glance(self, end))
    go_live()
    user.click_map(*END)
    wait_until(lambda: tool().drawing.label.text().startswith("Searching"))
    user.click_map(*END, RIGHT)
    assert not tool().busy and not tool().drawing.label.isVisible()
    user.click_map(*START)
    for x in range(1000, 3001, 500):
        user.point_at(x, 3000)
    release.set()
    assert " min, " in user.wait_for_the_path()
    assert ends == [clicked((3000, 3000))] and threads == ["quickpath-live_0"] * 2


def test_escape_another_tool_and_a_new_project(user):
    resume = action_in(action_in(iface.pluginMenu(), "QuickPath").menu(), "Resume the live path")
    assert not resume.isEnabled()
    go_live()
    for leave in (lambda: QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Escape), iface.actionPan().trigger):
        user.click_map(*START)
        user.point_at(*END)
        user.wait_for_the_path()
        leave()
        assert tool().drawing.ridden.numberOfVertices() == 0 and not tool().drawing.label.isVisible()
    user.menu("Resume the live path")
    for _ in range(2):  # the layer comes back if it is removed
        user.click_map(*START)
        user.click_map(*END)
        user.wait_for_the_path()
        assert layer("Live paths").featureCount() == 1
        QgsProject.instance().removeMapLayer(layer("Live paths"))
        user.click_map(*END, RIGHT)
    QgsProject.instance().clear()
    assert iface.mapCanvas().mapTool() is not tool() and not resume.isEnabled()


def test_unloading_in_mid_search_leaves_nothing_behind(user):
    canvas = iface.mapCanvas()
    plugin = qgis.utils.plugins["quickpath"]
    old = tool()
    go_live()
    user.menu("Isochrones")
    user.click_map(*START)
    items = len(canvas.scene().items())
    label = old.drawing.label
    plugin.unload()
    try:
        assert sip.isdeleted(user.dialog) or not user.dialog.isVisible()
        assert canvas.mapTool() is not old and len(canvas.scene().items()) == items - 14
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert sip.isdeleted(old) and sip.isdeleted(label)
        assert action_in(iface.pluginMenu(), "QuickPath") is None
        assert QgsApplication.processingRegistry().algorithmById("quickpath:live") is None
        wait_until(lambda: not any(each.name.startswith("quickpath-live") for each in threading.enumerate()))
    finally:
        plugin.initGui()
    go_live()


def test_the_live_path_outlasts_a_dialog_from_the_toolbox(user):
    def work_the_dialog():
        [user.dialog] = [each for each in shown(QDialog) if hasattr(each, "algorithmFinished")]
        try:
            run_in_toolbox(user.dialog)
        finally:
            user.close()

    iface.actionPan().trigger()
    QTimer.singleShot(0, work_the_dialog)
    toolbox = qgis.utils.plugins["processing"].toolbox
    toolbox.algorithmTree.setFilterString("Live quickest path")
    index = toolbox.algorithmTree.model().index(0, 0)
    while toolbox.algorithmTree.algorithmForIndex(index) is None:
        index = toolbox.algorithmTree.model().index(0, 0, index)
    toolbox.algorithmTree.setCurrentIndex(index)
    toolbox.executeAlgorithm()
    wait_until(lambda: iface.mapCanvas().mapTool() is tool())
    user.click_map(*START)
    user.point_at(*END)
    assert " min, " in user.wait_for_the_path()


def test_checking_and_fitting_the_samples_journeys(user):
    """As docs/how-to/check-times.md says."""
    for title, words in (
        ("Check times against recorded journeys", "times the modelled"),
        ("Fit speeds to recorded journeys", "went from"),
    ):
        user.menu(title)
        user.choose("How people travel", "In one's own vehicle, then on foot")
        assert words in user.run()
        user.close()
