"""quickpath:compare"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsProcessingException

from .. import fields, planning, planning_styles, points, roads, scenarios
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import Algorithm


class Compare(Algorithm):
    """Shows who gains and who loses between two scenarios, such as the dry and the wet season.

    The same people are counted in both. For a new clinic alone, leave the second scenario out, and give the facilities
    with that clinic among them.

    The report has the map of the change in minutes, the counts by zone, and a list of how the two differ.
    """

    NAME = "compare"
    TITLE = "Compare two scenarios"
    GROUP = planning.GROUP
    TAGS = "comparison, change, season, before, after, impact"
    NUMBERS: ClassVar = {"GAINED": "People who come within the longest time", "LOST": "People who fall beyond it"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        _, shown, _, *source_options = fields.source_options("to")
        other = "In place of those of the second scenario, or else of the first."
        return [
            scenarios.parameter("AFTER_SCENARIO", "Compare with", "The scenario after the change."),
            fields.source_parameter(),
            fields.limits_parameter(),
            shown,
            *planning.people_parameters(),
            *planning.zone_parameters("by which to count the people"),
            *p.advanced(
                p.layer("AFTER_POINTS", "Facilities after the change", other, [p.POINTS, p.POLYGONS], optional=True),
                fields.cell_parameter(),
            ),
            *source_options,
            p.sink("OUTPUT", "Gains and losses", "A row for each time and zone.", p.TABLE),
            p.sink(
                "OUTPUT_ZONES",
                "Change by zone",
                "It is made only if there are zones.",
                p.POLYGONS,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_SQUARES",
                "Change where people live",
                "Squares with their people and their mean change in minutes.",
                p.POLYGONS,
                optional=True,
            ),
            fields.optional_raster(
                "Change in travel time", "The minutes after less the minutes before, for all the ground."
            ),
            *planning.report_parameters("Comparison report"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        limits, scenario = fields.required_limits(job), job.scenarios.get("AFTER_SCENARIO")
        if scenario is None and not job.given("AFTER_POINTS"):
            raise QgsProcessingException(
                f"Say what changes: choose '{job.label('AFTER_SCENARIO')}' or '{job.label('AFTER_POINTS')}'."
            )
        before, sources = fields.field(job)
        first_name = job.outputs.heading
        network: Any = before.network if scenario is None else roads.further_network(job, scenario)
        if job.given("AFTER_POINTS"):
            sources = points.read(job, "AFTER")
        elif (
            scenario is not None
            and "facilities" in scenario.settings
            and not (job.scenario and job.given("START_POINTS"))
        ):
            sources = points.of_file(job, scenario.required("facilities"))
        if scenario is not None and first_name:
            job.outputs.heading = f"{scenario.name} against {first_name}"
        after = fields.search(job, network, sources)
        people, zones = planning.People.read(job), planning.Zones.read(job, network)
        result = job.call(
            lambda: job.core.compare(
                before, after, minutes=limits, **people.arguments("population"), **zones.arguments()
            )
        )
        planning.write(job, "OUTPUT", lambda: result.table, planning.TABLE)
        zones.write(job, result.zones, partial(planning_styles.changed_shares, minutes=max(limits)))
        planning.write(job, "OUTPUT_SQUARES", result.squares, planning.POLYGON, planning_styles.changes)
        fields.write_raster(job, result.raster, planning_styles.change_raster)
        planning.conclude(job, result)
        totals = job.call(lambda: to_table(result.totals))
        return {"GAINED": totals["gained"][-1], "LOST": totals["lost"][-1]}
