"""quickpath:paths"""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from .. import parameters as p
from .. import points, roads, styles
from ..job import Job
from ..tables import OutputTable, to_table
from .base import ROUTES, Algorithm


class QuickestPaths(Algorithm):
    """Finds the quickest paths from one point to a layer, from a layer to one point, or between two layers row by row.

    Give each end as a layer or as one point. Two layers must have as many features, and are paired in their order.
    For every pair of two layers, use the travel-time matrix.

    Each path has its time in minutes, its length and the part of that off-road, and the fields of its start point,
    or of its end point if there is only one start. A pair without a path keeps its row, with the cause in status.
    """

    NAME = "paths"
    TITLE = "Quickest paths (many points)"
    GROUP = ROUTES
    TAGS = "route, shortest, fastest, point to layer, layer to point"

    def parameters(self) -> list[p.Parameter]:
        return [
            points.layer_parameter(
                "START", "Start points", "Where the paths start.", needed="unless one is picked below"
            ),
            points.point_parameter("START", "One start point"),
            points.layer_parameter("END", "End points", "Where the paths end.", needed="unless one is picked below"),
            points.point_parameter("END", "One end point"),
            *p.advanced(
                points.id_parameter("START", "Start id field", "origin_id"),
                points.id_parameter("END", "End id field", "destination_id"),
            ),
            p.sink("OUTPUT", "Quickest paths", "One row per pair.", p.LINES),
            p.sink(
                "OUTPUT_NON_ROUTABLE",
                "Non-routable features",
                "The points whose row has no path, with the cause in status.",
                p.SHAPES,
                optional=True,
                by_default=False,
            ),
        ]

    def execute(self, job: Job) -> None:
        network = roads.network(job)
        starts = points.read(job, "START")
        ends = points.read(job, "END")
        table = job.call(lambda: to_table(network.paths(starts.query(), ends.query())))
        many = ends if len(starts) < len(ends) or starts.single else starts
        table = starts.labelled(table, "origin_id", with_attributes=many is starts)
        table = ends.labelled(table, "destination_id", with_attributes=many is ends)
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.LineString, job.crs, styles.by_minutes)

        points.log_statuses(job, table["status"])
        failed = [row for row, minutes in enumerate(table["minutes"]) if minutes is None]
        stranded = many.extended(OutputTable({"status": table.columns["status"]})).take(failed)
        job.outputs.write("OUTPUT_NON_ROUTABLE", stranded, many.output_type, many.crs, styles.non_routable)
