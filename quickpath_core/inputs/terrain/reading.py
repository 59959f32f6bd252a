"""From the terrain options to a scene's `Terrain`."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ...arrays.types import Box, Geometries
from ...errors import InputError
from ...geometry.boxes import common, grown, longer_side, square_metres
from ...model import Scene
from ...model.frame import box_around, parse_crs
from ...model.terrain import SlopeCurve, Terrain
from ...model.trip import MIXED, USUAL_WALK_KMH
from ...options import Options
from ...report import Report
from ...runtime.progress import Progress
from ...words.messages import Text
from ..columns import code, positive
from ..obstacles.outside import all_but
from ..obstacles.unions import polygons_of, repair, unite
from ..rasters import RasterSource, is_raster, open_raster
from .cell_size import MARGIN, cell_size, following_strips
from .cover import BLOCKED, OPEN, cover_layer, read_cover_polygons, read_cover_raster
from .curves import read_slope_curve
from .elevation import read_elevation, steep_ground
from .lacking import report_lacking
from .products import doubt_cover
from .speeds import CoverSpeeds, read_cover_speeds
from .strips import narrow_strips
from .windows import OVERLAP_M, around_area, box_of, footprint, warn_of_bands

MARGIN_CELLS = 64  # that are searched around the roads at least
READ_MARGIN = 0.1  # read around those, as a share of their longer side
READ_MARGIN_M = 10_000.0  # the least margin
SMALL_CELLS = 4_000_000  # a raster this small is read whole
NEAR_M = 100_000.0  # but only as far as it lies this near
FEW_CELLS = 1_000_000  # data that fit in so many cells are searched whole


def with_terrain(scene: Scene, options: Options, is_roadless: bool, progress: Progress) -> Scene:
    """The scene with its terrain. Blocked ground joins the obstacles."""
    frame = scene.frame
    report = scene.report
    missing = code(options.missing_cover) or None
    curve = read_slope_curve(options.slope_curve, options.encoding, report)
    cover = elevation = None
    blocked: list[Geometries] = []
    with ExitStack() as files:

        def opened(option: str) -> RasterSource:
            raster = files.enter_context(open_raster(getattr(options, option), option))
            warn_of_bands(raster, option, report)
            return around_area(raster, frame)

        dem = None if options.elevation is None else opened("elevation")
        classes = opened("land_cover") if is_raster(options.land_cover) else None
        if classes is not None and options.cover_class is not None:
            report.note("terrain", "`cover_class` has no effect on a raster, whose values are its classes")
        if classes is not None:
            doubt_cover(classes, options.cover_speeds, report)
        rasters = [raster for raster in (dem, classes) if raster is not None]
        if is_roadless and scene.within is None and rasters:
            scene = _confined(scene, np.array([footprint(raster, frame) for raster in rasters]), progress.part(0, 0))
            report.note("terrain", "Travel keeps to the rasters, since no roads and no `within` set another area")
        area = scene.within or _study_area(scene)
        cell = cell_size(scene, options, area, rasters)
        box = grown(area, cell if scene.within else max(MARGIN * longer_side(area), MARGIN_CELLS * cell))
        read_box = box if scene.within else _box_to_read(scene, box, rasters)
        if options.land_cover is not None:
            speeds = _cover_speeds(scene, options)
            part = progress.part(0, 0.25)
            if classes is None:
                cover, closed = read_cover_polygons(options, speeds, missing, scene, area, read_box, part)
            else:
                cover, closed = read_cover_raster(classes, speeds, missing, scene, area, read_box, part)
            blocked.append(closed)
        if dem is not None:
            around_roads = _around(read_box, frame.extent)  # they may run on beyond `within`
            elevation = read_elevation(dem, area, around_roads, frame, report, progress.part(0.25, 0.6))
    if cover is not None and missing == BLOCKED:
        covered = cover.polygons if cover.grid is None else np.array([footprint(cover.grid.place, frame)])
        scene = _confined(scene, covered, progress.part(0.6, 0.6))
        area = scene.within or area
        box = common(box, grown(area, cell))
    if cover is not None and (strips := narrow_strips(cover, cell, area, frame, progress.part(0.6, 0.7))):
        cell = following_strips(scene, area, cell, strips, is_given=options.cell_size_m is not None)
    if elevation is not None and options.max_slope_deg is not None:
        blocked.append(steep_ground(elevation.grid, options.max_slope_deg, cell, area, frame, progress.part(0.7, 0.8)))

    obstacles = scene.obstacles
    if sum(map(len, blocked)):
        obstacles = unite(np.concatenate([obstacles, repair(np.concatenate(blocked))]), progress.part(0.8, 0.95))
    terrain = Terrain(cell, box, read_box, cover, elevation, curve)
    if scene.within is None:
        terrain = replace(terrain, box=_with_small_data(terrain, scene))
    scene = replace(scene, obstacles=obstacles, terrain=terrain)
    progress(0.95, "Checking the terrain")
    how = "`cell_size_m`" if options.cell_size_m else "chosen from the data and the extent; `cell_size_m` sets another"
    report.note(
        "terrain",
        "Times are not exact: the terrain solver works on cells of {cell:g} m ({how})",
        cell=cell,
        how=Text(how),
    )
    report_lacking(scene, terrain, grown(area, cell), is_meant=missing == OPEN)
    return scene


def _confined(scene: Scene, allowed: Any, progress: Progress) -> Scene:
    """The scene with all ground blocked but that of some polygons, as if they were given as `within` too."""
    allowed = polygons_of(shapely.buffer(unite(repair(allowed), progress), -OVERLAP_M, join_style="mitre"))
    if not len(allowed):
        raise InputError(
            "no open ground", "No ground has a land cover that can be crossed. Use `missing_cover='open'`."
        )
    if scene.within is not None:
        allowed = polygons_of(shapely.intersection(allowed, shapely.box(*grown(scene.within, 1))))
    outside, box = all_but(allowed, scene.frame, scene.max_move_m)
    return replace(scene, obstacles=unite(np.concatenate([scene.obstacles, outside]), progress), within=box)


def _cover_speeds(scene: Scene, options: Options) -> CoverSpeeds:
    """Only the mixed trip has a vehicle wherever the ground allows one."""
    speeds = read_cover_speeds(options.cover_speeds, options.encoding, scene.report)
    return speeds if scene.trip.kind == MIXED else speeds.on_foot(max(scene.offroad_speed, USUAL_WALK_KMH))


def asks_for_terrain(options: Options, report: Report) -> bool:
    """Whether the options choose the terrain solver. Refuses those that make no sense."""
    for option, needed in (
        ("cover_class", "land_cover"),
        ("cover_speeds", "land_cover"),
        ("max_slope_deg", "elevation"),
    ):
        if getattr(options, option) is not None and getattr(options, needed) is None:
            template = "`{option}` needs `{needed}`. Give that too, or leave `{option}` out."
            raise InputError("missing option", template, option=option, needed=needed)
    if code(options.missing_cover) not in ("", OPEN, BLOCKED):
        raise InputError(
            "unknown choice", "`missing_cover` must be 'open' or 'blocked', not {given!r}.", given=options.missing_cover
        )
    if options.max_slope_deg is not None and positive(options.max_slope_deg, "max_slope_deg") >= 90:
        template = "`max_slope_deg` is in degrees, and must be below 90, not {max_slope_deg!r}."
        raise InputError("bad number", template, max_slope_deg=options.max_slope_deg)
    if options.missing_cover is not None and options.land_cover is None:
        report.note("terrain", "`missing_cover` has no effect without `land_cover`", warning=True)
    if options.elevation is None and read_slope_curve(options.slope_curve, options.encoding, Report()) != SlopeCurve():
        report.note("terrain", "`slope_curve` has no effect without `elevation`", warning=True)
    return options.land_cover is not None or options.elevation is not None or options.cell_size_m is not None


def terrain_outline(options: Options) -> list[tuple[str, gpd.GeoDataFrame]]:
    """The ground of the elevation, or else of the land cover, as a named layer. For a scene that has no other."""
    option = "land_cover" if options.elevation is None else "elevation"
    if (source := getattr(options, option)) is None:
        return []
    if option == "land_cover" and not is_raster(source):
        return [(option, cover_layer(options, Report()))]
    with open_raster(source, option) as raster:
        centres = [np.linspace(0.5, count - 0.5, 9) for count in raster.shape[::-1]]
        xy = raster.to_crs(np.stack(np.meshgrid(*centres), axis=-1).reshape(-1, 2))
        return [(option, gpd.GeoDataFrame(geometry=[shapely.multipoints(xy)], crs=parse_crs(raster.crs)))]


def _around(*boxes: Box) -> Box:
    return box_around(np.reshape(boxes, (-1, 2)))


def _study_area(scene: Scene) -> Box:
    """The roads, and the obstacles as far as a path might go round them."""
    extent = scene.frame.extent
    near = grown(extent, max(longer_side(extent) / 2, 2000))
    bounds = shapely.bounds(np.concatenate([scene.obstacles, scene.closures]))
    bounds = bounds[(bounds[:, :2] <= near[2:]).all(axis=1) & (bounds[:, 2:] >= near[:2]).all(axis=1)]
    return common(near, _around(extent, *bounds))


def _box_to_read(scene: Scene, box: Box, rasters: list[RasterSource]) -> Box:
    far = grown(box, NEAR_M)
    if all(raster.window_over(far, scene.frame).cells <= SMALL_CELLS for raster in rasters):
        return far
    near = grown(box, max(READ_MARGIN * longer_side(box), READ_MARGIN_M))
    if all(raster.window_over(near, scene.frame).cells <= 10 * SMALL_CELLS for raster in rasters):
        return near
    return grown(box, READ_MARGIN * longer_side(box))


def _with_small_data(terrain: Terrain, scene: Scene) -> Box:
    """The box to search, with all the cover and the heights if they add little to it."""
    cover = terrain.cover
    elevation = terrain.elevation
    boxes = [terrain.box]
    boxes += [box_of(data.grid.place, scene.frame) for data in (cover, elevation) if data and data.grid]
    if cover and cover.polygons is not None and len(cover.polygons):
        boxes.append(grown(tuple(shapely.total_bounds(cover.polygons)), 4 * terrain.cell_size_m))
    whole = _around(*boxes)
    return whole if square_metres(whole) <= FEW_CELLS * terrain.cell_size_m**2 else terrain.box
