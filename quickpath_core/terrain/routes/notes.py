"""What a run tells the report of the data that its points and routes lack."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays.types import Bools, Floats, Ints
from ...inputs.terrain.lacking import far_from_heights, lacks_cover, lacks_height
from ...model import Scene
from ...model.solver import OFFROAD, POINTS_WITHOUT_DATA, ROUTES_WITHOUT_DATA, Route, RoutePieces, route_pieces
from ...model.terrain import Cover, Terrain
from ...report import Note, Report
from ...words.messages import Text
from ..graph.engines import Engines

# A route that crosses less is not worth a warning.
LEAST_CELLS_WITHOUT_COVER = 3
LEAST_M_WITHOUT_HEIGHT = 300
_UNREAD = Text("lie so far from the roads that their terrain was not read. Give `within`, with all the ground wanted")
_NO_TILE = Text("lie far from any height, so the slopes there are made up. Check `elevation` for a missing tile")
# Each problem of a point, and whether it is a warning.
_PROBLEMS = (
    (Text("have no land cover, and lie on ground of the off-road speed"), False),
    (Text("have no height of their own"), False),
    (_NO_TILE, True),
    (_UNREAD, True),
)


class PointCounts:
    """The points of one query, or of all look-ups in one field, and those of them that lack data."""

    def __init__(self, report: Report, scene: Scene, terrain: Terrain) -> None:
        self._report = report
        self._frame = scene.frame
        self._terrain = terrain
        self._counts: dict[str, Ints] = {}

    def add(self, name: str, xy: Floats) -> None:
        """Count some more points, and put all the counts in place of those of the last query."""
        terrain = self._terrain
        frame = self._frame
        xy = xy[~np.isnan(xy[:, 0])]
        if terrain.cover is None and terrain.elevation is None:
            return
        unread = ((xy < terrain.read_box[:2]) | (xy > terrain.read_box[2:])).any(axis=1)
        no_height = lacks_height(terrain, xy, frame)
        no_tile = far_from_heights(terrain, xy[no_height & ~unread], frame)
        lacking = [np.count_nonzero(each) for each in (lacks_cover(terrain, xy, frame), no_height, no_tile, unread)]
        self._counts[name] = self._counts.get(name, 0) + np.array([len(xy), *lacking])
        self._report.forget(POINTS_WITHOUT_DATA)
        template = "{count:,} of {total:,} {points} ({share:.1%}) {problem}"
        for each, (total, *counts) in self._counts.items():
            for count, new, (problem, warning) in zip(counts, lacking, _PROBLEMS, strict=True):
                values = {
                    "count": count,
                    "total": total,
                    "points": each,
                    "share": count / max(total, 1),
                    "problem": problem,
                }
                if count and each == name and new == count:  # a warning is issued only once
                    self._report.note(POINTS_WITHOUT_DATA, template, warning=warning, **values)
                elif count:
                    self._report.extend([Note.of(POINTS_WITHOUT_DATA, Text(template, **values), warning=warning)])


def on_open_ground(engines: Engines, pieces: RoutePieces) -> Bools:
    """Tell which pieces of a route are walks across open ground. A step on built-up ground is none."""
    is_walk = pieces.road == OFFROAD
    is_walk[is_walk] = ~engines.doorsteps.covers(pieces.middle[is_walk])
    return is_walk


def routes_without_data(engines: Engines, routes: Sequence[Route]) -> Ints:
    """Count the routes that gain by ground without cover, and those that run far over ground without heights."""
    scene = engines.scene
    terrain = engines.terrain
    cover = terrain.cover
    found = np.zeros(2, dtype=np.int64)
    is_quick = cover is not None and scene.offroad_speed > slowest_cover(cover)
    for route in routes:
        pieces = route_pieces(route)
        walked = on_open_ground(engines, pieces)
        gains = False
        if is_quick:
            uncovered = lacks_cover(terrain, pieces.middle[walked], scene.frame)
            gains = pieces.metres[walked][uncovered].sum() > LEAST_CELLS_WITHOUT_COVER * terrain.cell_size_m
        found[0] += gains or _rounds_the_rim(scene, terrain, pieces.middle[walked])
        if terrain.elevation is not None:
            on_land = ~np.isin(pieces.road, scene.roads.row[scene.roads.carried])
            lacking = far_from_heights(terrain, pieces.middle[on_land], scene.frame)
            found[1] += pieces.metres[on_land][lacking].sum() > LEAST_M_WITHOUT_HEIGHT
    return found


def _rounds_the_rim(scene: Scene, terrain: Terrain, xy: Floats) -> bool:
    """Tell whether a walk passes blocked ground, such as a river, just beyond the edge of the cover's raster."""
    if terrain.cover is None or terrain.cover.grid is None or not len(scene.obstacles):
        return False
    place = terrain.cover.grid.place
    pixels = place.to_pixels(xy, scene.frame)
    beyond = np.abs(pixels - pixels.clip(0, place.shape[::-1])).max(axis=1, initial=0)
    at_rim = shapely.points(xy[(beyond > 0) & (beyond < 0.5)])
    near = shapely.buffer(at_rim, terrain.cell_size_m, quad_segs=1)
    return len(near) > 0 and shapely.STRtree(near).query(scene.obstacles, predicate="intersects").size > 0


def slowest_cover(cover: Cover) -> float:
    """Return the least km/h of the kinds of cover that there are, or that the table has."""
    if cover.grid is not None and cover.grid.values.dtype.kind == "f":
        return float(np.fmin.reduce(cover.grid.values[::4, ::4], axis=None, initial=np.inf))
    return float(cover.kmh.min())


def note_routes(report: Report, lacking: Ints, total: int) -> None:
    """Warn of what `routes_without_data` found among so many routes."""
    report.forget(ROUTES_WITHOUT_DATA)
    templates = (
        "{count:,} of {total:,} routes that were examined gain by ground without land cover, which has the off-road "
        "speed. If nobody crosses that ground, use `missing_cover='blocked'`",
        "{count:,} of {total:,} routes that were examined run far from any height, so their slopes are made up. "
        "Check `elevation` for a missing tile",
    )
    for count, template in zip(lacking.tolist(), templates, strict=True):
        if count:
            report.note(ROUTES_WITHOUT_DATA, template, warning=True, count=count, total=total)
