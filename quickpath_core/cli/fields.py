"""The commands that start from sources: nearest, raster, isochrones, catchments and pathmap."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from .. import InputError, population_shares
from ..inputs.amounts import non_negative
from ..inputs.columns import require_column
from ..outputs.names import input_name
from ..outputs.phrases import percent
from ..outputs.themes import draw_frame, draw_raster
from ..runtime.progress import Progress
from .job import Job

if TYPE_CHECKING:
    from .. import Field, Raster

SHARE_MINUTES = [5, 10, 15, 30, 60]


def nearest(job: Job) -> None:
    args = job.args
    if args.population is None and (job.values.origins["minutes"] == "given" or args.shares):
        raise InputError("--minutes and --shares are for the population within each time. Add --population COLUMN.")
    points = job.points("points")
    people = None
    if args.population is not None:  # checked now, before the long work
        column = require_column(args.population, points.columns, "population", "The points layer")
        people = non_negative(points[column], f"The column {column!r}")
    field, sources = field_of(job)
    times = field.at(points)
    lines = field.paths(points) if args.paths else None
    located = _with_times(job, points.to_crs(job.network.crs), times)
    job.answer(located, lambda: draw_frame(_as_dots(located), job.network, sources=sources, paths=lines))
    if lines is not None:
        job.write(lines, lambda: draw_frame(lines, job.network, sources=sources), to="paths")
    if people is not None:
        shares = population_shares(times["minutes"], people, args.minutes or SHARE_MINUTES)
        job.write(shares, to="shares")
        say = job.print if args.output else job.console.alert  # without -o, standard output holds the CSV
        for row in shares.itertuples():
            say(f"Within {row.minutes:g} minutes: {row.population:,.0f} ({percent(row.share)})")


def _as_dots(places: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Buildings would be too small to see."""
    return places.set_geometry(places.representative_point())


def _with_times(job: Job, points: gpd.GeoDataFrame, times: pd.DataFrame) -> gpd.GeoDataFrame:
    """Our columns keep their names, so that scripts can rely on them. A column of the user's makes way."""
    for name in points.columns:
        if (renamed := input_name(str(name), times.columns, points.columns)) != str(name):
            job.console.note(f"The points' own column {name!r} is written as {renamed!r}")
            points = points.rename(columns={name: renamed})
    return points.assign(**{name: times[name].array for name in times.columns})


def raster(job: Job) -> None:
    field, sources = field_of(job)
    write_raster(job, field.raster(job.args.raster_cell_m, bounds=job.args.bounds), sources)


def write_raster(job: Job, grid: Raster, sources: gpd.GeoDataFrame, *, to: str = "output") -> None:
    job.console.note(f"The raster has {grid.shape[1]:,} columns and {grid.shape[0]:,} rows")
    progress = Progress(job.console.progress)
    for target in job.outputs[to]:
        if not target.is_picture:
            job.batch.raster(grid, target, progress)
    job.write_pictures(lambda: draw_raster(grid, sources=sources, progress=progress), to=to)


def isochrones(job: Job) -> None:
    args = job.args
    field, sources = field_of(job)
    shape = {"rings": args.rings, "by_source": args.by_source}
    _write(job, field.isochrones(args.minutes, bounds=args.bounds, tolerance_m=args.tolerance_m, **shape), sources)


def catchments(job: Job) -> None:
    field, sources = field_of(job)
    _write(job, field.catchments(bounds=job.args.bounds, tolerance_m=job.args.tolerance_m), sources)


def pathmap(job: Job) -> None:
    field, sources = field_of(job)
    _write(job, field.path_map(bounds=job.args.bounds, tolerance_m=job.args.tolerance_m), sources)


def field_of(job: Job) -> tuple[Field, gpd.GeoDataFrame]:
    args = job.args
    sources = job.points("sources")
    timing = {"delay_minutes": args.delay_minutes, "max_minutes": args.max_minutes}
    return job.network.field(sources, direction=args.direction, **timing), sources


def _write(job: Job, polygons: gpd.GeoDataFrame, sources: gpd.GeoDataFrame) -> None:
    job.write(polygons, lambda: draw_frame(polygons, job.network, sources=sources))
