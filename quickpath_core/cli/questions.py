"""The commands compare, referral, accessibility, backup and critical-roads."""

from __future__ import annotations

from .. import Coverage, InputError, Referral
from .. import compare as compare_fields
from ..frontend.files import is_scenario
from .fields import field_of, write_raster
from .job import Job
from .people import counting, travel, zones


def compare(job: Job) -> None:
    args = job.args
    if args.after is None and args.after_sources is None:
        raise InputError("Say what changes: --after for another scenario or network, or --after-sources.")
    counted = counting(job)
    (before, sources) = field_of(job)
    network, scenario = (job.network, None) if args.after is None else job.other_network(args.after, "--after")
    # Sources that were given beside the first scenario overrule those of the second too.
    takes_own = (
        scenario is not None
        and "facilities" in scenario.settings
        and ("sources" in job.from_scenario or job.scenario is None)
    )
    if given := args.after_sources or (scenario and takes_own and scenario.required("facilities")):
        sources = job.points("sources", given)
    after = network.field(sources, args.direction, args.delay_minutes, args.max_minutes)
    result = compare_fields(before, after, **counted)
    job.write_wanted(zone_layer=result.zones, squares=result.squares)
    if args.raster:
        write_raster(job, result.raster(args.raster_cell_m), sources, to="raster")
    job.conclude(result.table, result.summary, lambda: result.page(**job.captions))


def referral(job: Job) -> None:
    args = job.args
    if (args.minutes or args.coverage or args.zone_layer) and not (args.minutes and args.population):
        raise InputError("To count people by the whole chain, give both --population and --minutes.")
    counted = counting(job) if args.minutes else None
    levels = [(job.network, job.points("facilities"))]
    for file in args.then:
        network, scenario = job.other_network(file, "--then") if is_scenario(file) else (levels[-1][0], None)
        levels.append(
            (network, job.points("facilities", file if scenario is None else scenario.required("facilities")))
        )
    result = Referral(levels, args.stay_minutes)
    coverage = None if counted is None else Coverage(result, **counted)
    if coverage is not None:
        job.write_wanted(coverage=coverage.table, zone_layer=coverage.zones)
    if args.raster:
        write_raster(job, result.raster(args.raster_cell_m), levels[0][1], to="raster")
    summary = result.summary if coverage is None else f"{coverage.summary} {result.summary}"
    job.conclude(result.links, summary, lambda: result.page(coverage, **job.captions))


def accessibility(job: Job) -> None:
    own = {"facilities": job.points("facilities"), "supply": job.args.supply, "decay": job.args.decay, **zones(job)}
    with travel(job) as shared:
        result = job.network.accessibility(**own, **shared)
    job.write_wanted(facility_layer=lambda: result.facilities, zone_layer=result.zones)
    job.conclude(result.demand.rename_axis("demand_id"), result.summary, lambda: result.page(**job.captions))


def backup(job: Job) -> None:
    own = {"facilities": job.points("facilities"), "delay_minutes": job.args.delay_minutes, **zones(job)}
    with travel(job) as shared:
        result = job.network.backup(**own, **shared)
    areas = {"first_due": result.first_due, "second_due": result.second_due}
    job.write_wanted(demand_layer=lambda: result.demand.rename_axis("demand_id"), **areas)
    job.conclude(result.facilities, result.summary, lambda: result.page(**job.captions))


def critical_roads(job: Job) -> None:
    own = {"facilities": job.points("facilities"), "count": job.args.count, "time_limit_s": job.args.time_limit_s}
    with travel(job) as shared:
        result = job.network.critical_roads(**own, **zones(job), **shared)
    job.conclude(result.roads, result.summary, lambda: result.page(**job.captions))
