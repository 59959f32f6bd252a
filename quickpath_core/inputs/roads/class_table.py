"""The table of speeds by road class, as spreadsheets save it."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...arrays.types import Ints
from ...errors import InputError
from ...report import Report
from ..columns import Column, code, listing
from ..files.sources import parse_source
from ..tables.sheets import Row, read_sheet
from .speeds import MAX_KMH, TRAVEL_MODES, UNITS, clean_class_speeds, parse_speed

_SPEED_WORDS = {"speed", "maxspeed", "velocity", "vitesse", "velocidad", "geschwindigkeit", "tempo", *UNITS}
_CLASS_WORDS = {"class", "fclass", "highway", "type", "category", "code", "klasse", "classe", "clase"}


FIRST_ROAD_CLASS = 1000  # in AccessMod, which adds this to any lower class of a road


@dataclass(frozen=True)
class ClassSpeeds:
    """The km/h of each class code, and how slope counts where the table has AccessMod's column `mode`."""

    kmh: dict[str, float] = field(default_factory=dict)
    mode: dict[str, int] = field(default_factory=dict)

    def for_classes(self, present: Collection[str]) -> ClassSpeeds:
        """The table in which AccessMod's row 1002 stands for the roads' class 2, in place of the cover's row 2."""
        raised = {name: str(int(name) + FIRST_ROAD_CLASS) for name in present if name.isdecimal() and len(name) < 4}
        raised = {
            name: row for name, row in raised.items() if row in self.mode and row in self.kmh and row not in present
        }
        kmh = {name: speed for name, speed in self.kmh.items() if name not in raised.values()}
        return ClassSpeeds(
            kmh | {name: self.kmh[row] for name, row in raised.items()},
            self.mode | {name: self.mode[row] for name, row in raised.items()},
        )

    def modes_of(self, classes: Column) -> Ints:
        """-1 for a road whose class has none."""
        return classes.map(lambda name: self.mode.get(name, -1) if name in self.kmh else -1, np.int8)


def read_class_table(
    table: str | os.PathLike[str] | pd.DataFrame, encoding: str | None, report: Report, *, classes: Collection[str] = ()
) -> ClassSpeeds:
    """km/h by class code, from a table with or without a header. A unit in the header holds for bare numbers.

    Of several columns that could hold the classes, one with some of `classes` in it is taken.
    """
    if isinstance(table, pd.DataFrame):
        owner = "class_speeds"
        header = tuple(map(str, table.columns))
        rows = [tuple(map(code, row)) for row in table.to_numpy(dtype=object)]
    else:
        owner, header, rows = sheet_rows(table, encoding, report)
    width = max(map(len, [header, *rows]))
    header, *rows = (row + ("",) * (width - len(row)) for row in [header, *rows])
    present = set(classes) - {""}
    name, speed = _columns(header, rows, present, owner)
    mode = next((i for i, title in enumerate(header) if _words(title) == ["mode"] and i != name), None)
    if mode is not None and not all(code(row[mode]) in TRAVEL_MODES for row in rows):
        mode = None
    if unused := [title for i, title in enumerate(header) if title and i not in (name, speed, mode)]:
        template = "Classes are from the column {header!r} of {file}, and speeds from {speeds!r}. Not used: {unused}"
        report.note(
            "speed",
            template,
            header=header[name],
            file=os.path.basename(owner),
            speeds=header[speed],
            unused=listing(unused),
        )
    factor = next((UNITS[word] for word in _words(header[speed]) if word in UNITS), 1.0)
    kmh = clean_class_speeds(((_ungrouped(row[name], present), row[speed]) for row in rows), owner, factor)
    if mode is None:
        return ClassSpeeds(kmh)
    return ClassSpeeds(
        kmh, {code(_ungrouped(row[name], present)): TRAVEL_MODES[code(row[mode])] for row in rows if row[mode]}
    )


def _ungrouped(cell: str, classes: set[str]) -> str:
    """A spreadsheet may show the class 1001 as 1,001."""
    digits = re.sub(r"(?<=\d)[,.'\s](?=\d{3}$)", "", cell)
    return digits if digits in classes and code(cell) not in classes else cell


def _words(name: str) -> list[str]:
    return re.findall(r"(?:[^\W_]|/)+", name.casefold())


def _is_speed(cell: str) -> bool:
    return parse_speed(code(cell)) >= 0


def _is_entry(row: Row) -> bool:
    return sum(map(bool, row)) >= 2 and any(0 <= parse_speed(code(cell)) <= MAX_KMH for cell in row)


def sheet_rows(path: str | os.PathLike[str], encoding: str | None, report: Report) -> tuple[str, Row, list[Row]]:
    """The file's name, its header (empty if it has none) and its entries."""
    source = parse_source(path, None)
    sheet = read_sheet(source, encoding, lambda row: _is_entry(row) and not row[0].startswith("#"), report)
    if sheet.start is None:
        template = "{file} holds no speeds. It needs two columns: the class, and its speed in km/h."
        raise InputError("no speeds", template, file=source.path)
    # Above the first sound entry there may be a title, then the header, then faulty entries, which must be refused.
    above = [i for i, row in enumerate(sheet.rows[: sheet.start]) if sum(map(bool, row)) >= 2 and row[0][:1] != "#"]
    named = [i for i in above if any(_SPEED_WORDS.intersection(_words(cell)) for cell in sheet.rows[i])]
    headers = named or [i for i in above if not any(map(_is_speed, sheet.rows[i]))]
    top = headers[-1] if headers else None
    header = () if top is None else sheet.rows[top]
    first = min([sheet.start, *above]) if top is None else top + 1
    rows = []
    for line, row in zip(sheet.line_numbers[first:], sheet.rows[first:], strict=True):
        if row == header or row[0].startswith("#"):
            continue
        if any(row[len(header) or max(2, min(map(len, sheet.rows[sheet.start :]))) :]):
            raise InputError(
                "unclear table",
                "Line {line} of {file} has more values than the table has columns: {row}. Put quotes around values "
                "that hold the separator, such as numbers with a decimal comma.",
                line=line,
                file=source.path,
                row=listing(row),
            )
        if len(row) == 1 and re.search(r"[,;\t|]\s*\d", row[0]):
            template = "Line {line} of {file}, {row!r}, has another separator than the rest. Use one."
            raise InputError("unclear table", template, line=line, file=source.path, row=row[0])
        rows.append(row)
    return source.path, header, rows


def _columns(header: Row, rows: list[Row], classes: set[str], owner: str) -> tuple[int, int]:
    """The positions of the classes and of the speeds."""
    used = [i for i in range(len(header)) if any(row[i] for row in rows)]
    if len(used) > 2 and any(header):  # pandas saves its index under no name
        used = [i for i in used if header[i]]
    numeric = [i for i in used if sum(_is_speed(row[i]) for row in rows) > len(rows) / 2]
    named = [i for i in used if _SPEED_WORDS.intersection(_words(header[i]))]
    for speeds in (set(named) & set(numeric), named, numeric, used[1:] if len(used) == 2 else []):
        if len(speeds) == 1 and len(used) >= 2:
            (speed,) = speeds
            others = [i for i in used if i != speed]
            matches = {i: len(classes.intersection(code(_ungrouped(row[i], classes)) for row in rows)) for i in others}
            others = [i for i in others if matches[i]] or others
            others = [i for i in others if _CLASS_WORDS.intersection(_words(header[i]))] or others
            others = [i for i in others if matches[i] == max(matches[other] for other in others)]
            if len(others) == 1 or others[0] not in numeric:  # a leading number could be a class or a row's id
                return others[0], speed
    raise InputError(
        "unclear table",
        "Cannot tell the classes and the speeds apart in {owner}, which has {count} columns. Name one of them class "
        "and one speed, or keep only these two.",
        owner=owner,
        count=len(used),
    )
