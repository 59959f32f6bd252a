"""A finding carries its conditions, and a comparison says what was changed and what time that saves."""

import numpy as np
import pytest
import shapely
from planning_helpers import along, boxes, by_hand, plain, points
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def test_a_claim_about_offered_sites_names_the_rule_that_made_them():
    net = by_hand([[(0, 0), (2000, 0)]], walk_speed=0.06)
    homes = points([(100, 50), (1900, 400), (1000, 900)], people=[1, 5, 100])
    asked = {"weight": "people", "max_minutes": 10}
    near = net.site(homes, None, target_share=0.05, **asked).summary
    assert "Among the 2 candidates, no fewer sites" in near and "within 500 m of a ridden road" in near
    assert "ridden road" not in net.site(homes, None, target_share=0.05, max_road_m=None, **asked).summary
    assert "ridden road" not in net.site(homes, homes, 1, **asked).page().html()
    short = net.site(homes, None, target_share=0.9, **asked).summary
    assert short.startswith(
        "The target of 90.0% within 10 minutes cannot be reached: with the 2 candidates, at most 5.7%"
    )
    assert "Of those, 100 live over 500 m from a ridden road" in short


def test_offered_squares_and_summed_people_are_told():
    homes = points(np.random.default_rng(0).uniform(0, 2000, (900, 2)))
    summary = plain().site(homes, None, 1, max_minutes=50, demand_cell_m=20).summary
    assert "the most populous spot in each square of" in summary and "summed into squares of 20 m" in summary


def test_a_target_out_of_reach_gets_a_short_list():
    homes = along(np.arange(31) * 100, people=[*range(30, 0, -1), 535])
    result = plain().site(homes, homes[:30], target_share=0.9, weight="people", max_minutes=10)
    page = result.page()
    assert len(result.sites) == 30 and len(page.tables[0].rows) == 10 and "all 30" in page.tables[0].remark
    for words in (
        "at most 46.5%",
        "535 are over 10 minutes from every candidate",
        "With 10 new sites, 255 of 1,000",
        "which number 20, would add 210",
    ):
        assert words in page.answer


def test_a_capped_mean_and_a_cut_off_are_told():
    median = plain().site(along([0, 500]), along([0]), 1, objective="median", max_minutes=10).summary
    assert "on average 5.0 minutes" in median and "nobody counts for more than 10 minutes" in median
    coverage = qp.Coverage(plain().field(along([0], name=["Ash"]), max_minutes=20), along([5, 500]), 10).summary
    assert "of the only facility (Ash)" in coverage and "1 are not reached within the cut-off of 20 minutes" in coverage


def test_a_referral_counts_to_its_last_level():
    chain = qp.Referral([(plain(), along([10, 20])), (plain(), along([50], name=["Elm"]))], 7)
    summary = qp.Coverage(chain, along([0]), 60).summary
    assert "within 60 minutes of the only facility (Elm)" in summary
    assert "first leg is to one of the 2 facilities" in summary and "After a stay of 7 min" in summary


def test_a_comparison_gives_the_minutes_saved_and_added():
    homes = along([0, 40, 100, 150], people=[2, 3, 5, 7])
    zones = boxes([(-9, -9, 50, 9), (50, -9, 120, 9)], name=["West", "East"])
    fields = [plain().field(along([x])) for x in (10, 70)]
    result = qp.compare(*fields, homes, [200, 300], "people", zones, "name")
    columns = ["saved_minutes", "added_minutes"]
    np.testing.assert_allclose(result.table[columns], np.repeat([[0, 120], [300, 0], [420, 0]], 2, axis=0))
    np.testing.assert_allclose(result.totals[columns], [[720, 120]] * 2)
    np.testing.assert_allclose(result.zones()[columns], [[0, 120], [300, 0]])
    assert (
        "0 gain it" in result.summary and "of 5 are quicker, by 60.0 minutes on average: 300 person" in result.summary
    )
    [table] = [each for each in result.page().tables if each.title == "Time saved and added"]
    assert table.total == ["Everyone", "12", "720", "2", "120"]
    assert "No trip is quicker or slower" in qp.compare(fields[0], fields[0], homes, 5).summary


def test_a_comparison_names_and_marks_what_is_closed_and_added(dry):
    before = dry.changed("Today", closed_roads=[5])
    bridge = shapely.LineString(TOWN.clinics.geometry[1:])
    added = {"wkt": bridge.wkt, "crs": TOWN.roads.crs.to_string(), "name": "New link", "speed_kmh": 30}
    after = before.changed("Plan", closed_roads=[2], closures="flood.gpkg", added_roads=[added])
    result = qp.compare(before.field(), after.field(), dry.population, 6)
    page = result.page()
    told = ("Closed roads (Plan): Town bridge.", "Closed areas (Plan): flood.", "Added roads (Plan): New link.")
    for words in (*told, "Closed roads (Today): Mill lane."):
        assert words in result.summary
    for words in ("Town bridge", "Mill lane", "New link", "Closed area"):
        assert f">{words}<" in page.pictures[0].html
    [table] = [each for each in page.tables if each.title == "How the two differ"]
    assert f"Town bridge ({TOWN.roads.length[2]:,.0f} m, at " in dict(row[::2] for row in table.rows)["Closed roads"]
