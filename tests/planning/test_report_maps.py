"""The names and the marks on a report's map."""

import re
from html import unescape

import geopandas as gpd
import numpy as np
import pytest
import shapely
from planning_helpers import plain
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.outputs.summary import Marks, Prose, Sketch
from quickpath_core.outputs.summary.lettering import width_of
from quickpath_core.planning.map_towns import towns_of

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
NAME = r'<text x="(\S+)" y="(\S+)" class="name" text-anchor="(\w+)" font-size="(\S+)"[^>]*>([^<]*)'


def map_of(scenario):
    return qp.Coverage(scenario.field(), scenario.population, [6]).page().pictures[0].html


def names_on(html):
    return [unescape(found[-1]) for found in re.findall(NAME, html)]


def towns(names, **columns):
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=TOWN.homes.geometry.values[[0, 25, -1]])


def test_towns_come_from_the_scenario_or_from_beside_the_roads(dry):
    clinics = set(TOWN.clinics["name"])
    assert set(names_on(map_of(dry))) == clinics
    beside = towns(["Moroni موروني", "Fire station", "Mitsoudjé"], place=["city", None, "village"])
    beside.to_file("town.gpkg", layer="places")
    assert set(names_on(map_of(dry))) == clinics | {"Moroni", "Mitsoudjé"}
    towns(["Ours & <yours>", "TOWN CLINIC", "موروني"]).to_file("villages.gpkg")
    named = names_on(map_of(dry.changed("Named", places="villages.gpkg")))
    assert sorted(named) == sorted(clinics | {"Ours & <yours>", "موروني"})


def test_towns_come_from_an_openstreetmap_file_with_the_largest_first(tmp_path):
    nodes = [("hamlet", "Small"), ("locality", "Field"), ("town", "Large")]
    (tmp_path / "area.osm").write_text(
        '<osm version="0.6">'
        + "".join(
            f'<node id="{number}" lat="47" lon="9.0{number}">'
            f'<tag k="place" v="{kind}"/><tag k="name" v="{name}"/></node>'
            for number, (kind, name) in enumerate(nodes, 1)
        )
        + '<way id="1"><nd ref="1"/><nd ref="3"/><tag k="highway" v="primary"/></way></osm>'
    )
    scene = qp.Network(tmp_path / "area.osm").scene
    xy, names = towns_of(scene)
    assert names == ["Large", "Small"]
    np.testing.assert_allclose(scene.frame.to_degrees(xy), [(9.03, 47), (9.01, 47)])


def test_what_is_closed_is_marked(dry):
    html = map_of(dry.changed("Wet", closures="flood.gpkg", closed_roads=[2]))
    keys = {label: shape for shape, label in re.findall(r'<i class="(\w+)"[^>]*></i>([^<]*)', html)}
    assert [keys[label] for label in ("Closed facility", "Closed roads", "Closed area")] == ["cross", "line", "area"]
    assert len(re.findall(r'<circle[^>]*fill="#22262b"', html)) == 2  # the third clinic is no dot
    assert {"Town clinic", "Town bridge"} <= set(names_on(html))


@pytest.mark.parametrize("seed", range(5))
def test_no_name_covers_a_number_or_another_name_or_comes_twice(seed):
    random = np.random.default_rng(seed)
    xy = random.normal(0, 300, (95, 2))
    names = [f"Mwembwa {number}" for number in random.integers(0, 50, 80)]
    sketch = Sketch(plain().scene, xy, Prose())
    sketch.borders(shapely.buffer(shapely.points(xy[80:83]), 200), names[:3], "Zone")
    sketch.marks([Marks(xy[80:], "#1f4e9e", "Site", numbered=True), Marks(xy[:40], "#22262b", "", names=names[:40])])
    sketch.towns(xy[40:80], names[40:])
    html = sketch.html()
    discs = [shapely.Point(*map(float, at)).buffer(14) for at in re.findall(r'cx="(\S+)" cy="(\S+)" r="14', html)]
    boxes = []
    for x, y, anchor, size, text in re.findall(NAME, html):
        width = float(size) * width_of(text)
        left = float(x) - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        boxes.append(shapely.box(left, float(y) - 0.8 * float(size), left + width, float(y) + 0.2 * float(size)))
    assert len(discs) == 15 and len(boxes) == len(set(names_on(html))) > 15
    assert shapely.union_all(discs + boxes).area == pytest.approx(shapely.area(discs + boxes).sum())
