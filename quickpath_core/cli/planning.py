"""The commands coverage, allocate and site."""

from __future__ import annotations

from typing import Any

from .. import Coverage, InputError
from .fields import field_of
from .job import Job
from .people import counting, travel, zones

_SITING = (
    "objective",
    "time_limit_s",
    "target_share",
    "capacity",
    "delay_minutes",
    "max_road_m",
    "existing_capacity",
    "existing_delay_minutes",
)


def coverage(job: Job) -> None:
    args = job.args
    counted = counting(job)
    result = Coverage(field_of(job)[0], **counted)
    job.write_wanted(zone_layer=result.zones, squares=result.squares)
    job.conclude(
        result.table(args.by_source), result.summary, lambda: result.page(**job.captions, by_source=args.by_source)
    )


def allocate(job: Job) -> None:
    args = job.args
    if (args.minutes or (args.zones and "zones" not in job.from_scenario)) and not args.report:
        raise InputError("--zones and --minutes are for the report. Add --report FILE.html.")
    counted_by = zones(job)
    with travel(job) as shared:
        result = job.network.allocate(facilities=job.points("facilities"), capacity=args.capacity, **shared)
    job.write_wanted(catchments=lambda: result.catchments, flows=lambda: result.flows, unserved=lambda: result.unserved)
    job.conclude(result.facilities, result.summary, lambda: result.page(args.minutes, **counted_by, **job.captions))


def site(job: Job) -> None:
    args = job.args
    if args.count is None and args.target_share is None:
        raise InputError("--count or --target-share is required. See 'quickpath site --help'.")
    if args.minutes and not args.report:
        raise InputError("--minutes is for the report. Add --report FILE.html.")
    layers: dict[str, Any] = {
        name: job.points(name) if getattr(args, name) else None for name in ("candidates", "existing", "places")
    }
    options = {name: getattr(args, name) for name in _SITING} | zones(job)
    with travel(job) as shared:
        result = job.network.site(count=args.count, **layers, **options, **shared)
    job.write_wanted(curve=result.curve)
    job.conclude(result.layer(), result.summary, lambda: result.page(args.minutes, **job.captions))
