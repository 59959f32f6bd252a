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
from ..model.planned import Planned
from ..model.scene import Provenance
from ..model.trip import MIXED, TRIPS, WALK, Trip
from ..options import Options
from ..report import Report
from ..runtime.progress import SILENT, Progress
from .added_roads import with_added_roads
from .built_up import with_built_up
from .closures import with_closed_areas, with_closed_roads
from .columns import code, positive
from .crs.choice import choose_frame, require_crs
from .dependencies import files_read, source_names
from .gaps import gaps_past, join_gaps
from .obstacles.layers import read_obstacles
from .obstacles.outside import all_but, read_study_area
from .obstacles.sources import obstacle_layers, warn_of_roads_as_obstacles
from .obstacles.unions import unite
from .roads.ferries import with_ferries
from .roads.overpasses import with_overpasses
from .roads.planned import rules_of
from .roads.reading import RoadLayer, read_roads
from .roads.speeds import one_speed
from .settings import plain_options
from .terrain.reading import asks_for_terrain, terrain_outline, with_terrain
from .transit.reading import with_transit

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
    trip, max_gap_m = _read_trip(options, report)

    def layers_of(option: str, crs: Any) -> Layers:
        reading = options if option == "obstacles" else replace(options, preset=None)
        return list(obstacle_layers(getattr(options, option), crs, reading, report, option))

    read = None if roads is None else read_roads(roads, options, offroad_kmh, report, progress.part(0, 0.5))
    progress(0.5, "Reading obstacles")
    crs = options.crs if read is None else read.frame.crs
    within, obstacles, closures = (layers_of(option, crs) for option in ("within", "obstacles", "closures"))
    if read is None:
        frame = _frame_of(within or obstacles or closures or terrain_outline(options), options, report)
    else:
        frame = read.frame

    polygons = read_obstacles(obstacles, frame, barrier_width_m, report, progress.part(0.6, 0.8))
    box = None
    study_area = polygons[:0]
    closed_areas = polygons[:0]
    if read is not None:
        warn_of_roads_as_obstacles(obstacles, read.roads, frame, report)
    if within:
        study_area = read_study_area(within, frame, report, progress.part(0.8, 0.85))
        outside, box = all_but(study_area, frame, max_move_m)
        polygons = unite(np.concatenate([polygons, outside]), progress.part(0.85, 0.9))
    if closures:
        closed_areas = read_obstacles(closures, frame, barrier_width_m, report, progress.part(0.9, 0.9))
    scene = Scene(
        roads=Roads.none(),
        road_ids=pd.RangeIndex(0),
        obstacles=polygons,
        frame=frame,
        offroad_speed=offroad_kmh,
        max_move_m=max_move_m,
        report=report,
        trip=trip,
        within=box,
        files=files_read(roads, options),
        closures=closed_areas,
        provenance=Provenance(source_names(roads, options), settings=plain_options(options)),
        study_area=study_area,
    )
    if read is not None:
        progress(0.9, "Looking for gaps and overpasses")
        scene = _with_roads(scene, read, options, max_gap_m)
        scene = with_ferries(scene, read.table, options.ferry_wait_minutes)
    if is_terrain:
        scene = with_terrain(scene, options, roads is None, whole.part(0.5, 0.95))
    scene = with_built_up(scene, options, whole.part(0.95, 0.97))
    # The closures follow, because the scene must remember what they changed.
    if options.closed_roads is not None:
        unused = np.empty(0, dtype=object) if read is None else read.unused_lines()
        scene = with_closed_roads(scene, options.closed_roads, unused)
    if closures:
        scene = with_closed_areas(scene, whole.part(0.97, 1))
    scene = replace(scene, planned=Planned(rules_of(options, () if read is None else read.facts.classes)))
    scene = with_added_roads(scene, options.added_roads)
    scene = with_transit(scene, options, whole.part(1, 1))
    whole(1, "Read the layers")
    return scene


def _with_roads(scene: Scene, read: RoadLayer, options: Options, max_gap_m: float) -> Scene:
    """The scene with the roads, joined across small gaps and kept apart at overpasses."""
    roads = read.roads
    trip = scene.trip.kind
    if trip not in (MIXED, WALK):
        roads = join_gaps(roads, read.ids, max_gap_m, Ground(scene.obstacles), scene.report)
        if max_gap_m:
            roads = roads.without(gaps_past(roads, read.unused_lines()))
        if not roads.ridden.any():
            template = "No road is quicker than walking it, so `trip={trip!r}` only walks. Check the speeds"
            scene.report.note("trip", template, warning=True, trip=trip)
    roads = with_overpasses(roads, read, options, trip, scene.report)
    if read.tuning.is_typical:
        scene = replace(scene, trip=scene.trip.in_traffic())
    return replace(scene, roads=roads, road_ids=read.ids, road_facts=read.facts, tuning=read.tuning)


def _read_trip(options: Options, report: Report) -> tuple[Trip, float]:
    """The trip, and the widest gap in metres that its ride crosses."""
    kind = code(options.trip).replace("-", "_").replace(" ", "_")
    if kind not in TRIPS:
        template = "`trip` must be one of {known}, not {trip!r}."
        raise InputError("unknown choice", template, known=", ".join(map(repr, TRIPS)), trip=options.trip)
    wait = positive(options.boarding_minutes, "boarding_minutes", or_zero=True)
    gap = positive(options.max_gap_m, "max_gap_m", or_zero=True)
    if kind in (MIXED, WALK):
        for option, value in (("boarding_minutes", wait), ("max_gap_m", gap)):
            if value:
                template = "`{option}` has no effect with `trip={given!r}`. It is for 'one_ride' and 'own_vehicle'"
                report.note("trip", template, warning=True, option=option, given=kind)
        wait = gap = 0.0
    vehicle = code(options.vehicle)
    is_named = options.preset is not None or vehicle != "car"
    walks_back = options.preset is not None or options.walk_speed is not None
    return Trip(kind, wait, vehicle if is_named else None, walks_back), gap


def _frame_of(layers: Layers, options: Options, report: Report) -> Frame:
    """The frame of a scene without roads. The first layer that has a shape gives the CRS."""
    for name, layer in layers:
        xy = shapely.get_coordinates(layer.geometry.to_numpy())
        xy = xy[np.isfinite(xy).all(axis=1)]
        if len(xy):
            return choose_frame(xy, require_crs(layer.crs, name), options.crs, report)[0]
    template = "There are no roads, so the CRS must come from `within` or `obstacles`. Give one of those layers."
    raise InputError("no roads", template)
