"""Every sentence of a report has its French, and so has every warning that can reach one."""

import ast
import inspect
import json
import re
from collections import Counter

import pytest
import shapely
from planning_helpers import along, layer
from warning_templates import CORE, TREES, said_by, warning_calls

import quickpath_core as qp
from quickpath_core.inputs.columns import listing
from quickpath_core.inputs.places import AT_ZERO, FAR, INVALID_COORDINATES, NO_GEOMETRY, SWAPPED
from quickpath_core.inputs.roads.osm.classes import CLASS_SPEEDS
from quickpath_core.inputs.terrain.tables import OSM, WORLDCOVER_NAMES
from quickpath_core.journeys.pictures import RATIO_CLASSES
from quickpath_core.model.scene import CLOSED, IN_OBSTACLE, SETTINGS
from quickpath_core.options import OPTIONS
from quickpath_core.outputs.summary.prose import MONTHS, Prose, french
from quickpath_core.planning.methods import PlanningMethods
from quickpath_core.planning.reports import annex, values
from quickpath_core.report import Note
from quickpath_core.words.messages import Text

FRENCH = Prose("fr")
SAME_IN_FRENCH = {"OpenStreetMap", "Overture Maps", "km/h", "mph", "m/s"}
TEXTS_FOR_REPORTS = ("colours.py", "trip.py", "scene.py", "values.py")


def constants(node):
    return [each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and isinstance(each.value, str)]


def said():
    for file, tree in TREES.items():
        speakers = ("say", "Text") if file.name in TEXTS_FOR_REPORTS else ("say",)
        for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
            for call in (node for node in ast.walk(function) if isinstance(node, ast.Call) and node.args):
                if getattr(call.func, "id", "") not in speakers:
                    continue
                if isinstance(call.args[0], ast.Constant):
                    yield call.args[0].value
                elif getattr(call.args[0], "id", "") == "template":
                    assigned = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
                    yield from (
                        text
                        for node in assigned
                        if ast.unparse(node.targets) == "template"
                        for text in constants(node.value)
                    )


def listed():
    """The words that come from tables, and so are said by no call."""
    yield from (*annex.SOURCE_LABELS.values(), *WORLDCOVER_NAMES.values(), MONTHS, "people", "buildings", "places")
    yield from (label for *_, label in RATIO_CLASSES)
    yield from (FAR, AT_ZERO, SWAPPED, NO_GEOMETRY, INVALID_COORDINATES, IN_OBSTACLE, CLOSED)  # of a journey left out
    yield from (*values.LABELS.values(), *values.CHOICES.values())
    yield from (f"road: {name}" for name in (*CLASS_SPEEDS, *SETTINGS))
    yield from (f"cover: {name}" for name, kmh in OSM.items() if kmh)
    yield from (option.controls[0].label for option in OPTIONS.values() if option.controls)  # warnings name them
    for name in OPTIONS.keys() - annex.TOLD:
        yield annex.option_label(name)
        yield from (label for word, label in annex.option_choices(name).items() if word)
    for name, method in vars(PlanningMethods).items():
        arguments = inspect.signature(method).parameters.values() if inspect.isfunction(method) else ()
        for argument in (each for each in arguments if each.name not in values.TOLD_ELSEWHERE and name[0] != "_"):
            kind = argument.annotation
            yield annex.option_label(argument.name) if "Like" in kind else values.label_of(argument.name)
            yield from (values.CHOICES.get(word, word) for word in re.findall(r"'(\w+)'", kind))


def has_words(template):
    return re.search("[a-z]{2}", re.sub(r"\{.*?\}", "", template))


def fields(template):
    return set(re.findall(r"\{\w+[^}]*\}", template))


def test_nothing_is_missing():
    wanted = {*filter(has_words, said()), *listed()}
    assert len(wanted) > 400
    assert sorted(wanted - french().keys() - SAME_IN_FRENCH) == []


def test_every_warning_is_french_with_all_that_it_quotes():
    def shown_fields(template):
        return re.findall(r"\{(\w+)[:}]", re.sub("`.*?`", "", FRENCH.template(template)))

    missing = []
    calls = list(warning_calls())
    for place, call in calls:
        found = list(said_by(call, shown_fields))
        assert any(kind == "template" for kind, _ in found), f"The template at {place} cannot be found."
        keys = [words if kind == "template" else f"value: {words}" for kind, words in found if has_words(words)]
        missing += [(place, key) for key in keys if key not in french()]
    assert len(calls) > 150
    assert missing == []


def test_a_warning_names_layers_options_and_lists_in_french():
    def told(template, **given):
        return FRENCH.note(Note.of("any", Text(template, **given))).replace("\N{NO-BREAK SPACE}", " ")

    assert "« zones fermées 2 » est vide" in told("The {name} layer is empty, so it blocks nothing", name="closures 2")
    assert "« Marge à l'arrêt (minutes) »" in told(
        "`{option}` has no effect without a timetable", option="margin_minutes"
    )
    classes = listing(["demand", "b", "c"], 1)
    assert told("No road has these classes of `speed_factor`: {classes}", classes=classes).endswith(
        "'demand' et 2 de plus."
    )
    assert told("{message}", message=Text("No trip is quicker or slower.")).startswith("Aucun trajet")
    assert told("Words of an earlier release") == "En anglais : Words of an earlier release."


def test_classes_of_road_are_french_unless_they_are_the_users_own():
    roads = layer(*(shapely.LineString([(0, y), (900, y)]) for y in (0, 50, 99)), kind=["track", "primary", "allée"])
    with pytest.warns(qp.QuickPathWarning, match="class with no speed"):
        field = qp.Network(roads, road_class="kind", traffic="none", speed_factor={"track": 0.5}).field(along([0]))
    tables = qp.Coverage(field, along([5]), 5).page(language="fr").annex
    cells = {cell for table in tables for row in table.rows for cell in row}
    assert {"piste", "route principale", "allée", "0,5 sur piste"} <= cells and not {"track", "primary"} & cells


def test_a_translation_takes_only_the_values_of_its_english():
    assert [english for english, other in french().items() if not fields(other) <= fields(english)] == []


def test_no_translation_has_lost_its_english():
    plugin = [file for folder in ("gui", "processing_provider") for file in (CORE.parent / folder).rglob("*.py")]
    trees = [*TREES.values(), *(ast.parse(file.read_text(encoding="utf-8")) for file in plugin)]  # for its legends
    in_the_source = {text for tree in trees for text in constants(tree)}
    joined = [node for tree in trees[len(TREES) :] for node in ast.walk(tree) if isinstance(node, ast.JoinedStr)]
    labels = {
        "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values) for node in joined
    }
    in_the_source |= {text for text in french() if re.sub(r"\{[^}]*\}", "{}", text) in labels}
    in_the_source |= {f"value: {text}" for text in in_the_source}
    lengths = {text for text in french() if re.fullmatch(r"(up to|over|\d+ to) \d+ km", text)}
    assert sorted(french().keys() - in_the_source - set(listed()) - lengths - {"W"}) == []


def test_no_sentence_is_translated_in_two_files():
    files = (CORE / "outputs" / "summary" / "french").glob("*.json")
    counts = Counter(english for file in files for english in json.loads(file.read_text(encoding="utf-8")))
    assert [english for english, count in counts.items() if count > 1] == []
