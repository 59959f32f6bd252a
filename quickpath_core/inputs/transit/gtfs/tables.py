"""One file of a feed as a table, whose errors name the file and the row."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....arrays.types import Bools, Floats, Ints
from ....errors import InputError
from ....report import Report
from ....words.messages import Text
from ...columns import Column

MOST_FAULTY = 0.05  # real feeds have a few faulty trips. A file in which a larger share of rows is affected is broken
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")


@dataclass(frozen=True)
class Table:
    """Some rows of a file. Every cell is text without spaces around it, and a missing column is blank."""

    feed: str  # what messages call the feed
    file: str
    rows: Ints  # the number of each row as a spreadsheet shows it, so the header is row 1
    columns: dict[str, Column]

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Bools | Ints) -> Table:
        """Return the chosen rows."""
        columns = {name: Column(column.codes, column.which[which]) for name, column in self.columns.items()}
        return replace(self, rows=self.rows[which], columns=columns)

    def text(self, name: str) -> NDArray[np.object_]:
        """Return the cells of a column."""
        return self.columns[name].map(str, object)

    def is_blank(self, name: str) -> Bools:
        """Tell which cells of a column are blank."""
        return self.columns[name].isin([""])

    def positions(self, name: str, ids: pd.Index) -> Ints:
        """Return the position of each cell among some distinct ids, or -1."""
        column = self.columns[name]
        return ids.get_indexer(pd.Index(column.codes, dtype=object))[column.which]

    def numbers(self, name: str, least: float = 0, most: float = math.inf, *, blank: float | None = None) -> Floats:
        """Read a column of numbers. Blank cells take the value `blank`, and are refused if that is None."""
        column = self.columns[name]
        distinct = pd.to_numeric(pd.Series(column.codes, dtype=object), errors="coerce").to_numpy(dtype=float)
        is_valid = np.isfinite(distinct) & (distinct >= least) & (distinct <= most)
        wanted = f"a number of {least:g} or more" if most == math.inf else f"a number from {least:g} to {most:g}"
        return self._checked(name, np.where(is_valid, distinct, np.nan)[column.which], wanted, blank)

    def seconds(self, name: str, *, blank: float | None = None) -> Floats:
        """Read a column of times as seconds of the service day. They may lie past 24:00."""
        return self._parsed(name, _seconds, "a time such as 08:30:00", blank)

    def days(self, name: str) -> Ints:
        """Read a column of dates as the numbers that `date.toordinal` gives."""
        return self._parsed(name, _day, "a date such as 20250131", None).astype(np.int64)

    def _parsed(self, name: str, parse: Callable[[str], float], wanted: str, blank: float | None) -> Floats:
        return self._checked(name, self.columns[name].map(parse), wanted, blank)

    def _checked(self, name: str, values: Floats, wanted: str, blank: float | None) -> Floats:
        may_lack = self.is_blank(name) & (blank is not None)
        self.refuse(np.isnan(values) & ~may_lack, name, f"is not {wanted}")
        return values if blank is None else np.where(may_lack, blank, values)

    def without_doubles(self, *key: str) -> Table:
        """Drop each row that repeats another. Rows that still share the `key` contradict each other and are refused."""
        codes = pd.DataFrame({name: column.which for name, column in self.columns.items()})
        is_first = ~codes.duplicated().to_numpy()
        table = self.take(is_first)
        if key:
            is_doubled = codes[is_first].duplicated(list(key)).to_numpy()
            table.refuse(is_doubled, key[0], "is in an earlier row too, with other values")
        return table

    def refuse(self, is_faulty: Bools, name: str, problem: str) -> None:
        """Raise an error if any row is faulty. The `problem` is the rest of a sentence about its cell in `name`."""
        if is_faulty.any():
            template = "{fault}. Correct the feed, or ask its publisher for a new one."
            raise InputError("broken feed", template, fault=self._fault(is_faulty, name, problem))

    def tolerate(self, is_faulty: Bools, is_lost: Bools, name: str, problem: str, report: Report) -> None:
        """Warn that the faulty rows cost the trips of the rows `is_lost`. Refuse the file if those are many."""
        if is_lost.sum() > MOST_FAULTY * len(self):
            self.refuse(is_faulty, name, problem)
        if is_faulty.any():
            trips = len(np.unique(self.columns["trip_id"].which[is_lost]))
            template = "{fault}. Trips with this fault were left out ({trips:,} in all)"
            report.note("transit", template, warning=True, fault=self._fault(is_faulty, name, problem), trips=trips)

    def _fault(self, is_faulty: Bools, name: str, problem: str) -> Text:
        first = np.flatnonzero(is_faulty)[self.rows[is_faulty].argmin()]
        column = self.columns[name]
        return Text(
            "In {feed}, {file}, row {row}: the {column} {value!r} {problem}",
            feed=self.feed,
            file=self.file,
            row=int(self.rows[first]),
            column=name,
            value=column.codes[column.which[first]][:60],
            problem=problem,
        )


def _seconds(text: str) -> float:
    found = _TIME.fullmatch(text)
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else math.nan


def _day(text: str) -> float:
    digits = text.replace("-", "")
    try:
        return date(int(digits[:4]), int(digits[4:6]), int(digits[6:])).toordinal() if len(digits) == 8 else math.nan
    except ValueError:
        return math.nan
