"""The cells of a spreadsheet as text, read by GDAL.

A date is written as 2024-03-05, a date with a time as 2024-03-05 08:09:00, and a time of day or a duration as
08:09:00, whatever the number format of its cell. A duration may have over 24 hours, and seconds may have decimals.
"""

from __future__ import annotations

import datetime
import html
import re
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyogrio.raw

from ...report import Report
from ..files.layers import reading
from ..files.sources import Source, choose_layer

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")

Row = tuple[str, ...]  # not a list, which the garbage collector would visit again and again

# These are ids of Excel's built-in number formats (ECMA-376, 18.8.30), with those of East Asia and Thailand.
_GENERAL = 0
_DATE = 14
_DATE_AND_TIME = 22
_DATE_FORMATS = {*range(14, 18), *range(27, 32), 36, *range(50, 59), *range(71, 75), 81}
_TIME_FORMATS = {*range(18, 23), *range(32, 36), *range(45, 48), *range(75, 81)}
_STYLES = "xl/styles.xml"
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)  # also colours and locales
_LONGEST_DURATION_DAYS = 1000  # Excel stores dates and durations alike, and no list holds dates from before 1903
_LAST_DAY = 2_958_000  # in the year 9998
_ODS_DURATION = re.compile(r"-?PT\d+H\d+M[\d.]+S")
_OTHER_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d:[\d.]+))?")


def workbook_rows(source: Source, report: Report) -> Iterator[tuple[int, Row]]:
    """Each row of the chosen sheet that is not empty, with its number."""
    with reading(source.path, report):
        sheet = replace(choose_layer(source, None, report), where=None)
        if sheet.suffix in (".xlsx", ".xlsm"):
            rows = _excel_rows(sheet)
        else:
            rows = [tuple(map(_in_our_form, row)) for row in _rows(sheet)]
    return ((number, row) for number, row in enumerate(rows, 1) if any(row))


def _rows(sheet: Source) -> list[Row]:
    meta, _, _, columns = pyogrio.raw.read(sheet.for_gdal, layer=sheet.layer, HEADERS="DISABLE", FIELD_TYPES="STRING")
    rows = list(zip(*columns, strict=True))
    if list(meta["fields"][:1]) != ["Field1"]:  # GDAL before 3.8 ignores those options, and takes a header
        rows.insert(0, tuple(meta["fields"]))
    return [tuple("" if cell is None or cell != cell else str(cell).strip() for cell in row) for row in rows]


def _excel_rows(sheet: Source) -> list[Row]:
    """GDAL knows few of Excel's formats of time, and drops the date or the time in others. So it reads two copies.

    The copy without formats gives the stored numbers. The copy with formats that GDAL knows shows which are times.
    """
    with zipfile.ZipFile(sheet.file) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    formats = _cell_formats(parts.get(_STYLES, b"").decode(errors="replace"))
    stored = _rows_with_formats(sheet, parts, [_GENERAL] * len(formats))
    if not any(formats):
        return stored
    shown = _rows_with_formats(sheet, parts, formats)
    counts_from_1904 = re.search(rb"date1904=[\"'](?:1|true)", parts.get("xl/workbook.xml", b""))
    day_zero = datetime.datetime(1904, 1, 1) if counts_from_1904 else datetime.datetime(1899, 12, 30)

    def cell(number: str, text: str) -> str:
        return number if number == text else _time_text(number, day_zero, shows_time=":" in text)

    return [tuple(map(cell, numbers, texts)) for numbers, texts in zip(stored, shown, strict=True)]


def _cell_formats(styles: str) -> list[int]:
    """For each of a workbook's cell styles, whether it shows a date, a time or neither, as the id of a format."""
    codes = {_attribute(tag, "numFmtId"): _attribute(tag, "formatCode") for tag in _tags(styles, "numFmt", "numFmts")}
    formats = []
    for tag in _tags(styles, "xf", "cellXfs"):
        number = _attribute(tag, "numFmtId") or "0"
        letters = set(_LITERALS.sub("", codes.get(number, "")).lower())
        built_in = _GENERAL if number in codes else int(number)
        if letters & set("hs") or built_in in _TIME_FORMATS:
            formats.append(_DATE_AND_TIME)
        elif letters & set("dmy") or built_in in _DATE_FORMATS:
            formats.append(_DATE)
        else:
            formats.append(_GENERAL)
    return formats


def _tags(xml: str, name: str, parent: str) -> list[str]:
    """The opening tags called `name` within the element called `parent`."""
    within = re.search(rf"<(?:\w+:)?{parent}\b.*?</(?:\w+:)?{parent}>", xml, re.DOTALL)
    return re.findall(rf"""<(?:\w+:)?{name}\b(?:[^>"']|"[^"]*"|'[^']*')*>""", within[0]) if within else []


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf"""\b{name}\s*=\s*(["'])(.*?)\1""", tag)
    return html.unescape(found[2]) if found else ""


def _rows_with_formats(sheet: Source, parts: dict[str, bytes], formats: list[int]) -> list[Row]:
    styles = "".join(f'<xf numFmtId="{number}"/>' for number in formats)
    parts = parts | {_STYLES: f"<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>".encode()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "copy.xlsx")
        with zipfile.ZipFile(path, "w") as copy:
            for name, content in parts.items():
                copy.writestr(name, content)
        return _rows(Source(str(path), sheet.layer))


def _time_text(number: str, day_zero: datetime.datetime, *, shows_time: bool) -> str:
    """The date, time or duration that Excel stores as this number of days."""
    days = float(number)
    if not -_LONGEST_DURATION_DAYS < days < _LAST_DAY:
        return number
    if days < _LONGEST_DURATION_DAYS:
        is_count = days.is_integer() and not shows_time  # such as 30 beds, in a cell that once held a date
        return number if is_count else _clock(days * 86_400)
    whole_days, seconds = divmod(round(days * 86_400, 3), 86_400)
    date = (day_zero + datetime.timedelta(days=whole_days)).date()
    return f"{date} {_clock(seconds)}" if seconds or shows_time else str(date)


def _clock(seconds: float) -> str:
    """Hours, minutes and seconds, to the millisecond.

    >>> _clock(570), _clock(94_170.25)
    ('00:09:30', '26:09:30.25')
    """
    sign = "-" if seconds < 0 else ""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{sign}{hours:02}:{minutes:02}:{rest:06.3f}".rstrip("0").rstrip(".")


def _in_our_form(cell: str) -> str:
    """A cell of an .ods or .xls file, with a date or a duration written as for an .xlsx file."""
    if _ODS_DURATION.fullmatch(cell):
        return _clock(pd.Timedelta(cell).total_seconds())
    if date := _OTHER_DATE.fullmatch(cell):
        return f"{date[1]}-{date[2]}-{date[3]} {date[4] or ''}".rstrip()
    return cell
