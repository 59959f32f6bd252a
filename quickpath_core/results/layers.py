"""The network itself, for users to look at and analyse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..geometry.arrays import norm, rows
from ..graph.graph import WALK
from ..model import Scene
from ..search.engine import Engine
from .columns import as_layer, ids_or_null

if TYPE_CHECKING:
    import networkx as nx


def graph_layer(scene: Scene, engine: Engine) -> gpd.GeoDataFrame:
    """One line for each directed edge."""
    ends = np.stack([rows(engine.node_xy, engine.graph.tails), rows(engine.node_xy, engine.graph.indices)], axis=1)
    return as_layer(scene, _edge_columns(scene, engine), shapely.linestrings(ends))


def graph_for_networkx(scene: Scene, engine: Engine) -> nx.DiGraph:
    """The graph with `x` and `y` on its nodes, in the roads' CRS, and the layer's columns on its edges."""
    import networkx as nx

    edges = pd.DataFrame(_edge_columns(scene, engine)).astype({"road_id": object})
    edges.loc[edges["mode"] == "offroad", "road_id"] = None
    graph = nx.DiGraph(crs=scene.frame.crs)
    user_xy = scene.frame.to_user(engine.node_xy).tolist()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(user_xy))
    graph.add_edges_from((edge.pop("from_node"), edge.pop("to_node"), edge) for edge in edges.to_dict("records"))
    return graph


def roads_layer(scene: Scene) -> gpd.GeoDataFrame:
    """The roads as they were understood, one row for each line."""
    roads = scene.roads
    columns = {
        "road_id": scene.road_ids[roads.row],
        "speed_kmh": (scene.offroad_speed / roads.alpha).round(11),
        "oneway": np.select([~roads.backward, ~roads.forward], ["forward", "backward"], "both"),
        "access": np.select([roads.anywhere, roads.open_ends.any(axis=1)], ["anywhere", "ends"], "none"),
    }
    return as_layer(scene, columns, roads.linestrings())


def _edge_columns(scene: Scene, engine: Engine) -> dict[str, Any]:
    graph, tails = engine.graph, engine.graph.tails
    on_foot = graph.segment == WALK
    return {
        "from_node": tails,
        "to_node": graph.indices.astype(np.int64),
        "mode": np.where(on_foot, "offroad", "road"),
        "road_id": ids_or_null(scene.road_ids, np.where(on_foot, -1, engine.layout.row[graph.segment])),
        "length_m": norm(rows(engine.node_xy, graph.indices) - rows(engine.node_xy, tails)),
        "minutes": graph.cost / scene.metres_per_minute,
    }
