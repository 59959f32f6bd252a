"""The rows of a sheet as a table with named columns, and its text as numbers where that loses nothing."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...report import Report
from ...words.messages import Rows
from ..columns import BLANKS, listing
from ..files.filters import matching_rows
from .headers import is_axis
from .numerals import SAMPLE, decimal_mark, is_ambiguous, may_group_by_points, parse_number
from .sheets import Sheet

_TOTALS = {"total", "totals", "grand total", "sum", "summe"}
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")
_ZERO_DECIMALS = re.compile(r"[.,](?:00?|0{4,})$")  # three zeros may be a thousand
_CODE = re.compile(r"\+.*|-?0\d.*|\d{16,}|\d+[eE]\d+")  # a telephone number, a postcode, a serial: text, not a number


def sheet_as_table(sheet: Sheet, path: str, report: Report) -> pd.DataFrame:
    """The rows below the header, as text. Without a header that we know, the widest of the first rows is tried."""
    top = sheet.rows[:10]
    start = sheet.start if sheet.start is not None else top.index(max(top, key=lambda row: sum(map(bool, row))))
    header = sheet.rows[start]
    rows = []
    width = max(position for position, name in enumerate(header, 1) if name)
    for line, row in zip(sheet.line_numbers[start + 1 :], sheet.rows[start + 1 :], strict=True):
        if row == header or (row[0].startswith(("#", "```")) and not any(row[1:])):  # files joined together; a comment
            continue
        if len(row) > len(header) and any(row[len(header) :]) and sheet.start is not None:
            raise InputError(
                "unclear table",
                "Line {line} of {path} has {count} values, but the header has {width}. Put quotes around values that "
                "hold the separator, such as numbers with a decimal comma.",
                line=line,
                path=path,
                count=len(row),
                width=width,
            )
        rows.append(row if len(row) == len(header) else (row + ("",) * len(header))[: len(header)])
    if len(rows) > 1 and next(filter(None, rows[-1]), "").casefold().rstrip(":") in _TOTALS:
        report.note(
            "points",
            "The last row of {file} is a total, and was skipped: {row_count}",
            file=Path(path).name,
            row_count=listing(rows.pop()),
        )
    if not rows and sheet.start is not None:
        raise InputError("empty layer", "{path} has a header but no rows. Choose another file.", path=path)
    data = {}
    columns = np.array(rows, dtype=object).reshape(-1, len(header)).T
    for number, (name, cells) in enumerate(zip(header, columns, strict=True), 1):
        if name or any(cells):
            name = name or f"column_{number}"
            data[f"{name}_{number}" if name in data else name] = cells
    if repeated := [name for name in header if header.count(name) > 1 and is_axis(name)]:
        template = "{path} has several columns named {repeated!r}. Rename all but one."
        raise InputError("doubled column", template, path=path, repeated=repeated[0])
    table = pd.DataFrame(data, dtype=object)
    return _filtered(table, sheet, sheet.where, path, report) if sheet.where else table


def _filtered(table: pd.DataFrame, sheet: Sheet, where: str, path: str, report: Report) -> pd.DataFrame:
    used = [name for name in table.columns if name.casefold() in where.casefold()]
    typed = table.assign(**{name: typed_column(table[name], sheet.separator, None, path, report) for name in used})
    passes = matching_rows(typed, where, path)
    if not passes.any():
        template = "No row of {path} passes the filter {where!r}. Check its spelling."
        raise InputError("empty layer", template, path=path, where=where)
    if used and not passes.all():  # the values reveal a row that was lost to a slip of the pen
        values = listing(table[used[0]][~passes].unique(), 5)
        template = "The filter on {file} left out rows whose {column!r} is {values}"
        rows = Rows(int((~passes).sum()))
        report.note("file", template, rows=rows, file=Path(path).name, column=used[0], values=values)
    return table[passes].reset_index(drop=True)


def typed_column(cells: pd.Series, separator: str, mark: str | None, path: str, report: Report) -> pd.Series:
    """A column of text as whole numbers, numbers or text. `mark` is the decimal mark of the file's coordinates."""
    texts = cells.unique()[:SAMPLE]
    doubted = [] if mark == "," or decimal_mark(texts) else list(filter(may_group_by_points, texts))
    if not doubted:
        return _typed(cells, mark, is_id=False)
    about = {"example": doubted[0], "column": cells.name, "file": Path(path).name}
    if separator == ";":
        template = (
            "{example!r} in the column {column!r} of {file} was read as {number:g}, since a file with semicolons "
            "mostly has a point for thousands. If it is a decimal, write it with a comma"
        )
        report.note("points", template, warning=True, number=parse_number(doubted[0], ","), **about)
        return _typed(cells, ",", is_id=False)
    # A comma between the columns suggests a decimal point, and a tab or a bar suggests nothing. But no program writes
    # the decimal 1.200 beside 850, and a spreadsheet holds 1.200 only as text.
    has_last_zero = any(text.endswith("0") for text in doubted)
    looks_typed = has_last_zero and (not separator or any(map(_WHOLE.fullmatch, texts)))
    if looks_typed or (mark is None and separator in ("\t", "|")):
        template = (
            "{example!r} in the column {column!r} of {file} was read as a decimal. If its point groups thousands, "
            "leave it out"
        )
        report.note("points", template, warning=True, **about)
    return _typed(cells, mark, is_id=False)


def typed_ids(cells: pd.Series) -> pd.Series:
    """A column of ids as whole numbers if no two become one by it, and otherwise as text."""
    return _typed(cells, None, is_id=True)


def _typed(cells: pd.Series, mark: str | None, *, is_id: bool) -> pd.Series:
    which, texts = pd.factorize(cells.to_numpy())
    blank = texts == "" if is_id else np.array([text.casefold() in BLANKS for text in texts], dtype=bool)
    written = texts[~blank]
    # A program that holds a column with gaps as floats saves the id 1 as 1.0.
    digits = np.array([_ZERO_DECIMALS.sub("", text) for text in texts], dtype=object) if is_id else texts
    if len(written) and all(map(_WHOLE.fullmatch, digits[~blank])) and len(set(digits)) == len(texts):
        whole = np.where(blank, "0", digits).astype(np.int64)[which]
        return pd.Series(pd.arrays.IntegerArray(whole, blank[which]) if blank.any() else whole, cells.index)
    if len(written) and not is_id and not np.isnan(parse_number(written[0], mark)):
        mark = decimal_mark(written[:SAMPLE]) or mark
        numbers = np.array([parse_number(text, mark) for text in texts])
        unclear = mark is None and any(map(is_ambiguous, written))
        if not (unclear or np.isnan(numbers[~blank]).any() or any(map(_CODE.fullmatch, written))):
            return pd.Series(numbers[which], cells.index)
    return cells.where(cells != "", None)
