"""Compare, referral, accessibility, backup and critical roads, each against brute force."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from planning_helpers import along, boxes, plain, points, random_study, times
from scenes import CORNER

import quickpath_core as qp
from quickpath_core.planning import road_users
from quickpath_core.planning.detours import KnownWays

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TRIPS = ["mixed", "one_ride", "own_vehicle", "walk"]
# Each kind of trip in both directions on the exact solver, and once on terrain.
CASES = [(seed, trip, ("to", "from")[seed % 2], None) for seed in range(2) for trip in TRIPS]
CASES += [(2, trip, direction, 40) for trip, direction in zip(TRIPS, ("from", "to", "to", "from"), strict=True)]
ZONES = boxes([(-1, -1, 900, 2001), (900, -1, 1700, 2001)], name=["West", "East"])
YARD = shapely.box(470, -30, 530, 30) - shapely.box(490, -10, 510, 10)


def minutes_at(field, places):
    return field.at(places)["minutes"].fillna(np.inf).to_numpy()


@pytest.mark.parametrize(("seed", "trip", "direction", "cell"), CASES)
def test_compare(seed, trip, direction, cell):
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    flood = boxes([(700, 600, 1100, 1000)])
    before = network().field(clinics[:3], direction)
    after = network(speed_factor=0.5, closures=flood).field(clinics[1:], direction)
    old = minutes_at(before, homes)
    new = minutes_at(after, homes)
    people = homes["people"].to_numpy()
    limits = np.quantile(old[np.isfinite(old)], [0.4, 0.8])
    result = qp.compare(before, after, homes, limits, "people", ZONES, "name")
    zone = np.searchsorted([900, 1700], homes.geometry.x - CORNER[0])
    expected = [
        [people[(zone == number) & which].sum() for which in (True, was, stays, stays & ~was, was & ~stays)]
        for number in range(3)
        for was, stays in ((old <= limit, new <= limit) for limit in limits)
    ]
    columns = ["population", "covered_before", "covered_after", "gained", "lost"]
    np.testing.assert_allclose(result.table[columns], expected)
    assert result.table["zone_id"].fillna("none").tolist() == ["West", "West", "East", "East", "none", "none"]
    assert result.totals["gained"].sum() > 0 and result.totals["lost"].sum() > 0

    bounds = (*CORNER, *np.add(CORNER, 2000))
    change, first, second = (each.raster(200, bounds) for each in (result, before, after))
    np.testing.assert_allclose(change.minutes, second.minutes - first.minutes, atol=1e-9)
    assert ((change.source == 1) == (np.isfinite(first.minutes) & np.isnan(second.minutes))).all()
    assert (change.source == 1).any()


def test_compare_between_planes_and_with_itself(tmp_path):
    network, homes, clinics = random_study(0)
    before = network().field(clinics)
    after = network(crs="EPSG:32633").field(clinics)
    same = qp.compare(before, before, homes, [3], "people")
    assert same.table[["gained", "lost"]].to_numpy().tolist() == [[0, 0]] and np.nanmax(same.raster(300).minutes) == 0
    change = qp.compare(before, after, homes, [3], "people").raster(300)
    assert 0 < np.nanmax(np.abs(change.minutes)) < 0.01 * np.nanmax(before.raster(300).minutes)
    for name in ("change.tif", "change.png", "change.html"):
        change.to_file(tmp_path / name)
        assert (tmp_path / name).stat().st_size > 500


def test_fields_that_cannot_be_compared():
    field = plain().field(along([0]))
    with pytest.raises(qp.InputError, match="opposite directions"):
        qp.compare(field, plain().field(along([0]), "to"), along([5]), 10)
    elsewhere = qp.Network(None, within=boxes([(90_000, 0, 91_000, 500)]))
    with pytest.raises(qp.InputError, match="do not overlap"):
        qp.compare(field, elsewhere.field(points([(90_100, 100)])), along([5]), 10)
    with pytest.raises(qp.InputError, match="after must be a field, not a Network"):
        qp.compare(field, elsewhere, along([5]), 10)
    with pytest.raises(qp.InputError, match="max_minutes=5"):
        qp.compare(field, plain().field(along([0]), max_minutes=5), along([5]), 10)


@pytest.mark.parametrize(("seed", "trip", "_", "cell"), CASES[4:])
def test_referral(seed, trip, _, cell):
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    first = network()
    second = network(trip="own_vehicle", speed_factor=2)
    levels = [(first, clinics), (second, homes[5:8]), (first, homes[8:10])]
    referral = qp.Referral(levels, stay_minutes=[10, 3])
    found = referral.at(homes)
    here = homes
    total = 13
    for level, (net, facilities) in enumerate(levels, 1):
        table = times(net, here, facilities)
        is_reached = np.isfinite(table.min(axis=1))
        total = total + table.min(axis=1)
        if level == 1:
            reached = is_reached
        np.testing.assert_allclose(found[f"minutes_{level}"][reached], table.min(axis=1)[reached], atol=1e-4)
        assert found[f"facility_{level}"][reached].tolist() == facilities.index[table.argmin(axis=1)][reached].tolist()
        here = facilities.iloc[table.argmin(axis=1)]
    np.testing.assert_allclose(found["minutes"].fillna(np.inf), total, atol=1e-4)
    assert found["status"][~reached].tolist() == ["unreachable"] and found["facility_2"][~reached].isna().all()
    limit = np.median(total) + 1e-3
    assert referral.coverage(homes, limit, "people")["covered"][0] == homes["people"][total <= limit].sum()
    assert referral.links["level"].tolist() == [1] * 4 + [2] * 3 and referral.links.length.min() > 0
    raster = referral.raster(400, (*CORNER, *np.add(CORNER, 400)))
    assert raster.minutes[0, 0] == pytest.approx(referral.at(points([(200, 200)]))["minutes"][0], rel=0.01)


def test_a_referral_takes_the_quickest_clinic_even_if_that_leads_nowhere():
    net = plain(obstacles=[YARD])
    with pytest.warns(qp.QuickPathWarning, match="level 1 reach none"):
        referral = qp.Referral([(net, along([0, 500, 200])), (net, along([-100]))], 7)
    found = referral.at(along([90, 110, 505]))
    assert found["minutes"].tolist()[:2] == pytest.approx([90 + 7 + 100, 90 + 7 + 300])
    assert found.iloc[2][["facility_1", "minutes_1", "status"]].tolist() == [1, pytest.approx(5), "unreachable"]
    assert referral.links["status"].tolist() == ["ok", "unreachable", "ok"] and "no way on: 1" in referral.summary


@pytest.mark.parametrize(
    ("second", "stay", "words"),
    [
        ([along([0])[:0]], 0, "Level 2 of the referral has no facility"),
        ([None], 0, "Level 2 of the referral has no facility"),
        ([], 0, "two or more levels"),
        ([along([0])], -1, "stay_minutes"),
        ([along([0])], [1, 2], "one for each"),
    ],
)
def test_bad_referrals(second, stay, words):
    with pytest.raises(qp.InputError, match=words):
        qp.Referral([(plain(), each) for each in (along([5]), *second)], stay)


@pytest.mark.parametrize(("seed", "trip", "direction", "cell"), CASES)
def test_accessibility(seed, trip, direction, cell):
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    net = network()
    people = homes["people"].to_numpy()
    table = times(net, homes, clinics, direction)
    limit = np.median(table)
    gaussian = (np.exp(-0.5 * (table / limit) ** 2) - np.exp(-0.5)) / (1 - np.exp(-0.5))
    for decay, weights in (("step", 1.0 * (table <= limit)), ("gaussian", np.maximum(gaussian, 0))):
        options = {"direction": direction, "zones": ZONES, "zone_id": "name"}
        result = net.accessibility(homes, clinics, "doctors", limit, "people", decay, **options)
        sharing = people @ weights
        expected = weights @ np.divide(clinics["doctors"], sharing, out=np.zeros(4), where=sharing > 0)
        np.testing.assert_allclose(result.demand["access"], expected, rtol=1e-4, atol=1e-9)
        np.testing.assert_allclose(result.facilities["people"], sharing, rtol=1e-4)
        assert result.demand.index.equals(homes.index)
        shared_out = result.table["population"] @ result.table["access"]
        assert shared_out == pytest.approx(clinics["doctors"][sharing > 0].sum())


@pytest.mark.usefixtures("data")  # as PySAL is not among the oldest libraries either
@pytest.mark.parametrize("decay", ["step", "gaussian"])
def test_accessibility_agrees_with_pysal(decay):
    from access import fca

    network, homes, clinics = random_study(3)
    net = network()
    limit = 7
    costs = net.matrix(homes, clinics).dropna(subset="minutes")
    costs = costs.rename(columns={"origin_id": "origin", "destination_id": "dest", "minutes": "cost"})

    def gaussian(minutes):
        return (np.exp(-0.5 * (minutes / limit) ** 2) - np.exp(-0.5)) / (1 - np.exp(-0.5))

    theirs = fca.two_stage_fca(
        pd.DataFrame(homes[["people"]]).rename_axis("geoid"),
        pd.DataFrame(clinics[["doctors"]]).rename_axis("geoid"),
        costs,
        max_cost=limit,
        demand_name="people",
        supply_name="doctors",
        weight_fn=gaussian if decay == "gaussian" else None,
    )
    ours = net.accessibility(homes, clinics, "doctors", limit, "people", decay).demand["access"]
    assert 0 < (ours == 0).sum() < len(ours)
    np.testing.assert_allclose(ours, theirs.reindex(homes.index).fillna(0), rtol=1e-9)


def test_supply_that_nobody_reaches_and_bad_supply():
    with pytest.warns(qp.QuickPathWarning, match="counts for nobody"):
        result = plain().accessibility(along([0, 10]), along([500]), 3, 20)
    assert result.demand["access"].tolist() == [0, 0] and result.table["without_access"].tolist() == [2]
    for options, words in (({"supply": [-1]}, "0 or more"), ({"decay": "linear"}, "'step' or 'gaussian'")):
        with pytest.raises(qp.InputError, match=words):
            plain().accessibility(along([0]), along([5]), **{"supply": 1, "max_minutes": 9, **options})


@pytest.mark.parametrize(("seed", "trip", "direction", "cell"), CASES)
def test_backup(seed, trip, direction, cell):
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    net = network()
    people = homes["people"].to_numpy()
    table = times(net, homes, clinics, direction) + clinics["delay"].to_numpy()
    limit = np.median(table)
    result = net.backup(homes, clinics, limit, "people", "delay", direction=direction)
    within = np.where(table <= limit, table, np.inf)
    for name, column in zip(("first", "second"), within.argsort(axis=1).T, strict=False):
        minutes = within[np.arange(len(homes)), column]
        np.testing.assert_allclose(result.demand[f"{name}_minutes"].fillna(np.inf), minutes, atol=1e-4)
        assert result.demand[f"{name}_id"].dropna().tolist() == clinics.index[column][minutes < np.inf].tolist()
    without = [np.delete(table, closed, axis=1).min(axis=1) for closed in range(len(clinics))]
    lost = [people[(table.min(axis=1) <= limit) & (minutes > limit)].sum() for minutes in without]
    is_backed_up = (within < np.inf).sum(axis=1) > 1
    longer = [people[is_backed_up] @ (minutes[is_backed_up] - table.min(axis=1)[is_backed_up]) for minutes in without]
    np.testing.assert_allclose(result.facilities["added_minutes"], longer, rtol=1e-4, atol=1e-3)
    assert result.facilities["lost"].tolist() == lost and result.without_backup == sum(lost) > 0


def test_backup_with_ties_and_with_nobody_in_reach():
    stations = along([-10, 10, 10], index=["a", "b", "c"])
    homes = along([0, 25, 400])
    result = plain().backup(homes, stations, 15)
    assert result.demand["second_minutes"].tolist()[:2] == pytest.approx([10, 15]) and result.without_backup == 0
    assert result.demand[["first_id", "second_id"]].iloc[1].tolist() == ["b", "c"]
    assert result.demand["status"].tolist() == ["ok", "ok", "beyond max_minutes"]
    areas = result.first_due().set_index("facility_id")
    assert areas["people"].sum() == 3 and areas.geometry["b"].contains(homes.geometry[1])
    nobody = plain().backup(homes[2:], stations, 15)
    assert nobody.covered == 0 and nobody.facilities["lost"].tolist() == [0, 0, 0]


def test_the_minutes_that_closing_a_facility_adds():
    result = plain().backup(along([100, 700], people=[2, 3]), along([0, 1000]), 1000)
    assert result.facilities["added_minutes"].tolist() == pytest.approx([2 * (900 - 100), 3 * (700 - 300)])


def closures_by_brute_force(network, homes, clinics, direction, limit):
    people = homes["people"].to_numpy()
    old = minutes_at(network().field(clinics, direction), homes)
    costs = {}
    for road in network().roads()["road_id"].unique():
        new = minutes_at(network(closed_roads=[road]).field(clinics, direction), homes)
        slower = np.isfinite(new) & (new > old)
        costs[road] = people[(old <= limit) & (new > limit)].sum(), people[slower] @ (new[slower] - old[slower])
    return pd.DataFrame(costs, ["lost", "added_minutes"]).T


MORE_SEEDS = [
    pytest.param(seed, trip, way, None, marks=pytest.mark.slow)
    for seed in range(3, 15)
    for _, trip, way, _ in CASES[:8]
]


@pytest.mark.parametrize(("seed", "trip", "direction", "cell"), [*CASES, *MORE_SEEDS])
def test_critical_roads_and_their_bounds(seed, trip, direction, cell, monkeypatch):
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    clinics = clinics[:2]
    bounds = {}
    limit = np.quantile(minutes_at(network().field(clinics, direction), homes), 0.7) + 1e-3
    truth = closures_by_brute_force(network, homes, clinics, direction, limit)

    class Watched(KnownWays):
        def may_lose(self, closed, people, margin):
            found = super().may_lose(closed, people, margin)
            bounds[closed[0]] = homes["people"].to_numpy()[2:][people[found]].sum()  # those who have a route
            return found

    monkeypatch.setattr(road_users, "KnownWays", Watched)
    for count in (2, 100):
        result = network().critical_roads(homes, clinics, limit, "people", count, direction=direction)
        worst = truth["lost"][truth["lost"] > 0].nlargest(count)
        assert result.roads["lost"].tolist() == worst.tolist() and result.is_proved and len(worst)
        found = result.roads.set_index("road_id")[["lost", "added_minutes"]]
        np.testing.assert_allclose(found, truth.loc[found.index], rtol=1e-6 if cell is None else 0.05)
    assert all(bound >= truth["lost"][road] for road, bound in bounds.items())


def test_roads_in_a_row_tie_and_a_time_limit_says_how_far_the_list_is_proved():
    lines = [shapely.LineString(np.add(CORNER, [(x, 0), (x + 1000, 0)])) for x in range(0, 6000, 1000)]
    roads = gpd.GeoDataFrame({"name": list("aabcde")}, geometry=lines, crs=ZONES.crs)
    net = qp.Network(roads, speed=60, road_id="name")
    homes = along([6000] * 2 + [2500])
    clinic = along([0])
    result = net.critical_roads(homes, clinic, 7)
    assert dict(zip(result.roads["road_id"], result.roads["lost"], strict=True)) == dict(a=3, b=3, c=2, d=2, e=2)
    assert result.roads["added_minutes"].tolist()[::2] == pytest.approx([66, 22, 22]) and result.roads.length[0] == 2000
    assert net.critical_roads(homes, clinic, 500).roads.empty and net.critical_roads(homes, clinic, 1).roads.empty

    drivers = qp.Network(roads, speed=60, road_id="name", trip="own_vehicle")
    with pytest.warns(qp.QuickPathWarning, match="proved to place 0"):
        hurried = drivers.critical_roads(homes, clinic, 30, count=1, time_limit_s=0)
    assert (hurried.proved, hurried.bound, hurried.is_proved) == (0, 3, False) and "ran out of time" in hurried.summary
    assert drivers.critical_roads(homes, clinic, 30, count=1).is_proved


@pytest.mark.parametrize("question", ["compare", "accessibility", "backup", "critical_roads", "capacity"])
def test_progress_rises_and_cancels(question):
    network, homes, clinics = random_study(0, trip="one_ride")
    seen = []
    most = [np.inf]

    def progress(fraction, message):
        seen.append(fraction)
        if len(seen) > most[0]:
            raise KeyboardInterrupt

    net = network().prepare().fork(progress)
    field = net.field(clinics)
    ask = {
        "compare": lambda: qp.compare(field, field, homes, 5),
        "accessibility": lambda: net.accessibility(homes, clinics, 1, 5),
        "backup": lambda: net.backup(homes, clinics, 5),
        "critical_roads": lambda: net.critical_roads(homes, clinics, 5),
        "capacity": lambda: net.site(homes, clinics, 2, max_minutes=5, capacity=9),
    }[question]
    seen.clear()
    ask()
    assert seen == sorted(seen) and seen[-1] == 1
    seen.clear()
    most[0] = 1
    with pytest.raises(KeyboardInterrupt):
        ask()


def test_a_matrix_without_the_pairs_of_one_id():
    places = along([0, 10, 30, 30], index=["a", "b", "c", "d"])
    assert len(plain().matrix(places, places[1:], skip_self=True)) == 9
    nearest = plain().matrix(places, places, nearest=1, skip_self=True)
    assert nearest["destination_id"].tolist() == ["b", "a", "d", "c"]
    assert nearest["minutes"].tolist() == pytest.approx([10, 10, 0, 0])
    assert plain().matrix(places[:1], places[:1], nearest=1, skip_self=True)["minutes"].isna().all()
