"""Road geometries of any kind as plain polylines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...errors import InputError
from ...model import Bools, Floats, Geometries, Ints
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

    def select(self, keep: Bools) -> Lines:
        """The lines in the mask `keep`."""
        return self if keep.all() else Lines(self.xy[np.repeat(keep, self.sizes)], self.sizes[keep], self.row[keep])

    def without_repeats(self) -> Lines:
        """With no point twice in a row, and without the lines that this leaves as a single point."""
        x, y = self.xy.T
        moves = np.concatenate([[True], (x[1:] != x[:-1]) | (y[1:] != y[:-1])])
        moves[self.offsets[:-1]] = True
        if moves.all():
            return self
        sizes = np.bincount(self.line_of_point[moves], minlength=len(self.sizes))
        return Lines(self.xy[moves], sizes, self.row).select(sizes > 1)


def read_lines(geometries: Geometries, notes: RowNotes) -> Lines:
    """The lines among the geometries, in two dimensions. What is not a usable line is reported and left out."""
    rows = len(geometries)
    check_segments(int(shapely.get_num_coordinates(geometries).sum() - shapely.get_num_geometries(geometries).sum()))
    parts, row = single_parts(geometries)
    is_line = shapely.get_dimensions(parts) == LINE
    if not is_line.any():
        raise InputError(
            f"The roads must be lines, but the layer's geometries are {type_names(parts)}. "
            "Choose a line layer; polygons such as lakes belong in obstacles."
        )
    notes.add("geometry", ~mask_of(row, rows), "Roads without a geometry were skipped")
    notes.add(
        "geometry", mask_of(row[~is_line], rows), "Points and polygons among the roads were skipped", warning=True
    )

    parts = parts[is_line]
    lines = Lines(shapely.get_coordinates(parts), shapely.get_num_coordinates(parts), row[is_line])
    if not np.isfinite(lines.xy).all():
        broken = mask_of(lines.line_of_point[~np.isfinite(lines.xy).all(axis=1)], len(parts))
        message = "Roads with coordinates that are not numbers were skipped"
        notes.add("geometry", mask_of(lines.row[broken], rows), message, warning=True)
        lines = lines.select(~broken)
    clean = lines.without_repeats() if len(lines.row) else lines
    notes.add("geometry", mask_of(lines.row, rows) & ~mask_of(clean.row, rows), "Roads of no length were skipped")
    if not len(clean.row):
        raise InputError("The roads layer has no line of any length. Check the layer's geometries.")
    return clean
