"""One annex for the sections of a study."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from .blocks import Table
from .page import Page
from .prose import Prose


def merged_annex(pages: Sequence[Page], say: Prose) -> list[Table]:
    """Each table once, and in it each row once. What does not hold for every section says for which it holds."""
    alike: dict[tuple[str, ...], list[tuple[int, Table]]] = defaultdict(list)
    for number, page in enumerate(pages, 1):
        for table in page.annex:
            if not table.is_empty:
                alike[(table.title, *table.header)].append((number, table))
    return [_merged(versions, pages, say) for versions in alike.values()]


def _merged(versions: Sequence[tuple[int, Table]], pages: Sequence[Page], say: Prose) -> Table:
    """Join the versions of one table, each of which comes with the number of its section."""
    sections: dict[tuple[str, ...], set[int]] = defaultdict(set)  # of each row
    for number, table in versions:
        for row in [*table.rows, *([table.total] if table.total else [])]:
            sections[tuple(row)].add(number)
    labels = list(dict.fromkeys(row[0] for row in sections))
    rows = sorted(sections, key=lambda row: labels.index(row[0]))
    remark = " ".join(dict.fromkeys(table.remark for _, table in versions if table.remark))
    table = replace(versions[0][1], rows=rows, total=None, remark=remark)
    numbers = {number for number, _ in versions}
    if any(sections[row] != numbers for row in rows):
        header = table.header or [say("Item"), say("Value"), *[""] * (len(rows[0]) - 2)]
        told = [[*row, _whose(sections[row], pages, say)] for row in rows]
        return replace(table, header=[*header, say("Applies to")], rows=told)
    if len(numbers) < len(pages):
        return replace(table, title=f"{table.title} – {_whose(numbers, pages, say)}")
    return table


def _whose(numbers: set[int], pages: Sequence[Page], say: Prose) -> str:
    """Name some sections, and their scenario if they all have the same."""
    if len(numbers) == len(pages):
        return say("All sections")
    listed = ", ".join(map(str, sorted(numbers)))
    words = say("Section {number}", number=listed) if len(numbers) == 1 else say("Sections {numbers}", numbers=listed)
    scenario, *others = {pages[number - 1].scenario for number in numbers}
    return f"{words} ({scenario})" if scenario and not others else words
