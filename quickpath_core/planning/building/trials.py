"""Everyone's time with each candidate alone, just as a network that was built with that road would give it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...arrays.types import Floats
from ...inputs.added_roads import with_planned
from ...inputs.roads.reading import RoadLayer
from ...model import Scene
from ...report import QuietReport
from ...runtime.progress import Progress
from ...sessions import open_session
from ..travel import Travel
from .on_terrain import TerrainTrials

MOST_AT_ONCE = 12  # candidates in one search
LEAST_APART_M = 1000.0  # nearer candidates are not tried in one search, since they would hardly be told apart


@dataclass(frozen=True)
class Trials:
    """The trips between N people, whose times are `before` so far, and some facilities with their delays."""

    travel: Travel
    people: Floats  # (N, 2), and NaN for those who cannot travel
    facilities: Floats
    delays: Floats
    before: Floats

    def times(self, candidates: Sequence[RoadLayer], progress: Progress) -> Iterator[tuple[int, Floats]]:
        """Yield the position of each candidate with everyone's times. The order is not that of the candidates."""
        travel = self.travel
        arguments = travel.session, travel.towards, self.people, self.facilities, self.delays, self.before
        terrain = TerrainTrials.of(*arguments, progress.part(0, 0.05)) if len(candidates) > 1 else None
        lines = [shapely.multilinestrings(each.roads.linestrings()) for each in candidates]
        middles = shapely.get_coordinates(shapely.centroid(lines))
        pending = list(range(len(candidates)))
        most = MOST_AT_ONCE if terrain is not None and terrain.takes_several else 1
        # The distances between the candidates. Two that were in one patch count as lying in one place.
        metres = cdist(middles, middles)
        while pending:
            group = _far_apart(metres, pending, most)
            done = len(candidates) - len(pending)
            part = progress.part(0.05, 1).part(done / len(candidates), (done + len(group) / 2 + 0.5) / len(candidates))
            scene = self._with([candidates[number] for number in group])
            outcome = None if terrain is None else terrain.run(scene, [lines[number] for number in group], part)
            if outcome is not None:
                for patch in np.unique(outcome.of_road):
                    together = np.array(group)[outcome.of_road == patch]
                    metres[np.ix_(together, together)] = 0
                    if len(together) == 1:
                        pending.remove(together[0])
                        yield int(together[0]), np.where(outcome.of_person == patch, outcome.minutes, self.before)
            elif len(group) == 1:
                pending.remove(group[0])
                yield group[0], self._rebuilt(scene, part)
            # Only three searches can end without any answer, so there is never much more than one for each candidate.
            if len(candidates) - len(pending) == done:
                most = max(len(group) // 2, 1)

    def _with(self, candidates: Sequence[RoadLayer]) -> Scene:
        scene = replace(self.travel.session.scene, report=QuietReport())
        for candidate in candidates:
            scene = with_planned(scene, candidate, self.travel.session.locator.ground)
        return scene

    def _rebuilt(self, scene: Scene, progress: Progress) -> Floats:
        travel = replace(self.travel, session=open_session(scene))
        return travel.quickest(self.people, self.facilities, progress, self.delays)[0]


def _far_apart(metres: Floats, pending: list[int], most: int) -> list[int]:
    """Choose up to `most` of the pending candidates, each time the one that lies farthest from those chosen."""
    # The most crowded candidate goes first, since its neighbours will need the most searches.
    crowding = (1 / (metres[np.ix_(pending, pending)] + LEAST_APART_M)).sum(axis=1)
    group = [pending[int(crowding.argmax())]]
    while len(group) < most:
        to_group = metres[np.ix_(pending, group)].min(axis=1)
        if to_group.max() < LEAST_APART_M:
            break
        group.append(pending[int(to_group.argmax())])
    return group
