"""The engine as named arrays, for files and for workers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...model import Arrays
from ...storage.records import describe_records, pack_record, unpack_record
from ...storage.scenes import pack_polygons, unpack_polygons
from ..graph.fans import Fans
from ..graph.graph import Graph
from ..graph.landmarks import Landmarks
from .engine import Engine

_PARTS: dict[str, Any] = {"layout": Layout, "fans": Fans, "landmarks": Landmarks, "graph": Graph}
# Raise the number whenever the same scene would be prepared differently. Saved graphs are then built again.
CACHE = describe_records(_PARTS, version=2)


def pack_engine(engine: Engine) -> Arrays:
    """Everything in an engine."""
    arrays: Arrays = {"obstacles": pack_polygons(engine.ground.polygons)}
    for name in _PARTS:
        arrays |= pack_record(getattr(engine, name), name)
    return arrays


def unpack_engine(arrays: Arrays, ground: Ground | None = None) -> Engine:
    """The inverse of `pack_engine`. Raises ValueError if the graphs are not sound, since SciPy would crash on them."""
    ground = ground or Ground(unpack_polygons(arrays["obstacles"]))
    engine = Engine(ground, **{name: unpack_record(kind, arrays, name) for name, kind in _PARTS.items()})
    landmarks, graph, vertices = engine.landmarks, engine.graph, len(engine.layout.xy)
    for part, nodes, costs in (
        (landmarks, len(landmarks.vertex), (landmarks.outward, landmarks.inward)),
        (graph, vertices + len(graph.stop_segment), (graph.cost,)),
    ):
        sound = (
            len(part.indptr) == nodes + 1
            and (np.diff(part.indptr, prepend=0) >= 0).all()
            and all(len(array) == part.indptr[-1] for array in (part.indices, *costs))
            and 0 <= part.indices.min(initial=0) <= part.indices.max(initial=0) < max(nodes, 1)
        )
        if not sound:
            raise ValueError("its graph does not fit its vertices")
    return engine
