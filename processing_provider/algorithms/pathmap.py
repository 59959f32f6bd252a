"""quickpath:pathmap"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ...quickpath_core.options import TERRAIN
from .. import fields, styles
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import MAPS, TOLERANCE_OUTPUT, Algorithm


class PathMap(Algorithm):
    """Divides the ground into cells whose points all end their quickest path in the same way.

    In one cell every path comes straight from one corner or source, or leaves one stretch of road at the same
    angle. Each cell carries its source, its kind, its anchor and the time there. From those fields alone, an
    expression gives the exact time of any point in the cell.

    There is about one cell for each bend of each road, so start with a small extent.
    """

    NAME = "pathmap"
    TITLE = "Quickest-path map"
    GROUP = MAPS
    TAGS = "shortest path map, cells, subdivision"
    SOURCES = "START_POINTS"
    INPUTS = fields.INPUTS
    FOLDED = (TERRAIN,)
    NUMBERS = TOLERANCE_OUTPUT

    def parameters(self) -> list[p.Parameter]:
        return [
            fields.source_parameter(),
            *fields.source_options(self.NAME),
            *fields.polygon_options(),
            p.sink("OUTPUT", "Quickest-path map", "One polygon per cell.", p.POLYGONS),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        field, sources = fields.field(job)
        options = fields.polygon_values(job)
        table = job.call(lambda: to_table(field.path_map(**options), without=["name"]))
        table = sources.labelled(table, "source_id")
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.MultiPolygon, job.crs, styles.path_map)
        job.answer(f"The map has {len(table):,} cells.")
        return fields.tolerance_result(table)
