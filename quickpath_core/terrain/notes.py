"""What a run tells the report: its estimated error, and its points that lack data."""

from __future__ import annotations

import numpy as np

from ..inputs.terrain.lacking import lacks_cover, lacks_height
from ..model import Floats, Ints, Scene
from ..model.solver import ESTIMATED_ERROR, POINTS_WITHOUT_DATA
from ..model.terrain import Terrain
from ..report import Note, Report

SAMPLE_TRIPS = 8
_UNREAD = "lie so far from the roads that their terrain was not read. Give within, with all the ground wanted"
_PROBLEMS = ("have no land cover, and lie on ground of the off-road speed", "have no height of their own", _UNREAD)


def spread_out(count: int, most: int = SAMPLE_TRIPS) -> Ints:
    """The positions of a sample, evenly through a list."""
    return np.unique(((np.arange(most) + 0.5) * count / most).astype(np.intp))[:count]


def note_error(report: Report, terrain: Terrain, on_cells: Floats, on_source: Floats, *, are_paths: bool) -> None:
    """Compare the times that the search found with those of the same routes, straightened on the source data."""
    timed = np.isfinite(on_cells) & (on_source > 1e-9) & np.isfinite(on_source)
    report.forget(ESTIMATED_ERROR)
    if not timed.any():
        return
    error = abs(on_cells[timed] / on_source[timed] - 1)
    size = (
        f"{error[0]:.1%}" if len(error) == 1 else f"{np.median(error):.1%} at the median and {error.max():.1%} at most"
    )
    trips = f"{len(error):,} {'trip' if len(error) == 1 else 'trips'}"
    if are_paths:
        detail = f"straightening and timing on the source data changed the search's time by {size} ({trips})"
    else:
        detail = f"times differ from those of straightened paths on the source data by {size} (a sample of {trips})"
    report.add(ESTIMATED_ERROR, f"Estimated error of this run, with cells of {terrain.cell_size_m:g} m: {detail}")


class PointCounts:
    """The points of one query, or of all look-ups in one field, and those of them that lack data."""

    def __init__(self, report: Report, scene: Scene, terrain: Terrain) -> None:
        self._report, self._frame, self._terrain = report, scene.frame, terrain
        self._counts: dict[str, Ints] = {}

    def add(self, name: str, xy: Floats) -> None:
        """Count some more points, and put all the counts in place of those of the last query."""
        terrain, frame, xy = self._terrain, self._frame, xy[~np.isnan(xy[:, 0])]
        if terrain.cover is None and terrain.elevation is None:
            return
        unread = ((xy < terrain.read_box[:2]) | (xy > terrain.read_box[2:])).any(axis=1)
        lacking = np.count_nonzero([lacks_cover(terrain, xy, frame), lacks_height(terrain, xy, frame), unread], axis=1)
        self._counts[name] = self._counts.get(name, 0) + np.append(len(xy), lacking)
        self._report.forget(POINTS_WITHOUT_DATA)
        for each, (total, *counts) in self._counts.items():
            for count, problem in zip(counts, _PROBLEMS, strict=True):
                if count:
                    message = f"{count:,} of {total:,} {each} ({count / total:.1%}) {problem}"
                    self._report.extend([Note(POINTS_WITHOUT_DATA, message, warning=problem is _UNREAD)])
                    if problem is _UNREAD and each == name and unread.sum() == count:
                        self._report.add(POINTS_WITHOUT_DATA, message, warning=True)  # issued only once
