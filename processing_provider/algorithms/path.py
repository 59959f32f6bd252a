"""quickpath:path"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsWkbTypes

from ...quickpath_core.outputs.phrases import climb
from .. import parameters as p
from .. import points, roads, styles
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

    The path can go by way of the points of a layer, in their order. An own vehicle then stays where it was parked at
    each point, and the traveller walks back to it.

    A second run on the same layers and options reuses the work of the first.
    """

    NAME = "path"
    TITLE = "Quickest path (point to point)"
    GROUP = ROUTES
    TAGS = "route, shortest, fastest, via, waypoints"
    NUMBERS: ClassVar = {"TRAVEL_MINUTES": "Travel time (minutes)", "TRAVEL_COST": "Travel time (hours)"}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.point("START_POINT", "Start point", "Anywhere, on a road or off it."),
            p.point("END_POINT", "End point", "Anywhere, on a road or off it."),
            p.layer("VIA_POINTS", "By way of", "Points to pass on the way.", [p.POINTS, p.POLYGONS], optional=True),
            p.field(
                "VIA_ORDER_FIELD",
                "Order field",
                "The numbers by which those points are ordered. By default they are taken in the layer's order.",
                of="VIA_POINTS",
            ),
            p.sink("OUTPUT", "Quickest path", "One line, with minutes, length_m and offroad_m.", p.LINES),
            p.sink(
                "OUTPUT_LEGS",
                "Legs",
                "The path's stretches in order, with mode, road_id, speed_kmh, length_m, minutes and riding. "
                "Roads with ferries add the field ferry, and public transport adds line, from_stop and to_stop.",
                p.LINES,
                optional=True,
            ),
            p.sink(
                "OUTPUT_PROFILE",
                "Profile",
                "Points along the way, with distance_m, minutes, speed_kmh and, with elevation, height_m.",
                p.TABLE,
                optional=True,
                by_default=False,
            ),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        network = roads.network(job)
        start = job.point("START_POINT")
        end = job.point("END_POINT")
        via = points.read(job, "VIA") if job.given("VIA_POINTS") else None
        order = job.text("VIA_ORDER_FIELD")
        with_legs = job.outputs.wanted("OUTPUT_LEGS")
        with_profile = job.outputs.wanted("OUTPUT_PROFILE")

        def route() -> tuple[OutputTable, OutputTable | None, OutputTable | None]:
            path = network.path(start, end, None if via is None else _in_order(via, order))
            # Made by hand, as a GeoDataFrame of one row would cost as much as the search.
            totals = {
                name: getattr(path, name) for name in ("minutes", "length_m", "offroad_m", "ascent_m", "descent_m")
            }
            columns = {name: Column(float, [value]) for name, value in totals.items() if value is not None}
            return (
                OutputTable({**columns, "status": Column(str, [path.status])}, to_wkb([path.geometry])),
                to_table(path.legs) if with_legs else None,
                to_table(path.profile) if with_profile else None,
            )

        whole, legs, profile = job.call(route)
        job.outputs.write("OUTPUT", whole, QgsWkbTypes.Type.LineString, job.crs, styles.path)
        if legs is not None:
            job.outputs.write("OUTPUT_LEGS", legs, QgsWkbTypes.Type.LineString, job.crs, styles.legs)
        if profile is not None:
            job.outputs.write("OUTPUT_PROFILE", profile, QgsWkbTypes.Type.NoGeometry, job.crs)
        minutes, length, offroad = (whole[name][0] for name in ("minutes", "length_m", "offroad_m"))
        climbed = f", {climb(whole['ascent_m'][0], whole['descent_m'][0])}" if "ascent_m" in whole.columns else ""
        job.answer(f"{minutes:,.2f} minutes for {length:,.0f} m, of which {offroad:,.0f} m off-road{climbed}.")
        job.outputs.details.append(f"{minutes:,.1f} min")
        return {"TRAVEL_MINUTES": minutes, "TRAVEL_COST": minutes / 60}


def _in_order(via: points.Points, field: str) -> Any:
    """Give the points as a GeoDataFrame, sorted by a field of numbers if one was chosen."""
    from ...quickpath_core.inputs.amounts import non_negative

    if not field:
        return via.named()
    frame = via.named([via.field(field)])
    return frame.iloc[non_negative(frame[via.field(field)], "The order field").argsort(kind="stable")]
