"""quickpath:path"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsWkbTypes

from .. import parameters as p
from .. import roads, styles
from ..job import Job
from ..tables import Column, OutputTable, to_table, to_wkb
from .base import ROUTES, Algorithm


class QuickestPath(Algorithm):
    """Finds the quickest path between any two points, on the roads and across the land between them.

    The points need not be near a road. The path joins and leaves roads wherever that saves time, obeys one-way
    streets, and goes around obstacles. Without land cover and elevation it is exact: nothing is snapped, and there
    is no grid.

    The result is one line with its time in minutes. The legs are the same path in stretches, each on one road or
    off-road, ridden or walked, with its own speed, length and time.

    A second run on the same layers and options reuses the work of the first.
    """

    NAME = "path"
    TITLE = "Quickest path (point to point)"
    GROUP = ROUTES
    TAGS = "route, shortest, fastest"
    NUMBERS: ClassVar = {"TRAVEL_MINUTES": "Travel time (minutes)", "TRAVEL_COST": "Travel time (hours)"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.point("START_POINT", "Start point", "Anywhere, on a road or off it."),
            p.point("END_POINT", "End point", "Anywhere, on a road or off it."),
            p.sink("OUTPUT", "Quickest path", "One line, with minutes, length_m and offroad_m.", p.LINES),
            p.sink(
                "OUTPUT_LEGS",
                "Legs",
                "The path's stretches in order, with mode, road_id, speed_kmh, length_m, minutes and riding.",
                p.LINES,
                optional=True,
            ),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        network = roads.network(job)
        start, end = job.point("START_POINT"), job.point("END_POINT")
        with_legs = job.outputs.wanted("OUTPUT_LEGS")

        def route() -> tuple[OutputTable, OutputTable | None]:
            path = network.path(start, end)
            # Made by hand, as a GeoDataFrame of one row would cost as much as the search.
            columns = {
                name: Column(float, [float(getattr(path, name))]) for name in ("minutes", "length_m", "offroad_m")
            }
            whole = OutputTable({**columns, "status": Column(str, [path.status])}, to_wkb([path.geometry]))
            return whole, to_table(path.legs) if with_legs else None

        whole, legs = job.call(route)
        job.outputs.write("OUTPUT", whole, QgsWkbTypes.Type.LineString, job.crs, styles.path)
        if legs is not None:
            job.outputs.write("OUTPUT_LEGS", legs, QgsWkbTypes.Type.LineString, job.crs, styles.legs)
        minutes, length, offroad = (whole[name][0] for name in ("minutes", "length_m", "offroad_m"))
        job.outputs.details.append(f"{minutes:,.1f} min")
        job.answer(f"{minutes:,.2f} minutes for {length:,.0f} m, of which {offroad:,.0f} m off-road.")
        return {"TRAVEL_MINUTES": minutes, "TRAVEL_COST": minutes / 60}
