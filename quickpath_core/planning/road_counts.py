"""Adding people up along a tree of paths, and along the roads on which its steps run."""

from __future__ import annotations

import numpy as np

from ..arrays.types import Floats
from ..geometry.chainage import Chainage, distinct_places
from ..model import Roads
from ..model.ferries import are_links
from ..model.path_tree import PathTree
from ..search.trees import subtree_sums

ROUNDING = 1e-12  # of a sum of people, as a share of everyone who was counted


class RoadCounts:
    """The places on the roads at which people join or leave, and by how much the counts change there."""

    def __init__(self, roads: Roads) -> None:
        self._chainage = Chainage(roads)
        self._places = np.empty(0)
        self._changes = np.empty((3, 0))  # in the people, in those on foot, and in the steps, whose count is exact
        self._everyone = 0.0

    def add(self, tree: PathTree, people: Floats) -> None:
        """Count the people of each point on all the steps of its path."""
        steps = tree.steps
        count = subtree_sums(steps.parent, np.pad(people, (0, len(steps) - len(people))))
        spans = self._chainage.spans(steps.start, steps.end, np.where(count > 0, steps.road, -1))
        is_carried = self._chainage.roads.carried[self._chainage.line_at(spans.low)]
        count = count[spans.step]
        joining = np.array([count, count * ~(steps.riding[spans.step] | is_carried), np.ones(len(count))])
        self._places, place = distinct_places(np.concatenate([self._places, spans.low, spans.high]))
        changes = np.hstack([self._changes, joining, -joining])
        self._changes = np.array([np.bincount(place, each, len(self._places)) for each in changes])
        self._everyone += people.sum()

    def stretches(self) -> tuple[Roads, Floats, Floats]:
        """Return the stretches that anyone uses, with the busiest last, their people, and those on foot."""
        chainage = self._chainage
        noise = ROUNDING * self._everyone
        counts = self._changes.cumsum(axis=1)
        is_used = counts[2] > 0
        first = np.flatnonzero((abs(self._changes[:2]) > noise).any(axis=0) | np.diff(is_used, prepend=False))
        low = first[:-1][is_used[first[:-1]]]
        high = first[1:][is_used[first[:-1]]]
        # A ferry's links only hold its wait.
        drawn = np.flatnonzero(~are_links(chainage.roads)[chainage.line_at(self._places[low])])
        drawn = drawn[counts[0, low[drawn]].argsort(kind="stable")]
        people, walkers = counts[:2, low[drawn]].clip(0)
        walkers = np.where(walkers > noise, np.minimum(walkers, people), 0)
        return chainage.cut(self._places[low[drawn]], self._places[high[drawn]]), people, walkers
