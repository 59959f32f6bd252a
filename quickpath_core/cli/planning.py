"""The commands that count people: coverage, allocate and site."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import Coverage, InputError, read_layer
from ..frontend.reading import is_raster, read_zones
from .job import Job
from .workers import executor


def coverage(job: Job) -> None:
    args = job.args
    if args.zone_layer and args.zones is None:
        raise InputError("--zone-layer writes the zones with their shares. Add --zones FILE.")
    people, zones = _people(job, "population"), _zones(job)
    timing = {"delay_minutes": args.delay_minutes, "max_minutes": args.max_minutes}
    field = job.network.field(job.points("sources"), direction=args.direction, **timing)
    result = Coverage(field, people, args.minutes, args.weight, **zones, spread=args.spread)
    if args.zone_layer:
        job.write(result.zones(), to="zone_layer")
    if args.squares:
        job.write(result.squares(), to="squares")
    job.conclude(result.table(args.by_source), result.summary, lambda: result.page(args.title, args.credit))


def allocate(job: Job) -> None:
    args, report = job.args, _report_options(job)
    with _travel(job) as travel:
        result = job.network.allocate(_people(job, "demand"), job.points("facilities"), args.capacity, **travel)
    if args.flows:
        job.write(result.flows, to="flows")
    if args.unserved:
        job.write(result.unserved, to="unserved")
    job.conclude(result.facilities, result.summary, lambda: result.page(**report))


def site(job: Job) -> None:
    args, report = job.args, _report_options(job)
    with _travel(job) as travel:
        result = job.network.site(
            _people(job, "demand"),
            job.points("candidates") if args.candidates else None,
            args.count,
            existing=job.points("existing") if args.existing else None,
            objective=args.objective,
            time_limit_s=args.time_limit_s,
            **travel,
        )
    job.conclude(result.layer(), result.summary, lambda: result.page(**report))


def _people(job: Job, name: str) -> Any:
    given = getattr(job.args, name)
    return given if is_raster(given) else job.points(name)


def _zones(job: Job) -> dict[str, Any]:
    """They are checked now, before the long work."""
    args = job.args
    zones = None if args.zones is None else read_layer(args.zones, encoding=args.encoding)
    read_zones(job.network.session, zones, args.zone_id)
    return {"zones": zones, "zone_id": args.zone_id}


@contextmanager
def _travel(job: Job) -> Iterator[dict[str, Any]]:
    names = "weight", "max_minutes", "direction", "demand_cell_m", "spread"
    with executor(job.args.workers, job.args.scheduler) as pool:
        yield {name: getattr(job.args, name) for name in names} | {"executor": pool}


def _report_options(job: Job) -> dict[str, Any]:
    args = job.args
    if (args.zones or args.minutes) and not args.report:
        raise InputError("--zones and --minutes are for the report. Add --report FILE.html.")
    return _zones(job) | {"minutes": args.minutes, "title": args.title, "credit": args.credit}
