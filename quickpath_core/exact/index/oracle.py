"""The index at work: times and routes between located points."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays.types import Floats
from ...geometry.ground import Ground
from ...model import Scene
from ...model.solver import Route
from ...runtime.progress import Progress
from .parts import Parts
from .routes import steps_of
from .ways import Ways


class Oracle:
    """Answers queries within a factor of 1 + `epsilon`, from the parts of an index."""

    def __init__(self, scene: Scene, ground: Ground, parts: Parts, epsilon: float) -> None:
        self.parts = parts
        self._scene = scene
        self._lookup = parts.lookup(ground, epsilon)
        self.vertices = len(parts.graph.sites)
        costs = self.vertices if parts.table is None else parts.table.entries
        self.entries = costs + sum(len(cells.way) for cells in parts.cells)

    def minutes(self, start: Floats, end: Floats, progress: Progress) -> Floats:
        """Return the times between (N, 2) open points, row by row, or infinite where there is no way."""
        return self._lookup.answer(start, end, progress).cost / self._scene.metres_per_minute

    def route(self, start: Floats, end: Floats, progress: Progress) -> Route | None:
        """Return a real route between two (1, 2) points that takes no longer than `minutes` says."""
        answer = self._lookup.answer(start, end, progress)
        if np.isinf(answer.cost[0]):
            return None
        steps = steps_of(self.parts, self._lookup.starts.ways, self._last_ways, answer, start, end)
        return steps.timed(self.parts.graph.layout, self._scene)

    @cached_property
    def _last_ways(self) -> Ways:
        return Ways.of(self.parts.graph, reverse=True) if self._lookup.ends is None else self._lookup.ends.ways
