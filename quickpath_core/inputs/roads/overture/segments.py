"""Cuts Overture's segments where a rule begins or ends."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats, Ints
from ....errors import InputError
from ....runtime.progress import Progress
from ...columns import RowNotes, code, column_names, get_column, listing, match_name
from ..lines import Lines
from ..osm.vehicles import Vehicle
from .clipping import BOX_COLUMNS, misses_connectors, seem_clipped
from .rules import Rule, read_rules
from .translation import tags_of

_CLASS_COLUMNS = ("subtype", "class", "subclass")
_RULE_COLUMNS = ("access_restrictions", "speed_limits", "road_flags", "road_surface", "subclass_rules", "level_rules")
COLUMNS = frozenset({*_CLASS_COLUMNS, *_RULE_COLUMNS, "prohibited_transitions", "connectors", *BOX_COLUMNS})
_SNAP_M = 0.1  # a rule that ends this near a vertex ends at it
_ROWS_PER_CALL = 10_000


def as_ways(
    table: pd.DataFrame, lines: Lines, along: Floats, vehicle: Vehicle, notes: RowNotes, progress: Progress
) -> tuple[pd.DataFrame, Lines, Ints]:
    """The tags of each stretch with one set of rules; its line, whose `row` is the stretch; and its row in `table`.

    `along` is `Lines.along` in metres on the ground, of which Overture's positions are shares.
    """
    _check_columns(table, notes)
    rules = {name: _rules_by_row(table, name, notes, progress) for name in _RULE_COLUMNS}
    conditional = [
        any(rule.conditional for column in row for rule in column) for row in zip(*rules.values(), strict=True)
    ]
    template = "Not read: limits and bans that hold at certain times or for certain vehicles"
    notes.note("unread", np.array(conditional), template)
    turns = _rules_by_row(table, "prohibited_transitions", notes, progress)
    notes.note("unread", np.array([bool(found) for found in turns]), "Not read: turn restrictions")

    has_parts = [
        any(rule.start > 0 or rule.end < 1 for column in row for rule in column)
        for row in zip(*rules.values(), strict=True)
    ]
    clipped = seem_clipped(table, lines) | _misses_connectors(table, lines, along, np.array(has_parts))
    template = (
        "Some segments seem to have been clipped, which moves the limits, bans and bridges that hold on a part of "
        "them. Keep whole segments, as 'Extract by location' does"
    )
    notes.note("overture", np.array(has_parts) & clipped, template, warning=True)

    start = np.full(len(table), np.inf)
    end = np.zeros(len(table))
    np.minimum.at(start, lines.row, along[lines.end_points[:, 0]])
    np.maximum.at(end, lines.row, along[lines.end_points[:, 1]])
    cuts = [
        start[row] + share * (end[row] - start[row])
        for column in rules.values()
        for row in np.unique(lines.row)
        for rule in column[row]
        for share in (rule.start, rule.end)
        if 0 < share < 1
    ]
    lines, span = lines.cut(along, _snapped(np.array(cuts), along))
    middles = (span.mean(axis=1) - start[lines.row]) / (end - start)[lines.row]

    classes = [[code(value) for value in _cells(table, name)] for name in _CLASS_COLUMNS]
    tags = []
    for number, (row, middle) in enumerate(zip(lines.row.tolist(), middles.tolist(), strict=True)):
        if number % _ROWS_PER_CALL == 0:
            progress(number / len(middles), "Applying Overture's rules")
        covering = {name: [rule for rule in column[row] if rule.covers(middle)] for name, column in rules.items()}
        subtype, road_class, subclass = (column[row] for column in classes)
        try:
            tags.append(tags_of(subtype, road_class, subclass, covering, vehicle))
        except (AttributeError, LookupError, TypeError):
            raise _unreadable("The rules", notes.ids[row]) from None
    ways = pd.DataFrame(tags, columns=list({key: None for way in [{"highway": ""}, *tags] for key in way}))
    return ways, replace(lines, row=np.arange(len(ways))), lines.row


def _misses_connectors(table: pd.DataFrame, lines: Lines, along: Floats, among: Bools) -> Bools:
    """Connectors serve only this check, so those that cannot be read say nothing."""
    cells = _cells(table, "connectors")
    offsets = lines.offsets
    missed = np.zeros(len(table), dtype=bool)
    for line in np.flatnonzero(among[lines.row]):
        row = lines.row[line]
        with suppress(TypeError, ValueError):
            missed[row] = misses_connectors(read_rules(cells[row]), along[offsets[line] : offsets[line + 1]])
    return missed


def _check_columns(table: pd.DataFrame, notes: RowNotes) -> None:
    names = column_names(table)
    if match_name("class", names) is None:
        raise InputError(
            "missing column",
            "`preset='overture'` needs the column class of Overture's segments, but the roads layer has only "
            "{names}. Choose the segments of the transportation theme, or do without `preset`.",
            names=listing(names) or "geometry",
        )
    if missing := [name for name in _RULE_COLUMNS[:3] if match_name(name, names) is None]:
        template = (
            "The roads lack Overture's columns {missing}, so the one-way rules, limits or bridges in them are unknown. "
            "Use a current release, saved as GeoParquet, GeoJSON or GeoPackage with all its columns"
        )
        notes.report.note("overture", template, warning=True, missing=listing(missing))


def _cells(table: pd.DataFrame, name: str) -> list[Any]:
    return (
        [None] * len(table) if match_name(name, table.columns) is None else list(get_column(table, name, "the preset"))
    )


def _rules_by_row(table: pd.DataFrame, name: str, notes: RowNotes, progress: Progress) -> list[list[Rule]]:
    rules = []
    for row, cell in enumerate(_cells(table, name)):
        if row % _ROWS_PER_CALL == 0:
            progress(0, "Reading Overture's rules")
        try:
            rules.append(read_rules(cell))
        except ValueError:
            raise _unreadable(f"The values of the column {name}", notes.ids[row]) from None
    return rules


def _unreadable(what: str, road_id: Any) -> InputError:
    return InputError(
        "damaged rules",
        "{what} in row {road_id} are not in the form that Overture gives them. They may have been cut short on "
        "saving. Use the file as it was downloaded, or save it as GeoParquet or GeoJSON.",
        what=what,
        road_id=road_id,
    )


def _snapped(cuts: Floats, along: Floats) -> Floats:
    """Positions are rounded, so a cut that was made at a vertex is only near it."""
    after = np.searchsorted(along, cuts).clip(1, len(along) - 1)
    nearest = np.where(cuts - along[after - 1] < along[after] - cuts, along[after - 1], along[after])
    return np.where(np.abs(nearest - cuts) < _SNAP_M, nearest, cuts)
