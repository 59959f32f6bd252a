"""Messages as data: a template and its values, which each front end puts into its own words.

A template marks whatever has another name in Python, on the command line and in QGIS:

    `max_move_m`                                an option or an argument
    `trip='walk'`, `max_move_m={limit:g}`       one with a value, as Python writes it
    `{option}`                                  one that a value names
    `matrix()`                                  a function, which is a command or an algorithm elsewhere

`{name}`, `{name!r}` and `{name:,.0f}` stand for the values. These are never searched for marks, so a user's own words
stay as they are. A value may itself be a `Text`, or the `Rows` that the message concerns.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice, zip_longest
from numbers import Real
from typing import Any

MAX_EXAMPLES = 3
_MARK = re.compile("`([^`]*)`")
_FIELD = re.compile(r"\{(\w+)(!r)?(?::([^{}]*))?\}")


class Wording:
    """The names of Python. A front end overrides them with its own."""

    def template(self, template: str) -> str:
        """The template to fill in."""
        return template

    def number(self, digits: str) -> str:
        """A number, which comes as Python formats it."""
        return digits

    def value(self, words: str) -> str:
        """Give the words for a value that is plain text and is not quoted."""
        return words

    def option(self, name: str) -> str:
        """Give the words for an option or an argument."""
        return name

    def setting(self, name: str, value: str) -> str:
        """An option with a value, which comes as Python writes it."""
        return f"{name}={value}"

    def tool(self, name: str) -> str:
        """Give the words for a function or a method."""
        return f"{name}()"

    def rows(self, rows: Rows) -> str:
        """The first few of the rows that a message concerns."""
        return str(rows)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


PYTHON = Wording()


@dataclass(frozen=True)
class Rows:
    """How many rows of a layer are concerned, and the user's ids and names for the first few.

    >>> print(Rows.of([15, 16, 17, 18], ["Fomboni hospital", ""]))
    Fomboni hospital (15), 16, 17, ...
    """

    count: int = 0
    ids: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # row for row with the ids; a row without a name has '' or is left off the end

    @classmethod
    def of(cls, ids: Any, names: Iterable[Any] = ()) -> Rows:
        """Make the list from the ids of all the rows, and from their names if they have any."""
        return cls(len(ids), first_few(ids), first_few(names))

    def __str__(self) -> str:
        shown = [f"{name} ({row})" if name else row for row, name in zip_longest(self.ids, self.names)]
        return ", ".join(shown) + (", ..." if self.count > len(shown) > 0 else "")


class Text:
    """A template and its values.

    >>> text = Text("The column {column!r} is not used. Give `oneway={column!r}`.", column="ONEWAY")
    >>> print(text, text.options)
    The column 'ONEWAY' is not used. Give oneway='ONEWAY'. ('oneway',)
    """

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    @classmethod
    def literal(cls, words: str) -> Text:
        """Words that are shown as they are."""
        return cls("{words}", words=words)

    @property
    def options(self) -> tuple[str, ...]:
        """The options and arguments that it names, by their names in Python."""
        return tuple(dict.fromkeys(self._options()))

    def worded(self, wording: Wording = PYTHON) -> str:
        """The text in the words of one front end."""
        pieces = _MARK.split(wording.template(self.template))
        pieces[::2] = [self._filled(piece, wording) for piece in pieces[::2]]
        pieces[1::2] = [self._named(mark, wording) for mark in pieces[1::2]]
        return "".join(pieces)

    def to_json(self) -> dict[str, Any]:
        """Plain data. A value of any other type is kept as its words."""
        return {"template": self.template, "values": {name: _encode(value) for name, value in self.values.items()}}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Text:
        """Make a text from the result of `to_json`."""
        return cls(data["template"], **{name: _decode(value) for name, value in data["values"].items()})

    def _filled(self, piece: str, wording: Wording) -> str:
        def fill(field: re.Match[str]) -> str:
            name, as_repr, spec = field.groups("")
            value = self.values[name]
            if isinstance(value, (Text, Rows)):
                return value.worded(wording) if isinstance(value, Text) else wording.rows(value)
            words = format(repr(value) if as_repr else value, spec)
            if isinstance(value, Real):
                return wording.number(words)
            return words if as_repr else wording.value(words)

        return _FIELD.sub(fill, piece)

    def _named(self, mark: str, wording: Wording) -> str:
        name, has_value, value = self._filled(mark, PYTHON).partition("=")
        if has_value:
            return wording.setting(name, value)
        return wording.tool(name.removesuffix("()")) if name.endswith("()") else wording.option(name)

    def _options(self) -> Iterator[str]:
        names = (self._filled(mark, PYTHON).partition("=")[0] for mark in _MARK.findall(self.template))
        yield from (name for name in names if not name.endswith("()"))
        for value in self.values.values():
            if isinstance(value, Text):
                yield from value.options

    def __str__(self) -> str:
        return self.worded()

    def __repr__(self) -> str:
        return f"<Text: {self}>"


def first_few(items: Iterable[Any]) -> tuple[str, ...]:
    """Give the first few values, which are all that a message shows."""
    return tuple(map(str, islice(items, MAX_EXAMPLES)))


def _encode(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, Text):
        return value.to_json()
    if isinstance(value, Rows):
        return asdict(value)
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "template" in value:
        return Text.from_json(value)
    return Rows(value["count"], tuple(value["ids"]), tuple(value["names"]))
