"""CSV files and spreadsheets as rows of text, in whatever encoding and with whatever separator they were saved."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ...report import Report
from ..columns import HASHTAG
from ..files.archives import unpacked
from ..files.layers import reading
from ..files.sources import Source, list_layers
from .workbooks import WORKBOOKS, Row, workbook_rows

SHEETS = (".csv", ".tsv", ".txt", ".psv", *WORKBOOKS)
_MARKS = (  # UTF-32's mark starts like UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_SEPARATORS = "\t;|, "  # in order of trust: a comma may be a decimal mark, and a space may be anything
TOP = 50  # the rows among which a table must start
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a"))


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that are not empty, as trimmed text."""

    rows: list[Row]
    line_numbers: list[int]
    start: int | None  # position of the row at which the table starts; None if there is none
    separator: str = ""  # of a text file

    where: str | None = None  # the filter that its rows have yet to pass
    hashtags: dict[str, str] = field(default_factory=dict)  # HXL's tags, each with the name of its column


def read_sheet(
    source: Source,
    encoding: str | None,
    starts_table: Callable[[Row], bool],
    report: Report,
    *,
    can_filter: bool = False,
    fallback_start: Callable[[list[Row]], int | None] = lambda rows: None,
) -> Sheet:
    """The rows of a file. `starts_table` knows a table's first row, which reveals the separator and any title.

    Where it knows no row, `fallback_start` may find it. `can_filter` promises that the sheet goes to `sheet_as_table`.
    """
    if source.where is not None and not can_filter:
        template = "{file} is a table to which '|subset=' does not apply. Give its path alone."
        raise InputError("no such layer", template, file=source.path)

    def as_sheet(numbered: Iterator[tuple[int, Row]], separator: str = "") -> Sheet:
        sheet = _sheet(dict(numbered), starts_table, fallback_start)
        return replace(sheet, separator=separator, where=source.where)

    with unpacked(source) as source:
        if source.suffix in WORKBOOKS:
            sheet = _evident_sheet(source, as_sheet, report)
        else:
            text = _decode(source, encoding, report)
            separator = _separator(text, starts_table)
            sheet = as_sheet(_text_rows(text, separator, source.path), separator)
    if not sheet.rows:
        raise InputError("empty layer", "{file} is empty. Choose another file.", file=source.path)
    return sheet


def _sheet(
    by_line: dict[int, Row], starts_table: Callable[[Row], bool], fallback_start: Callable[[list[Row]], int | None]
) -> Sheet:
    """The sheet without HXL's row of hashtags, unless that row is the only header."""
    rows = list(by_line.values())
    line_numbers = list(by_line)
    tagged = next((number for number, row in enumerate(rows[:TOP]) if _is_hashtags(row)), None)
    has_header_above = tagged is not None and tagged > 0 and sum(map(bool, rows[tagged - 1])) > 1
    hashtags = {}
    if tagged is not None and (has_header_above or any(map(starts_table, rows[tagged + 1 : tagged + 2]))):
        tags = rows.pop(tagged)
        del line_numbers[tagged]
        if has_header_above:
            hashtags = {tag: name for tag, name in zip(tags, rows[tagged - 1], strict=False) if tag and name}
            if starts_table(tags):
                return Sheet(rows, line_numbers, tagged - 1, hashtags=hashtags)
    start = next((number for number, row in enumerate(rows[:TOP]) if starts_table(row)), None)
    return Sheet(rows, line_numbers, fallback_start(rows) if start is None else start, hashtags=hashtags)


def _is_hashtags(row: Row) -> bool:
    written = list(filter(None, row))
    return len(written) > 1 and all(map(HASHTAG.fullmatch, written))


def _evident_sheet(source: Source, as_sheet: Callable[[Iterator[tuple[int, Row]]], Sheet], report: Report) -> Sheet:
    """The sheet of a workbook that is named, or the only one that holds such a table as is wanted."""
    with reading(source.path, report):
        layers = list_layers(source) if source.layer is None else []
    if len(layers) > 1:
        sheets = {layer.name: as_sheet(workbook_rows(layer.source, report)) for layer in layers}
        names = [name for name, sheet in sheets.items() if sheet.start is not None]
        names = names or [name for name, sheet in sheets.items() if len(sheet.rows) > 1]
        if len(names) == 1:
            report.note("file", "Took the sheet {name!r} of {file}", name=names[0], file=Path(source.path).name)
            return sheets[names[0]]
    return as_sheet(workbook_rows(source, report))


def _decode(source: Source, encoding: str | None, report: Report) -> str:
    path = source.path
    with reading(path, report):
        data = Path(source.file).read_bytes()
    chosen = next((name for marks, name in _MARKS if data.startswith(marks)), encoding)
    if (
        chosen == encoding
        and b"\0" not in data
        and not data.isascii()
        and "\ufffd" not in data.decode(errors="replace")
    ):
        chosen = None  # accents are not valid UTF-8 by chance, so the option was meant for another of the files
    if chosen is None and data[:200].count(0) > len(data[:200]) / 4:  # UTF-16 without its mark
        chosen = "utf-16-be" if data[0:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        template = "The encoding {encoding!r} is unknown. Try 'utf-8', 'cp1252' or 'cp1250'."
        raise InputError("encoding", template, encoding=encoding) from None
    except UnicodeDecodeError as error:
        if chosen is not None:
            template = "{path} is not valid {chosen} text. Give its `encoding`, or save it as UTF-8."
            raise InputError("encoding", template, path=path, chosen=chosen) from None
        text = data.decode(errors="replace")
        name = "UTF-8 with stray bytes"
        faults = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) < 3 * faults:  # few accents came out right
            text = data.decode("cp1252", errors="replace")
            name = "Windows-1252"
        word = data[max(error.start - 15, 0) : error.start + 15].decode("cp1252", errors="replace")
        template = (
            "{file} is not valid UTF-8, and was read as {name}: {word!r}. If that is garbled, give its encoding, or "
            "save it as UTF-8"
        )
        report.note("file", template, warning=True, file=Path(path).name, name=name, word=word)
    if "\0" in text.rstrip("\0"):
        template = "{path} is not a text file, or is damaged. Save it again as CSV."
        raise InputError("unreadable file", template, path=path)
    if not text.isascii() or "\x1a" in text:
        text = text.translate(_INVISIBLE)
    return text.rstrip("\0")


def _separator(text: str, starts_table: Callable[[Row], bool]) -> str:
    if declared := re.match(r'"?sep=([^\r\n"])"?\s', text, re.IGNORECASE):  # Excel's hint
        return declared[1]
    top = text[:100_000]
    # The true separator finds the table's start, and splits the most rows as it splits that one.
    fits: dict[str, int] = {}
    evenness: dict[str, tuple[int, int]] = {}
    for separator in _SEPARATORS:
        rows = [row for _, row in islice(_text_rows(top, separator, None), TOP)]
        start = next((row for row in rows if len(row) > 1 and starts_table(row)), None)
        if separator != " ":
            widths = Counter(len(row) for row in rows if len(row) > 1)
            evenness[separator] = (max(widths.values(), default=0), top.count(separator))
        elif fits or re.search(r"[\t;|]|,\D", " ".join(start or ())):  # the spaces lie within the names of columns
            continue
        if start is not None:
            fits[separator] = sum(len(row) == len(start) for row in rows)
    return max(fits, key=fits.__getitem__) if fits else max(evenness, key=evenness.__getitem__)


def _text_rows(text: str, separator: str, path: str | None) -> Iterator[tuple[int, Row]]:
    """Each row and the line it starts on. Without a `path` to blame, this is a trial, and a fault just ends it."""
    end = "\x1e"  # a last line of our own: if a cell swallows it, a quote was left open
    reader = csv.reader(io.StringIO(f"{text}\n{end}", newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(end):
                if len(cells) == 1 and cells[0] == end:
                    return
                break
            row = tuple(map(str.strip, cells))
            if any(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:  # a cell too long to be one
        if path is None:
            return
    if path is not None:
        template = "Line {line} of {path} opens a quote that is never closed. Close or remove it."
        raise InputError("unreadable file", template, line=line, path=path)
