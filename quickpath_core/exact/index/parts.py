"""What an index stores: building it, putting it to use, and packing it as named arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays.records import describe_records, pack_record, unpack_record
from ...arrays.types import Arrays, Floats
from ...errors import LimitError
from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...runtime.progress import Progress
from ..routing.engine import Engine
from .cells import Cells, build_cells
from .destination import DestinationTree, destination_tree
from .ends import TripEnd
from .obstacles import Obstacles
from .sites import Edges, Lanes, Ramps, SiteGraph, build_site_graph, sites_of
from .table import Level, PairTable, check_full_table, full_table, separated_table
from .thinning import Thinner
from .trips import Lookup
from .ways import Ways

MAX_PAIRED_SITES = 150_000  # the time to build a table grows faster than its size

_GRAPH_RECORDS: dict[str, Any] = {"layout": Layout, "lanes": Lanes, "entries": Ramps, "exits": Ramps, "edges": Edges}
# Raise the number whenever the same scene would be indexed differently. Saved indexes are then built again.
CACHE = describe_records(_GRAPH_RECORDS | {"cells": Cells, "level": Level, "homing": DestinationTree}, version=2)


@dataclass(frozen=True)
class Parts:
    """The parts of an index.

    They are a table and cells for both ends of a trip, or a fixed destination and cells for the start.
    """

    graph: SiteGraph
    table: PairTable | None
    tree: DestinationTree | None
    cells: tuple[Cells, ...]

    def lookup(self, ground: Ground, epsilon: float) -> Lookup:
        """Make the index's parts ready for queries."""
        obstacles = Obstacles(ground)
        thinners = _thinners(self.graph, self.table, self.tree, ground, epsilon)
        ends = [TripEnd(thinner, cells, obstacles) for thinner, cells in zip(thinners, self.cells, strict=True)]
        return Lookup(ground, ends[0], ends[1] if self.tree is None else None, self.table)


def build_parts(engine: Engine, epsilon: float, destination: Floats | None, full: bool, progress: Progress) -> Parts:
    """Build the parts of an index for a (1, 2) fixed destination, or else for any two points."""
    sites = len(sites_of(engine.layout))
    ground = engine.ground
    if destination is None and full:
        check_full_table(sites)
    elif destination is None and sites > MAX_PAIRED_SITES:
        raise LimitError(
            "index too large",
            "An index for any two points serves up to {max_paired_sites:,} vertices and obstacle corners, and this "
            "network has {sites:,}. Use a fixed destination, a smaller network, or the exact matrix.",
            max_paired_sites=MAX_PAIRED_SITES,
            sites=sites,
        )
    graph_done, table_done = (0.2, 0.7) if destination is None else (0.6, 0.6)
    graph = build_site_graph(engine.layout, ground, engine.foot.waypoints, progress.part(0, graph_done))
    table = None
    tree = None
    if destination is not None:
        tree = destination_tree(
            graph, Ways.of(graph, reverse=True), ground, destination, progress.part(graph_done, graph_done)
        )
    elif full:
        table = full_table(graph.matrix, graph.sites, progress.part(graph_done, table_done))
    else:
        table = separated_table(graph.matrix, graph.sites, epsilon, progress.part(graph_done, table_done))
    thinners = _thinners(graph, table, tree, ground, epsilon)
    obstacles = Obstacles(ground)
    done = np.linspace(table_done, 1, len(thinners) + 1)
    cells = [build_cells(thinner, obstacles, progress.part(*done[i : i + 2])) for i, thinner in enumerate(thinners)]
    return Parts(graph, table, tree, tuple(cells))


def _thinners(
    graph: SiteGraph, table: PairTable | None, tree: DestinationTree | None, ground: Ground, epsilon: float
) -> list[Thinner]:
    if tree is not None:
        ways = Ways.of(graph, reverse=False).towards(tree.cost[graph.sites])
        return [Thinner(ways, epsilon, table=None, reverse=False, open_ground=ground.is_open)]
    return [Thinner(Ways.of(graph, reverse=back), epsilon, table, back, ground.is_open) for back in (False, True)]


def pack_parts(parts: Parts) -> Arrays:
    """Return the parts as arrays whose names start with `index/`."""
    records = {name: getattr(parts.graph, name) for name in _GRAPH_RECORDS}
    records |= {f"cells{number}": cells for number, cells in enumerate(parts.cells)}
    if parts.table is not None:
        records |= {f"level{number}": level for number, level in enumerate(parts.table.levels)}
    if parts.tree is not None:
        records["homing"] = parts.tree  # saved files have the destination under this name
    return {key: array for name, one in records.items() for key, array in pack_record(one, f"index/{name}").items()}


def unpack_parts(arrays: Arrays, fixed: bool, levels: int) -> Parts:
    """Rebuild an index's parts from the arrays of `pack_parts`.

    Raises ValueError if the graph is not sound, since SciPy would crash on it.
    """
    graph = SiteGraph(**{name: unpack_record(kind, arrays, f"index/{name}") for name, kind in _GRAPH_RECORDS.items()})
    ends = np.stack([graph.edges.tail, graph.edges.head])
    if ends.shape[1] != len(graph.edges.cost) or ((ends < 0) | (ends >= graph.size)).any():
        raise ValueError("its index does not fit its vertices")
    cells = tuple(unpack_record(Cells, arrays, f"index/cells{number}") for number in range(1 if fixed else 2))
    if fixed:
        return Parts(graph, None, unpack_record(DestinationTree, arrays, "index/homing"), cells)
    table = PairTable(tuple(unpack_record(Level, arrays, f"index/level{number}") for number in range(levels)))
    return Parts(graph, table, None, cells)
