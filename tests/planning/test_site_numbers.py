"""How many sites, how large, and where exactly."""

from itertools import combinations

import numpy as np
import pytest
from planning_helpers import along, boxes, networkx_flow, plain, points, random_study, times
from scenes import by_hand

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
CASES = [(0, "mixed", "to", None), (1, "one_ride", "from", None), (2, "own_vehicle", "to", None), (3, "walk", "to", 40)]


def study(seed, trip, direction, cell):
    """Seven candidates, of which two tie, beside one clinic."""
    network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell)
    rng = np.random.default_rng(seed)
    net = network()
    offered = homes.iloc[[2, 3, 4, 5, 6, 7, 7]].reset_index(drop=True)[["geometry"]]
    offered = offered.assign(beds=rng.integers(0, 60, 7), delay=[*rng.uniform(0, 1, 5), 0, 0])
    built = clinics[:1].assign(beds=15)
    table = np.hstack([times(net, homes, each, direction) + each["delay"].to_numpy() for each in (offered, built)])
    limit = np.quantile(table, 0.3) + 1e-3
    options = {"existing": built, "weight": "people", "max_minutes": limit, "direction": direction}
    return net, homes, offered, np.where(table <= limit, table, np.inf), options | {"delay_minutes": "delay"}


def best_by_count(value):
    return [max(value([*chosen, 7]) for chosen in combinations(range(7), count)) for count in range(8)]


@pytest.mark.parametrize("has_capacities", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_against_every_choice(case, has_capacities):
    net, homes, offered, table, options = study(*case)
    people = homes["people"].to_numpy()
    beds = np.append(offered["beds"], 15)
    if has_capacities:
        options["capacity"] = "beds"
        best = best_by_count(lambda sites: networkx_flow(table[:, sites], people, beds[sites])[0])
    else:
        best = best_by_count(lambda sites: people[np.isfinite(table[:, sites]).any(axis=1)].sum())
    for count in (1, 2, 4):
        result = net.site(homes, offered, count, **options)
        assert (result.before, result.after, result.bound, result.gap) == (best[0], best[count], best[count], 0)
        assert result.curve()["covered"].iloc[[0, -1]].tolist() == [best[0], best[count]]
        assert not has_capacities or (result.sites["people"] <= result.sites["beds"] + 1e-9).all()
    for goal in sorted({*best, best[2] + 1, people.sum()} - {0}):
        result = net.site(homes, offered, None, target_share=goal / people.sum(), **options)
        needed = int(np.searchsorted(best, min(goal, best[-1])))
        assert (len(result.sites), result.least_count, result.after) == (needed, needed, best[needed])
        assert result.reaches_target == (goal <= best[-1]) == ("cannot be reached" not in result.summary)


@pytest.mark.parametrize("seed", range(12))
def test_capacities_on_random_reach(seed):
    rng = np.random.default_rng(seed)
    homes = points(rng.uniform(0, 100, (25, 2)), people=rng.integers(1, 30, 25))
    offered = points(rng.uniform(0, 100, (9, 2)), beds=rng.integers(10, 120, 9))
    table = times(plain(), homes, offered)
    table = np.where(table <= 35, table, np.inf)
    beds = offered["beds"].to_numpy()
    best = max(
        networkx_flow(table[:, [*each]], homes["people"], beds[[*each]])[0] for each in combinations(range(9), 3)
    )
    options = {"weight": "people", "max_minutes": 35, "capacity": "beds"}
    result, hurried = (plain().site(homes, offered, 3, time_limit_s=seconds, **options) for seconds in (60, 0))
    assert (result.after, result.gap) == (best, 0) and result.sites["people"].sum() == pytest.approx(best)
    assert hurried.greedy <= hurried.after <= best <= hurried.bound


def test_delays_count_for_the_median():
    offered = along([0, 30], delay=[50, 0])
    result = plain().site(along([0, 10]), offered, 1, objective="median", delay_minutes="delay")
    assert result.sites.index.tolist() == [1] and result.after == pytest.approx(50)


def test_a_share_that_cannot_be_reached_is_a_warning(tmp_path):
    with pytest.warns(qp.QuickPathWarning, match=r"target of 90.0% cannot be reached.*reach 50.0%"):
        result = plain().site(along([0, 500]), along([0, 5]), target_share=0.9, max_minutes=10)
    assert len(result.sites) == 1
    met = plain().site(along([0, 500]), along([5]), existing=along([0]), target_share=0.5, max_minutes=10)
    assert met.sites.empty and "met already" in met.summary
    met.write_report(tmp_path / "met.html")
    assert "met already" in (tmp_path / "met.html").read_text(encoding="utf-8")


def test_proposed_sites_lie_near_a_road_and_say_where_they_are(tmp_path):
    net = by_hand([[(0, 0), (2000, 0)]], walk_speed=0.06)
    homes = points([(100, 50), (1900, 400), (1000, 900)], people=[1, 5, 100])
    places = points([(0, 0), (2000, 0), (1900, 390)], name=["Ash", "Birch", None])
    zones = {"zones": boxes([(0, -9, 1000, 999), (1000, -9, 2000, 999)], name=["West", "East"]), "zone_id": "name"}
    result = net.site(homes, None, 2, weight="people", max_minutes=10, places=places, **zones)
    assert result.sites[["rank", "place", "zone_id"]].to_numpy().tolist() == [[1, "Birch", "East"], [2, "Ash", "West"]]
    degrees = result.sites.to_crs(4326).get_coordinates()
    np.testing.assert_allclose(result.sites[["longitude", "latitude"]], degrees, atol=1e-9)
    result.write_report(tmp_path / "sites.html")
    assert "1. \N{LEFT-TO-RIGHT MARK}near Birch" in (tmp_path / "sites.html").read_text(encoding="utf-8")
    assert net.site(homes, None, 1, weight="people", max_minutes=10, max_road_m=None).after == 100
    with pytest.warns(qp.QuickPathWarning, match="may lie far from one"):
        assert net.site(homes, None, 3, weight="people", max_minutes=10).after == 106


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target_share": 90}, "such as 0.9"),
        ({"target_share": 0}, "target_share"),
        ({}, "count must be"),
        ({"count": 1, "target_share": 0.5}, "not both"),
        ({"count": 1, "capacity": -1}, "capacity"),
        ({"count": 1, "capacity": 5, "objective": "median"}, "objective='coverage'"),
        ({"count": 1, "capacity": [5], "existing": along([9])}, "existing_capacity"),
        ({"count": 1, "capacity": "beds", "candidates": None}, "one number for all"),
        ({"count": 1, "places": along([1])}, "column called name"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(qp.InputError, match=words):
        plain().site(along([0]), **{"candidates": along([0]), "max_minutes": 5, **options})
