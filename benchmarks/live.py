"""A move of the cursor in the live map tool, against one run of QGIS's own shortest path."""

import numpy as np

from . import peers, scenario
from .measure import Row

NAME = "liechtenstein"


def run():
    """The rows, and the tables by title."""
    roads = scenario.roads(NAME).to_crs(scenario.EPSG[NAME])
    origins, destinations, _ = scenario.reference(NAME)
    pairs = np.hstack([origins.get_coordinates(), destinations.get_coordinates()])
    result = peers.in_qgis(roads, pairs, worker="live_worker.py", native_pairs=5)
    assert all(" min, " in move["label"] for move in result["moves"])
    seconds = [move["seconds"] for move in result["moves"]]
    move = float(np.median(seconds))
    native = float(np.median(result["native"]))
    record = {
        "roads": NAME,
        "native s": native,
        "move s": move,
        "slowest move s": max(seconds),
        "search from the start s": result["search_seconds"],
        "longest stall s": result["stall_seconds"],
    }
    row = Row("A move of the live path / native tool", move / native, "×", 0.05, detail=f"{move * 1000:.0f} ms")
    return [row], {"The live path": [record]}
