"""quickpath:queryindex"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingException, QgsWkbTypes

from .. import parameters as p
from .. import points, styles
from ..job import Job, network_of
from ..tables import OutputTable, to_table, to_wkb
from .base import NETWORKS, Algorithm


class QueryIndex(Algorithm):
    """Looks up approximate travel times in an index, each at most 1 + ε times the exact one.

    Give each end as a layer or as one point. Two layers must have as many features, and are paired in their order.
    An index with a fixed destination takes only the starts.

    The result has one row per pair, with the fields of its start point, or of its end point if there is only one
    start. A pair without a path keeps its row, with the cause in status.
    """

    NAME = "queryindex"
    TITLE = "Query an index"
    GROUP = NETWORKS
    TAGS = "approximate, oracle, look up"
    ON_ROADS = False

    def parameters(self) -> list[p.Parameter]:
        return [
            p.file("INDEX", "Index", "A file from 'Build an index'.", "QuickPath indexes (*.qpi)", optional=False),
            points.layer_parameter(
                "START", "Start points", "Where the trips start.", needed="unless one is picked below"
            ),
            points.point_parameter("START", "One start point"),
            points.layer_parameter("END", "End points", "Where the trips end.", needed="unless one is picked below"),
            points.point_parameter("END", "One end point"),
            p.switch("PATHS", "Draw the paths", "Adds a real path within the same bound. It takes a search per row."),
            *p.advanced(
                points.id_parameter("START", "Start id field", "origin_id"),
                points.id_parameter("END", "End id field", "destination_id"),
            ),
            p.sink("OUTPUT", "Travel times", "origin_id, destination_id, minutes and status.", p.TABLE),
        ]

    def execute(self, job: Job) -> None:
        index = job.load("INDEX")
        if network_of(index) is index:
            raise QgsProcessingException("That file is a saved network. Run 'Build an index' on it first.")
        sides = [points.read(job, "START")]
        if index.destination is None:
            sides.append(points.read(job, "END"))
        elif job.given("END_POINTS") or job.given("END_POINT"):
            raise QgsProcessingException("This index has a fixed destination, so leave the end points empty.")
        with_paths = job.switch("PATHS")
        table = job.call(lambda: _answers(job, index, sides, with_paths))
        many = max(sides, key=lambda side: (len(side), not side.single))
        for side, column in zip(sides, ("origin_id", "destination_id"), strict=False):
            table = side.labelled(table, column, with_attributes=side is many)
        wkb_type = QgsWkbTypes.Type.LineString if with_paths else QgsWkbTypes.Type.NoGeometry
        job.outputs.write("OUTPUT", table, wkb_type, job.crs, styles.by_minutes)
        points.log_statuses(job, table["status"])


def _answers(job: Job, index: Any, sides: list[points.Points], with_paths: bool) -> OutputTable:
    table = to_table(index.table(*(side.query() for side in sides)))
    if not with_paths:
        return table
    places = [side.coordinates(index.network) for side in sides]
    # the log is to report on the whole query, not on its last row
    aside = index.fork()
    lines = []
    for row, minutes in enumerate(table["minutes"]):
        job.worker.progress(row / len(table), "Drawing the paths")
        ends = [tuple(xy[min(row, len(xy) - 1)]) for xy in places]
        lines.append(None if minutes is None else aside.path(*ends).geometry)
    return replace(table, wkb=to_wkb(lines))
