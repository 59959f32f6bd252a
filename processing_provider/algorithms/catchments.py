"""quickpath:catchments"""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsWkbTypes

from .. import compat, fields, styles
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import MAPS, TOLERANCE_OUTPUT, Algorithm


class Catchments(Algorithm):
    """Divides the ground among the sources by which is quickest: a Voronoi diagram by travel time.

    There is one polygon for each source that wins any ground, with its id and fields. Together they cover all that
    can be reached, without gaps or overlaps.
    """

    NAME = "catchments"
    TITLE = "Catchments"
    GROUP = MAPS
    TAGS = "voronoi, service area, allocation, territory"
    SOURCES = "START_POINTS"
    INPUTS = fields.INPUTS
    NUMBERS = TOLERANCE_OUTPUT

    def parameters(self) -> list[p.Parameter]:
        return [
            fields.source_parameter(),
            *fields.source_options(self.NAME),
            *fields.polygon_options(),
            p.sink("OUTPUT", "Catchments", "Polygons, with source_id and the source's fields.", p.POLYGONS),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        field, sources = fields.field(job)
        options = fields.polygon_values(job)
        table = job.call(lambda: to_table(field.catchments(**options), without=["name"]))
        table = sources.labelled(table, "source_id", with_attributes=True).ending_with("area_km2")
        names = sources.names()
        job.outputs.write(
            "OUTPUT", table, QgsWkbTypes.Type.MultiPolygon, job.crs, partial(styles.catchments, names=names)
        )
        fields.log_areas(job, table, (names.get(key, str(key)) for key in compat.plain_values(table["source_id"])))
        return fields.tolerance_result(table)
