"""Dates, times and durations in spreadsheets."""

import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from quickpath_core.inputs.files.sources import Source
from quickpath_core.inputs.tables.workbooks import workbook_rows
from quickpath_core.report import Report

MOMENT = 45356 + (8 * 60 + 9) / 1440
TIME_FORMATS = [
    *(BUILTIN_FORMATS[number] for number in (*range(14, 23), 45, 46, 47)),
    *("m/d/yyyy h:mm", "dd/mm/yyyy hh:mm:ss", "yyyy-mm-dd\\Thh:mm", "DD.MM.YYYY HH:MM", "[h]:mm", "[mm]:ss", "[m]"),
    *("[$-F400]h:mm:ss\\ AM/PM", "[$-409]m/d/yy\\ h:mm\\ AM/PM;@", 'h"h"mm', "hh:mm:ss.000", 'yyyy"年"m"月"d"日"'),
]
NUMBER_FORMATS = ["General", "0.00", "0.00E+00", '0 "days"', "0\\ \\m\\i\\n", "[Red]0.0;[<5]0", "#,##0 [$MWK]", "@"]


def rows_of(path):
    return [row for _, row in workbook_rows(Source(str(path)), Report())]


def shown_as(folder, formats, values, book=None):
    """The cells that are read from a workbook with a row of these values in each format."""
    book = book or openpyxl.Workbook()
    for number, code in enumerate(formats, 1):
        book.active.append(values)
        for cell in book.active[number]:
            cell.number_format = code
    book.save(folder / "log.xlsx")
    return dict(zip(formats, rows_of(folder / "log.xlsx"), strict=True))


def test_every_format_of_time_keeps_the_whole_value(tmp_path):
    values = [MOMENT, 570 / 86_400, 94_170.25 / 86_400, -60 / 86_400, "9:30"]
    expected = ("2024-03-05 08:09:00", "00:09:30", "26:09:30.25", "-00:01:00", "9:30")
    assert shown_as(tmp_path, TIME_FORMATS, values) == dict.fromkeys(TIME_FORMATS, expected)


def test_numbers_stay_numbers(tmp_path):
    found = shown_as(tmp_path, [*NUMBER_FORMATS, "h:mm"], [45356.5, 30])
    assert [found[code] for code in NUMBER_FORMATS] == [("45356.5", "30")] * len(NUMBER_FORMATS)


def test_midnight_is_a_time_only_where_the_format_shows_one(tmp_path):
    assert shown_as(tmp_path, ["d/m/yyyy", "d/m/yyyy h:mm"], [45356, 45356.9999999999, 0]) == {
        "d/m/yyyy": ("2024-03-05", "2024-03-06", "0"),
        "d/m/yyyy h:mm": ("2024-03-05 00:00:00", "2024-03-06 00:00:00", "00:00:00"),
    }


def test_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    values = [datetime.datetime(2024, 3, 5, 8, 9), datetime.time(8, 9)]
    assert shown_as(tmp_path, ["h:mm"], values, book) == {"h:mm": ("2024-03-05 08:09:00", "08:09:00")}


@pytest.mark.parametrize(
    ("kind", "stored", "expected"),
    [("date", "2024-03-05T08:09:00", "2024-03-05 08:09:00"), ("time", "PT26H09M30S", "26:09:30")],
)
def test_times_of_libreoffice(tmp_path, kind, stored, expected):
    cell = f'<table:table-cell office:value-type="{kind}" office:{kind}-value="{stored}"/>'
    table = f'<table:table table:name="log">{f"<table:table-row>{cell}</table:table-row>" * 2}</table:table>'
    with zipfile.ZipFile(tmp_path / "log.ods", "w") as book:
        book.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    assert rows_of(tmp_path / "log.ods") == [(expected,)] * 2
