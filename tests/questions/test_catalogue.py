"""The catalogue: the one rule about scenarios, the values that an answer holds, and what follows from a declaration."""

import inspect
import io
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.cli import main, parser
from quickpath_core.options import OPTIONS
from quickpath_core.questions import declare, shared
from quickpath_core.questions.answer import Answer, Product
from quickpath_core.questions.catalogue import QUESTIONS
from quickpath_core.questions.resolve import answered_by, resolve_question
from quickpath_core.questions.run import run
from quickpath_core.questions.spec import Level, Output, Question
from quickpath_core.sample import made_up_journeys
from quickpath_core.words.labels import TOOLS

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
ROOT = Path(__file__).parents[2]
COVERAGE = QUESTIONS["coverage"]


def test_a_given_value_comes_first_then_the_scenarios_then_the_default(dry):
    near = dry.changed("Near", nearest_zone_m=500, spread=True, trip="walk")
    values = resolve_question(COVERAGE, {"minutes": [5], "nearest_zone_m": 0, "spread": False, "trip": "mixed"}, near)
    found = {name: (values[name], values.origins[name]) for name in values}
    assert found["nearest_zone_m"] == (0, "given") and found["spread"] == (False, "given")
    assert found["trip"] == ("mixed", "given") and values.given_options == {"trip": "mixed"}
    assert found["sources"] == (dry.facilities, "scenario") and found["weight"] == ("population", "scenario")
    assert found["language"] == ("en", "default") and found["offroad_speed"] == (5, "default")
    assert {note.values["option"] for note in values.notes} == {"nearest_zone_m", "spread"}


def test_a_scenarios_column_holds_only_for_its_own_layer(dry):
    values = resolve_question(COVERAGE, {"minutes": [5], "population": "clinics.gpkg"}, dry)
    assert (values["weight"], values["zone_id"]) == (None, dry.zone_id)


def test_a_missing_or_unknown_input_is_named(dry):
    with pytest.raises(qp.InputError, match="Give sources, or use a scenario"):
        resolve_question(COVERAGE, {"minutes": [5]})
    with pytest.raises(qp.InputError, match="takes no count"):
        resolve_question(COVERAGE, {"minutes": [5], "count": 2}, dry)


def test_zero_metres_on_the_command_line_override_a_scenario(dry, capsys):
    TOWN.clinics[:1].buffer(300).to_frame("geometry").assign(name="Centre").to_file("centre.gpkg")
    dry.changed("Near", zones="centre.gpkg", nearest_zone_m=9000).save("near.json")

    def outside(flags):
        assert main(shlex.split(f"coverage near.json --minutes 5 {flags}")) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        return table["population"][table["zone_id"].isna()].sum()

    far = TOWN.homes.distance(TOWN.clinics[:1].buffer(300).iloc[0]) > 0
    assert outside("") == 0
    assert outside("--nearest-zone-m 0") == TOWN.homes["population"][far].sum() > 0


def test_a_comparison_takes_the_second_scenarios_facilities_unless_some_are_given(dry):
    TOWN.clinics[:1].to_file("one.gpkg")
    fewer = dry.changed("Fewer", facilities="one.gpkg")
    given = {"minutes": [5], "after": fewer}
    assert resolve_question(QUESTIONS["compare"], given, dry)["after_sources"] == fewer.facilities
    assert resolve_question(QUESTIONS["compare"], given | {"sources": "x.gpkg"}, dry)["after_sources"] is None


def test_a_form_asks_for_what_the_scenario_lacks(dry):
    def answered(scenario):
        return {each.name for each in answered_by(COVERAGE.inputs, scenario)}

    about_zones = {"zones", "zone_id", "nearest_zone_m", "credit"}
    assert answered(dry) == about_zones | {"sources", "population", "weight", "spread"}
    assert answered(dry.changed("Empty", population=None, zones=None)) == about_zones | {"sources"}


def own_values(name, dry):
    """The least that a question needs beside the scenario, by the kind of each input."""
    made_up_journeys(TOWN).to_csv("journeys.csv", index=False)
    TOWN.clinics[:1].to_file("hospital.gpkg")
    TOWN.clinics[1:2].shortest_line(TOWN.clinics.geometry[2]).to_file("planned.gpkg")
    by_kind = {"minutes": [5], "positive": 5, "amount": 900, "count": 1, "journeys": "journeys.csv"}
    by_kind |= {"levels": [Level(facilities="hospital.gpkg")], "network": dry.changed("Wet", speed_factor=0.5)}
    wanted = [
        each
        for each in QUESTIONS[name].inputs
        if each.kind in by_kind and (each.required or each.suggested or each.kind in ("network", "count"))
    ]
    others = {"site": {"max_minutes": 5}, "rounds": {"stops": "clinics.gpkg", "depot": "hospital.gpkg"}}
    others["new_roads"] = {"candidates": "planned.gpkg"}
    return {each.name: by_kind[each.kind] for each in wanted} | others.get(name, {})


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_question_gives_all_that_it_declares_and_holds_all_that_it_used(dry, name):
    question = QUESTIONS[name]
    given = own_values(name, dry)
    answer = run(question, resolve_question(question, given, dry))
    assert answer.used.keys() == {"roads", *OPTIONS, *(each.name for each in question.inputs)}
    assert {key: answer.used[key] for key in given} == given
    assert answer.numbers.keys() == question.numbers.keys() and answer.summary.endswith(".")
    assert answer.products.keys() == {output.name for output in question.outputs}
    for output in question.outputs:
        if output.ids and name != "coverage":  # whose table has its ids only by source
            assert output.ids.keys() - {output.index} <= set(answer.products[output.name].make().columns)


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_a_declaration_is_whole(question):
    names = [each.name for each in question.inputs]
    parameters = [control.name for each in question.inputs for control in each.controls]
    parameters += [output.parameter for output in question.outputs]
    assert len(set(names)) == len(names) and len(set(parameters)) == len(parameters)
    assert not {*names, *(output.name for output in question.outputs)} & OPTIONS.keys()
    assert sum(output.is_main for output in question.outputs) == 1
    referred = {name for each in question.inputs for name in (each.of, each.ids, each.unless)}
    referred |= {name for output in question.outputs for name in (*output.needs, *output.ids.values())}
    assert referred - {""} <= set(names)
    assert TOOLS.get(question.name, question.title) == question.title
    assert parser.parse([question.command, *shlex.split(question.example)]).question is question


@pytest.mark.parametrize("name", [name for name in QUESTIONS if hasattr(qp.Network, name)])
def test_the_networks_methods_agree_with_the_catalogue(name):
    declared = {each.name: each for each in QUESTIONS[name].inputs}
    arguments = dict(inspect.signature(getattr(qp.Network, name)).parameters)
    del arguments["self"]
    assert QUESTIONS[name].is_parallel == (arguments.pop("executor", None) is not None)
    assert arguments.keys() <= declared.keys()
    for argument in arguments.values():
        if argument.default is not argument.empty:
            assert (argument.default or None) == (declared[argument.name].default or None), argument.name
        else:
            assert declared[argument.name].required or argument.name == "candidates"  # which may be None


def test_a_new_question_gets_its_command_from_its_declaration_alone(dry, monkeypatch, capsys):
    def ask(case):
        times = case.network.matrix(case["facilities"], case["facilities"])
        far = times[times["minutes"] > case["over_minutes"]]
        return Answer(case, far, f"{len(far)} pairs are far apart.", {}, {"pairs": Product(lambda: far)})

    inputs = (shared.FACILITIES, shared.FACILITY_ID, declare.number("over_minutes", "Time", "The least time.", 99))
    outputs = (Output("pairs", "table", "Pairs", "The pairs.", "OUTPUT", is_main=True),)
    question = Question("far_apart", "Far apart", "far pairs", "", "dry.json", "", "", 1, inputs, outputs, {}, ask)
    dry.save("dry.json")
    monkeypatch.setitem(QUESTIONS, question.name, question)
    assert main(shlex.split("far-apart dry.json --over-minutes 0.1 --facility-id name")) == 0
    printed = capsys.readouterr()
    assert "6 pairs are far apart." in printed.err
    assert set(pd.read_csv(io.StringIO(printed.out))["origin_id"]) == set(TOWN.clinics["name"])


def test_the_manual_is_up_to_date():
    made = runpy.run_path(str(ROOT / "docs/make_questions.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "Run python docs/make_questions.py"


def test_the_catalogue_needs_no_library():
    code = "import quickpath_core.questions.catalogue, quickpath_core.questions.run"
    subprocess.run([sys.executable, "-S", "-c", code], cwd=ROOT, check=True)  # -S leaves out every installed package
