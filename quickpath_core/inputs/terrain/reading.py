"""From the terrain options to a scene's `Terrain`."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from ...errors import InputError, LimitError
from ...geometry.boxes import common, grown, longer_side
from ...geometry.ground import Ground
from ...memory import available
from ...messages import Text
from ...model import Box, Geometries, Scene
from ...model.frame import box_around, parse_crs
from ...model.terrain import BYTES_PER_CELL, BYTES_PER_NODE, MOST_CELLS, Terrain
from ...options import Options
from ...progress import Progress
from ...report import Report
from ..columns import positive
from ..obstacles.unions import repair, unite
from ..rasters import RasterSource, is_raster, open_raster
from .cover import cover_layer, read_cover_polygons, read_cover_raster
from .elevation import read_elevation, steep_ground
from .lacking import lacks_cover, lacks_height
from .speeds import read_cover_speeds
from .windows import box_of, pixel_size_m

MARGIN, MARGIN_CELLS = 0.06, 64  # searched around the roads: a share of their longer side, and the least
READ_MARGIN, READ_MARGIN_M = 0.1, 10_000.0  # likewise, read
SMALL_CELLS, NEAR_M = 4_000_000, 100_000.0  # a raster this small is read whole, as far as it lies this near
USUAL_CELLS = 4_000_000  # that the default cell size gives at most
FEW_CELLS = 1_000_000  # data that fit in so many cells are searched whole
CELLS_PER_PIXEL = 3  # that the default cell size aims at, along the side of the finest raster's cell
POLYGON_CELL_M, LEAST_CELL_M = 5.0, 0.01
SAMPLES_ACROSS = 200  # of the area, to measure the ground that lacks data


def with_terrain(scene: Scene, options: Options, progress: Progress) -> Scene:
    """The scene with its terrain. Blocked ground joins the obstacles."""
    frame, report, offroad = scene.frame, scene.report, scene.offroad_speed
    area = scene.within or _study_area(scene)
    cover = elevation = None
    blocked: list[Geometries] = []
    with ExitStack() as files:
        dem = None if options.elevation is None else files.enter_context(open_raster(options.elevation, "elevation"))
        classes = None
        if is_raster(options.land_cover):
            classes = files.enter_context(open_raster(options.land_cover, "land_cover"))
            if options.cover_class is not None:
                report.note("terrain", "`cover_class` has no effect on a raster, whose values are its classes")
        rasters = [raster for raster in (dem, classes) if raster is not None]
        cell = _cell_size(scene, options, area, rasters)
        box = grown(area, cell if scene.within else max(MARGIN * longer_side(area), MARGIN_CELLS * cell))
        read_box = box if scene.within else _box_to_read(scene, box, rasters)
        if options.land_cover is not None:
            speeds, part = read_cover_speeds(options.cover_speeds, options.encoding, report), progress.part(0, 0.35)
            if classes is None:
                cover, closed = read_cover_polygons(options, speeds, offroad, area, read_box, frame, report, part)
            else:
                cover, closed = read_cover_raster(classes, speeds, offroad, area, read_box, frame, report, part)
            blocked.append(closed)
        if dem is not None:
            # Roads may run on beyond `within`.
            elevation = read_elevation(
                dem, area, _around(read_box, frame.extent), frame, report, progress.part(0.35, 0.7)
            )
    if elevation is not None and options.max_slope_deg is not None:
        blocked.append(steep_ground(elevation.grid, options.max_slope_deg, cell, area, frame, progress.part(0.7, 0.8)))
    obstacles = scene.obstacles
    if sum(map(len, blocked)):
        obstacles = unite(np.concatenate([obstacles, repair(np.concatenate(blocked))]), progress.part(0.8, 0.95))
    terrain = Terrain(cell, box, read_box, cover, elevation)
    if scene.within is None:
        terrain = replace(terrain, box=_with_small_data(terrain, scene))
    scene = replace(scene, obstacles=obstacles, terrain=terrain)
    progress(0.95, "Checking the terrain")
    _report_ground(scene, terrain, area, options.cell_size_m is None)
    return scene


def asks_for_terrain(options: Options) -> bool:
    """Whether the options choose the terrain solver. Refuses those that make no sense."""
    for option, needed in (
        ("cover_class", "land_cover"),
        ("cover_speeds", "land_cover"),
        ("max_slope_deg", "elevation"),
    ):
        if getattr(options, option) is not None and getattr(options, needed) is None:
            template = "`{option}` needs `{needed}`. Give that too, or leave `{option}` out."
            raise InputError("missing option", template, option=option, needed=needed)
    if options.max_slope_deg is not None and positive(options.max_slope_deg, "max_slope_deg") >= 90:
        template = "`max_slope_deg` is in degrees, and must be below 90, not {max_slope_deg!r}."
        raise InputError("bad number", template, max_slope_deg=options.max_slope_deg)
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
    near, bounds = grown(extent, max(longer_side(extent) / 2, 2000)), shapely.bounds(scene.obstacles)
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
    cover, elevation, boxes = terrain.cover, terrain.elevation, [terrain.box]
    boxes += [box_of(data.grid.place, scene.frame) for data in (cover, elevation) if data and data.grid]
    if cover and cover.polygons is not None and len(cover.polygons):
        boxes.append(grown(tuple(shapely.total_bounds(cover.polygons)), 4 * terrain.cell_size_m))
    whole = _around(*boxes)
    return whole if _square_metres(whole) <= FEW_CELLS * terrain.cell_size_m**2 else terrain.box


def _square_metres(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def _cell_size(scene: Scene, options: Options, area: Box, rasters: list[RasterSource]) -> float:
    """The cell size that was given, if the machine can hold it, or one that suits the data and the area."""
    box = area if scene.within else grown(area, MARGIN * longer_side(area))
    blocked = shapely.area(shapely.clip_by_rect(scene.obstacles, *box)).sum() if _square_metres(box) else 0
    ground = max(_square_metres(box) - blocked, _square_metres(box) / 200)
    if options.cell_size_m is None:
        wanted = [pixel_size_m(raster, area, scene.frame) / CELLS_PER_PIXEL for raster in rasters]
        if options.land_cover is not None and not is_raster(options.land_cover):
            wanted.append(POLYGON_CELL_M)
        finest = min(max(longer_side(area) / 200, 10), *(size for size in wanted if size > 0), math.inf)
        return _round_cell(max(0.9 * finest, math.sqrt(ground / USUAL_CELLS), 1 if scene.within else 2))

    cell = positive(options.cell_size_m, "cell_size_m")
    line_m, free = shapely.length(scene.roads.linestrings()).sum(), available()

    def fits(size: float) -> bool:
        cells = ground / size**2
        return cells <= MOST_CELLS and cells * BYTES_PER_CELL + line_m / size * BYTES_PER_NODE <= free

    if cell < LEAST_CELL_M or not fits(cell):
        least = _round_cell(max(cell, LEAST_CELL_M))
        while not fits(least) and least < longer_side(box):
            least = _round_cell(least * 1.01)
        raise LimitError(
            "cells too fine",
            "`cell_size_m={cell:g}` is too fine: it gives about {ground:,.0f} cells, more than fit in the {free:.1f} "
            "GB of memory that are free. Use `cell_size_m={least:g}` or more, leave it out, or give `within` for a "
            "smaller area.",
            cell=cell,
            ground=ground / cell / cell,
            free=free / 1000000000.0,
            least=least,
        )
    return cell


def _round_cell(metres: float) -> float:
    """The next round size.

    >>> [_round_cell(metres) for metres in (9.2, 10, 22, 31)]
    [10.0, 10.0, 25.0, 40.0]
    """
    exponent = math.floor(math.log10(metres)) - 1
    return next(
        size for digits in (10, 15, 20, 25, 30, 40, 50, 75, 100) if (size := float(f"{digits}e{exponent}")) >= metres
    )


def _report_ground(scene: Scene, terrain: Terrain, area: Box, is_chosen: bool) -> None:
    report, cell = scene.report, terrain.cell_size_m
    how = Text("chosen from the data and the extent; `cell_size_m` sets another" if is_chosen else "`cell_size_m`")
    report.note(
        "terrain", "Times are not exact: the terrain solver works on cells of {cell:g} m ({how})", cell=cell, how=how
    )
    if terrain.cover is None and terrain.elevation is None:
        return
    area, shares = grown(area, cell), (np.arange(SAMPLES_ACROSS) + 0.5) / SAMPLES_ACROSS
    xy = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2) * np.subtract(area[2:], area[:2]) + area[:2]
    xy = xy[~Ground(scene.obstacles).inside(xy)]
    for lacking, what, outcome in (
        (lacks_cover(terrain, xy, scene.frame), "land cover", f"has the off-road speed, {scene.offroad_speed:g} km/h"),
        (lacks_height(terrain, xy, scene.frame), "height", "was filled from the heights at its edges"),
    ):
        if lacking.any():
            km2 = lacking.sum() * _square_metres(area) / SAMPLES_ACROSS**2 / 1e6
            message = f"About {lacking.mean():.1%} of the open ground ({km2:,.2f} km²) has no {what}, and {outcome}"
            is_patchy = what == "land cover" and terrain.cover is not None and terrain.cover.grid is None
            is_odd = bool(lacking.mean() > 0.5) and not is_patchy
            if is_odd and not scene.within:
                message += ". If that is the sea, give the land as within"
            report.add("terrain", message, warning=is_odd)
