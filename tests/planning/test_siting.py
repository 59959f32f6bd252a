import numpy as np
import pytest
import shapely
from planning_helpers import along, every_choice, networkx_flow, plain, points, times
from raster_files import write_raster
from scenes import CORNER, KINDS, random_scene, trip_scene

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")

# The middle site covers the most, but the best pair leaves it out.
DEMAND = along([0, 10, 20, 30, 100], pop=[3, 4, 4, 2, 50])
CANDIDATES = along([5, 15, 25], index=["west", "middle", "east"], name=["W", "M", "E"])


def test_the_best_pair_beats_greedy():
    result = plain().site(DEMAND, CANDIDATES, 2, existing=along([100]), weight="pop", max_minutes=5)
    assert (result.before, result.greedy, result.after, result.bound, result.gap) == (50, 61, 63, 63, 0)
    assert result.sites.drop(columns="geometry").to_dict("index") == {
        "west": {"name": "W", "rank": 1, "gain": 7, "people": 7},
        "east": {"name": "E", "rank": 2, "gain": 6, "people": 6},
    }
    assert result.sites.geometry.equals(CANDIDATES.geometry[["west", "east"]])


def test_without_time_it_says_how_far_off_it_may_be():
    net = plain()
    xy = np.random.default_rng(0).uniform(0, 100, (400, 2))
    best, result = (net.site(points(xy), points(xy[:60]), 8, max_minutes=20, time_limit_s=s) for s in (600, 0))
    assert result.greedy <= result.after < best.after == best.bound <= result.bound
    assert result.gap == pytest.approx(result.bound / result.after - 1)
    assert "time_limit_s" in str(net.report) and "ran out of time" in result.summary


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_siting_equals_brute_force(kind, seed, direction):
    scene = random_scene(kind, seed, points=50)
    rng = np.random.default_rng(seed)
    net = scene.network()
    xy = scene.points - CORNER
    people = rng.uniform(0, 30, 50)
    demand = points(xy, pop=people)
    candidates = points(xy[:10])
    existing = points(xy[10:12]) if seed else None
    minutes = times(net, demand, candidates, direction)
    now = times(net, demand, existing, direction).min(axis=1) if seed else np.full(50, np.inf)
    limit = np.quantile(minutes[np.isfinite(minutes)], 0.25) + 1e-6
    choices = every_choice(minutes, now, 3)

    def site(**options):
        result = net.site(demand, candidates, 3, existing, "pop", direction=direction, **options)
        assert result.gap == 0 and result.sites["gain"].sum() == pytest.approx(abs(result.after - result.before))
        return result, np.minimum(minutes[:, result.sites.index].min(axis=1), now)

    result, found = site(max_minutes=limit)
    assert result.after == pytest.approx(((choices <= limit) @ people).max()) == people @ (found <= limit)
    assert result.before == pytest.approx(people @ (now <= limit))
    result, found = site(objective="median", max_minutes=limit)
    assert result.after == pytest.approx((np.minimum(choices, limit) @ people).min()) == people @ found.clip(0, limit)
    result, found = site(objective="median")
    stranded = np.isinf(choices) @ people
    total = np.nan_to_num(choices, posinf=0) @ people
    assert result.unreached == pytest.approx(stranded.min())
    assert result.after == pytest.approx(total[stranded <= stranded.min() + 1e-9].min())
    assert result.after == pytest.approx(people @ np.nan_to_num(found, posinf=0))


def test_the_median_reaches_one_more_person_before_it_saves_any_time():
    yards = [shapely.box(x - 30, -30, x + 30, 30) - shapely.box(x - 9, -9, x + 9, 9) for x in (-200, -400)]
    demand = along([0, 900, -200, -400], pop=[1e6, 2e6, 0.02, 0.01])
    net = plain(obstacles=yards, max_move_m=1)
    result = net.site(demand, along([0, 900, -201, -401]), 2, weight="pop", objective="median")
    assert sorted(result.sites.index) == [1, 2] and result.gap == 0
    assert (result.before, result.unreached) == (np.inf, 0.01) and result.after == pytest.approx(9e8 + 0.02, abs=1e-3)


def test_without_candidates_it_offers_the_populated_places():
    rng = np.random.default_rng(0)
    centres = np.array([(0, 0), (900, 100), (300, 800)])
    xy = np.vstack([rng.uniform(-200, 1100, (1500, 2)), *(rng.normal(centre, 15, (400, 2)) for centre in centres)])
    net = plain()
    result = net.site(points(xy), None, 3, max_minutes=50)
    found = result.sites.get_coordinates().to_numpy() - CORNER
    assert (np.linalg.norm(found[:, None] - centres, axis=2).min(axis=0) < 25).all() and result.after > 1150
    np.testing.assert_allclose(found, xy[result.sites.index], atol=1e-6)
    assert "No candidates were given" in str(net.report)
    assert net.site(DEMAND, None, 1, weight="pop", objective="median").sites.index.tolist() == [4]


def test_sites_that_add_nothing_are_pointed_out():
    with pytest.warns(qp.QuickPathWarning, match="add nothing"):
        result = plain().site(DEMAND, CANDIDATES, 2, existing=along([50]), weight=1, max_minutes=500)
    assert result.before == result.after == 5 and result.gap == 0 and result.sites["gain"].tolist() == [0, 0]


def test_it_can_be_cancelled_while_choosing():
    class Cancelled(Exception):
        pass

    def progress(fraction, message):
        if message == "Choosing the sites":
            raise Cancelled

    with pytest.raises(Cancelled):
        plain().fork(progress).site(DEMAND, CANDIDATES, 2, max_minutes=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "count must be a whole number"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"count": 4}, "only 3 candidates can be used"),
        ({"max_minutes": None}, "needs max_minutes"),
        ({"max_minutes": -1}, "max_minutes must be a number above 0"),
        ({"objective": "mean"}, "'coverage' or 'median'"),
        ({"direction": "both"}, "'to' or 'from'"),
        ({"time_limit_s": -1}, "time_limit_s must be"),
        ({"demand_cell_m": 0}, "demand_cell_m must be"),
        ({"weight": 0}, "adds up to 0 people"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(qp.InputError, match=message):
        plain().site(DEMAND, CANDIDATES, **{"count": 2, "max_minutes": 5} | options)


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("trip", ["walk", "one_ride", "own_vehicle"])
def test_every_kind_of_trip(trip, direction):
    scene, options = trip_scene("obstacles", 1, points=30)
    check_against_the_matrix(scene.network(trip=trip, **options), scene.points - CORNER, direction)


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_on_terrain(trip, direction, tmp_path):
    scene, options = trip_scene("obstacles", 1, points=30)
    x, y = np.meshgrid(np.arange(30), np.arange(30))
    heights = (40 * np.sin(x / 4) + 3 * y).astype(np.float32)
    elevation = write_raster(tmp_path / "dem.tif", heights, *(CORNER + np.array([-1000, 2000])), 100)
    net = scene.network(trip=trip, elevation=elevation, cell_size_m=50, **options)
    assert not net.is_exact
    check_against_the_matrix(net, scene.points - CORNER, direction)


def check_against_the_matrix(net, xy, direction):
    people = np.arange(len(xy)) % 7
    demand = points(xy, pop=people)
    candidates = points(xy[:8])
    existing = points(xy[8:10])
    minutes = times(net, demand, candidates, direction)
    now = times(net, demand, existing, direction).min(axis=1)
    limit = np.median(now) / 2 + 1e-6
    options = {"weight": "pop", "direction": direction}
    result = net.site(demand, candidates, 2, existing, max_minutes=limit, **options)
    assert result.before == people @ (now <= limit) < result.after
    assert result.after == ((every_choice(minutes, now, 2) <= limit) @ people).max()
    flows = net.allocate(demand, candidates, 9, **options).flows
    most, least = networkx_flow(minutes, people, [9] * 8)
    assert flows["people"].sum() == most and flows["people"] @ flows["minutes"] == pytest.approx(least, rel=1e-8)
    if direction == "from":
        assert net.field(existing).coverage(demand, limit, "pop")["covered"][0] == result.before


def test_with_the_32_bit_integers_of_windows(qp32, tmp_path):
    scene = random_scene("open", 0)
    xy = np.random.default_rng(0).uniform(-900, 1900, (500, 2))
    demand = points(xy, pop=np.full(500, 2**30, dtype=np.int32))
    found = []
    for core in (qp, qp32):
        net = core.Network(scene.roads, alpha="alpha")
        sites = net.site(demand, None, 3, weight="pop", objective="median", demand_cell_m=0.5)
        loads = net.allocate(demand, sites.sites, 2**37, "pop")
        loads.write_report(tmp_path / "report.html")
        found.append((sites.after, loads.served, net.field(sites.sites).coverage(demand, 9, "pop")["covered"][0]))
    assert found[0] == found[1]
