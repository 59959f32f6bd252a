"""A question's own values: as a script gives them, as a study keeps them, and as its file holds them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..questions.spec import Input, Level
from ..scenarios import settings as forms
from ..scenarios.permission import Permission
from ..scenarios.scenario import Scenario
from ..scenarios.schema import SHAPE
from ..storage.kinds import is_scenario
from ..storage.schema import Boolean, Either, Json, ListOf, Number, Record, Row, Schema, SchemaError, String

LAYER_KINDS = ("points", "places", "people", "zones", "lines", "journeys")
# A question's layer follows the rules of these two settings of a scenario.
AS_FILES = "facilities"
_AS_SHAPE = "closures"

_PATH = String("a path", may_be_blank=False)
_AMOUNT = Number(least=0)
_LAYER = Either(
    _PATH,
    SHAPE,
    ListOf(Either(_PATH, Number(), Row(Number(), Number())), may_be_empty=False),
    called="a layer, a path or coordinates",
)
_AMOUNTS = Either(String(), _AMOUNT, ListOf(_AMOUNT), called="the name of a column, or a number of 0 or more")
_SCHEMAS: dict[str, Schema] = {
    **dict.fromkeys(LAYER_KINDS, _LAYER),
    **dict.fromkeys(["column", "amount"], _AMOUNTS),
    "network": String("the name of a scenario"),
    "levels": ListOf(Record({}, {"scenario": String("the name of a scenario"), "facilities": _LAYER})),
    "number": _AMOUNT,
    "positive": Number(above=0),
    "count": Number(least=1, whole=True),
    "minutes": ListOf(Number(above=0), may_be_empty=False),
    "switch": Boolean(),
    "text": String(),
}


def schema_of(declared: Input) -> Schema:
    """Return what a study's file may hold for an input."""
    if declared.kind == "choice":
        return String(choices=tuple(filter(None, declared.controls[0].choices)))
    return _SCHEMAS[declared.kind]


def kept(declared: Input, value: Any, permission: Permission) -> Any:
    """Check a value that a script gave, and return it in the form that it also has after saving and loading."""
    if declared.kind == "network":
        return as_scenario(value, permission)
    if declared.kind == "levels":
        levels = value if isinstance(value, (list, tuple)) else [value]
        return [_level(declared, each, permission) for each in levels]
    if declared.kind == "minutes" and np.isscalar(value):
        value = [value]
    if declared.kind in LAYER_KINDS:
        return _layer(declared, value)
    return value if hasattr(value, "iloc") and declared.kind != "minutes" else _checked(declared, _plain(value))


def as_scenario(given: object, permission: Permission) -> Scenario:
    """Take a scenario, or open the one in a file."""
    if isinstance(given, Scenario):
        return given
    if not isinstance(given, (str, os.PathLike)):
        template = "A study asks its questions on scenarios, not on a {given}. Give a Scenario, or its file."
        raise InputError("wrong type", template, given=type(given).__name__)
    permission.require_place(given)
    return Scenario.load(given, allow_remote=permission.allow_remote)


def layers_in(declared: Input, value: Any) -> list[Any]:
    """List the layers that a value holds."""
    if declared.kind == "levels":
        return [level.facilities for level in value if level.facilities is not None]
    return [value] if declared.kind in LAYER_KINDS else []


def converted(declared: Input, value: Any, scenario: Callable[[Any], Any], layer: Callable[[Any], Any]) -> Any:
    """Return a value in which each scenario and each layer has been passed through a function."""
    if declared.kind == "network":
        return scenario(value)
    if declared.kind == "levels":
        return [
            Level(
                None if level.scenario is None else scenario(level.scenario),
                None if level.facilities is None else layer(level.facilities),
            )
            for level in value
        ]
    return layer(value) if declared.kind in LAYER_KINDS else value


def opened(declared: Input, value: Any) -> Any:
    """Return a value in the form that the question takes."""
    return converted(declared, value, _same, lambda layer: forms.as_option(_AS_SHAPE, layer))


def with_scenarios(declared: Input, value: Any, change: Callable[[Scenario], Any]) -> Any:
    """Return a value with other scenarios in the places of its own."""
    return converted(declared, value, change, _same)


def to_json(declared: Input, value: Any, folder: Path | None, label: Callable[[Scenario], str]) -> Json:
    """Return a value as plain data, with each scenario by its label and with paths from the folder."""

    def layer(given: Any) -> Any:
        if not _is_plain(given):
            raise _unsaved(declared, given)
        return forms.to_json(AS_FILES, given, folder, None) if forms.paths_of(AS_FILES, given) else given

    stored = converted(declared, value, label, layer)
    if declared.kind == "levels":
        return [{key: item for key, item in vars(level).items() if item is not None} for level in stored]
    if not _is_plain(stored):
        raise _unsaved(declared, stored)
    return stored


def from_json(declared: Input, stored: Json, folder: str | Path, scenario: Callable[[str], Scenario]) -> Any:
    """The inverse of `to_json`, for data that fits the schema."""
    value = [Level(**level) for level in stored] if declared.kind == "levels" else stored
    return converted(declared, value, scenario, lambda layer: forms.from_json(AS_FILES, layer, folder))


def _level(declared: Input, given: Any, permission: Permission) -> Level:
    """A level is given as its scenario, its facilities, or both."""
    if isinstance(given, (str, os.PathLike)) and str(given).lower().endswith(".json"):
        permission.require_place(given)
        given = as_scenario(given, permission) if is_scenario(given) else given
    if not isinstance(given, Level):
        given = Level(scenario=given) if isinstance(given, Scenario) else Level(facilities=given)
    if given.scenario is None and given.facilities is None:
        raise InputError("missing option", "Each level of `{name}` needs facilities or a scenario.", name=declared.name)
    [level] = converted(
        declared, [given], lambda each: as_scenario(each, permission), lambda each: _layer(declared, each)
    )
    return level


def _layer(declared: Input, given: Any) -> Any:
    if isinstance(given, shapely.Geometry):
        return forms.to_json(_AS_SHAPE, given, None, None)
    plain = _plain(given)
    if isinstance(plain, list) and len(plain) == 1 and isinstance(plain[0], str):
        [plain] = plain
    return forms.anchored(AS_FILES, _checked(declared, plain, _LAYER)) if _is_plain(plain) else given


def _checked(declared: Input, value: Any, schema: Schema | None = None) -> Any:
    if not _is_plain(value):
        template = "`{name}` cannot be a {given}. It must be {wanted}."
        wanted = schema_of(declared).wanted
        raise InputError("wrong type", template, name=declared.name, given=type(value).__name__, wanted=wanted)
    try:
        return (schema or schema_of(declared)).read(value, declared.name)
    except SchemaError as error:
        raise InputError("bad value", "{cause}. Correct that value.", cause=str(error)) from None


def _plain(value: Any) -> Any:
    """Turn paths, tuples and NumPy's numbers into their like in JSON."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    return [_plain(each) for each in value] if isinstance(value, (list, tuple, range)) else value


def _is_plain(value: Any) -> bool:
    if isinstance(value, (list, Mapping)):
        return all(map(_is_plain, value.values() if isinstance(value, Mapping) else value))
    return value is None or isinstance(value, (str, int, float))


def _same(value: Any) -> Any:
    return value


def _unsaved(declared: Input, given: object) -> InputError:
    template = (
        "A study's file holds no layers or tables, and `{name}` is a {given}. Save that to a file, such as a "
        "GeoPackage, and give its path or the name of its column."
    )
    return InputError("cannot write", template, name=declared.name, given=type(given).__name__)
