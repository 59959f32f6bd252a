"""The stages of a trip, each a copy of a layer in one graph: on foot before the ride, riding, and on foot after it.

Edges lead only from one stage to the next, so no route rides twice. A trip with no ride of its own has just the last
stage. An own vehicle has no first one: the walk to it is known before the search begins.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays.records import select, stack
from ...arrays.types import Ints
from ...geometry.layout import Layout
from ...model.trip import ONE_RIDE
from .candidates import NONE
from .graph import Links
from .layer import Layer
from .scan import Scan

BEFORE, RIDE, AFTER = range(3)


@dataclass(frozen=True)
class Stage:
    """A layer, and where its vertices and segments start among those of all the stages."""

    layer: Layer
    first_vertex: int
    first_segment: int

    @cached_property
    def scan(self) -> Scan:
        """The scan that finds the walks of a single point into the layer."""
        return Scan(self.layer.layout)

    def vertex(self, own: Ints) -> Ints:
        """Return the numbers that the layer's vertices have in the whole graph. NONE stays NONE."""
        return np.where(own == NONE, own, own + self.first_vertex)

    def segment(self, own: Ints) -> Ints:
        """Return the numbers that the layer's segments have in the whole graph. NONE stays NONE."""
        return np.where(own == NONE, own, own + self.first_segment)


def stages_of(trip: str, foot: Layer, ride: Layer | None) -> dict[int, Stage]:
    """Return the stages of a trip, in the order of travel."""
    layers = {BEFORE: foot if trip == ONE_RIDE else None, RIDE: ride, AFTER: foot}
    stages = {}
    vertices = 0
    segments = 0
    for name, layer in layers.items():
        if layer is not None:
            stages[name] = Stage(layer, vertices, segments)
            vertices = vertices + len(layer.layout.xy)
            segments = segments + len(layer.layout.ends)
    return stages


def joint_layout(stages: dict[int, Stage]) -> Layout:
    """Return the stages' layouts, one after the other."""
    layouts = [(stage.layer.layout, stage.first_vertex) for stage in stages.values()]
    if len(layouts) == 1:
        return layouts[0][0]
    return stack([replace(each, ends=each.ends + first, boundary=each.boundary + first) for each, first in layouts])


def joint_links(stages: dict[int, Stage], on_foot: Links, to_ride: Links, from_ride: Links, wait: float) -> Links:
    """Return all the walks of a trip with a ride.

    `to_ride` start at the foot layer's vertices and end in the ride layer, and `from_ride` the other way round.
    """
    ride = stages[RIDE]
    after = stages[AFTER]
    links = [
        _placed(on_foot, after, after),
        _placed(_one_way(to_ride, out=False, wait=0), after, ride),
        _placed(_one_way(from_ride, out=True, wait=0), ride, after),
    ]
    if BEFORE in stages:
        before = stages[BEFORE]
        links += [
            _placed(on_foot, before, before),
            _placed(_one_way(to_ride, out=True, wait=wait), before, ride),
            _placed(_one_way(from_ride, out=False, wait=wait), ride, before),
        ]
    return stack(links)


def transfer_links(transfers: Ints) -> Links:
    """Return walks of no length from the foot layer's vertices to the ride layer's at the same place."""
    yes = np.ones(len(transfers), dtype=bool)
    zero = np.zeros(len(transfers))
    return Links(transfers[:, 0], transfers[:, 1], np.full(len(transfers), NONE, dtype=np.int32), zero, zero, yes, yes)


def _one_way(links: Links, *, out: bool, wait: float) -> Links:
    links = select(links, np.flatnonzero(links.out if out else links.back))
    return replace(links, cost=links.cost + wait, out=links.out & out, back=links.back & (not out))


def _placed(links: Links, source: Stage, target: Stage) -> Links:
    start = source.vertex(links.start)
    vertex = target.vertex(links.vertex)
    segment = target.segment(links.segment)
    return replace(links, start=start, vertex=vertex, segment=segment)
