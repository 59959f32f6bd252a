"""The engine as named arrays, for files and for workers."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
import shapely

from ..geometry.arrays import Table
from ..geometry.fans import Fans
from ..geometry.ground import Ground
from ..geometry.layout import Layout
from ..graph.graph import Graph
from ..graph.seed import Seed
from ..search.engine import Engine
from .archive import Arrays

_PARTS = {"layout": Layout, "fans": Fans, "seed": Seed, "graph": Graph}


def pack_table(table: Any, prefix: str) -> Arrays:
    """A dataclass of arrays, as `prefix/field`."""
    return {f"{prefix}/{field.name}": getattr(table, field.name) for field in fields(table)}


def unpack_table(kind: type[Table], arrays: Arrays, prefix: str) -> Table:
    """The inverse of `pack_table`."""
    return kind(**{field.name: arrays[f"{prefix}/{field.name}"] for field in fields(kind)})


def pack_engine(engine: Engine) -> Arrays:
    """Everything in an engine; the obstacles as one WKB collection."""
    obstacles = shapely.to_wkb(shapely.GeometryCollection(list(engine.ground.polygons)))
    arrays: Arrays = {"obstacles": np.frombuffer(obstacles, dtype=np.uint8)}
    for name in _PARTS:
        arrays |= pack_table(getattr(engine, name), name)
    return arrays


def unpack_engine(arrays: Arrays) -> Engine:
    """The inverse of `pack_engine`. Raises ValueError if the graphs are not sound, since SciPy would crash on them."""
    ground = Ground(shapely.get_parts(shapely.from_wkb(arrays["obstacles"].tobytes())))
    engine = Engine(ground, **{name: unpack_table(kind, arrays, name) for name, kind in _PARTS.items()})
    seed, graph, vertices = engine.seed, engine.graph, len(engine.layout.xy)
    for part, nodes, costs in (
        (seed, len(seed.vertex), (seed.outward, seed.inward)),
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
