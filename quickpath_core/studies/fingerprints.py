"""All that a result depends on, as digests. A result is out of date when one of them is no longer the same."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..inputs.references.addresses import is_address
from ..scenarios import settings as forms
from ..scenarios.closed_roads import for_saving
from ..scenarios.permission import Permission
from ..scenarios.scenario import LAYER_KINDS, Scenario
from ..version import __version__
from . import values as own
from .contents import content_of, digest
from .entries import NETWORK_SETTINGS, Entry

# Why a result is out of date, by the part of its fingerprint that differs.
CHANGES = {
    "values": "its values have changed",
    "scenarios": "its scenario has changed",
    "files": "an input file has changed",
    "language": "the language has changed",
    "version": "another version of QuickPath made it",
}


def fingerprint(entry: Entry, language: str, permission: Permission) -> dict[str, str]:
    """Return a digest for each key of `CHANGES`. A layer that is not local is refused before any is read."""
    entry.files(permission)
    values = _own_values(entry, _without_folders)
    contents = [_contents(own.AS_FILES, layer) for each in entry.inputs for layer in own.layers_in(*each)]
    # Known trips are fitted to the scenario that first held them, so that one counts too.
    scenarios = [each for scenario in entry.scenarios for each in (scenario, scenario.first_with_its_trips())]
    described = [_described(for_saving(each.settings, permission), each.encoding) for each in scenarios]
    options = _described(entry.options, entry.scenario.encoding)
    return {
        "values": digest([entry.question.name, values, options[0], entry.outputs]),
        "scenarios": digest([[each.name for each in entry.scenarios], [settings for settings, _ in described]]),
        "files": digest([contents, options[1], [files for _, files in described]]),
        "language": language,
        "version": __version__,
    }


def is_same_question(one: Entry, other: Entry) -> bool:
    """Whether two entries ask the same of the same scenarios, whatever their names and outputs."""

    def asked(entry: Entry) -> str:
        scenarios = [[each.name, dict(each.settings)] for each in entry.scenarios]
        return digest([_own_values(entry, lambda layer: layer), entry.options, scenarios])

    return one.question is other.question and asked(one) == asked(other)


def network_key(scenario: Scenario, options: Mapping[str, Any]) -> str:
    """Return a digest that two scenarios share if they differ only in what no network reads."""
    parts: list[Any] = [[scenario.name, _described(options, scenario.encoding)] if options else None]
    for each in (scenario, scenario.first_with_its_trips()):
        parts.append(_described(each.settings, each.encoding, NETWORK_SETTINGS))
    return digest(parts)


def _own_values(entry: Entry, layer: Callable[[Any], Any]) -> dict[str, Any]:
    """Return the values of the question's inputs, with each scenario by its name and each layer as `layer` gives it."""
    values = {}
    for declared, value in entry.inputs:
        named = own.converted(declared, value, lambda scenario: scenario.name, layer)
        values[declared.name] = [vars(level) for level in named] if declared.kind == "levels" else named
    return values


def _described(
    settings: Mapping[str, Any], encoding: str | None, only: Collection[str] | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings as a file would hold them, so that saving changes nothing, and the content of their files."""
    described = {}
    contents = {}
    for name, value in settings.items():
        if only is not None and name not in only:
            continue
        with suppress(InputError):  # a layer in memory stays as it is
            value = forms.to_json(name, value, None, encoding)
        described[name] = _without_folders(value, name)
        contents[name] = _contents(name, value, settings.get("layer") if name == "roads" else None)
    return described, contents


def _contents(name: str, value: Any, layer: str | None = None) -> list[list[str]]:
    return [content_of(path, LAYER_KINDS.get(name), layer) for path in forms.paths_of(name, value)]


def _without_folders(value: Any, name: str = own.AS_FILES) -> Any:
    """A file is known by its name and its content, so that a folder can be moved."""
    if isinstance(value, (list, tuple)):
        return [_without_folders(each, name) for each in value]
    if not forms.paths_of(name, value):
        return value
    file, rest = forms.split(value)
    return value if is_address(file) else os.path.basename(file) + rest
