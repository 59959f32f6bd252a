"""quickpath:coverage"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsProcessingException, QgsWkbTypes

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

    The report is one page to send on, with the map, the coverage curve, the table by zone and the assumptions.
    """

    NAME = "coverage"
    TITLE = "Population within travel times"
    GROUP = planning.GROUP
    TAGS = "coverage, accessibility, population, worldpop, district, accessmod"
    NUMBERS: ClassVar = {"POPULATION": "People in all", "COVERED": "People within the longest time"}
    SOURCES = "START_POINTS"

    def parameters(self) -> list[p.Parameter]:
        source_id, direction, *source_options = fields.source_options()
        return [
            fields.source_parameter(),
            direction,
            *planning.people_parameters(),
            p.text("MINUTES", "Times (minutes)", "Separated by commas. Each includes its end.", "30, 60"),
            *planning.zone_parameters("by which to count the people"),
            *p.advanced(
                p.switch("BY_SOURCE", "Count by source", "Gives the table rows for each quickest source."), source_id
            ),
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
                by_default=False,
            ),
            *planning.report_parameters(),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        limits = fields.limits(job, "MINUTES")
        if not limits:
            raise QgsProcessingException(f"Give one or more '{job.label('MINUTES')}', such as 30, 60.")
        field, sources = fields.field(job)
        people, zones = planning.People.read(job), planning.Zones.read(job, field.network)
        spread = job.switch("SPREAD")
        result = job.call(
            lambda: job.core.Coverage(field, people.source(), limits, people.weight, **zones.arguments(), spread=spread)
        )
        by_source = job.switch("BY_SOURCE")
        table = job.call(lambda: to_table(result.table(by_source))).with_percent()
        table = sources.labelled(table, "source_id") if by_source else table
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.NoGeometry, job.crs)
        if zones.rows is None:
            job.outputs.skip("OUTPUT_ZONES")
        elif job.outputs.wanted("OUTPUT_ZONES"):
            layer = job.call(lambda: to_table(result.zones()))
            style = partial(planning_styles.shares, column=list(layer.columns)[-1], minutes=max(limits))
            job.outputs.write("OUTPUT_ZONES", layer, QgsWkbTypes.Type.MultiPolygon, job.crs, style)
        if job.outputs.wanted("OUTPUT_SQUARES"):
            squares, style = (
                job.call(lambda: to_table(result.squares())),
                partial(planning_styles.squares, limits=limits),
            )
            job.outputs.write("OUTPUT_SQUARES", squares, QgsWkbTypes.Type.Polygon, job.crs, style)
        planning.write_report(job, result.page)
        job.answer(job.call(lambda: result.summary))
        totals = job.call(lambda: to_table(result.totals))
        return {"POPULATION": totals["population"][-1], "COVERED": totals["covered"][-1]}
