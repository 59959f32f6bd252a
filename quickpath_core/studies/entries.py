"""`Entry`: one question of a study, with its scenario and its own values."""

from __future__ import annotations

import difflib
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..inputs.columns import listing
from ..inputs.dependencies import layers_behind
from ..options import OPTIONS
from ..questions.catalogue import QUESTIONS
from ..questions.resolve import Values, resolve_question
from ..questions.spec import Input, Question
from ..scenarios import settings as forms
from ..scenarios.permission import Permission
from ..scenarios.scenario import Scenario
from . import values as own

NETWORK_SETTINGS = ("roads", *OPTIONS)
LONGEST_KEY = 50  # Windows allows a whole path only 260 characters


@dataclass(frozen=True, eq=False)
class Entry:
    """One question of a study.

    Attributes
    ----------
    name : str
        What the study calls it.
    question : Question
        Its declaration in the catalogue, whose `name` is such as "coverage".
    scenario : Scenario
        The scenario on which it is asked.
    values : mapping
        The values that were given beside the scenario.
    outputs : tuple of str, or None
        The names of the outputs that a run writes. None stands for the usual ones.
    """

    name: str
    question: Question
    scenario: Scenario
    values: Mapping[str, Any]
    outputs: tuple[str, ...] | None = None

    @property
    def key(self) -> str:
        """The name of the subfolder that holds its results."""
        return file_name(self.name)

    @property
    def options(self) -> dict[str, Any]:
        """Those of its values that are options of the network."""
        return {name: value for name, value in self.values.items() if name in NETWORK_SETTINGS}

    @property
    def inputs(self) -> list[tuple[Input, Any]]:
        """Its other values, each with its declaration."""
        return [(each, self.values[each.name]) for each in self.question.inputs if each.name in self.values]

    @property
    def scenarios(self) -> list[Scenario]:
        """Its own scenario, and then those among its values."""
        found = [self.scenario]
        for declared, value in self.inputs:
            own.with_scenarios(declared, value, found.append)
        return found

    def paths(self) -> list[tuple[str, str]]:
        """List each path among its values, after the name of that value."""
        found = [(name, path) for name, value in self.options.items() for path in forms.paths_of(name, value)]
        for declared, value in self.inputs:
            for layer in own.layers_in(declared, value):
                found += [(declared.name, path) for path in forms.paths_of(own.AS_FILES, layer)]
        return found

    def files(self, permission: Permission) -> set[str]:
        """Return the files and layers that it reads, or refuse one that is not local."""
        for name, path in self.paths():
            permission.require_layer(name, path)
        of_scenarios = (file for scenario in self.scenarios for file in scenario.inputs())
        return {*of_scenarios, *(file for _, path in self.paths() for file in layers_behind(path))}

    def resolved(self, language: str) -> Values:
        """Find every value that a run will use."""
        given = self.options | {declared.name: own.opened(declared, value) for declared, value in self.inputs}
        if any(each.name == "language" for each in self.question.inputs):
            given.setdefault("language", language)
        return resolve_question(self.question, given, self.scenario)

    def with_scenarios(self, change: Callable[[Scenario], Scenario]) -> Entry:
        """Return the same question on other scenarios."""
        values = {declared.name: own.with_scenarios(declared, value, change) for declared, value in self.inputs}
        return replace(self, scenario=change(self.scenario), values={**self.values, **values})

    def __repr__(self) -> str:
        return f"<Entry: {self.name}>"


def new_entry(
    question_name: str,
    scenario: object,
    given: Mapping[str, Any],
    outputs: Iterable[str] | None,
    permission: Permission,
) -> Entry:
    """Check what a script gave, and return it as an entry that is named after its question and its scenarios."""
    question = QUESTIONS[_known(str(question_name).replace("-", "_"), QUESTIONS, "There is no question")]
    declared = {each.name: each for each in question.inputs}
    values = {}
    for name, value in given.items():
        _known(name, [*declared, *NETWORK_SETTINGS], f"The question {question.name!r} takes no")
        if value is not None and name in declared:
            values[name] = own.kept(declared[name], value, permission)
        elif value is not None:
            values[name] = forms.anchored(name, value)
    if outputs is not None:
        known = [each.name for each in question.outputs]
        names = [outputs] if isinstance(outputs, str) else outputs
        outputs = tuple(_known(name, known, f"The question {question.name!r} has no output") for name in names)
    entry = Entry("", question, own.as_scenario(scenario, permission), values, outputs)
    scenarios = " and ".join(dict.fromkeys(each.name for each in entry.scenarios))
    return replace(entry, name=f"{question.name.replace('_', ' ').capitalize()}, {scenarios}")


def file_name(words: str) -> str:
    """Turn words into a name that every file system takes.

    >>> file_name("Coverage, Saison sèche (2/3)")
    'coverage-saison-sèche-2-3'
    """
    name = "-".join(re.findall(r"[^\W_]+", words.casefold()))
    if len(name) > LONGEST_KEY or re.fullmatch(r"|con|prn|aux|nul|com\d|lpt\d", name):  # Windows reserves those
        return f"{name[: LONGEST_KEY - 9]}-{zlib.crc32(words.encode(errors='replace')):08x}".lstrip("-")
    return name


def _known(name: str, known: Iterable[str], refusal: str) -> str:
    known = list(known)
    if name not in known:
        close = listing(difflib.get_close_matches(str(name), known, 3) or known, 20)
        template = "{refusal} {name!r}. Did you mean {close}?"
        raise InputError("unknown option", template, refusal=refusal, name=name, close=close)
    return name
