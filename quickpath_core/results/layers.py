"""The network itself, for users to look at and analyse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.idioms import rows
from ..geometry.vectors import norm
from ..model import Scene, ids_or_null
from ..model.ferries import are_links
from ..model.scene import GAP, SETTINGS
from ..model.solver import OFFROAD, ExportedGraph
from .columns import as_layer

if TYPE_CHECKING:
    import networkx as nx


def graph_layer(scene: Scene, exported: ExportedGraph) -> gpd.GeoDataFrame:
    """One line for each directed edge."""
    ends = np.stack([rows(exported.xy, exported.tail), rows(exported.xy, exported.head)], axis=1)
    return as_layer(scene, _edge_columns(scene, exported), shapely.linestrings(ends))


def graph_for_networkx(scene: Scene, exported: ExportedGraph) -> nx.DiGraph:
    """The graph with `x` and `y` on its nodes, in the roads' CRS, and the layer's columns on its edges."""
    import networkx as nx

    edges = pd.DataFrame(_edge_columns(scene, exported)).astype({"road_id": object})
    edges.loc[edges["mode"] == "offroad", "road_id"] = None
    graph = nx.DiGraph(crs=scene.frame.crs)
    user_xy = scene.frame.to_user(exported.xy).tolist()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(user_xy))
    graph.add_edges_from((edge.pop("from_node"), edge.pop("to_node"), edge) for edge in edges.to_dict("records"))
    return graph


def roads_layer(scene: Scene) -> gpd.GeoDataFrame:
    """The roads as they were understood, one row for each line."""
    roads = scene.roads.take(np.flatnonzero((scene.roads.row != GAP) & ~are_links(scene.roads)))
    has_ends = roads.open_ends.any(axis=1) | np.isin(roads.row, scene.ferries.row[scene.ferries.wait_minutes > 0])
    facts = scene.facts
    columns = {
        "road_id": scene.road_ids[roads.row],
        "speed_kmh": (scene.offroad_speed / roads.alpha).round(11),
        "oneway": np.select([~roads.backward, ~roads.forward], ["forward", "backward"], "both"),
        "access": np.select([roads.anywhere, has_ends], ["anywhere", "ends"], "none"),
        "walk_kmh": (scene.offroad_speed / roads.walk_alpha).round(11),
        "ridden": roads.ridden,
        "road_class": facts.class_names()[roads.row],
        "setting": np.array([*SETTINGS, ""], dtype=object)[facts.setting[roads.row]],
    }
    return as_layer(scene, columns, roads.linestrings())


def _edge_columns(scene: Scene, exported: ExportedGraph) -> dict[str, Any]:
    return {
        "from_node": exported.tail,
        "to_node": exported.head,
        "mode": np.where(exported.road == OFFROAD, "offroad", "road"),
        "road_id": ids_or_null(scene.road_ids, exported.road),
        "length_m": norm(rows(exported.xy, exported.head) - rows(exported.xy, exported.tail)),
        "minutes": exported.minutes,
    }
