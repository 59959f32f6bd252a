"""Tables for Word. Word breaks a word that is wider than its column, so each column gets room for its longest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....arrays.types import Floats
from ..blocks import MOST_ROWS, MOST_UNBROKEN_ROWS, Table
from ..lettering import BOLD, LONGEST_WORD, longest_word, width_of
from .text import paragraph, runs

# In points.
TEXT_WIDTH = 481.9
PADDING = 9  # of both sides of a cell, with a point to spare
SIZES = (9, 8, 7)  # of the letters. A table takes the largest at which it fits
SIGNATURE_HEIGHT = 60
MOST_KEPT_ROWS = MOST_UNBROKEN_ROWS // 2  # a longer table may run on to the next sheet
_HEADER_CELL = '<w:shd w:val="clear" w:color="auto" w:fill="F1EFE8"/><w:vAlign w:val="bottom"/>'


def sliced(table: Table) -> Iterator[Table]:
    """The table, or several if its columns are too many for one sheet. Each of those repeats the first column."""
    least = _widths(table)[0] * SIZES[-1] + PADDING
    columns = [0]
    for column in range(1, len(least)):
        if len(columns) > 1 and least[[*columns, column]].sum() > TEXT_WIDTH:
            yield replace(_with_columns(table, columns), remark="")
            columns = [0]
        columns.append(column)
    yield _with_columns(table, columns)


def table_xml(table: Table) -> str:
    """A table whose header is repeated on each sheet."""
    words, whole = _widths(table)
    size = next((size for size in SIZES if (words * size + PADDING).sum() <= TEXT_WIDTH), SIZES[-1])
    widths = _shared_out(words * size + PADDING, whole * size + PADDING)
    sized = "" if size == SIZES[0] else f'<w:sz w:val="{2 * size}"/><w:szCs w:val="{2 * size}"/>'
    lines = _lines(table)
    rows = []
    for number, (line, is_bold) in enumerate(lines):
        is_header = number == 0 and bool(table.header)
        stays_with_next = number < len(lines) - 1 and (len(lines) <= MOST_KEPT_ROWS or number < 2)
        cells = []
        for column, text in enumerate(line):
            look = "<w:keepNext/>" * stays_with_next + '<w:jc w:val="right"/>' * (column > 0 and not table.is_text)
            content = paragraph(runs(text, sized), "TableHeading" if is_bold else "TableText", look)
            cells.append(_cell(content, widths[column], _HEADER_CELL * is_header))
        rows.append(f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_header}</w:trPr>{''.join(cells)}</w:tr>")
    return _table("".join(rows), widths, bool(table.header))


def signature_xml(labels: Sequence[str]) -> str:
    """A header of labels, above a row that is high enough to sign in."""
    widths = np.full(len(labels), TEXT_WIDTH / len(labels))
    head = "".join(
        _cell(paragraph(runs(label), "TableHeading", "<w:keepNext/>"), widths[0], _HEADER_CELL) for label in labels
    )
    boxes = _cell(paragraph("", "TableText"), widths[0]) * len(labels)
    height = f'<w:trPr><w:cantSplit/><w:trHeight w:val="{20 * SIGNATURE_HEIGHT}"/></w:trPr>'
    return _table(f"<w:tr><w:trPr><w:tblHeader/></w:trPr>{head}</w:tr><w:tr>{height}{boxes}</w:tr>", widths, True)


def _lines(table: Table) -> list[tuple[Sequence[str], bool]]:
    """The rows that are shown, all of one length, and whether each is bold."""
    lines = [(table.header, True), *((row, False) for row in table.rows[:MOST_ROWS]), (table.total or (), True)]
    count = max(len(line) for line, _ in lines)
    return [([*line, *[""] * (count - len(line))], is_bold) for line, is_bold in lines if line]


def _widths(table: Table) -> tuple[Floats, Floats]:
    """The width of each column's longest word, and of its longest text, in units of the letters' size."""
    lines = _lines(table)
    weight = np.array([[BOLD if is_bold else 1] for _, is_bold in lines])
    words = weight * [[longest_word(text) for text in line] for line, _ in lines]
    whole = weight * [[width_of(text) for text in line] for line, _ in lines]
    if table.header and (whole.max(axis=0) * SIZES[0] + PADDING).sum() > TEXT_WIDTH:  # the header takes two lines
        whole[0] = np.maximum(words[0], whole[0] * 0.6)
    return np.minimum(words.max(axis=0), LONGEST_WORD), whole.max(axis=0)


def _shared_out(least: Floats, wanted: Floats) -> Floats:
    """Give each column its least width, and share the rest of the sheet so that short texts stay on one line."""
    if wanted.sum() <= TEXT_WIDTH:
        return wanted * TEXT_WIDTH / wanted.sum()
    levels = np.linspace(0, TEXT_WIDTH, 500)
    choices = np.clip(levels[:, None], least, wanted)
    widths = choices[max(int(np.searchsorted(choices.sum(axis=1), TEXT_WIDTH)) - 1, 0)]
    return widths * TEXT_WIDTH / widths.sum()


def _with_columns(table: Table, columns: Sequence[int]) -> Table:
    def cut(line: Sequence[str]) -> list[str]:
        return [line[column] for column in columns if column < len(line)]

    total = None if table.total is None else cut(table.total)
    return replace(table, header=cut(table.header), rows=list(map(cut, table.rows)), total=total)


def _cell(content: str, width: float, look: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{20 * width:.0f}" w:type="dxa"/>{look}</w:tcPr>{content}</w:tc>'


def _table(rows: str, widths: Floats, has_header: bool) -> str:
    grid = "".join(f'<w:gridCol w:w="{20 * width:.0f}"/>' for width in widths)
    return (
        '<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="5000" w:type="pct"/>'
        f'<w:tblLook w:firstRow="{has_header:d}"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>'
    )
