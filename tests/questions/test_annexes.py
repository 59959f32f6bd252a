"""Every value that a run used is in the annex of its report, and every finding says what it holds for."""

import re

import pytest
from study_folder import TOWN, dry  # noqa: F401
from test_catalogue import own_values

import quickpath_core as qp
from quickpath_core.inputs.dependencies import source_name
from quickpath_core.options import OPTIONS
from quickpath_core.planning.reports import annex, values
from quickpath_core.questions.catalogue import QUESTIONS
from quickpath_core.questions.resolve import resolve_question
from quickpath_core.questions.run import run

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
WITH_REPORTS = [name for name, each in QUESTIONS.items() if any(output.kind == "report" for output in each.outputs)]
# These only shape the outputs, as the columns of ids do.
OF_OUTPUTS = {"title", "credit", "language", "raster_cell_m", "by_source"}
# These must suit the data. Any other number gets a value that is nowhere else in the report.
SUITED = {"max_minutes": 6.25, "demand_cell_m": 123, "max_road_m": 456, "time_zone": "Europe/Zurich"}
SUITED |= {"duration_unit": "minutes", "direction": "from", "decay": "gaussian", "spread": True}


def rows_of(page):
    return [" | ".join(row) for table in page.annex for row in table.rows]


def telling_values(name, dry):
    question = QUESTIONS[name]
    given = own_values(name, dry)
    rivals = {each.unless for each in question.inputs}
    for number, each in enumerate(question.inputs, 1):
        if each.name in SUITED:
            given[each.name] = SUITED[each.name]
        elif each.kind in ("number", "positive", "amount") and each.name not in rivals | OF_OUTPUTS:
            given[each.name] = 1 + number / 128 + 900 * ("capacity" in each.name)
        elif each.kind == "minutes":
            given[each.name] = [3.25, 4.75]
    return given


def signs_of(declared, value):
    """The words, of which each must be in the annex."""
    if declared.kind == "minutes":
        return [f"{each:g}" for each in value]
    if declared.kind == "levels":
        return [source_name(level.facilities) for level in value]
    if declared.kind == "network":
        return [value.name]
    if declared.kind == "switch":
        return [f"{values.label_of(declared.name)} | yes"] * value
    if declared.name == "direction":
        return [f"{value} the facilities"]
    if declared.kind == "choice":
        return [values.CHOICES.get(value, value)]
    if declared.kind == "count":
        return [f"{values.label_of(declared.name)} | {value}"]
    if isinstance(value, str):
        return [source_name(value)]
    return [f"{value:,.10g}"[:6]] * (value != 0)


@pytest.mark.parametrize("name", WITH_REPORTS)
def test_every_value_of_a_run_is_in_its_annex(dry, name):
    question = QUESTIONS[name]
    answer = run(question, resolve_question(question, telling_values(name, dry), dry))
    page = answer.products["report"].make()
    rows = rows_of(page)
    of_outputs = OF_OUTPUTS | {each.ids for each in question.inputs}
    used = [each for each in question.inputs if answer.used[each.name] is not None and each.name not in of_outputs]
    missing = [
        (each.name, sign)
        for each in used
        for sign in signs_of(each, answer.used[each.name])
        if not any(sign in row for row in rows)
    ]
    assert len(used) >= 3 and missing == []
    assert "on foot with one ride" in page.answer or name == "calibrate"
    if "direction" in answer.used:
        assert re.search(r"one of the 3 facilities \(clinics\)", page.answer) and "Travel is from " in page.answer


def test_the_options_of_a_network_without_a_scenario_are_in_the_annex(tmp_path):
    options = {
        "default_speed": 43.5,
        "walk_speed": 4.25,
        "boarding_minutes": 2.5,
        "ferry_wait_minutes": 17.5,
        "max_gap_m": 3.75,
        "barrier_width_m": 2.25,
        "max_move_m": 66,
        "crs": "EPSG:25832",
        "country": "CH",
    }
    choices = {"built_up": "auto", "setting": "rural", "vehicle": "motorbike", "crossings": "junctions"}
    net = qp.Network(TOWN.roads, **TOWN.options | {"trip": "one_ride", "traffic": "typical"} | options | choices)
    net.save(tmp_path / "town.qpn")
    rows = rows_of(qp.load(tmp_path / "town.qpn").backup(TOWN.homes, TOWN.clinics, 6).page())
    shown = options | {name: annex.option_choices(name)[word] for name, word in choices.items()}
    assert [name for name, value in shown.items() if f"{annex.option_label(name)} | {value}" not in rows] == []
    assert "Barriers | given directly" in rows and "People at each point or polygon | the column 'population'" in rows
    assert OPTIONS.keys() >= annex.TOLD


def test_backup_gives_the_turnout_of_each_station(dry):
    net = dry.network()
    delays = [1.5, 4, 1.5]
    page = net.backup(TOWN.homes, dry.facilities, 9, delay_minutes=delays, direction="from").page()
    names = TOWN.clinics["name"]
    assert {f"1.5 min | {names[0]}, {names[2]}", f"4 min | {names[1]}"} <= set(rows_of(page))
    assert "each facility's delay, of 1.5 to 4 minutes" in page.answer
    alike = net.backup(TOWN.homes, dry.facilities, 9, delay_minutes=2).page()
    assert "Delay of each facility | 2 min" in rows_of(alike) and "a delay of 2 min" in alike.answer
