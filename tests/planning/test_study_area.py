"""Who is counted, and where: the study area, narrow zones, densities, and own vehicles that can get nowhere."""

import numpy as np
import pytest
import shapely
from planning_helpers import along, boxes, highway, layer, points
from raster_files import write_raster
from scenes import CORNER

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
ISLAND = boxes([(-100, -1000, 10_000, 1000)], name=["Island"])
HOMES = along([1000, 9000, 20_000], people=[100, 200, 300])
CLINIC = along([0])
QUESTIONS = {
    "coverage": lambda net, homes, at, way="to", **more: qp.Coverage(net.field(at, way), homes, 5, **more),
    "compare": lambda net, homes, at, way="to", **more: qp.compare(*[net.field(at, way)] * 2, homes, 5, **more),
    "accessibility": lambda net, homes, at, way="to", **more: net.accessibility(homes, at, 1, 5, direction=way, **more),
    "backup": lambda net, homes, at, way="to", **more: net.backup(homes, at, 5, direction=way, **more),
    "critical": lambda net, homes, at, way="to", **more: net.critical_roads(homes, at, 5, direction=way, **more),
    "site": lambda net, homes, at, way="to", **more: net.site(homes, at, 1, max_minutes=5, direction=way, **more),
    "allocate": lambda net, homes, at, way="to": net.allocate(homes, at, 999, max_minutes=5, direction=way),
}


@pytest.mark.parametrize("cell", [None, 100])
@pytest.mark.parametrize("question", QUESTIONS)
def test_people_outside_within_are_left_out(question, cell):
    result = QUESTIONS[question](highway(within=ISLAND, cell_size_m=cell), HOMES, CLINIC)
    total = result.totals["population"][0] if question in ("coverage", "compare") else result.population
    assert total == 300 and "leaves out 300 who are outside the study area" in result.summary


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_headline_is_about_the_zones(question):
    if question == "allocate":
        page = QUESTIONS[question](highway(), HOMES, CLINIC).page(zones=ISLAND)
    else:
        page = QUESTIONS[question](highway(), HOMES, CLINIC, zones=ISLAND).page()
    headline = page.answer.split(". ")[0]
    assert "33.3%" in headline and "300" in headline and "300 who are outside every zone" in page.answer
    [causes] = [table for table in page.tables if "Why some" in table.title]
    assert [row[1:] for row in causes.rows] == [["200", "66.7%"]]


def test_a_lake_stays_in_the_total_and_a_rough_coast_is_pointed_out():
    net = highway(within=ISLAND, obstacles=boxes([(3000, 200, 4000, 5000)]))
    homes = points([(1000, 0), (3500, 600), (1000, 1050), (1000, 1300)], people=[1, 2, 4, 8])
    with pytest.warns(qp.QuickPathWarning) as warned:
        table = net.field(CLINIC).coverage(homes, 60)
    assert table[["population", "covered", "unreached"]].to_numpy().tolist() == [[7, 5, 2]]
    assert "8 people of the population lie just outside" in str(warned[-1].message)
    with pytest.raises(qp.InputError, match="lies outside within"):
        net.field(CLINIC).coverage(HOMES[2:], 60)


def test_a_comparison_counts_the_people_of_either_area():
    wider = highway(within=boxes([(-100, -1000, 25_000, 1000)])).field(CLINIC)
    totals = qp.compare(wider, highway(within=ISLAND).field(CLINIC), HOMES, 60).totals
    assert totals[["population", "lost"]].to_numpy().tolist() == [[600, 300]]


def people_raster(file, cell_m, value):
    return write_raster(file, np.full((1000 // cell_m,) * 2, value, np.float32), CORNER[0], CORNER[1] + 1000, cell_m)


@pytest.mark.parametrize("form", [100, 200, 1000, "polygon"])
def test_narrow_zones_get_their_part_of_the_people(form, tmp_path):
    """There is one person to 100 m², and the zones are a yard, a yard around a cell's centre, a strip and the rest."""
    if form == "polygon":
        people = boxes([(0, 0, 1000, 1000)], population=[10_000])
    else:
        people = people_raster(tmp_path / "people.tif", form, form**2 / 100)
    zones = boxes([(160, 160, 240, 240), (430, 430, 470, 470), (0, 810, 1000, 830), (0, 0, 1000, 1000)])
    counted = {"zones": zones.to_crs(4326), "spread": form == "polygon"}
    net = highway()
    field = net.field(CLINIC)
    for table in (
        field.coverage(people, 60, **counted),
        qp.compare(field, field, people, 60, **counted).table,
        net.accessibility(people, CLINIC, 1, 60, **counted).table,
    ):
        assert table["population"][:4].tolist() == pytest.approx([64, 16, 200, 9720], rel=1e-3)
        assert table["population"].sum() == pytest.approx(10_000)


@pytest.mark.parametrize(
    ("name", "people"), [("UGA_pph_v2b_2015.tif", 300), ("people per ha.tif", 300), ("UGA_ppp_v2b_2015.tif", 1200)]
)
def test_a_raster_whose_name_says_per_hectare(name, people, tmp_path):
    table = highway().field(CLINIC).coverage(people_raster(tmp_path / name, 50, 3), 60)
    assert table["population"][0] == pytest.approx(people)


def with_scrap(**options):
    roads = layer(shapely.LineString([(0, 0), (6000, 0)]), shapely.LineString([(500, 300), (1500, 300)]))
    return qp.Network(roads, speed=60, trip="own_vehicle", **options)


@pytest.mark.parametrize("cell", [None, 50])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_vehicle_on_a_scrap_of_road_is_pointed_out_where_the_trip_starts(question, cell):
    ask = QUESTIONS[question]
    net = with_scrap(cell_size_m=cell)
    by_scrap = points([(1000, 200)], people=[7])
    by_road = points([(1000, 50)], people=[7])
    with pytest.warns(qp.QuickPathWarning, match="7 people of the .* scrap of road") as warned:
        ask(net, by_scrap, by_road)
    assert len(warned) == 1
    with pytest.warns(qp.QuickPathWarning, match="scrap of road"):
        ask(net, by_road, by_scrap, "from")
    ask(net, by_scrap, by_road, "from")


def test_a_scrap_of_road_in_the_second_network():
    by_scrap = points([(1000, 200)])
    with pytest.warns(qp.QuickPathWarning, match="scrap of road"):
        qp.Referral([(highway(), by_scrap), (with_scrap(), CLINIC)])
    with pytest.warns(qp.QuickPathWarning, match="scrap of road"):
        qp.compare(highway().field(CLINIC, "to"), with_scrap().field(CLINIC, "to"), by_scrap, 5)
