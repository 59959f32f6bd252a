"""Where each road may be joined and left on foot."""

from __future__ import annotations

import numpy as np

from ...arrays.types import Bools, Ints
from ...errors import InputError
from ..columns import Column, RowNotes
from ..shapes import mask_of
from .lines import Lines

ANYWHERE = 0
ENDS = 1
NONE = 2
SPAN = 3  # part of a bridge: like ENDS, but closed where it runs on into another part, a tunnel or a motorway
ACCESS_NAMES = {"anywhere": ANYWHERE, "ends": ENDS, "none": NONE}


def road_access(column: Column, default: Ints, notes: RowNotes) -> Ints:
    """Each row's kind of access. Blank rows take `default`, which is per row."""
    unknown = notes.select(~column.isin([*ACCESS_NAMES, ""]))
    if unknown.any():
        raise InputError(
            "unknown access",
            "The access column holds {unknown}, first in row {ids}. Its values must be 'anywhere', 'ends', 'none' or "
            "blank. For OpenStreetMap's tags use `preset='osm'`.",
            unknown=column.quote(unknown),
            ids=notes.ids[unknown.argmax()],
        )
    access = column.map(lambda text: ACCESS_NAMES.get(text, -1), np.int8)
    return np.where(access < 0, default, access)


def open_ends(lines: Lines, access: Ints) -> Bools:
    """(L, 2): which ends of the restricted lines are open to walkers. `access` is per line."""
    is_open = np.zeros((len(access), 2), dtype=bool)
    if (access == ENDS).any():
        is_open[access == ENDS] = _feature_ends(lines.select(access == ENDS))
    if (access == SPAN).any():
        off_ground = (access == SPAN) | (access == NONE)
        structures = lines.select(off_ground)
        _, vertex, visits = np.unique(structures.xy @ (1, 1j), return_inverse=True, return_counts=True)
        is_open[off_ground] = (visits[vertex[structures.end_points]] == 1) & (access[off_ground, None] == SPAN)
    return is_open


def _feature_ends(lines: Lines) -> Bools:
    """The joints between the parts of one feature are not its ends. A feature that is a loop opens at its start."""
    ends = np.column_stack([np.repeat(lines.row, 2), lines.xy[lines.end_points.ravel()] + 0.0])
    _, place, visits = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    place = place.reshape(-1, 2)
    is_open = visits[place] == 1
    _, first_part, feature = np.unique(lines.row, return_index=True, return_inverse=True)
    loop_starts = first_part[~mask_of(feature[is_open.any(axis=1)], len(first_part))]
    return is_open | np.isin(place, place[loop_starts, 0])
