"""quickpath:graph"""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ...quickpath_core.options import TERRAIN, TRIP
from .. import parameters as p
from .. import roads, styles
from ..job import Job
from ..tables import to_table
from .base import NETWORKS, Algorithm


class Graph(Algorithm):
    """Draws the graph that QuickPath searches: the stretches of road, and the off-road walks that can save time.

    Each line is one directed edge, with its mode, road, length and time. Use it to see how the roads connect, and
    where a short cut across the land is quicker than the way round.
    """

    NAME = "graph"
    TITLE = "Transportation graph"
    GROUP = NETWORKS
    TAGS = "edges, export, short cuts"
    FOLDED = (TRIP, TERRAIN)

    def parameters(self) -> list[p.Parameter]:
        return [p.sink("OUTPUT", "Transportation graph", "Lines with mode, road_id, length_m and minutes.", p.LINES)]

    def execute(self, job: Job) -> None:
        network = roads.network(job)
        table = job.call(lambda: to_table(network.to_geodataframe()))
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.LineString, job.crs, styles.graph)
        job.answer(f"The graph has {len(table):,} edges.")
