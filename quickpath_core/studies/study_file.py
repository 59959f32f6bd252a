"""A study's entries and their scenarios as plain data. docs/format.md describes it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from ..questions.catalogue import QUESTIONS
from ..scenarios import settings as forms
from ..scenarios.permission import Permission
from ..scenarios.scenario import Scenario
from ..scenarios.schema import MOST_SCENARIOS, SCENARIO_RECORD, SETTINGS
from ..storage.documents import document
from ..storage.schema import Anything, Either, Json, ListOf, MapOf, Null, Record, SchemaError, String
from ..words.labels import LANGUAGES
from . import values as own
from .entries import NETWORK_SETTINGS, Entry

STUDY_FORMAT = 1
MOST_ENTRIES = 1000
_NAME = String("a name", may_be_blank=False)
_PATH = String("a path", may_be_blank=False)
_ENTRY = Record(
    {"name": _NAME, "question": _NAME, "scenario": _NAME}, {"values": MapOf(Anything()), "outputs": ListOf(_NAME)}
)
STUDY_FILE = document(
    {
        "title": _NAME,
        "scenarios": MapOf(Either(_PATH, SCENARIO_RECORD), longest=MOST_SCENARIOS),
        "questions": ListOf(_ENTRY, longest=MOST_ENTRIES),
    },
    {"language": Either(String(choices=tuple(LANGUAGES)), Null()), "results": Either(_PATH, Null())},
)


class _Labels:
    """Gathers the scenarios that a study needs, each after its base. A label is a name, with a number if need be."""

    def __init__(self, folder: Path | None, file: Path | None) -> None:
        self.stored: dict[str, Json] = {}
        self._folder = folder
        self._file = file
        self._known: dict[Scenario, str] = {}

    def __call__(self, scenario: Scenario) -> str:
        if scenario not in self._known:
            data = self._data(scenario)
            labels = (scenario.name if number == 1 else f"{scenario.name} {number}" for number in count(1))
            label = next(each for each in labels if self.stored.get(each, data) == data)
            self.stored[label] = data
            self._known[scenario] = label
        return self._known[scenario]

    def _data(self, scenario: Scenario) -> Json:
        if self._file is not None and scenario.stays_beside(self._file):
            return forms.relative(str(scenario.file), self._file.parent)
        return scenario.to_json(self._folder, None if scenario.base is None else self(scenario.base))


def entries_to_json(entries: Iterable[Entry], folder: Path | None, file: Path | None) -> dict[str, Json]:
    """Return the keys `scenarios` and `questions`. Only a study that has a `file` refers to its scenarios' files."""
    label = _Labels(folder, file)
    questions = []
    for entry in entries:
        stored: dict[str, Json] = {"name": entry.name, "question": entry.question.name}
        stored["scenario"] = label(entry.scenario)
        stored["values"] = {each.name: own.to_json(each, value, folder, label) for each, value in entry.inputs}
        for name, value in entry.options.items():
            stored["values"][name] = forms.to_json(name, value, folder, entry.scenario.encoding)
        questions.append(stored if entry.outputs is None else stored | {"outputs": list(entry.outputs)})
    return {"scenarios": label.stored, "questions": questions}


def entries_from_json(data: Mapping[str, Json], folder: str | Path, permission: Permission) -> list[Entry]:
    """The inverse of `entries_to_json`, for data that fits `STUDY_FILE`. No layer is read."""
    scenarios: dict[str, Scenario] = {}

    def labelled(label: str) -> Scenario:
        if label not in scenarios:
            raise SchemaError(f"{label!r} names no scenario that is listed before it")
        return scenarios[label]

    for label, stored in data["scenarios"].items():
        if isinstance(stored, str):
            scenarios[label] = own.as_scenario(place(stored, folder, permission), permission)
        else:
            base = labelled(stored["based_on"]) if stored.get("based_on") else None
            scenarios[label] = Scenario.from_json(stored, folder, base, permission)

    entries: dict[str, Entry] = {}
    for position, stored in enumerate(data["questions"]):
        key = f"questions[{position}]"
        question = QUESTIONS[String(choices=tuple(QUESTIONS)).read(stored["question"], f"{key}.question")]
        declared = {each.name: each for each in question.inputs}
        schemas = {name: SETTINGS.optional[name] for name in NETWORK_SETTINGS}
        schemas |= {name: Either(own.schema_of(each), Null()) for name, each in declared.items()}
        values = {}
        for name, value in Record({}, schemas).read(stored.get("values", {}), f"{key}.values").items():
            if value is not None and name in declared:
                values[name] = own.from_json(declared[name], value, folder, labelled)
            elif value is not None:
                values[name] = forms.from_json(name, value, folder)
        outputs = None
        if "outputs" in stored:
            names = ListOf(String(choices=tuple(each.name for each in question.outputs)))
            outputs = tuple(names.read(stored["outputs"], f"{key}.outputs"))
        entry = Entry(stored["name"], question, labelled(stored["scenario"]), values, outputs)
        if entries.setdefault(entry.key, entry) is not entry:
            raise SchemaError(f"{key}.name is {entry.name!r}, like that of an earlier question")
    return list(entries.values())


def place(stored: str, folder: str | Path, permission: Permission) -> Path:
    """Return the file or folder that a study names, or refuse one that is on another computer."""
    permission.require_place(forms.with_slashes(stored))
    return Path(os.path.abspath(os.path.join(folder, forms.with_slashes(stored))))
