"""The option `added_roads`. Planned roads are added to a finished scene, so they change nothing else in it.

The frame, the terrain's cells, the built-up ground and the other roads' traffic are those of the scene without them.
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Bools, Ints
from ..geometry.ground import Ground
from ..geometry.streets import joinable_segments
from ..model import Roads, Scene
from ..model.scene import RoadFacts
from ..model.trip import ONE_RIDE, OWN_VEHICLE
from ..report import QuietReport, Report
from ..runtime.progress import SILENT
from ..words.messages import Rows
from .closures import with_closed_areas
from .columns import match_name, whole_ids
from .roads.joining import REACH_M, join
from .roads.planned import KIND, planned_layer, read_planned
from .roads.reading import RoadLayer
from .shapes import mask_of

OPTION = "added_roads"


def with_added_roads(scene: Scene, given: object) -> Scene:
    """Return the scene with the planned roads of the option, which takes one layer or a list of them."""
    sources = given if isinstance(given, (list, tuple)) else [given]
    for layer in (planned_layer(source, OPTION, scene) for source in sources if source is not None):
        if layer.empty:
            scene.report.note(KIND, "A layer of `added_roads` is empty, so it adds no road", warning=True)
            continue
        scene = with_planned(scene, read_planned(layer, OPTION, scene, scene.report), Ground(scene.obstacles))
    planned = scene.planned_rows
    if not len(planned):
        return scene
    names = scene.facts.names

    def rows_of(rows: Ints) -> Rows:
        return Rows.of(scene.road_ids[rows], [names[row] for row in rows if names])

    scene.report.note(KIND, "Planned roads were added", rows=rows_of(planned))
    warn_of_doubts(scene.report, KIND, OPTION, *map(rows_of, doubts(scene, planned[0])))
    return scene


def with_planned(scene: Scene, read: RoadLayer, ground: Ground) -> Scene:
    """Return the scene with a layer from `read_planned`. `ground` has the scene's obstacles."""
    planned = replace(read.roads, row=read.roads.row + len(scene.road_ids))
    joined = join(scene, planned, ground)
    ends = joined.planned.end_points[: len(planned.row)].ravel()[joined.is_loose]
    before = scene.planned
    after = replace(
        before,
        count=before.count + len(read.ids),
        loose_xy=np.vstack([before.loose_xy[~joined.was_met], joined.planned.xy[ends]]),
        loose_row=np.append(before.loose_row[~joined.was_met], planned.row.repeat(2)[joined.is_loose]),
    )
    lines, closed_lines = _outside_closures(scene, joined.planned)
    return replace(
        _with_streets(scene, joined.planned, joined.is_loose[::2] & joined.is_loose[1::2]),
        roads=joined.roads.and_then(lines),
        closed_lines=scene.closed_lines.and_then(closed_lines),
        road_ids=_with_ids(scene, read),
        road_facts=_with_facts(scene.facts, read.facts),
        planned=after,
    )


def doubts(scene: Scene, first: int) -> tuple[Ints, Ints]:
    """Return the rows from `first` on that have a loose end which matters, and those that a closed area cuts."""
    loose_xy = scene.planned.loose_xy
    loose_row = scene.planned.loose_row
    # Elsewhere a traveller simply walks on from the end.
    blocked = shapely.STRtree(np.concatenate([scene.obstacles, scene.built_up.areas]))
    matters = mask_of(blocked.query(shapely.points(loose_xy), predicate="within")[0], len(loose_row))
    if scene.trip.kind in (ONE_RIDE, OWN_VEHICLE):
        matters |= np.isin(loose_row, scene.roads.row[scene.roads.ridden])
    loose = np.unique(loose_row[matters])
    cut = np.unique(scene.closed_lines.row)
    return loose[loose >= first], cut[cut >= first]


def warn_of_doubts(report: Report, kind: str, name: str, loose: Rows, cut: Rows) -> None:
    """Warn of the two kinds of `doubts` about the argument `name`."""
    if loose.count:
        template = (
            "Some lines of `{name}` have an end with no road within {metres:g} m that they can join, so a trip cannot "
            "go on there. Draw that end onto a road, unless the line is meant to stop there"
        )
        report.note(kind, template, rows=loose, warning=True, name=name, metres=REACH_M)
    if cut.count:
        template = (
            "Some lines of `{name}` pass through a closed area, and are cut there. Leave that ground out of `closures`"
        )
        report.note(kind, template, rows=cut, warning=True, name=name)


def _outside_closures(scene: Scene, lines: Roads) -> tuple[Roads, Roads]:
    """Return what the closed areas leave of some lines, and the lines that they cut."""
    touched = np.unique(shapely.STRtree(scene.closures).query(lines.linestrings(), predicate="intersects")[1])
    if not len(touched):
        return lines, Roads.none()
    alone = replace(
        scene,
        roads=lines,
        road_ids=pd.RangeIndex(lines.row.max() + 1),
        obstacles=scene.obstacles[:0],
        closures=scene.closures[touched],
        closed_lines=Roads.none(),
        report=QuietReport(),
    )
    alone = with_closed_areas(alone, SILENT)
    return alone.roads, alone.closed_lines


def _with_streets(scene: Scene, planned: Roads, is_apart: Bools) -> Scene:
    """Make streets of the planned lines that are walked, but for those that have joined no road at either end."""
    built_up = scene.built_up
    if not built_up.exists:
        return scene
    walked = planned.without(np.flatnonzero(is_apart)).on_foot()
    in_town = shapely.STRtree(walked.linestrings()).query(built_up.areas, predicate="intersects")[1]
    streets = np.concatenate([built_up.streets, joinable_segments(walked)])
    return replace(
        scene, built_up=replace(built_up, streets=streets, rows=np.union1d(built_up.rows, walked.row[in_town]))
    )


def _with_ids(scene: Scene, read: RoadLayer) -> pd.Index:
    """Append the ids in the column of `road_id`. Rows without one get -1, -2 and so on, or words among ids of words."""
    ids = scene.road_ids
    numbers = range(1, len(read.ids) + 1)
    if pd.api.types.is_numeric_dtype(ids):
        lowest = int(min([0, *ids.dropna().sort_values()[:1]]))
        added = pd.Series([lowest - number for number in numbers])
    else:
        added = pd.Series([f"added {scene.planned.count + number}" for number in numbers])
    column = match_name((scene.planned.rules or {}).get("road_id"), read.table.columns)
    if column is not None:
        own = read.table[column].reset_index(drop=True)
        added = own.where(own.notna(), added)
    return ids.append(whole_ids(pd.Index(added.tolist()))).rename(ids.name)


def _with_facts(facts: RoadFacts, more: RoadFacts) -> RoadFacts:
    classes = tuple(dict.fromkeys([*facts.classes, *more.classes]))
    number = np.array([classes.index(name) for name in more.classes], dtype=facts.road_class.dtype)
    more = replace(more, road_class=number[more.road_class])
    arrays = [each.name for each in fields(RoadFacts) if each.name not in ("classes", "names")]
    joined = {name: np.concatenate([getattr(facts, name), getattr(more, name)]) for name in arrays}
    names = tuple(name for part in (facts, more) for name in part.names or [""] * len(part.kmh))
    return RoadFacts(classes, **joined, names=names if any(names) else ())
