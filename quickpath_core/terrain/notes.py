"""What a run tells the report: its estimated error, and its points that lack data."""

from __future__ import annotations

import numpy as np

from ..inputs.terrain.lacking import lacks_cover, lacks_height
from ..model import Floats, Ints, Scene
from ..model.solver import ESTIMATED_ERROR, POINTS_WITHOUT_DATA
from ..model.terrain import Terrain
from ..report import Report

SAMPLE_TRIPS = 8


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


def note_points(report: Report, scene: Scene, terrain: Terrain, xy: Floats) -> None:
    """In place of the notes on the last query's points."""
    report.forget(POINTS_WITHOUT_DATA)
    xy = xy[~np.isnan(xy[:, 0])]
    if terrain.cover is None and terrain.elevation is None:
        return
    unread = ((xy < terrain.read_box[:2]) | (xy > terrain.read_box[2:])).any(axis=1)
    for lacking, problem in (
        (lacks_cover(terrain, xy, scene.frame), "have no land cover, and start at the off-road speed"),
        (lacks_height(terrain, xy, scene.frame), "have no height, and take that of the ground around them"),
        (unread, "lie so far from the roads that their terrain was not read. Give within, with all the ground wanted"),
    ):
        if lacking.any():
            message = f"{lacking.sum():,} of {len(xy):,} points ({lacking.mean():.1%}) {problem}"
            report.add(POINTS_WITHOUT_DATA, message, warning=lacking is unread)
