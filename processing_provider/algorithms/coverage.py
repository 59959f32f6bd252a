"""quickpath:coverage"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from .. import fields, planning, planning_styles
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import Algorithm


class Coverage(Algorithm):
    """Counts the people within each travel time of the sources: in all, by zone and by source.

    This answers "what share of each district lives within an hour of a clinic?". The people are a population raster,
    or points or polygons. Those who cannot be reached stay in the total, and those outside every zone have rows of
    their own.

    The report is a file to send on, with the map, the coverage curve, the table by zone and an annex.
    """

    NAME = "coverage"
    TITLE = "Population within travel times"
    GROUP = planning.GROUP
    TAGS = "coverage, accessibility, population, worldpop, district, accessmod"
    NUMBERS: ClassVar = {"POPULATION": "People in all", "COVERED": "People within the longest time"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        source_id, direction, *source_options = fields.source_options("to")
        return [
            fields.source_parameter(),
            direction,
            *planning.people_parameters(),
            fields.limits_parameter(),
            *planning.zone_parameters("by which to count the people"),
            p.switch("BY_SOURCE", "Count by facility", "Adds each facility's people to the table and the report."),
            *p.advanced(source_id),
            *source_options,
            p.sink("OUTPUT", "Coverage table", "A row for each time, and for each zone or source.", p.TABLE),
            p.sink(
                "OUTPUT_ZONES",
                "Coverage by zone",
                "The zones with their people and shares. It is made only if there are zones.",
                p.POLYGONS,
                optional=True,
            ),
            p.sink(
                "OUTPUT_SQUARES",
                "People by travel time",
                "Up to 20,000 squares, each with its people and their mean time.",
                p.POLYGONS,
                optional=True,
            ),
            *planning.report_parameters("Coverage report"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        limits, by_source = fields.required_limits(job), job.switch("BY_SOURCE")
        field, sources = fields.field(job)
        people, zones = planning.People.read(job), planning.Zones.read(job, field.network)
        result = job.call(
            lambda: job.core.Coverage(field, minutes=limits, **people.arguments("population"), **zones.arguments())
        )
        table = job.call(lambda: to_table(result.table(by_source))).with_percent()
        job.outputs.write(
            "OUTPUT", sources.labelled(table, "source_id") if by_source else table, planning.TABLE, job.crs
        )
        zones.write(job, result.zones, partial(planning_styles.shares, minutes=max(limits)))
        planning.write(
            job, "OUTPUT_SQUARES", result.squares, planning.POLYGON, partial(planning_styles.squares, limits=limits)
        )
        planning.conclude(job, result, by_source=by_source)
        totals = job.call(lambda: to_table(result.totals))
        return {"POPULATION": totals["population"][-1], "COVERED": totals["covered"][-1]}
