"""Road geometries of any kind as plain polylines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS, Geod

from ...arrays.types import Bools, Floats, Geometries, Ints
from ...errors import InputError
from ..columns import RowNotes
from ..limits import check_segments
from ..shapes import LINE, mask_of, single_parts, type_names


@dataclass(frozen=True)
class Lines:
    """L polylines of two or more points."""

    xy: Floats  # (P, 2)
    sizes: Ints  # (L,) points in each
    row: Ints  # (L,) position of each line's feature, ascending

    @property
    def offsets(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @property
    def line_of_point(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def end_points(self) -> Ints:
        """(L, 2) positions in `xy` of each line's first and last point."""
        offsets = self.offsets
        return np.column_stack([offsets[:-1], offsets[1:] - 1])

    @property
    def along(self) -> Floats:
        """(P,) the distance to each point along all the lines, one after another."""
        return self.summed(np.hypot(*np.diff(self.xy, axis=0).T))

    @property
    def lengths(self) -> Floats:
        return np.diff(self.along[self.end_points])[:, 0]

    def linestrings(self) -> Geometries:
        """(L,) the lines as shapely geometries."""
        return shapely.linestrings(self.xy, indices=self.line_of_point) if len(self.row) else np.empty(0, dtype=object)

    def summed(self, steps: Floats) -> Floats:
        """(P,) as `along`, from the distances between consecutive points. The step from line to line counts as 1."""
        return np.append(0, np.where(np.diff(self.line_of_point), 1, steps).cumsum())[: len(self.xy)]

    def cut(self, along: Floats, at: Floats) -> tuple[Lines, Floats]:
        """The pieces between the distances `at`, and (L, 2) where each begins and ends. All are measured as `along`."""
        points = np.arange(len(self.xy), dtype=float)
        cuts = np.setdiff1d(np.interp(at, along, points), self.end_points)
        # A cut is at a fractional point number, and is listed twice: as one piece's end and the next one's start.
        position = np.sort(np.concatenate([points, cuts[cuts % 1 > 0], cuts]), kind="stable")
        before = position.astype(np.int64)
        after = np.minimum(before + 1, len(points) - 1)
        xy = self.xy.take(before, axis=0)
        xy = xy + (position - before)[:, None] * (self.xy.take(after, axis=0) - xy)
        line = self.line_of_point[before]
        starts = np.flatnonzero(np.append(True, (np.diff(position) == 0) | (np.diff(line) > 0)))
        pieces = Lines(xy, np.diff(starts, append=len(xy)), self.row[line[starts]])
        return pieces, np.interp(position[pieces.end_points], points, along)

    def select(self, keep: Bools) -> Lines:
        """The lines in the mask `keep`."""
        return self if keep.all() else Lines(self.xy[np.repeat(keep, self.sizes)], self.sizes[keep], self.row[keep])

    def without_repeats(self) -> Lines:
        """Drop each point that repeats the point before it, and each line that this leaves as a single point."""
        x, y = self.xy.T
        moves = np.concatenate([[True], (x[1:] != x[:-1]) | (y[1:] != y[:-1])])
        moves[self.offsets[:-1]] = True
        if moves.all():
            return self
        sizes = np.bincount(self.line_of_point[moves], minlength=len(self.sizes))
        return Lines(self.xy[moves], sizes, self.row).select(sizes > 1)


def metres_along(lines: Lines, crs: CRS) -> Floats:
    """`Lines.along` in metres, for lines that are still in their own CRS."""
    unit = crs.axis_info[0].unit_conversion_factor
    if not crs.is_geographic:
        return lines.summed(np.hypot(*np.diff(lines.xy, axis=0).T) * unit)
    return lines.summed(np.asarray(Geod(ellps="WGS84").line_lengths(*np.degrees(lines.xy * unit).T)))


def metres_of_rows(lines: Lines, crs: CRS, rows: int) -> Floats:
    """The length of each of the layer's rows, for lines that are still in their own CRS."""
    return np.bincount(lines.row, np.diff(metres_along(lines, crs)[lines.end_points])[:, 0], rows).astype(float)


def read_lines(geometries: Geometries, notes: RowNotes) -> Lines:
    """The lines among the geometries, in two dimensions. What is not a usable line is reported and left out."""
    rows = len(geometries)
    check_segments(int(shapely.get_num_coordinates(geometries).sum() - shapely.get_num_geometries(geometries).sum()))
    parts, row = single_parts(geometries)
    is_line = shapely.get_dimensions(parts) == LINE
    if not is_line.any():
        raise InputError(
            "wrong geometry",
            "The roads must be lines, but the layer's geometries are {found}. Choose a line layer; polygons such as "
            "lakes belong in obstacles.",
            found=type_names(parts),
        )
    notes.note("geometry", ~mask_of(row, rows), "Roads without a geometry were skipped")
    notes.note(
        "geometry", mask_of(row[~is_line], rows), "Points and polygons among the roads were skipped", warning=True
    )

    parts = parts[is_line]
    lines = Lines(shapely.get_coordinates(parts), shapely.get_num_coordinates(parts), row[is_line])
    if not np.isfinite(lines.xy).all():
        broken = mask_of(lines.line_of_point[~np.isfinite(lines.xy).all(axis=1)], len(parts))
        template = "Roads with coordinates that are not numbers were skipped"
        notes.note("geometry", mask_of(lines.row[broken], rows), template, warning=True)
        lines = lines.select(~broken)
    clean = lines.without_repeats() if len(lines.row) else lines
    notes.note("geometry", mask_of(lines.row, rows) & ~mask_of(clean.row, rows), "Roads of no length were skipped")
    if not len(clean.row):
        raise InputError("empty layer", "The roads layer has no line of any length. Check the layer's geometries.")
    return clean
