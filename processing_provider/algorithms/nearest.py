"""quickpath:nearest"""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsWkbTypes

from ...quickpath_core.outputs.phrases import percent
from ...quickpath_core.questions import shared
from .. import compat, declared, fields, points, roads, styles
from .. import parameters as p
from ..job import Job
from ..tables import Column, to_table
from .base import MAPS, Algorithm

HOMES = (shared.HOMES, shared.HOME_WEIGHT, shared.HOME_ID)


class Nearest(Algorithm):
    """Adds to each point the travel time to or from its quickest source, and which source that is.

    This answers "how far is everyone from the nearest clinic?". The points may lie on a road or far
    from one. A point that cannot be reached keeps its row, with the cause in status.

    The log and a table give the share of the points within each time, or with a population field the share of the
    people.
    """

    NAME = "nearest"
    TITLE = "Nearest source by travel time"
    GROUP = MAPS
    TAGS = "closest facility, accessibility, population, hub"
    SOURCES = "START_POINTS"
    POINTS = "END_POINTS"
    INPUTS = (*fields.INPUTS, *HOMES)

    def parameters(self) -> list[p.Parameter]:
        return [
            fields.source_parameter(),
            *fields.source_options(self.NAME),
            *declared.parameters(*HOMES),
            p.text(
                "MINUTES", "Times (minutes)", "For the shares and the legend. Separated by commas.", "5, 10, 15, 30, 60"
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
        limits = declared.minutes(job, "MINUTES")
        style = partial(styles.by_minutes, limits=limits)
        field, sources = fields.field(job)
        places = points.of(job, job.values["points"], job.values["point_id"], field.network)
        if (places.rows.crs, places.rows.wkb) == (sources.rows.crs, sources.rows.wkb):
            job.feedback.pushWarning(f"'{job.label('END_POINTS')}' are the sources themselves. Choose another layer.")
        job.worker.stage(0.6 if job.outputs.wanted("OUTPUT_PATHS") else roads.QUERY_SHARE)
        times = job.call(lambda: field.at(places.named()))
        table = places.extended(sources.labelled(job.call(lambda: to_table(times)), "source_id"))
        if (names := sources.names()) and "source_name" not in map(str.lower, table.columns):
            ids = compat.plain_values(table["source_id"])
            table = table.with_column("source_name", Column(str, [names.get(key) for key in ids]))
        job.outputs.write("OUTPUT", table, places.output_type, places.crs, style)
        points.log_statuses(job, table["status"])
        stranded = table.take([row for row, minutes in enumerate(table["minutes"]) if minutes is None])
        job.outputs.write("OUTPUT_NON_ROUTABLE", stranded, places.output_type, places.crs, styles.non_routable)

        if job.outputs.wanted("OUTPUT_PATHS"):
            job.worker.stage(roads.QUERY_SHARE)
            paths = job.call(lambda: to_table(field.paths(places.named())))
            start, end = (places, sources) if field.direction == "to" else (sources, places)
            paths = end.labelled(start.labelled(paths, "origin_id"), "destination_id")
            job.outputs.write("OUTPUT_PATHS", paths, QgsWkbTypes.Type.LineString, job.crs, style)
        if limits or job.outputs.wanted("OUTPUT_SHARES"):
            self._shares(job, places, times, limits)

    def _shares(self, job: Job, places: points.Points, times: Any, limits: list[float]) -> None:
        column = job.values["weight"]
        population = places.numbers(column) if column else [1] * len(places)
        shares = job.call(lambda: to_table(job.core.population_shares(times["minutes"].to_numpy(), population, limits)))
        for minutes, people, share in zip(shares["minutes"], shares["population"], shares["share"], strict=True):
            job.answer(
                f"Within {minutes:g} minutes: {people:,.0f} {'people' if column else 'points'} ({percent(share)})"
            )
        job.outputs.write("OUTPUT_SHARES", shares.with_percent(), QgsWkbTypes.Type.NoGeometry, job.crs)
