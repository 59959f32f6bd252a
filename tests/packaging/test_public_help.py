"""Every public name explains itself, and has real types that a type checker holds a user's script to."""

import inspect
import os
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import quickpath_core as qp
from quickpath_core.options import OPTIONS
from quickpath_core.words.docstrings import sections

CHECKOUT = Path(__file__).resolve().parents[2]
OWN_USE = "For QuickPath's own use"
MADE_BY_USERS = (qp.Network, qp.Report, qp.Scenario, qp.Study, qp.Referral, qp.Coverage, qp.Flows, qp.QuickPathError)
WITH_AN_EXECUTOR = """
from concurrent.futures import ProcessPoolExecutor
import quickpath_core as qp
qp.Network("a.gpkg").matrix([(0, 0)], "b.csv", executor=ProcessPoolExecutor())
"""
MEMBERS = (property, cached_property, classmethod, staticmethod)


def public_names():
    for name in sorted(set(qp.__all__) - {"__version__"}):
        value = getattr(qp, name)
        yield name, value
        if not inspect.isclass(value):
            continue
        for member in dir(value):
            declared = inspect.getattr_static(value, member)
            if not member.startswith("_") and (inspect.isfunction(declared) or isinstance(declared, MEMBERS)):
                yield f"{name}.{member}", getattr(value, member)


PUBLIC = {name: value for name, value in public_names() if OWN_USE not in " ".join((value.__doc__ or "").split())}


def is_function(value):
    return inspect.isfunction(value) or inspect.ismethod(value)


def arguments_of(value):
    if not is_function(value) and value not in MADE_BY_USERS:
        return []
    return [each for each in inspect.signature(value).parameters.values() if each.name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_numpydoc_docstring(name):
    value = PUBLIC[name]
    parts = sections(value.__doc__ or "")
    assert parts[""].strip(), "It has no summary."
    entries = re.findall(r"^(\S.*?)(?: :.*)?\n    \S", parts.get("Parameters", ""), re.MULTILINE)
    explained = {each.strip("*\\ ") for entry in entries for each in entry.split(",")}
    assert explained == {each.name for each in arguments_of(value)}
    if is_function(value) and inspect.signature(value).return_annotation != "None":
        assert parts.keys() & {"Returns", "Yields"}
    if inspect.isclass(value) and not issubclass(value, Exception):
        assert parts.keys() & {"Parameters", "Attributes"}


def test_at_most_one_argument_in_twenty_is_any():
    types = {f"{name}({each.name})": each.annotation for name in PUBLIC for each in arguments_of(PUBLIC[name])}
    vague = [name for name, kind in types.items() if kind is inspect.Parameter.empty or re.search(r"\bAny\b", kind)]
    assert len(types) > 300
    assert len(vague) <= 0.05 * len(types), vague


def test_the_help_of_a_network_is_that_of_its_options():
    words = " ".join(qp.Network.__doc__.split())
    assert [name for name, option in OPTIONS.items() if option.help not in words] == []


@pytest.mark.parametrize("name", [name for name, option in OPTIONS.items() if not option.takes])
def test_an_option_that_takes_only_words_is_a_literal_of_them(name):
    declared = type("Declared", (), {"__annotations__": {name: qp.Network.__init__.__annotations__[name]}})
    hint = get_type_hints(declared, vars(inspect.getmodule(qp.Network)))[name]
    literal = hint if get_origin(hint) is Literal else get_args(hint)[0]
    assert set(get_args(literal)) == set(OPTIONS[name].words)


def test_mypy_accepts_the_examples_and_rejects_slips(tmp_path):
    for page in ("README.md", "docs/paper.md"):
        [script] = re.findall(r"```python\n(.*?)```", (CHECKOUT / page).read_text(encoding="utf-8"), re.DOTALL)
        (tmp_path / f"{Path(page).stem}_example.py").write_text(script, encoding="utf-8")
    (tmp_path / "executor_example.py").write_text(WITH_AN_EXECUTOR, encoding="utf-8")
    slips = ['qp.Network("a.gpkg", trip="bicycle")', 'qp.Network("a.gpkg").field((0, 0), "towards")', "qp.Netwrok"]
    (tmp_path / "slips.py").write_text("\n".join(["import quickpath_core as qp", *slips]), encoding="utf-8")
    # On the PYTHONPATH the package counts as installed, so mypy reads its types only if it has py.typed.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--ignore-missing-imports", "."],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
        capture_output=True,
        text=True,
    )
    errors = re.findall(r"^(\S+): error: .*\[(.*)\]$", done.stdout, re.MULTILINE)
    expected = [("slips.py:2", "arg-type"), ("slips.py:3", "arg-type"), ("slips.py:4", "attr-defined")]
    assert errors == expected, done.stdout + done.stderr
