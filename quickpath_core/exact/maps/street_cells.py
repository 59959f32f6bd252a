"""The cells of the quickest-path map on built-up ground: the points that step to one piece of street, or one vertex."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely

from ...arrays.idioms import cheapest, rows
from ...arrays.records import select, stack
from ...arrays.types import Box, Floats, Ints
from ...geometry.boxes import grown
from ...geometry.doorsteps import DETOUR_M
from ...geometry.grid import SegmentGrid
from ...geometry.towns.maps import TownMaps
from ...geometry.towns.squares import NO_LABEL
from ...geometry.vectors import distinct, dot, norm
from ...geometry.walking import GRAZE
from ...model.built_up import STRETCH_M
from ...model.solver import OFFROAD
from ...runtime.progress import Progress
from .path_map import Cells

SHORTEST_M = 0.1  # a piece of street so short is not halved again
BEND_M = 0.05  # of walking. A piece is halved if the time at its middle is farther from the mean of its ends' times
SAME = 1e-6  # between the directions, or the paces, of two pieces of one cell
MESSAGE = "Timing the streets"
Values = TypeVar("Values", Floats, Ints)


@dataclass(frozen=True)
class _Pieces:
    """N straight pieces of street. Each array has both ends."""

    xy: Floats  # (N, 2, 2)
    minutes: Floats  # (N, 2)
    source: Ints  # (N, 2)
    position: Floats  # (N, 2) the number of the stretch, and the share of it


class StreetCells:
    """Numbers the cells of the points in a box. The pieces' own cells come first, and then those of their ends."""

    def __init__(self, towns: TownMaps, box: Box, progress: Progress) -> None:
        self._towns = towns
        self._pieces = pieces = _even_pieces(towns, _stretches_for(towns, box), progress)
        along = pieces.xy[:, 1] - pieces.xy[:, 0]
        self._length = norm(along)
        self._direction = along / np.maximum(self._length, GRAZE)[:, None]
        self._pace = np.diff(pieces.minutes)[:, 0] / np.maximum(self._length, GRAZE)  # minutes for each metre
        # A piece that carries on the one before it, in the same direction and at the same pace, shares its cell.
        is_first = np.ones(len(along), dtype=bool)
        is_first[1:] = norm(pieces.xy[1:, 0] - pieces.xy[:-1, 1]) > GRAZE
        is_first[1:] |= norm(np.diff(self._direction, axis=0)) > SAME
        is_first[1:] |= abs(np.diff(self._pace)) * towns.scene.metres_per_minute > SAME
        is_first[1:] |= np.diff(pieces.source[:, 0]) != 0
        self._first = np.flatnonzero(is_first)[is_first.cumsum() - 1]
        vertex = distinct(pieces.xy.reshape(-1, 2))[1]
        self._first_end = np.unique(vertex, return_index=True)[1][vertex]

    def cell_of(self, xy: Floats, progress: Progress) -> Ints:
        """Return the cell of each of some (N, 2) points, or NO_LABEL."""
        label = np.full(len(xy), NO_LABEL)
        if not len(self._length):
            return label
        steps = self._towns.finder.steps(xy, progress)
        point, piece, along = self._pieces_at(steps.xy)
        minutes = self._pieces.minutes[piece, 0] + along * self._pace[piece]
        minutes += steps.metres[point] / self._towns.scene.metres_per_minute
        is_square = abs(dot(rows(xy - steps.xy, point), rows(self._direction, piece))) <= GRAZE
        end = self._first_end[2 * piece + (along > self._length[piece] / 2)]
        cell = np.where(is_square & (self._length[piece] > 0), self._first[piece], len(self._length) + end)
        label[point] = np.where(np.isfinite(minutes) & (minutes <= self._towns.limit), cell, NO_LABEL)
        return label

    def described(self, cell: Ints) -> tuple[Ints, Cells]:
        """Return the sources and the anchors of some cells."""
        pieces = self._pieces
        scene = self._towns.scene
        is_street = cell < len(self._length)
        piece, end = np.divmod(np.where(is_street, 2 * cell, cell - len(self._length)), 2)
        road = np.full(len(cell), OFFROAD)
        walked = scene.roads.on_foot()
        middles = shapely.points(pieces.xy[piece[is_street]].mean(axis=1))
        road[is_street] = walked.row[shapely.STRtree(walked.linestrings()).nearest(middles)]
        cells = Cells(
            kind=np.where(is_street, "street", "vertex"),
            xy=pieces.xy[piece, end],
            minutes=pieces.minutes[piece, end],
            road=road,
            direction=np.where(is_street[:, None], self._direction[piece], np.nan),
            alpha=np.where(is_street, self._pace[piece] * scene.metres_per_minute, np.nan),
        )
        return pieces.source[piece, end], cells

    def _pieces_at(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the points that lie on a piece, that piece, and the metres along it."""
        pairs = [np.empty((2, 0), dtype=np.intp), *(np.stack(pair) for pair in self._grid.near(xy, xy))]
        point, entry = np.concatenate(pairs, axis=1)
        piece = self._grid.entries[entry]
        offset = rows(xy, point) - self._pieces.xy[piece, 0]
        along = dot(offset, rows(self._direction, piece)).clip(0, self._length[piece])
        apart = norm(offset - rows(self._direction, piece) * along[:, None])
        best = cheapest(point, apart)
        best = best[apart[best] <= GRAZE]
        return point[best], piece[best], along[best]

    @cached_property
    def _grid(self) -> SegmentGrid:
        return SegmentGrid(self._pieces.xy[:, 0], self._pieces.xy[:, 1], least_cell=STRETCH_M / 2)


def _stretches_for(towns: TownMaps, box: Box) -> Ints:
    """Return the stretches to which the points in a box may step."""
    index = towns.scene.built_up.stretch_index
    low, high = np.reshape(box, (2, 2))
    longest_m = index.query((low + high) / 2)[0] + np.hypot(*(high - low)) / 2 + DETOUR_M
    low, high = np.reshape(grown(box, longest_m + STRETCH_M), (2, 2))
    return np.flatnonzero(((index.data >= low) & (index.data <= high)).all(axis=1))


def _even_pieces(towns: TownMaps, stretch: Ints, progress: Progress) -> _Pieces:
    """Halve some stretches until each piece has one source and one pace. Returns those that are reached, in order."""
    xy = towns.scene.built_up.stretches[stretch]
    minutes, source = towns.look_up(xy.reshape(-1, 2), progress.part(0, 0.5))
    position = stretch[:, None] + np.array([0.0, 1.0])
    pending = _Pieces(xy, minutes.reshape(-1, 2), source.reshape(-1, 2), position)
    even = [select(pending, stretch[:0])]
    while len(pending.xy):
        progress(0.5, MESSAGE)
        middle = pending.xy.mean(axis=1)
        minutes, source = towns.look_up(middle, progress.part(0.5, 0.5))
        bend = BEND_M / towns.scene.metres_per_minute
        is_even = np.isclose(minutes, pending.minutes.mean(axis=1), rtol=0, atol=bend)
        is_even &= (pending.source == source[:, None]).all(axis=1)
        is_even |= norm(pending.xy[:, 1] - pending.xy[:, 0]) <= SHORTEST_M
        even.append(select(pending, np.flatnonzero(is_even & np.isfinite(pending.minutes).all(axis=1))))
        halves = _Pieces(
            _halves(pending.xy, middle),
            _halves(pending.minutes, minutes),
            _halves(pending.source, source),
            _halves(pending.position, pending.position.mean(axis=1)),
        )
        pending = select(halves, np.flatnonzero(np.tile(~is_even, 2)))
    pieces = stack(even)
    return select(pieces, pieces.position[:, 0].argsort())


def _halves(ends: Values, middle: Values) -> Values:
    """Return the values at the ends of all the first halves, and then of all the second halves."""
    return np.concatenate([np.stack([ends[:, 0], middle], axis=1), np.stack([middle, ends[:, 1]], axis=1)])
