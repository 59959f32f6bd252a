"""From a `Network`'s layers and options to a solver's `Scene`."""

from __future__ import annotations

from typing import Any

from ..model import Scene
from ..options import Options
from ..progress import SILENT, Progress
from ..report import Report
from .columns import positive
from .obstacles.layers import read_obstacles
from .obstacles.sources import obstacle_layers
from .roads.reading import read_roads
from .roads.speeds import one_speed


def read_scene(roads: Any, options: Options, progress: Progress = SILENT) -> Scene:
    """Read, check and clean everything that defines a network."""
    offroad_kmh = positive(one_speed(options.offroad_speed, "offroad_speed"), "offroad_speed")
    barrier_width_m = positive(options.barrier_width_m, "barrier_width_m")
    max_move_m = positive(options.max_move_m, "max_move_m", or_zero=True)
    report = Report()
    clean_roads, ids, frame = read_roads(roads, options, offroad_kmh, report, progress.part(0, 0.5))

    progress(0.5, "Reading obstacles")
    layers = list(obstacle_layers(options.obstacles, frame.crs, options, report))
    polygons = read_obstacles(layers, frame, barrier_width_m, report, progress.part(0.6, 1))
    progress(1, "Read the layers")
    return Scene(clean_roads, ids, polygons, frame, offroad_kmh, max_move_m, report)
