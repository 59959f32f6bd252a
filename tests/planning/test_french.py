"""Every sentence of a report has its French."""

import ast
import re
from pathlib import Path

from quickpath_core.inputs.terrain.tables import WORLDCOVER_NAMES
from quickpath_core.journeys.pictures import RATIO_CLASSES
from quickpath_core.outputs.summary.prose import MONTHS, french
from quickpath_core.planning.reports import annex

CORE = Path(annex.__file__).parents[2]
TREES = {file: ast.parse(file.read_text(encoding="utf-8")) for file in CORE.rglob("*.py")}
TEXTS_FOR_REPORTS = ("colours.py", "trip.py", "scene.py")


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
    yield from (*annex.SOURCE_LABELS.values(), *WORLDCOVER_NAMES.values(), MONTHS, "people", "buildings", "places")
    yield from (label for *_, label in RATIO_CLASSES)


def fields(template):
    return set(re.findall(r"\{\w+[^}]*\}", template))


def test_nothing_is_missing():
    wanted = {*said(), *listed()}
    assert len(wanted) > 200
    assert sorted(wanted - french().keys()) == []


def test_a_translation_takes_only_the_values_of_its_english():
    assert [english for english, other in french().items() if not fields(other) <= fields(english)] == []


def test_no_translation_has_lost_its_english():
    in_the_source = {text for tree in TREES.values() for text in constants(tree)}
    lengths = {text for text in french() if re.fullmatch(r"(up to|over|\d+ to) \d+ km", text)}
    assert sorted(french().keys() - in_the_source - lengths - {"W"}) == []
