"""From a scene's roads and obstacles to an engine."""

from __future__ import annotations

from dataclasses import dataclass, replace

import shapely

from ...arrays.records import stack
from ...arrays.types import Floats
from ...geometry.ground import Ground
from ...geometry.layers import Layouts, build_layouts, mixed_roads
from ...geometry.layout import Layout, build_layout
from ...geometry.parking import Parking, closed_segments
from ...model import Roads, Scene
from ...model.trip import MIXED, ONE_RIDE, WALK
from ...runtime import memory
from ...runtime.progress import Progress
from ...words.messages import Text
from ..graph.fans import build_fans
from ..graph.graph import Links, assemble
from ..graph.layer import Layer
from ..graph.links import CLIP, find_links
from ..graph.ride import build_ride_layer, unpruned_ride_layer
from ..graph.stages import joint_layout, joint_links, stages_of, transfer_links
from ..graph.waypoints import build_waypoints
from .engine import Engine

BYTES_PER_POINT = 1000  # before any walk is found


@dataclass(frozen=True)
class Groundwork:
    """The first step of preparing a trip with a ride. It is enough to tell where own vehicles stand."""

    layouts: Layouts
    closed_segments: Floats
    parking: Parking


def lay_groundwork(scene: Scene, roads: Roads, ground: Ground, progress: Progress) -> Groundwork:
    """Lay out the walked and the ridden roads, and the parking on the ridden ones."""
    layouts = build_layouts(roads, ground, progress, needed_only=True)
    closed = closed_segments(scene)
    return Groundwork(layouts, closed, Parking(layouts.ride, closed, scene.built_up.rows))


def build_engine(
    scene: Scene,
    roads: Roads,
    ground: Ground,
    progress: Progress,
    *,
    draft: bool = False,
    groundwork: Groundwork | None = None,
) -> Engine:
    """Prepare the scene's trip on these roads and this ground, which are the scene's or a part of them.

    With `draft`, the engine may be one for single trips only, if that is quicker to build. `groundwork` is that of
    the same roads and ground, if it has been laid already.
    """
    points = len(roads.xy) + int(shapely.get_num_coordinates(ground.polygons).sum())
    work = Text("Preparing {points:,} road vertices and obstacle corners", points=points)
    memory.require(points * BYTES_PER_POINT, work, CLIP)
    trip = scene.trip
    splitting = progress.part(0, 0.08)
    progress(0, "Splitting roads where they meet")
    if trip.kind == MIXED:
        walked_rows = None if trip.walks_back else scene.built_up.rows
        layout = build_layout(mixed_roads(roads, ground, walked_rows), ground, splitting)
    elif trip.kind == WALK:
        layout = build_layouts(roads.on_foot(), ground, splitting, needed_only=True).foot
    else:
        groundwork = groundwork or lay_groundwork(scene, roads, ground, splitting)
        wait = trip.boarding_minutes * scene.metres_per_minute
        engine = _with_ride(trip.kind, wait, groundwork.layouts, ground, progress, draft)
        return replace(
            engine,
            closed_segments=groundwork.closed_segments,
            street_rows=scene.built_up.rows,
            known_parking=groundwork.parking,
        )
    links, layer = _linked_layer(layout, ground, progress.part(0.08, 0.97))
    progress(0.97, "Assembling the graph")
    return Engine(trip.kind, 0.0, layer, None, None, assemble(layout, links))


def _with_ride(trip: str, wait: float, layouts: Layouts, ground: Ground, progress: Progress, draft: bool) -> Engine:
    on_foot, foot = _linked_layer(layouts.foot, ground, progress.part(0.08, 0.5))
    to_ride = from_ride = transfer_links(layouts.transfers[:0])
    if draft and not len(foot.layout.xy):
        # The only walks are then the first and the last, and a single point finds those by a scan.
        ride = unpruned_ride_layer(layouts.ride, ground)
        walks = None
    else:
        ride, walks = build_ride_layer(layouts, ground, trip == ONE_RIDE, progress.part(0.5, 0.6))
    # Every walk between the layers has a vertex at one end: of the foot layer, or else of the ride layer.
    if len(foot.layout.xy):
        to_ride, ride = find_links(foot, ride, progress.part(0.6, 0.85))
    if foot.layout.worth_joining.any():
        from_ride, foot = find_links(ride, foot, progress.part(0.85, 0.95), bands_only=True)
    progress(0.95, "Assembling the graph")
    stages = stages_of(trip, foot, ride)
    transfers = transfer_links(layouts.transfers[layouts.is_needed])
    links = joint_links(stages, on_foot, stack([to_ride, transfers]), from_ride, wait)
    return Engine(trip, wait, foot, ride, walks, assemble(joint_layout(stages), links))


def _linked_layer(layout: Layout, ground: Ground, progress: Progress) -> tuple[Links, Layer]:
    progress(0, "Finding where roads can be left")
    fans = build_fans(layout)
    progress(0.03, "Linking nearby roads")
    layer = Layer(ground, layout, fans, build_waypoints(layout, ground, progress.part(0.03, 0.13)))
    return find_links(layer, layer, progress.part(0.13, 1))
