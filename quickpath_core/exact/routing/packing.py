"""The engine as named arrays, for files and for workers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays.records import describe_records, pack_record, unpack_record
from ...arrays.types import Arrays, Floats
from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...storage.values import pack_polygons, unpack_polygons
from ..graph.fans import Fans
from ..graph.graph import Graph
from ..graph.layer import Entrances, Layer
from ..graph.upper_bounds import UpperBounds
from ..graph.waypoints import Waypoints
from .engine import Engine

_LAYER: dict[str, Any] = {"layout": Layout, "fans": Fans, "waypoints": Waypoints}
# Raise the number whenever the same scene would be prepared differently. Saved graphs are then built again.
CACHE = describe_records(_LAYER | {"entrances": Entrances, "walks": UpperBounds, "graph": Graph}, version=5)


def pack_engine(engine: Engine) -> Arrays:
    """Pack everything in an engine as named arrays."""
    arrays: Arrays = {"obstacles": pack_polygons(engine.ground.polygons)}
    arrays |= {"engine/trip": np.array(engine.trip), "engine/wait": np.array(engine.wait)}
    arrays["engine/closed_segments"] = engine.closed_segments
    arrays["engine/street_rows"] = engine.street_rows
    arrays |= pack_record(engine.graph, "graph") | _pack_layer(engine.foot, "foot")
    if engine.ride is not None:
        arrays |= _pack_layer(engine.ride, "ride") | pack_record(engine.ride.entrances, "ride/entrances")
        arrays |= pack_record(engine.walks, "ride/walks")
    return arrays


def unpack_engine(arrays: Arrays, ground: Ground | None = None) -> Engine:
    """Rebuild an engine from the arrays of `pack_engine`.

    Raises ValueError if the graphs are not sound, since SciPy would crash on them.
    """
    ground = ground or Ground(unpack_polygons(arrays["obstacles"]))
    foot = _unpack_layer(arrays, "foot", ground, None)
    ride = None
    walks = None
    if "ride/by_sight" in arrays:
        ride = _unpack_layer(arrays, "ride", ground, unpack_record(Entrances, arrays, "ride/entrances"))
        walks = unpack_record(UpperBounds, arrays, "ride/walks")
        _check(walks, len(foot.layout.xy) + len(ride.layout.xy), walks.outward, walks.inward)
    graph = unpack_record(Graph, arrays, "graph")
    parking = arrays["engine/closed_segments"], arrays["engine/street_rows"]
    engine = Engine(str(arrays["engine/trip"]), float(arrays["engine/wait"]), foot, ride, walks, graph, *parking)
    _check(graph, len(engine.layout.xy) + len(graph.stop_segment), graph.cost)
    return engine


def _pack_layer(layer: Layer, prefix: str) -> Arrays:
    arrays: Arrays = {f"{prefix}/by_sight": np.array(layer.by_sight)}
    for name in _LAYER:
        arrays |= pack_record(getattr(layer, name), f"{prefix}/{name}")
    return arrays


def _unpack_layer(arrays: Arrays, prefix: str, ground: Ground, entrances: Entrances | None) -> Layer:
    parts = {name: unpack_record(kind, arrays, f"{prefix}/{name}") for name, kind in _LAYER.items()}
    layer = Layer(ground, **parts, ride_entrances=entrances, by_sight=bool(arrays[f"{prefix}/by_sight"]))
    _check(layer.waypoints, len(layer.waypoints.vertex), layer.waypoints.outward, layer.waypoints.inward)
    return layer


def _check(graph: Graph | UpperBounds, nodes: int, *costs: Floats) -> None:
    sound = (
        len(graph.indptr) == nodes + 1
        and (np.diff(graph.indptr, prepend=0) >= 0).all()
        and all(len(array) == graph.indptr[-1] for array in (graph.indices, *costs))
        and 0 <= graph.indices.min(initial=0) <= graph.indices.max(initial=0) < max(nodes, 1)
    )
    if not sound:
        raise ValueError("its graph does not fit its vertices")
