"""From a `Network`'s layers and options to a solver's `Scene`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..geometry.ground import Ground
from ..model import Roads, Scene
from ..model.frame import Frame
from ..model.scene import Provenance
from ..model.trip import MIXED, WALK
from ..options import Options
from ..report import Report
from ..runtime.progress import SILENT, Progress
from .closures import with_closed_areas, with_closed_roads
from .columns import positive
from .crs.choice import choose_frame, require_crs
from .dependencies import files_read, source_names
from .gaps import gaps_past, join_gaps
from .obstacles.layers import read_obstacles
from .obstacles.outside import all_but, read_study_area
from .obstacles.sources import obstacle_layers, warn_of_roads_as_obstacles
from .obstacles.unions import unite
from .roads.reading import RoadLayer, read_roads
from .roads.speeds import one_speed
from .terrain.reading import asks_for_terrain, terrain_outline, with_terrain
from .trips import read_trip

Layers = Sequence[tuple[str, gpd.GeoDataFrame]]


def read_scene(roads: Any, options: Options, progress: Progress = SILENT) -> Scene:
    """Read, check and clean everything that defines a network."""
    offroad_kmh = positive(one_speed(options.offroad_speed, "offroad_speed"), "offroad_speed")
    barrier_width_m = positive(options.barrier_width_m, "barrier_width_m")
    max_move_m = positive(options.max_move_m, "max_move_m", or_zero=True)
    report = Report()
    is_terrain = asks_for_terrain(options, report)
    whole = progress
    progress = progress.part(0, 0.5 if is_terrain else 0.95)
    trip, max_gap_m = read_trip(options, report)

    def layers_of(option: str, crs: Any) -> Layers:
        reading = options if option == "obstacles" else replace(options, preset=None)
        return list(obstacle_layers(getattr(options, option), crs, reading, report, option))

    if roads is not None:
        read = read_roads(roads, options, offroad_kmh, report, progress.part(0, 0.5))
    progress(0.5, "Reading obstacles")
    crs = options.crs if roads is None else read.frame.crs
    within, obstacles, closures = (layers_of(option, crs) for option in ("within", "obstacles", "closures"))
    if roads is None:
        layers = within or obstacles or closures or terrain_outline(options)
        read = RoadLayer(Roads.none(), pd.RangeIndex(0), _frame_of(layers, options, report))
    lines = read.roads
    ids = read.ids
    frame = read.frame

    polygons = read_obstacles(obstacles, frame, barrier_width_m, report, progress.part(0.6, 0.8))
    box = None
    study_area = polygons[:0]
    closed_areas = polygons[:0]
    if roads is not None:
        warn_of_roads_as_obstacles(obstacles, lines, frame, report)
    if within:
        study_area = read_study_area(within, frame, report, progress.part(0.8, 0.85))
        outside, box = all_but(study_area, frame, max_move_m)
        polygons = unite(np.concatenate([polygons, outside]), progress.part(0.85, 0.9))
    if trip.kind not in (MIXED, WALK) and roads is not None:
        progress(0.9, "Looking for gaps between roads")
        lines = join_gaps(lines, ids, max_gap_m, Ground(polygons), report)
        if max_gap_m:
            lines = lines.without(gaps_past(lines, read.unused_lines()))
        if not lines.ridden.any():
            template = "No road is quicker than walking it, so `trip={trip!r}` only walks. Check the speeds"
            report.note("trip", template, warning=True, trip=trip.kind)
    if closures:
        closed_areas = read_obstacles(closures, frame, barrier_width_m, report, progress.part(0.95, 1))
    scene = Scene(
        roads=lines,
        road_ids=ids,
        obstacles=polygons,
        frame=frame,
        offroad_speed=offroad_kmh,
        max_move_m=max_move_m,
        report=report,
        trip=trip,
        within=box,
        road_facts=read.facts,
        tuning=read.tuning,
        files=files_read(roads, options),
        closures=closed_areas,
        provenance=Provenance(source_names(roads, options)),
        study_area=study_area,
    )
    if is_terrain:
        scene = with_terrain(scene, options, roads is None, whole.part(0.5, 0.95))
    # The closures come last, because the scene must remember what they changed.
    if options.closed_roads is not None:
        scene = with_closed_roads(scene, options.closed_roads, read.unused_lines())
    if closures:
        scene = with_closed_areas(scene, whole.part(0.95, 1))
    whole(1, "Read the layers")
    return scene


def _frame_of(layers: Layers, options: Options, report: Report) -> Frame:
    """Without roads, the first layer that has a shape gives the CRS."""
    for name, layer in layers:
        xy = shapely.get_coordinates(layer.geometry.to_numpy())
        xy = xy[np.isfinite(xy).all(axis=1)]
        if len(xy):
            return choose_frame(xy, require_crs(layer.crs, name), options.crs, report)[0]
    template = "There are no roads, so the CRS must come from `within` or `obstacles`. Give one of those layers."
    raise InputError("no roads", template)
