"""The engine for a query: that of the scene's own box, or of a larger one if the query reaches beyond it."""

from __future__ import annotations

import math
import uuid
from functools import cached_property
from threading import RLock

import numpy as np

from ...arrays.types import Box, Floats
from ...errors import LimitError
from ...geometry.boxes import grown, longer_side
from ...geometry.doorsteps import DoorstepFinder
from ...geometry.ground import Ground
from ...inputs.built_up import blocked_ground
from ...model import Scene
from ...model.frame import box_around
from ...runtime.progress import Progress
from ..compiled.loader import kernels
from ..land.land import Land
from .engine import Engine

ROOM_CELLS = 8  # that a search needs around its points
# A search without a time limit may grow to either of these.
MOST_GROWTH = 4
MOST_GROWN_CELLS = 25_000_000


class Engines:
    """Prepares engines on first use. It keeps the scene's own engine and the last other one."""

    def __init__(self, scene: Scene, ground: Ground) -> None:
        if scene.terrain is None:
            raise ValueError("The scene has no terrain.")
        self.scene = scene
        self.terrain = scene.terrain
        self.ground = blocked_ground(scene, ground)
        self.doorsteps = DoorstepFinder(scene, ground)
        self._kept: dict[Box, Engine] = {}
        self._preparing = RLock()
        self.key = uuid.uuid4().hex  # by which a worker knows that it has prepared these before

    @cached_property
    def land(self) -> Land:
        """The cover and the heights, which all the engines share."""
        return Land(self.scene, self.terrain)

    def box_around(self, xy: Floats, limit: float = np.inf) -> Box:
        """Return the box to search for some (N, 2) points. It grows in steps, so that like queries share an engine."""
        own = self.terrain.box
        xy = xy[~np.isnan(xy[:, 0])]
        if self.scene.within is not None or not len(xy):
            return own
        wanted = grown(box_around(xy), ROOM_CELLS * self.terrain.cell_size_m)
        step = max(longer_side(own) / 8, 64 * self.terrain.cell_size_m)
        beyond = np.subtract(wanted, own) * (-1, -1, 1, 1)
        west, south, east, north = (step * math.ceil(side / step + 0.5) * (side > 0) for side in beyond.tolist())
        width = own[2] - own[0]
        height = own[3] - own[1]
        most = max(MOST_GROWTH * width * height, MOST_GROWN_CELLS * self.terrain.cell_size_m**2)
        if limit == np.inf and (width + west + east) * (height + south + north) > most:  # one stray point can do this
            raise LimitError(
                "misplaced",
                "Some points or bounds lie {beyond:,.0f} km beyond the roads, and all the ground between would have "
                "to be searched. Check them, set `max_minutes`, give `within`, or raise `cell_size_m`.",
                beyond=beyond.max() / 1000,
            )
        return own[0] - west, own[1] - south, own[2] + east, own[3] + north

    def over(self, box: Box, progress: Progress, share: float) -> tuple[Engine, Progress]:
        """Return the engine for a box and what is left of `progress`, of which preparing the engine takes `share`."""
        kernels(progress)  # so that the wait for the compiler, if there is one, is reported and can be cancelled
        with self._preparing:
            if box in self._kept:
                return self._kept[box], progress
            self._kept = {kept: engine for kept, engine in self._kept.items() if kept == self.terrain.box}
            cell_m = self.terrain.cell_size_m
            engine = Engine(self.scene, self.ground, self.doorsteps, self.land, box, cell_m, progress.part(0, share))
            self._kept[box] = engine
            return engine, progress.part(share, 1)
