"""quickpath:isochrones"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from .. import compat, declared, fields, points, styles
from .. import parameters as p
from ..job import Job
from ..tables import OutputTable, to_table
from .base import MAPS, TOLERANCE_OUTPUT, Algorithm


class Isochrones(Algorithm):
    """Draws the areas that lie within given travel times of the sources.

    The polygons follow the thin fingers along fast roads, keep slow pockets as holes, and leave out obstacles.

    By default each polygon holds all the ground within its time, for all sources together. Rings hold only the
    ground between one time and the next. By source, each polygon also carries its source's id and fields.
    """

    NAME = "isochrones"
    TITLE = "Isochrones"
    GROUP = MAPS
    TAGS = "service area, drive time, reach, accessibility"
    SOURCES = "START_POINTS"
    INPUTS = fields.INPUTS
    NUMBERS = TOLERANCE_OUTPUT

    def parameters(self) -> list[p.Parameter]:
        return [
            fields.source_parameter(),
            p.text("MINUTES", "Times (minutes)", "Separated by commas, such as 2.5, 5, 10.", "5, 10, 15"),
            *fields.source_options(self.NAME),
            *p.advanced(
                p.switch("RINGS", "As rings", "Each polygon leaves out the ground of the shorter times."),
                p.switch("BY_SOURCE", "By source", "Separate polygons for each source, with its id and fields."),
            ),
            *fields.polygon_options(),
            p.sink("OUTPUT", "Isochrones", "Polygons, with their time in minutes.", p.POLYGONS),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        limits = declared.minutes(job, "MINUTES")
        field, sources = fields.field(job)
        options = {"rings": job.switch("RINGS"), "by_source": job.switch("BY_SOURCE"), **fields.polygon_values(job)}
        table = job.call(lambda: to_table(field.isochrones(limits, **options), without=["name"]))
        captions = _captions(table, sources)
        if "source_id" in table.columns:
            table = sources.labelled(table, "source_id", with_attributes=True)
        table = table.ending_with("area_km2")
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.MultiPolygon, job.crs, styles.isochrones)
        fields.log_areas(job, table, captions)
        return fields.tolerance_result(table)


def _captions(table: OutputTable, sources: points.Points) -> list[str]:
    captions = [f"Within {minutes:g} minutes" for minutes in table["minutes"]]
    if "from_minutes" in table.columns:
        captions = [
            f"{low:g} to {high:g} minutes" for low, high in zip(table["from_minutes"], table["minutes"], strict=True)
        ]
    if "source_id" in table.columns:
        ids = compat.plain_values(sources.labelled(table, "source_id")["source_id"])
        names = sources.names()
        captions = [f"{caption}, {names.get(key, key)}" for caption, key in zip(captions, ids, strict=True)]
    return captions
