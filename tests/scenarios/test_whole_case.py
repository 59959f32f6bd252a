"""A scenario's direction, delays, times and language hold in every question and on every map."""

import io
import shlex

import geopandas as gpd
import pandas as pd
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.questions.catalogue import QUESTIONS
from quickpath_core.questions.resolve import resolve_question
from quickpath_core.questions.run import run
from quickpath_core.questions.spec import Level

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
CASE = {"direction": "from", "delay_minutes": "doctors", "minutes": [3, 6], "language": "fr"}


@pytest.fixture
def fire(dry):
    return dry.changed("Fire", trip="own_vehicle", **CASE)


def asked(name, scenario, **given):
    return run(QUESTIONS[name], resolve_question(QUESTIONS[name], given, scenario))


def test_coverage_backup_and_siting_give_one_share(fire):
    network = fire.network()

    def covered(direction, delay):
        minutes = network.field(fire.facilities, direction, delay).at(TOWN.homes)["minutes"]
        return TOWN.homes["population"][minutes <= 6].sum()

    expected = covered("from", "doctors")
    assert expected not in (covered("to", "doctors"), covered("from", None))
    assert fire.coverage().totals["covered"].iloc[-1] == expected
    assert fire.coverage([6], "to").totals["covered"].iloc[0] == covered("to", "doctors")
    assert asked("coverage", fire).numbers["covered"] == asked("backup", fire).numbers["covered"] == expected
    with pytest.warns(qp.QuickPathWarning, match="so the other sites have no delay"):
        assert asked("site", fire, count=1, candidates=[TOWN.homes.geometry[0]]).numbers["before"] == expected


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_no_question_has_an_input_that_ignores_the_scenario(question):
    for each in question.inputs:
        if each.name in ("direction", "delay_minutes", "language", "places") or each.kind == "minutes":
            assert each.setting == each.name
        if each.name == "max_minutes" and each.required:
            assert each.setting == "minutes"


def test_one_limit_is_the_longest_time_and_a_given_value_comes_first(fire):
    values = resolve_question(QUESTIONS["backup"], {"direction": "to"}, fire)
    assert [values[name] for name in ("max_minutes", "direction", "language")] == [6, "to", "fr"]
    assert "max_minutes is 6, the longest of the times of the scenario 'Fire'" in map(str, values.notes)
    assert resolve_question(QUESTIONS["coverage"], {}, fire)["max_minutes"] is None  # which is only a cut-off
    assert resolve_question(QUESTIONS["allocate"], {"capacity": 9, "max_minutes": 2}, fire)["minutes"] is None


def test_a_column_of_delays_holds_only_for_its_own_layer_and_a_number_for_any(fire):
    given = {"sources": [(0, 0)]}
    assert resolve_question(QUESTIONS["coverage"], given, fire)["delay_minutes"] is None
    assert resolve_question(QUESTIONS["coverage"], given, fire.changed("Two", delay_minutes=2))["delay_minutes"] == 2


def test_a_comparison_takes_each_scenarios_own_delay(fire):
    night = fire.changed("Night", delay_minutes=4)
    by_day, by_night = (each.coverage().totals["covered"].iloc[-1] for each in (fire, night))
    assert asked("compare", fire, after=night).numbers["lost"] == by_day - by_night > 0


def test_a_question_that_cannot_take_the_delay_or_the_direction_says_so(fire):
    with pytest.warns(qp.QuickPathWarning) as caught:
        answer = asked("referral", fire.changed("Nobody", population=None), then=[Level(facilities=TOWN.clinics[:1])])
    assert {"unused delay", "unused direction"} <= {each.message.note.kind for each in caught}
    assert answer.used["minutes"] is None


def test_the_commands_for_maps_start_with_the_scenario(dry, fire, capsys):
    dry.save("dry.json")
    flags = "--trip own_vehicle --direction from --delay-minutes doctors --minutes 3,6 --language fr"
    assert main(shlex.split(f"scenario dry.json --name Fire {flags} -o fire.json")) == 0
    assert qp.Scenario.load("fire.json").settings == fire.settings
    assert main(shlex.split("nearest fire.json")) == 0
    printed = capsys.readouterr()
    expected = fire.field().at(TOWN.homes)["minutes"].to_numpy()
    assert pd.read_csv(io.StringIO(printed.out))["minutes"].to_numpy() == pytest.approx(expected)
    assert "Within 6 minutes" in printed.err and "Within 60" not in printed.err
    assert main(shlex.split("isochrones fire.json --tolerance-m 100 -o reach.gpkg")) == 0
    assert sorted(gpd.read_file("reach.gpkg")["minutes"]) == [3, 6]
