"""quickpath:nearest"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from .. import fields, points, styles
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import MAPS, Algorithm


class Nearest(Algorithm):
    """Adds to each point the travel time to or from its quickest source, and which source that is.

    This answers "how far is everyone from the nearest clinic?". The times are exact, for points on a road or far
    from one. A point that cannot be reached keeps its row, with the cause in status.

    With a population field, the log and an optional table give the share of the people within each time.
    """

    NAME = "nearest"
    TITLE = "Nearest source by travel time"
    GROUP = MAPS
    TAGS = "closest facility, accessibility, population, hub"

    def parameters(self) -> list[p.Parameter]:
        return [
            points.layer_parameter("END", "Points", "The homes or villages whose travel time is wanted."),
            p.field("POPULATION_FIELD", "Population field", "The number of people at each point.", of="END_POINTS"),
            fields.source_parameter(),
            *fields.source_options(),
            *p.advanced(
                p.text("MINUTES", "Times for the shares (minutes)", "Separated by commas.", "5, 10, 15, 30, 60"),
                points.id_parameter("END", "Point id field", "the point's id on its path"),
            ),
            p.sink("OUTPUT", "Points with travel time", "The points, with minutes, source_id and status.", p.SHAPES),
            p.sink(
                "OUTPUT_PATHS",
                "Paths",
                "The path between each point and its quickest source.",
                p.LINES,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_SHARES",
                "Population shares",
                "The population within each time, and its share of the whole. Without a population field, each "
                "point counts as one.",
                p.TABLE,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_NON_ROUTABLE",
                "Non-routable features",
                "The points that were not reached, with the cause in status.",
                p.SHAPES,
                optional=True,
                by_default=False,
            ),
        ]

    def execute(self, job: Job) -> None:
        limits = fields.limits(job, "MINUTES")
        field, sources = fields.field(job)
        places = points.read(job, "END")
        times = job.call(lambda: field.at(places.frame()))
        table = places.extended(sources.labelled(job.call(lambda: to_table(times)), "source_id"))
        job.outputs.write("OUTPUT", table, places.output_type, places.crs, styles.by_minutes)
        points.log_failures(job, table["status"])
        stranded = table.take([row for row, minutes in enumerate(table["minutes"]) if minutes is None])
        job.outputs.write("OUTPUT_NON_ROUTABLE", stranded, places.output_type, places.crs, styles.non_routable)

        if job.outputs.wanted("OUTPUT_PATHS"):
            paths = job.call(lambda: to_table(field.paths(places.frame())))
            start, end = (places, sources) if job.choice("TRAVEL_DIRECTION") else (sources, places)
            paths = end.labelled(start.labelled(paths, "origin_id"), "destination_id")
            job.outputs.write("OUTPUT_PATHS", paths, QgsWkbTypes.Type.LineString, job.crs, styles.by_minutes)
        if job.given("POPULATION_FIELD") or job.outputs.wanted("OUTPUT_SHARES"):
            self._shares(job, places, times, limits)

    def _shares(self, job: Job, places: points.Points, times: Any, limits: list[float]) -> None:
        column = job.text("POPULATION_FIELD")
        population = places.rows.columns[column] if column else [1] * len(places)
        shares = job.call(lambda: to_table(job.core.population_shares(times["minutes"].to_numpy(), population, limits)))
        for minutes, people, share in zip(shares["minutes"], shares["population"], shares["share"], strict=True):
            job.feedback.pushInfo(f"Within {minutes:g} minutes: {people:,.0f} ({share:.1%})")
        job.outputs.write("OUTPUT_SHARES", shares, QgsWkbTypes.Type.NoGeometry, job.crs)
