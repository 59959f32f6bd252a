"""Saving and loading a prepared network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import shapely

from ..inputs.frame import Frame
from ..model import Roads, Scene
from ..network import Network
from ..progress import Callback, Progress
from ..report import Report
from .archive import Arrays, File, damaged, read_archive, write_archive
from .ids import pack_ids, unpack_ids
from .tables import pack_engine, pack_table, unpack_engine, unpack_table

if TYPE_CHECKING:
    from ..index import Index


def pack_network(network: Network) -> tuple[dict[str, Any], Arrays]:
    """A network as JSON and arrays. The roads go with the graph, so that any later release can build its own."""
    scene = network.scene
    ids, id_arrays = pack_ids(scene.road_ids, "road_ids")
    meta = {
        "frame": scene.frame.to_json(),
        "offroad_speed": scene.offroad_speed,
        "max_move_m": scene.max_move_m,
        "road_ids": ids,
        "report": Report(note for note in scene.report if note.kind not in network.point_names).to_json(),
    }
    return meta, id_arrays | pack_table(scene.roads, "roads") | pack_engine(network.engine)


def unpack_network(meta: dict[str, Any], arrays: Arrays) -> Network:
    """The inverse of `pack_network`."""
    engine = unpack_engine(arrays)
    scene = Scene(
        roads=unpack_table(Roads, arrays, "roads"),
        road_ids=unpack_ids(meta["road_ids"], arrays, "road_ids"),
        obstacles=engine.ground.polygons,
        frame=Frame.from_json(meta["frame"]),
        offroad_speed=meta["offroad_speed"],
        max_move_m=meta["max_move_m"],
        report=Report.from_json(meta["report"]),
    )
    return Network.from_parts(scene, engine)


def save_network(network: Network, file: File) -> None:
    """Write a network, preparing it if need be."""
    write_archive(file, "network", *pack_network(network), Progress(network.progress, 1, 1))


def load(file: File, *, progress: Callback | None = None) -> Network | Index:
    """Open a saved network or index."""
    kind, meta, arrays = read_archive(file)
    try:
        if kind == "index":
            from ..index import load_index

            index = load_index(meta, arrays)
            index.network.progress = progress
            return index
        network = unpack_network(meta, arrays)
    except (KeyError, TypeError, ValueError, IndexError, shapely.errors.ShapelyError) as error:
        raise damaged(file, error) from error
    network.progress = progress
    return network
