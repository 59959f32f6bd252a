"""`Network.new_roads`, by hand and against a network that is built again with each candidate."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.planning.building.on_terrain import TerrainTrials

CRS = 32632
ORIGIN = np.array([500_000, 5_000_000])
pytestmark = pytest.mark.filterwarnings("ignore:Some lines of candidates have an end", "ignore:Some lines of added_")


def lines(*ways, **columns):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(ORIGIN + way) for way in ways], crs=CRS).assign(**columns)


def points(xy, **columns):
    return gpd.GeoDataFrame(geometry=shapely.points(ORIGIN + xy), crs=CRS).assign(**columns)


def boxes(*bounds):
    return gpd.GeoSeries([shapely.box(*(np.tile(ORIGIN, 2) + box)) for box in bounds], crs=CRS)


@pytest.fixture(scope="module")
def river():
    """Three banks, each with a road at 60 km/h. A bridge 3 km to the north joins the first two."""
    ways = [(0, 0), (0, 3000)], [(200, 0), (200, 3000)], [(0, 3000), (200, 3000)], [(400, 0), (400, 3000)]
    banks = boxes((-20, -20, 20, 3020), (180, -20, 220, 3020), (380, -20, 420, 3020))
    return qp.Network(lines(*ways, kmh=60), speed="kmh", trip="one_ride", within=banks, built_up="none")


HOMES = points([(200, 0), (200, 2000), (400, 0)], people=[100, 10, 7])
CLINIC = points([(0, 0)])
BRIDGES = lines(
    [(0, 2500), (200, 2500)],
    [(0, 100), (200, 100)],
    [(200, 3000), (400, 3000)],
    [(0, 500), (0, 600)],
    kmh=60,
    name=["North", "South", "Island", None],
).set_axis([11, 12, 13, 14])


def test_each_column_by_hand(river):
    found = river.new_roads(HOMES, CLINIC, BRIDGES.to_crs(4326), 3, "people")
    roads = found.roads
    assert roads["road_id"].tolist() == [12, 11, 13, 14]
    assert roads["name"].fillna("").tolist() == ["South", "North", "Island", ""]
    assert roads["gained"].tolist() == [110, 0, 0, 0]
    assert roads["saved_minutes"].tolist() == pytest.approx([100 * 5.8 + 10 * 2, 110, 0, 0])
    assert roads["connected"].tolist() == [0, 0, 7, 0]
    assert roads["helped"].tolist() == [110, 110, 7, 0]
    assert roads["length_m"].tolist() == pytest.approx([200, 200, 200, 100])
    assert roads["rank"].tolist() == [1, 2, 3, 4]
    assert roads.geometry[0].hausdorff_distance(BRIDGES.geometry[12]) < 1e-6
    assert found.helped[["people", "minutes_before", "minutes_after"]].to_numpy() == pytest.approx(
        np.array([[100, 6.2, 0.4], [10, 4.2, 2.2]])
    )
    assert found.helped["gains"].tolist() == [True, True]
    assert (found.covered, found.population) == (0, 117)
    assert "the best is South. It brings 110 more within that time. It saves 600 person-minutes" in found.summary


def test_rows_with_one_id_are_one_project_also_on_a_saved_network(river, tmp_path):
    river.save(tmp_path / "river.qpn")
    projects = BRIDGES.assign(road_id=["a", "b", "b", "c"])
    found = qp.load(tmp_path / "river.qpn").new_roads(HOMES, CLINIC, projects, 7, "people", delay_minutes=1)
    assert found.roads[["road_id", "gained", "connected"]].to_numpy().tolist()[0] == ["b", 100, 7]
    assert "gives a way to 7 who had none" in found.summary


@pytest.mark.parametrize(
    ("language", "words"), [("en", ["1. South", "4. Road 14", "Had no way"]), ("fr", ["4. Route 14", "meilleure"])]
)
def test_the_report_lists_the_roads(river, tmp_path, language, words):
    river.new_roads(HOMES, CLINIC, BRIDGES, 3, "people").write_report(tmp_path / "roads.html", language=language)
    text = (tmp_path / "roads.html").read_text(encoding="utf-8")
    assert [word for word in words if word not in text] == []


def test_doubtful_candidates_get_one_warning_each_and_bad_ones_an_error(river):
    short = lines([(0, 100), (100, 100)], [(0, 200), (100, 200)], kmh=[60, None])
    with pytest.warns(qp.QuickPathWarning) as caught:
        river.fork().new_roads(HOMES, CLINIC, short, 3, "people")
    found = [re.findall(r"neither a speed|no road within|\[.*\]", str(each.message)) for each in caught]
    assert found == [["neither a speed", "[1 row: 1]"], ["no road within", "[2 rows: 0, 1]"]]
    for candidates, limit, message in (
        (HOMES, 3, "are not lines"),
        (BRIDGES.iloc[:0], 3, "is empty"),
        (BRIDGES.assign(road_id=[1, 2, 3, None]), 3, "have no id"),
        (BRIDGES, None, "max_minutes"),
    ):
        with pytest.raises(qp.InputError, match=message):
            river.new_roads(HOMES, CLINIC, candidates, limit, "people")


def test_progress_rises_and_can_cancel(river):
    seen = []
    river.fork(lambda share, _: seen.append(share)).new_roads(HOMES, CLINIC, BRIDGES, 3, "people")
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def cancel(share, _):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        river.fork(cancel).new_roads(HOMES, CLINIC, BRIDGES, 3, "people")


def towns(seed, count):
    """Towns 3 km apart on one main road, each with a pond, a clinic, crooked streets and two candidates."""
    rng = np.random.default_rng(seed)
    centres = np.arange(count)[:, None] * [3000, 0]
    streets = [centre + np.vstack([[0, 0], rng.uniform(-600, 600, (2, 2))]) for centre in centres.repeat(3, axis=0)]
    roads = lines(
        *streets, centres, highway=[*rng.choice(["residential", "track", "footway"], len(streets)), "secondary"]
    )
    planned = []
    for town in np.arange(count).repeat(2):
        one, other = roads.geometry[3 * town + rng.permutation(3)[:2]]
        ends = [shapely.get_coordinates(each.interpolate(rng.random(), normalized=True))[0] for each in (one, other)]
        planned.append(ends - ORIGIN + rng.uniform(-10, 10, (2, 2)))
    kinds = rng.choice(["primary", "footway"], len(planned))
    candidates = lines(*planned, highway=kinds, bridge=rng.choice(["yes", "no"], len(planned)))
    homes = points(centres.repeat(40, axis=0) + rng.uniform(-650, 650, (40 * count, 2)))
    clinics = points([street[-1] for street in streets[::3]])
    ponds = boxes(*(np.tile(centres, 2) + np.array([100, 60, 160, 500])))
    options = {"preset": "osm", "traffic": "typical", "obstacles": ponds, "offroad_speed": 3, "built_up": "none"}
    return roads, options, homes.assign(people=rng.integers(1, 50, len(homes))), clinics, candidates


def check_against_rebuilding(roads, options, homes, clinics, candidates, direction):
    def times(added):
        net = qp.Network(roads, **options | {"added_roads": [options.get("added_roads"), added]})
        return net, net.field(clinics, direction).at(homes)["minutes"].fillna(np.inf).to_numpy()

    net, before = times(None)
    limit = np.median(before)
    found = net.new_roads(homes, clinics, candidates, limit, "people", direction=direction).roads
    people = homes["people"].to_numpy()
    for road in found.itertuples():
        after = times(candidates.loc[[road.road_id]])[1]
        timed = np.isfinite(before + after)
        assert road.gained == people[after <= limit].sum() - people[before <= limit].sum()
        assert road.saved_minutes == pytest.approx(people[timed] @ (before[timed] - after[timed]), abs=1e-5)
    assert sorted(found["road_id"]) == candidates.index.tolist()
    assert found["gained"].is_monotonic_decreasing
    assert found["saved_minutes"].max() > 0


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
@pytest.mark.parametrize("solver", [{}, {"cell_size_m": 100}])
@pytest.mark.parametrize(
    ("seed", "direction", "more"),
    [
        (1, "to", {"trip": "one_ride", "built_up": "auto", "percentile": 80}),
        (2, "from", {"trip": "own_vehicle", "closed_roads": [1], "closures": boxes((-300, -300, -100, -100))}),
        (3, "to", {"trip": "own_vehicle", "built_up": "everywhere"}),
        (4, "from", {"trip": "mixed", "added_roads": lines([(0, 0), (300, 300)], speed_kmh=[20])}),
        (5, "to", {"trip": "walk", "known_trips": [{"start": ORIGIN, "end": ORIGIN + 900, "minutes": 40}]}),
    ],
)
def test_the_ranking_equals_rebuilding(solver, seed, direction, more):
    roads, options, homes, clinics, candidates = towns(seed, 2)
    check_against_rebuilding(roads, options | more | solver, homes, clinics, candidates[1:], direction)


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_candidates_that_share_a_search_are_told_apart_or_tried_again(monkeypatch):
    shared = []
    run = TerrainTrials.run

    def counted(self, scene, lines, progress):
        found = run(self, scene, lines, progress)
        shared.append((len(lines), (np.bincount(found.of_road) == 1).sum()))
        return found

    monkeypatch.setattr(TerrainTrials, "run", counted)
    roads, options, homes, clinics, candidates = towns(6, 4)
    more = {"trip": "one_ride", "built_up": "auto", "cell_size_m": 50}
    check_against_rebuilding(roads, options | more, homes, clinics.iloc[[0, 2, 3]], candidates.iloc[:7], "to")
    assert any(told > 1 for _, told in shared)
    assert any(told < tried for tried, told in shared)


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_candidates_take_the_calibration_and_work_with_public_transport():
    roads, options, homes, clinics, candidates = towns(7, 2)
    options |= {"trip": "one_ride"}
    net = qp.Network(roads, **options)
    paths = net.paths(homes.iloc[:20], homes.iloc[40:60].reset_index(drop=True))
    ends = [shapely.LineString([path.coords[0], path.coords[-1]]) for path in paths.geometry]
    fit = net.calibrate(gpd.GeoDataFrame(pd.DataFrame({"minutes": 1.5 * paths["minutes"]}), geometry=ends, crs=CRS))
    check_against_rebuilding(roads, options | {"calibration": fit}, homes, clinics, candidates[:2], "to")
    assert not [
        note
        for note in qp.Network(roads, **options, calibration=fit, added_roads=candidates).report.warnings
        if "other roads" in note.message
    ]
    bus = lines([(0, 0), (3000, 0)], headway_minutes=[4], speed_kmh=40)
    check_against_rebuilding(
        roads, options | {"trip": "walk", "transit": bus}, homes, clinics[:1], candidates[:2], "to"
    )
