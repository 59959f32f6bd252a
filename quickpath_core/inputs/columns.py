"""Attribute columns as users have them. Each distinct value is parsed once, however many rows hold it."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays.types import Bools, Ints
from ..errors import InputError
from ..model.scene import row_names
from ..report import Report
from ..words.messages import MAX_EXAMPLES, Rows, Text

BLANKS = frozenset({"", "null", "<null>", "nan", "<na>", "na", "n/a", "#n/a", "-"})
HASHTAG = re.compile(r"#[A-Za-z]\w*(?: *\+\w+)*")  # HXL puts a row of these, such as #geo+lat, below the header
ALL_COLUMNS = "quickpath_columns"  # in a table's attrs: the names in its file, of which only some were read
_WHOLE_NUMBER = re.compile(r"([+-]?\d+)(?:\.0+|,00?)")


def code(value: Any) -> str:
    """One spelling for all the ways to store a value: lower case, trimmed, and '' for a missing one.

    >>> [code(value) for value in (" Yes", 1.0, "1.0", True, None, "NULL", ["30", 50])]
    ['yes', '1', '1', 'true', '', '', '30;50']
    """
    if isinstance(value, (list, tuple, set, np.ndarray)):
        return ";".join(filter(None, map(code, value)))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if value is None or value is pd.NaT:
        return ""
    text = " ".join(unicodedata.normalize("NFKC", str(value)).replace("\u2212", "-").split()).casefold()
    if text.startswith("[") and text.endswith("]"):  # a list, as OSMnx writes it to a file
        return code([part.strip(" '\"") for part in text[1:-1].split(",")])
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else "" if text in BLANKS else text


@dataclass(frozen=True)
class Column:
    """A column as its distinct codes: row i holds `codes[which[i]]`."""

    codes: list[str]
    which: Ints

    @classmethod
    def of(cls, values: pd.Series) -> Column:
        try:
            which, distinct = pd.factorize(values.to_numpy() if values.dtype == object else values)
        except TypeError:  # lists cannot be hashed
            which, distinct = pd.factorize(values.map(code))
        return cls([*map(code, distinct), ""], which)  # missing values get -1, and so the last code

    @classmethod
    def constant(cls, value: Any, rows: int) -> Column:
        return cls([code(value)], np.zeros(rows, dtype=np.intp))

    def map(self, parse: Callable[[str], Any], dtype: Any = float) -> NDArray[Any]:
        """Apply `parse` to each row's code."""
        return np.array([parse(text) for text in self.codes], dtype=dtype)[self.which]

    def isin(self, codes: Iterable[str]) -> Bools:
        """Which rows hold one of these codes."""
        return self.map(frozenset(codes).__contains__, bool)

    def replace(self, rows: Bools, text: str) -> Column:
        """This column with `text` in the given rows."""
        return Column([text, *self.codes], np.where(rows, 0, self.which % len(self.codes) + 1))

    def quote(self, rows: Bools) -> str:
        """The commonest values in these rows, for a message."""
        counts = np.bincount(self.which[rows] % len(self.codes))
        found = list(dict.fromkeys(self.codes[i] for i in np.argsort(-counts, kind="stable") if counts[i]))
        return listing([text[:40] for text in found], 5)


@dataclass(frozen=True)
class RowNotes:
    """Adds notes about some of a layer's rows to a report."""

    report: Report
    ids: pd.Index
    among: Bools | None = None  # rows outside this mask are out of use, and not worth a note
    table: pd.DataFrame | None = None  # the layer's columns, of which one may hold the rows' names

    @classmethod
    def of(cls, report: Report, layer: pd.DataFrame | pd.Series) -> RowNotes:
        """Make the notes for a layer whose index holds its ids."""
        return cls(report, flat_ids(layer.index), table=layer if isinstance(layer, pd.DataFrame) else None)

    def select(self, rows: Bools) -> Bools:
        return rows if self.among is None else rows & self.among

    def note(self, kind: str, rows: Bools, template: str, /, *, warning: bool = False, **values: Any) -> None:
        """Add a note if the mask `rows` holds any row. A value that is a `Column` quotes what those rows hold."""
        rows = self.select(rows)
        found = np.flatnonzero(rows)
        if len(found):
            quoted = {name: value.quote(rows) for name, value in values.items() if isinstance(value, Column)}
            named = Rows.of(self.ids[found], row_names(self.table, found[:MAX_EXAMPLES]))
            self.report.note(kind, template, rows=named, warning=warning, **values | quoted)


def listing(names: Iterable[Any], limit: int = 30) -> str:
    """List the names in quotes, for a message."""
    quoted = [repr(str(name)) for name in names]
    return ", ".join(quoted[:limit]) + (f" and {len(quoted) - limit} more" if len(quoted) > limit else "")


def match_name(wanted: Any, names: Iterable[Any]) -> Any:
    """The name that equals `wanted`, or else the only one that differs just in letter case and padding, or None."""
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if str(name).strip().casefold() == str(wanted).strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def the_layer(name: str) -> Text:
    """How a sentence begins about the layer that was given as the argument `name`."""
    return Text("The `{name}` layer", name=name)


def require_column(wanted: Any, names: Iterable[Any], option: str, owner: str | Text = "The roads layer") -> Any:
    """The name of the column that an option refers to. `owner` is the layer or the file, as a sentence begins."""
    if not isinstance(wanted, (str, int)):
        template = "`{option}` must be the name of a column, not a {given}."
        raise InputError("not a column", template, option=option, given=type(wanted).__name__)
    names = [name for name in names if name != "geometry"]
    found = match_name(wanted, names)
    if found is None:
        close = get_close_matches(str(wanted), [str(name) for name in names], n=1)
        raise InputError(
            "unknown column",
            "{owner} has no column {column!r} for `{option}`.{hint} Its columns: {known}.",
            owner=owner,
            column=wanted,
            option=option,
            hint=Text(" Did you mean {close!r}?", close=close[0]) if close else "",
            known=listing(names) or "none",
        )
    return found


def column_names(table: pd.DataFrame) -> list[Any]:
    """The attribute columns that the user knows the layer to have."""
    return [name for name in table.attrs.get(ALL_COLUMNS, table.columns) if name != "geometry"]


def get_column(table: pd.DataFrame, wanted: Any, option: str) -> pd.Series:
    """The roads' column that an option refers to."""
    values = table[require_column(wanted, column_names(table), option)]
    if isinstance(values, pd.DataFrame):
        template = "The roads layer has several columns named {column!r}. Rename all but one."
        raise InputError("doubled column", template, column=wanted)
    return values


def flat_ids(index: pd.Index) -> pd.Index:
    """Ids that fit in one column: the levels of a MultiIndex, such as OSMnx's (u, v, key), are joined by '-'."""
    if isinstance(index, pd.MultiIndex):
        return pd.Index(["-".join(map(str, levels)) for levels in index])
    if index.dtype == object and any(isinstance(value, list) for value in index):  # OSMnx's osmid of merged ways
        return index.map(lambda value: ";".join(map(str, value)) if isinstance(value, list) else value)
    return index


def whole_ids(ids: pd.Index) -> pd.Index:
    """Ids from a file as integers, if they are whole numbers that were saved as floats.

    >>> whole_ids(pd.Index([1.0, 20.0])).tolist(), whole_ids(pd.Index([1.0, 2.5])).tolist()
    ([1, 20], [1.0, 2.5])
    """
    if ids.dtype.kind != "f":
        return ids
    given = ids.dropna().to_numpy(dtype=float)
    if not len(given) or not ((given == given.round()) & (np.abs(given) <= 2**53)).all():
        return ids
    return ids.astype("Int64" if ids.hasnans else np.int64)


def positive(value: Any, option: str | Text, *, or_zero: bool = False) -> float:
    """An option, or what a `Text` describes, that must be a finite number above 0."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (or_zero and number == 0)):
            return number
    what = option if isinstance(option, Text) else Text("`{option}`", option=option)
    least = "of 0 or more" if or_zero else "above 0"
    raise InputError(
        "not positive", "{what} must be a number {least}, not {given!r}.", what=what, least=least, given=value
    )
