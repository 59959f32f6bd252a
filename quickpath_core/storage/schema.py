"""Declared schemas for JSON documents, with limits on every value. A stock QGIS has no jsonschema.

>>> clinic = Record({"name": String(), "beds": ListOf(Number(least=0, whole=True))})
>>> clinic.read({"name": "Fomboni", "beds": [12, "30"]}, "")
{'name': 'Fomboni', 'beds': [12, 30]}
>>> try:
...     clinic.read({"name": "Fomboni", "beds": [12, -1]}, "")
... except SchemaError as error:
...     print(error)
beds[1] must be a whole number of 0 or more, not -1
"""

from __future__ import annotations

import difflib
import json
import math
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Json: TypeAlias = Any  # its shape is what a schema checks
MOST_ITEMS = 1_000_000
MOST_CHARACTERS = 100_000
LARGEST = sys.float_info.max
_QUOTED_NUMBER = re.compile(r"\s*-?[0-9]{1,18}(\.[0-9]{1,18})?\s*")
_NO_TEXT = re.compile("[\0\ud800-\udfff]")  # neither a path nor a UTF-8 file can hold these
_REMARK = re.compile(r"[_#/$].*|comments?|notes?|description", re.IGNORECASE)  # keys that people add as comments


class SchemaError(ValueError):
    """A value does not fit its schema. The message is a clause that names the key."""


class Schema(ABC):
    """What a value may be."""

    @property
    @abstractmethod
    def wanted(self) -> str:
        """The words that follow "must be" in a message."""

    @abstractmethod
    def suits(self, value: Json) -> bool:
        """Whether the value is of this type, whatever its size and content."""

    def read(self, value: Json, key: str) -> Json:
        """Return the checked value, or raise a `SchemaError`. `key` says where the value stands in its document."""
        if not self.suits(value):
            raise self.refusal(value, key)
        return self._checked(value, key)

    def refusal(self, value: Json, key: str) -> SchemaError:
        """Return the error for a value that is not what is wanted."""
        return SchemaError(f"{key or 'its content'} must be {self.wanted}, not {_shown(value)}")

    def _checked(self, value: Json, key: str) -> Json:
        return value


class Anything(Schema):
    """Any value, for one that another reader checks."""

    wanted = "anything"

    def suits(self, value: Json) -> bool:
        return True


class Null(Schema):
    """JSON's null."""

    wanted = "null"

    def suits(self, value: Json) -> bool:
        return value is None


class Boolean(Schema):
    """True or false, which may also be written in quotes, or as 1 and 0."""

    wanted = "true or false"

    def suits(self, value: Json) -> bool:
        return value in (0, 1) or (isinstance(value, str) and value.lower() in ("true", "false"))

    def _checked(self, value: Json, key: str) -> bool:
        return value.lower() == "true" if isinstance(value, str) else bool(value)


@dataclass(frozen=True)
class Number(Schema):
    """A finite number, which may be written in quotes. `least` and `most` are allowed, and `above` is not."""

    least: float = -LARGEST
    most: float = LARGEST
    above: float = -math.inf
    whole: bool = False

    @property
    def wanted(self) -> str:
        limits = []
        if self.least > -LARGEST:
            limits.append(f" of {self.least:g} or more")
        if self.above > -math.inf:
            limits.append(f" above {self.above:g}")
        if self.most < LARGEST:
            limits.append(f" up to {self.most:g}")
        return ("a whole number" if self.whole else "a number") + " and".join(limits)

    def suits(self, value: Json) -> bool:
        if isinstance(value, str):
            return bool(_QUOTED_NUMBER.fullmatch(value))
        return isinstance(value, (int, float)) and not isinstance(value, bool)

    def _checked(self, value: Json, key: str) -> float:
        number = value
        if isinstance(value, str):
            number = float(value) if "." in value else int(value)
        if not (self.least <= number <= self.most and number > self.above) or (self.whole and number % 1):
            raise self.refusal(value, key)
        return int(number) if self.whole else number


@dataclass(frozen=True)
class String(Schema):
    """Text. `called` is what a message calls it, and with `choices` it must be one of them."""

    called: str = "text"
    choices: tuple[str, ...] = ()
    may_be_blank: bool = True
    longest: int = MOST_CHARACTERS

    @property
    def wanted(self) -> str:
        return " or ".join(map(_shown, self.choices)) or f"{self.called} in quotes"

    def suits(self, value: Json) -> bool:
        return isinstance(value, str)

    def _checked(self, value: Json, key: str) -> str:
        if len(value) > self.longest:
            raise SchemaError(f"{key} is longer than {self.longest:,} characters")
        is_unknown = bool(self.choices) and value not in self.choices
        if is_unknown or _NO_TEXT.search(value) or not (self.may_be_blank or value.strip()):
            raise self.refusal(value, key)
        return value


@dataclass(frozen=True)
class ListOf(Schema):
    """A list of values of one kind."""

    item: Schema
    may_be_empty: bool = True
    longest: int = MOST_ITEMS

    @property
    def wanted(self) -> str:
        return "a list" if self.may_be_empty else "a list of one or more"

    def suits(self, value: Json) -> bool:
        return isinstance(value, list) and (self.may_be_empty or bool(value))

    def _checked(self, value: Json, key: str) -> list[Json]:
        if len(value) > self.longest:
            raise SchemaError(f"{key} has more than {self.longest:,} items")
        return [self.item.read(each, f"{key}[{position}]") for position, each in enumerate(value)]


class Row(Schema):
    """A list of a fixed length, with a schema for each position."""

    def __init__(self, *items: Schema) -> None:
        self.items = items

    @property
    def wanted(self) -> str:
        return f"a list of {len(self.items)} items"

    def suits(self, value: Json) -> bool:
        return isinstance(value, list) and len(value) == len(self.items)

    def _checked(self, value: Json, key: str) -> list[Json]:
        return [item.read(value[position], f"{key}[{position}]") for position, item in enumerate(self.items)]


@dataclass(frozen=True)
class MapOf(Schema):
    """An object with any keys, whose values are of one kind."""

    item: Schema
    longest: int = MOST_ITEMS
    wanted = "names and their values in { }"

    def suits(self, value: Json) -> bool:
        return isinstance(value, dict)

    def _checked(self, value: Json, key: str) -> dict[str, Json]:
        if len(value) > self.longest:
            raise SchemaError(f"{key} has more than {self.longest:,} items")
        names = [String().read(name, f"a name in {key}") for name in value]
        return {name: self.item.read(value[name], _inside(key, name)) for name in names}


@dataclass(frozen=True)
class Record(Schema):
    """An object with known keys. Any other key is refused, unless it is a remark such as "comment"."""

    required: Mapping[str, Schema]
    optional: Mapping[str, Schema] = field(default_factory=dict)

    @property
    def wanted(self) -> str:
        return f"{{ }} with {', '.join(self.required) or 'names and their values'}"

    def suits(self, value: Json) -> bool:
        return isinstance(value, dict) and (not self.required or any(name in value for name in self.required))

    def _checked(self, value: Json, key: str) -> dict[str, Json]:
        known = {**self.required, **self.optional}
        for name in value:
            if name not in known and not _REMARK.fullmatch(name):
                close = difflib.get_close_matches(name[:80], known, 1)
                hint = f" (Did you mean {close[0]!r}?)" if close else ""
                raise SchemaError(f"{_inside(key, name)} is not a known key{hint}")
        for name in self.required:
            if name not in value:
                raise SchemaError(f"{_inside(key, name)} is missing")
        return {name: known[name].read(item, _inside(key, name)) for name, item in value.items() if name in known}


class Either(Schema):
    """One of several kinds of value. The first kind that suits a value checks it. `called` sums the kinds up."""

    def __init__(self, *choices: Schema, called: str = "") -> None:
        self.choices = choices
        self.called = called

    @property
    def wanted(self) -> str:
        return self.called or " or ".join(choice.wanted for choice in self.choices)

    def suits(self, value: Json) -> bool:
        return any(choice.suits(value) for choice in self.choices)

    def _checked(self, value: Json, key: str) -> Json:
        return next(choice for choice in self.choices if choice.suits(value)).read(value, key)


def _inside(key: str, name: str) -> str:
    shown = name if name.isprintable() and 0 < len(name) <= 40 else _shown(name)
    return f"{key}.{shown}" if key else shown


def _shown(value: Json) -> str:
    """Return the start of a value, as JSON writes it."""
    text = json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()
    return text if len(text) <= 40 else f"{text[:40]}…"
