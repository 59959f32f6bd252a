"""Every message of the core is a kind, a template and values, so that each front end can use its own words."""

import ast
import re
from pathlib import Path

import pytest

from quickpath_core.options import OPTIONS
from quickpath_core.results.columns import BEYOND_LIMIT
from quickpath_core.words.labels import ARGUMENTS

CORE = Path(__file__).resolve().parents[1] / "quickpath_core"
# These declare the names, or speak for one front end.
OWN_WORDS = {"cli", "sample", "options.py", "labels.py"}
FILES = [file for file in sorted(CORE.rglob("*.py")) if file.relative_to(CORE).parts[0] not in OWN_WORDS]
NAMES = "|".join(name for name in (*OPTIONS, *ARGUMENTS) if "_" in name)
ERRORS = {"QuickPathError", "InputError", "LimitError", "NoPathError"}


def unmarked_names(tree):
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
            bare = re.sub(r"`[^`]*`|\{[^}]*\}", "", node.value)
            if " " in bare and bare != BEYOND_LIMIT and re.search(rf"\b({NAMES})\b|\b({'|'.join(OPTIONS)})=", bare):
                yield f"line {node.lineno}: {node.value}"


def unfilled_templates(tree):
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        assigned = [
            node
            for node in ast.walk(function)
            if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "template"
        ]
        for call in (node for node in ast.walk(function) if isinstance(node, ast.Call) and node.args):
            name = getattr(call.func, "id", getattr(call.func, "attr", ""))
            template = call.args[-1]
            if name not in {*ERRORS, "note", "Text"}:
                continue
            if name in ERRORS and len(call.args) == 1:
                yield f"line {call.lineno} has no kind"
            earlier = [node for node in assigned if node.lineno < call.lineno]
            if getattr(template, "id", "") == "template" and earlier:
                template = max(earlier, key=lambda node: node.lineno).value
            given = {keyword.arg for keyword in call.keywords}
            if isinstance(template, ast.JoinedStr):
                yield f"line {call.lineno} fills in its own template"
            elif isinstance(template, ast.Constant) and None not in given:
                lacking = set(re.findall(r"\{(\w+)[!:}]", str(template.value))) - given
                yield from (f"line {call.lineno} lacks {field}" for field in lacking)


@pytest.mark.parametrize("check", [unmarked_names, unfilled_templates])
def test_messages_are_data(check):
    trees = {file.relative_to(CORE): ast.parse(file.read_text(encoding="utf-8")) for file in FILES}
    assert len(trees) > 100
    assert [f"{file} {fault}" for file, tree in trees.items() for fault in check(tree)] == []
