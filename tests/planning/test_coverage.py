from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from planning_helpers import along, boxes, plain, points
from raster_files import write_raster
from scenes import CORNER

import quickpath_core as qp
from quickpath_core.inputs.rasters import Window
from quickpath_core.planning import population

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")

HOMES = along([5, 10, 30, 95, 250, 0], pop=[1, 2, 4, 8, 16, 32])
HOMES.loc[5, "geometry"] = None
ZONES = boxes([(0, -9, 50, 9), (8, -9, 12, 9), (90, -9, 99, 9), (0, 50, 9, 60)], name=["big", "in big", "big", "empty"])


@pytest.fixture
def field():
    net = plain(obstacles=[shapely.box(200, -50, 300, 50)], max_move_m=5)
    return net.field(along([0, 100, 0], index=["west", "east", "twin"]))


def rows(table):
    return [tuple(row) for row in table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def test_everyone_stays_in_the_total_and_a_limit_includes_its_end(field):
    with pytest.warns(qp.QuickPathWarning) as warned:
        table = field.coverage(HOMES, [10, 5], weight="pop")
    assert list(table) == ["minutes", "population", "covered", "share", "unreached"]
    assert rows(table) == [(5, 63, 9, 9 / 63, 48), (10, 63, 11, 11 / 63, 48)]
    assert any("16 people of the population lie in an obstacle" in str(warning.message) for warning in warned)


def test_by_zone_and_by_source(field):
    def table(**options):
        return rows(field.coverage(HOMES, 10, "pop", **options).drop(columns=["minutes", "share"]))

    zones = {"zones": ZONES, "zone_id": "name"}
    assert table(**zones) == [("big", 13, 9, 0), ("in big", 2, 2, 0), ("empty", 0, 0, 0), (None, 48, 0, 48)]
    assert "2 people lie in several zones" in str(field.network.report)
    assert table(by_source=True) == [("west", 7, 3, 0), ("east", 8, 8, 0), ("twin", 0, 0, 0), (None, 48, 0, 48)]
    assert table(**zones, by_source=True) == [
        ("big", "west", 5, 1, 0),
        ("big", "east", 8, 8, 0),
        ("in big", "west", 2, 2, 0),
        (None, None, 48, 0, 48),
    ]


def test_people_on_borders_count_once_in_any_crs(field):
    zones = boxes([(0, 0, 10, 10), (10, 0, 20, 10)]).to_crs(4326)
    corners = zones.geometry.extract_unique_points().explode().drop_duplicates()
    table = field.coverage(corners, 99, zones=zones)
    assert table["zone_id"].tolist() == [0, 1] and table["population"].sum() == 6


def test_buildings_count_one_each_and_are_left_by_their_edge():
    houses = boxes([(10, -2, 14, 2), (30, -2, 34, 2)])
    net = plain(obstacles=houses.translate(*-CORNER).tolist())
    assert rows(net.field(along([0])).coverage(houses, [20, 40])) == [(20, 2, 1, 0.5, 0), (40, 2, 2, 1, 0)]


def test_a_raster_in_degrees_counts_each_cell_at_its_centre(field, tmp_path, monkeypatch):
    monkeypatch.setattr(Window.strips, "__defaults__", (200,))
    monkeypatch.setattr(population, "POINTS_AT_ONCE", 70)
    cells = np.random.default_rng(0).choice([-99999, np.nan, 0, 0.25, 3, 70], (30, 40)).astype(np.float32)
    west, north = points([(-60, 160)]).to_crs(4326).get_coordinates().iloc[0]
    file = write_raster(tmp_path / "people.tif", cells, west, north, 1e-4, "EPSG:4326", nodata=-99999)
    row, column = np.nonzero(cells > 0)
    centres = pd.DataFrame({"lon": west + (column + 0.5) * 1e-4, "lat": north - (row + 0.5) * 1e-4})
    minutes = field.at(centres)["minutes"].to_numpy()
    people = cells[row, column].astype(float)
    table = field.coverage(file, [50, 100])
    assert table["covered"].tolist() == [people[minutes <= limit].sum() for limit in (50, 100)]
    assert rows(table[["population", "unreached"]])[0] == (people.sum(), people[np.isnan(minutes)].sum())
    assert table["unreached"][0] > 0
    with rasterio.open(file) as dataset:
        result = qp.Coverage(field, dataset, [50, 100], zones=ZONES)
    pd.testing.assert_frame_equal(result.totals, table)
    assert result.table()["population"].sum() == 2 * result.squares()["population"].sum() == 2 * people.sum()
    assert result.curve().set_index("minutes")["covered"][100] == table["covered"][1]
    allocation = field.network.allocate(file, along([0]), 1e9)
    assert sorted([*allocation.flows["demand_id"], *allocation.unserved["demand_id"]]) == list(row * 40 + column)


def test_the_layer_of_zones(field):
    layer = qp.Coverage(field, HOMES, [7.5, 10], "pop", ZONES.to_crs(4326), "name").zones()
    assert rows(layer[["zone_id", "population", "covered_7_5", "share_10"]]) == [
        ("big", 13, 9, 9 / 13),
        ("in big", 2, 0, 1),
        ("empty", 0, 0, None),
    ]
    assert layer.crs == field.network.crs and layer.area.tolist() == pytest.approx([1062, 72, 90])


def test_bad_input(field, tmp_path):
    file = write_raster(tmp_path / "people.tif", np.array([[1, 2], [3, -9999]], np.float32), *CORNER, 10)
    for arguments, message in [
        ({"population": file}, r"row 1, column 1 \(-9999\).*nodata"),
        ({"population": file, "weight": "pop"}, "Leave out weight"),
        ({"population": HOMES.assign(pop=[1, -1, 1, 1, 1, 1]), "weight": "pop"}, r"-1 in 1 row: 1"),
        ({"zones": HOMES}, "zones must be polygons"),
        ({"zones": ZONES, "zone_id": "nam"}, "Did you mean 'name'"),
        ({"zones": ZONES.assign(name=["a", None, "b", "c"]), "zone_id": "name"}, "no zone_id in rows '1'"),
        ({"zone_id": "name"}, "Give zones"),
        ({"minutes": []}, "minutes is empty"),
    ]:
        with pytest.raises(qp.InputError, match=message):
            field.coverage(**{"population": HOMES, "minutes": 10} | arguments)
    with pytest.raises(qp.InputError, match="beyond this field's max_minutes"):
        field.network.field(along([0]), max_minutes=5).coverage(HOMES, 10)


class Parsed(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags = []
        self.text = []
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href", "onerror"} & set(dict(attributes))

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.parametrize("kind", ["coverage", "allocation", "siting"])
def test_a_report_is_whole_and_keeps_names_as_text(kind, field, tmp_path):
    name = "</td><script>x()</script><img src=x onerror=x()> & موروني"
    file = tmp_path / "r.html"
    net = field.network
    zones = {"zones": ZONES.assign(name=[name, "b", name, "d"]), "zone_id": "name"}
    sites = along([0, 100, 250], index=["a", name, name + "!"])
    captions = {"title": name, "credit": name}
    if kind == "coverage":
        qp.Coverage(field, HOMES, [10], "pop", **zones).write_report(file, **captions)
    elif kind == "allocation":
        net.allocate(HOMES, sites, 99, "pop").write_report(file, minutes=10, **zones, **captions)
    else:
        net.site(HOMES, sites, 1, along([0]), "pop", max_minutes=10).write_report(file, **zones, **captions)
    page = Parsed(file)
    assert page.tags.count("svg") == 2 and not {"script", "img"} & set(page.tags)
    text = "|".join(page.text)
    assert f"|{name}|13|9|69.2%|" in text and "|Outside every zone|48|0|" in text and "|Everyone|63|11|17.5%|" in text
    assert "The off-road speed is 0.06 km/h" in text and "16 people of the" in text


def test_a_report_is_html(field, tmp_path):
    with pytest.raises(qp.InputError, match=r"\.html"):
        qp.Coverage(field, HOMES, 10).write_report(tmp_path / "report.pdf")
