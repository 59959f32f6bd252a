"""The project's study, worked from the panel.

A clinic stands at each end of a road of 1 km. 14 people live 300 m along the road, and one lives at its far end.
"""

import os
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsProject,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from qgis.PyQt.QtWidgets import QMessageBox
from qgis.utils import iface
from quickpath.gui import form_memory
from quickpath.gui.legend_words import translated
from quickpath.processing_provider import scenarios, studies
from support import add, algorithm, column, feature, memory, one_road, save, shape, wait_until
from user import User, button_in, click

FLOOD = {"wkt": shape("Polygon((-50 -50, 50 -50, 50 50, -50 50, -50 -50))").asWkt(), "crs": "EPSG:32632"}
project = QgsProject.instance()


@pytest.fixture
def user(tmp_path):
    """With the scenarios 'Dry' and 'Wet', in which the road is slow and the West clinic is flooded."""
    layers = {
        "roads": one_road(50),
        "facilities": memory("Point", [("Point(0 0)", "West"), ("Point(1000 0)", "East")], "name:string"),
        "population": memory("Point", [("Point(300 0)", 14), ("Point(1000 0)", 1)], "people:integer"),
    }
    (tmp_path / "here").mkdir()
    dry = {name: save(layer, tmp_path / "here" / f"{name}.gpkg") for name, layer in layers.items()}
    project.setCrs(layers["roads"].crs())
    for name, file in dry.items():
        add(file, name)
    dry |= {"speed": "kmh", "weight": "people", "credit": "Our survey"}
    wet = dry | {"speed": 6, "closures": [FLOOD]}
    scenarios.keep(project, scenarios.kept_in(project).with_new("Dry", dry).with_new("Wet", wet, "Dry"))
    user = User()
    user.menu("Scenario panel")
    user.panel.refresh()
    yield user
    project.clear()
    user.panel.hide()


def ask(user, scenario, button="Coverage", minutes="5"):
    user.select(scenario)
    user.press(button)
    user.type("Times (minutes)", minutes)
    log = user.run()
    user.close()
    return log


def stale(user):
    user.turn_panel_to(user.panel.study.list)
    user.panel.study.refresh()
    user.settle()
    return {each.name: not each.is_current for each in user.panel.study.list.results}


def layer(name):
    [found] = project.mapLayersByName(name)
    return found


def visible():
    return [each.name() for each in project.layerTreeRoot().checkedLayers() if ": " in each.name() and each.isSpatial()]


def edit(name, new_name=None, **settings):
    old = scenarios.named(name, project).settings
    scenarios.keep(project, scenarios.kept_in(project).with_edited(name, new_name or name, {**old, **settings}))


def open_files():
    """Windows could not rename a folder with any of these."""
    return [os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()]


def test_only_what_is_out_of_date_runs_again_and_keeps_its_layers(user, monkeypatch):
    ask(user, "Dry")
    ask(user, "Wet")
    assert visible() == ["Wet: People by travel time"]
    user.click_row(user.panel.study.list, "Coverage, Dry")
    assert visible() == ["Dry: People by travel time"]
    assert column(layer("Wet: Coverage table"), "covered") == [1]
    folder = studies.folder_of(project)
    (folder / "coverage-wet" / "notes.txt").write_text("Mine")
    before = set(project.mapLayers())
    written = (folder / "coverage-dry" / "record.json").stat().st_mtime_ns

    edit("Wet", speed=30)
    assert stale(user) == {"Coverage, Dry": False, "Coverage, Wet": True}
    held = []
    rename = Path.rename

    def watched(old, new):
        held.extend(open_files() if old.name == "coverage-wet" else [])
        return rename(old, new)

    monkeypatch.setattr(Path, "rename", watched)
    user.press("Update (1)")
    assert held and [file for file in held if "coverage-wet" in file and ".unfinished" not in file] == []
    assert not any(stale(user).values()) and set(project.mapLayers()) == before
    assert column(layer("Wet: Coverage table"), "percent") == [100]
    assert sum(column(layer("Wet: People by travel time"), "population")) == 15
    assert (folder / "coverage-dry" / "record.json").stat().st_mtime_ns == written
    assert (folder / "coverage-wet" / "notes.txt").read_text() == "Mine"

    ask(user, "Wet", minutes="1")
    assert set(project.mapLayers()) == before and column(layer("Wet: Coverage table"), "covered") == [1]

    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    user.click_row(user.panel.study.list, "Coverage, Dry")
    user.press("Arrange", "Remove")
    assert list(stale(user)) == ["Coverage, Wet"] and project.layerTreeRoot().findGroup("Dry") is None
    assert [each.name for each in folder.iterdir()] == ["coverage-wet"]


def test_a_saved_edit_and_a_new_name_reach_the_study(user):
    ask(user, "Dry")
    user.press("Edit")
    user.type("Name", "June")
    user.confirm()
    homes = layer("population")
    homes.startEditing()
    homes.addFeature(feature(homes, "Point(500 0)", None, 5))
    assert homes.commitChanges()
    assert list(stale(user).values()) == [True]
    user.press("Update (1)")
    assert column(layer("June: Coverage table"), "covered") == [20]


def test_a_locked_or_cancelled_rerun_changes_nothing(user, monkeypatch):
    ask(user, "Wet")
    edit("Wet", speed=30)
    stale(user)
    click(button_in(user.panel, "Update (1)"))
    click(button_in(user.panel.study, "Cancel"))
    user.settle()
    assert stale(user) == {"Coverage, Wet": True}

    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "rename", refuse)
    user.press("Update (1)")
    assert "a file there is open" in iface.messageBar().currentItem().text()
    assert stale(user) == {"Coverage, Wet": True} and column(layer("Wet: Coverage table"), "covered") == [1]
    assert [each.name for each in studies.folder_of(project).iterdir()] == ["coverage-wet"]


def test_the_study_follows_the_project_with_a_copy_of_a_layer_in_memory(user, tmp_path):
    add(memory("Point", [("Point(320 0)", 7), ("Point(330 0)", 7)], "fid:integer", "Planned"))
    user.select("Wet")
    user.press("Compare")
    user.type("Times (minutes)", "5")
    user.choose("Facilities after the change", "Planned")
    assert "keeps a copy of 'Planned'" in user.run()
    user.close()
    user.name_the_study("Floods")
    assert "Save the project" in user.panel.study.note.text()
    temporary = studies.folder_of(project)
    assert project.write(str(tmp_path / "here" / "Valley.qgz"))
    project.clear()
    shutil.rmtree(temporary)
    (tmp_path / "here").rename(tmp_path / "there")

    assert project.read(str(tmp_path / "there" / "Valley.qgz"))
    assert list(stale(user).values()) == [False] and user.panel.study.title.text() == "Floods"
    squares = layer("Wet against Dry: Change where people live")
    assert Path(squares.source()).parents[1] == tmp_path / "there" / "Valley results"
    assert squares.renderer().type() == "RuleRenderer" and column(
        layer("Wet against Dry: Gains and losses"), "lost"
    ) == [1]

    user.panel.runner.change(language="fr")
    user.write_document(tmp_path / "floods.html")  # which first runs the question in French
    user.dialog.close()
    page = (tmp_path / "floods.html").read_text(encoding="utf-8")
    assert "Floods" in page and "Wet par rapport à Dry" in page and not any(stale(user).values())


def test_a_project_with_a_study_of_format_1_opens_whole(user, tmp_path):
    """QGIS 3.22 saved the project, after Coverage had run for both scenarios."""
    project.clear()
    shutil.unpack_archive(Path(__file__).parents[2] / "studies/format_1/project.zip", tmp_path / "saved")
    assert project.read(str(tmp_path / "saved" / "Valley.qgs"))
    assert list(stale(user)) == ["Coverage, Dry", "Coverage, Wet"] and user.panel.study.title.text() == "Floods"
    assert studies.folder_of(project) == tmp_path / "saved" / "Valley results"
    assert [column(layer(f"{name}: Coverage table"), "covered") for name in ("Dry", "Wet")] == [[15], [1]]
    assert form_memory.remembered(algorithm("coverage"), project)["MINUTES"] == "5"
    user.click_row(user.panel.study.list, "Coverage, Dry")
    assert visible() == ["Dry: People by travel time"]

    before = set(project.mapLayers())
    user.write_document(tmp_path / "floods.html")
    user.dialog.close()
    page = (tmp_path / "floods.html").read_text(encoding="utf-8")
    assert "Of 15 people, 1 (6.7%)" in page and set(project.mapLayers()) == before


def test_a_run_can_stay_out_of_the_study(user):
    user.select("Dry")
    user.press("Coverage")
    user.dialog.choice.setCurrentText("Keep out of the study")
    user.run()
    user.close()
    assert stale(user) == {} and layer("Dry: Coverage table").providerType() == "memory"


def laid_out(user):
    """The newest layout's items, by their class."""
    before = project.layoutManager().layouts()
    user.press("Print layout")
    wait_until(iface.openLayoutDesigners)
    for designer in iface.openLayoutDesigners():
        designer.close()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # or it would outlive its layout
    [layout] = [each for each in project.layoutManager().layouts() if each not in before]
    return lambda kind: [item for item in layout.items() if isinstance(item, kind)]


def legend_of(items):
    [legend] = items(QgsLayoutItemLegend)
    model = legend.model()
    return [
        row.data(0).replace("\n", " ") for node in model.rootGroup().children() for row in model.layerLegendNodes(node)
    ]


def test_the_layout_is_french_and_shows_the_flooded_clinic_as_closed(user):
    user.panel.runner.change(language="fr")
    ask(user, "Wet", "Compare")
    items = laid_out(user)
    texts = " ".join(each.text() for each in items(QgsLayoutItemLabel))
    assert "Wet par rapport à Dry" in texts and "Our survey. Réalisé avec" in texts and "personnes" in texts
    labels = legend_of(items)
    assert {"perte de 5 à 15 min", "Établissement fermé", "Zone fermée", "Route"} <= set(labels)
    assert [label for label in labels if "slower" in label or "reached" in label] == []
    [sheet] = items(QgsLayoutItemMap)
    top = sheet.layers()[0]
    assert dict(zip(column(top, "name"), column(top, "closed"), strict=True)) == {"West": True, "East": False}
    assert top.labelsEnabled() and len(items(QgsLayoutItemPicture)) == len(items(QgsLayoutItemScaleBar)) == 1

    edit("Wet", closures=None)
    user.press("Print layout")
    assert "out of date" in iface.messageBar().currentItem().text()


def test_each_island_has_an_inset(user, tmp_path):
    starts = (0, 40_000)
    lines = [(f"LineString({x} 0, {x + 1000} 500)", 50) for x in starts]
    roads = save(memory("LineString", lines, "kmh:double"), tmp_path / "islands.gpkg")
    places = save(memory("Point", [(f"Point({x} 0)", 1) for x in starts], "people:integer"), tmp_path / "ports.gpkg")
    edit("Dry", roads=roads, facilities=places, population=places)
    ask(user, "Dry")
    widths = sorted(each.extent().width() for each in laid_out(user)(QgsLayoutItemMap))
    assert len(widths) == 3 and 1000 < widths[0] <= widths[1] < 3000 and widths[2] > 40_000


def test_a_label_is_translated_with_its_numbers():
    from quickpath.quickpath_core.outputs.summary import Prose

    labels = ["7.5 – 15 min", "5 to 20 points fewer within 60 min", "over 2 per 10,000", "Clinic 12"]
    assert [translated(label, Prose("fr")) for label in labels] == [
        "de 7,5 à 15 min",
        "baisse de 5 à 20 points à 60 min",
        "plus de 2 pour 10\N{NARROW NO-BREAK SPACE}000",
        "Clinic 12",
    ]
