"""Which points have no cover, or no height, and how much of the ground has none."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays.idioms import cheapest
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.boxes import square_metres
from ...geometry.ground import Ground
from ...model import Scene
from ...model.frame import Frame
from ...model.terrain import NO_COVER, Cover, Terrain
from ...words.messages import Text

SAMPLES_ACROSS = 200  # of the area
# A larger share gets a warning.
USUAL_SHARE_WITHOUT_COVER = 0.05
USUAL_SHARE_WITHOUT_HEIGHT = 0.5
SMALL_VOID_M = 150  # a point farther than this from a height lies on a missing tile, and not in a flaw


def cover_kinds(cover: Cover, xy: Floats, frame: Frame) -> Ints:
    """Each point's kind of ground. On a raster of speeds it is 1, or NO_COVER."""
    kind = np.full(len(xy), NO_COVER)
    if cover.grid is not None:
        column, row = cover.grid.place.to_pixels(xy, frame).T
        height, width = cover.grid.place.shape
        inner_column = column.clip(0.01, width - 0.01)
        inner_row = row.clip(0.01, height - 0.01)
        held = (abs(column - inner_column) < 0.02) & (abs(row - inner_row) < 0.02)  # its very edge counts too
        values = cover.grid.values[inner_row[held].astype(np.intp), inner_column[held].astype(np.intp)]
        kind[held] = values > 0 if values.dtype.kind == "f" else values
    elif cover.polygons is not None and cover.polygon_kind is not None:
        polygon, point = shapely.STRtree(shapely.points(xy)).query(cover.polygons, predicate="intersects")
        smallest = cheapest(point, polygon)
        kind[point[smallest]] = cover.polygon_kind[polygon[smallest]]
    return kind


def lacks_cover(terrain: Terrain, xy: Floats, frame: Frame) -> Bools:
    """Return which points have no land cover. No point lacks it if no land cover was given."""
    return np.zeros(len(xy), dtype=bool) if terrain.cover is None else cover_kinds(terrain.cover, xy, frame) == NO_COVER


def lacks_height(terrain: Terrain, xy: Floats, frame: Frame) -> Bools:
    """Return which points have no height. No point lacks one if no heights were given."""
    elevation = terrain.elevation
    lacking = np.full(len(xy), elevation is not None)
    if elevation is not None:
        pixels = elevation.grid.place.to_pixels(xy, frame)
        held = elevation.grid.place.holds(pixels)
        column, row = (axis[held].astype(np.intp) for axis in pixels.T)
        lacking[held] = elevation.voids[row, column >> 3] & (128 >> (column & 7)) > 0
    return lacking


def far_from_heights(terrain: Terrain, xy: Floats, frame: Frame) -> Bools:
    """The points that have no height, and none near them on any side."""
    lacking = lacks_height(terrain, xy, frame)
    for step in SMALL_VOID_M * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]):
        if lacking.any():
            lacking[lacking] = lacks_height(terrain, xy[lacking] + step, frame)
    return lacking


def report_lacking(scene: Scene, terrain: Terrain, area: Box, *, is_meant: bool) -> None:
    """Note the share of the open ground without data. With `is_meant`, the user has said that such cover is open."""
    if terrain.cover is None and terrain.elevation is None:
        return
    shares = (np.arange(SAMPLES_ACROSS) + 0.5) / SAMPLES_ACROSS
    xy = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2) * np.subtract(area[2:], area[:2]) + area[:2]
    xy = xy[~Ground(scene.obstacles).inside(xy)]

    def note(lacking: Bools, what: str, outcome: Text, usual: float) -> None:
        if lacking.any():
            is_odd = lacking.mean() > usual
            scene.report.note(
                "terrain",
                "About {share:.1%} of the open ground ({km2:,.2f} km²) has no {what}, and {outcome}{remedy}",
                warning=is_odd,
                share=lacking.mean(),
                km2=lacking.sum() * square_metres(area) / SAMPLES_ACROSS**2 / 1e6,
                what=Text(what),
                outcome=outcome,
                remedy=Text(". If that is the sea, give the land as `within`") if is_odd and not scene.within else "",
            )

    outcome = Text("has the off-road speed, {kmh:g} km/h. `missing_cover='blocked'` blocks it", kmh=scene.offroad_speed)
    note(lacks_cover(terrain, xy, scene.frame), "land cover", outcome, 1 if is_meant else USUAL_SHARE_WITHOUT_COVER)
    filled = Text("was filled from the heights at its edges")
    note(lacks_height(terrain, xy, scene.frame), "height", filled, USUAL_SHARE_WITHOUT_HEIGHT)
