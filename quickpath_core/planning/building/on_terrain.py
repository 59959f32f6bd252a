"""Trying several planned roads in one search of the terrain, and looking up only the people whom they may concern.

The time of a node depends only on the times of its neighbours. So the nodes whose times the roads change form patches,
and a patch that holds only one of the roads has the times that this road would give alone. Two roads in one patch are
not told apart, and are tried again. The people outside every patch keep their times.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from ...arrays.types import Bools, Floats, Ints
from ...geometry.doorsteps import DoorstepFinder, Doorsteps
from ...geometry.vectors import norm
from ...inputs.roads.joining import REACH_M
from ...model import Scene
from ...model.trip import OWN_VEHICLE
from ...results.session import Session
from ...results.watching import unwatched
from ...runtime.progress import Progress
from ...search.graphs import components
from ...terrain.graph.engine import Engine
from ...terrain.grid.trees import Tree, Trees
from ...terrain.maps.cells import CellTimes
from ...terrain.searches.delta_stepping import search
from ...terrain.searches.spread import Spread
from ...terrain.solver import TerrainSolver

SQUARE_CELLS = 6  # along the side of a square. No move, link or straight walk from a source is longer
DECIMALS = 9  # of a minute. Times that differ by less differ only by rounding
NO_PATCH = 0


@dataclass(frozen=True)
class Outcome:
    """The times of N people with C candidates at once, and the patch in which each of them lies."""

    minutes: Floats  # (N,)
    of_person: Ints  # (N,)
    of_road: Ints  # (C,)


class _KeptWalk(Trees):
    """Keeps the tree of the walk before the ride, which a search gives back once it has boarded."""

    walk: Tree | None = None

    def give_back(self, tree: Tree) -> None:
        self.walk = tree


@dataclass(frozen=True)
class _Search:
    """One finished search, with the times in each stage of the trip."""

    spread: Spread
    cells: list[Floats]  # for each stage on foot
    nodes: pd.DataFrame  # `x`, `y`, `stage` and `minutes` of the other nodes, by a hash of those four

    @classmethod
    def run(cls, engine: Engine, sources: Floats, delays: Floats, reverse: bool, progress: Progress) -> _Search:
        kept = _KeptWalk()
        is_own = engine.scene.trip.kind == OWN_VEHICLE
        spread = Spread(engine, sources, delays, reverse, np.inf, trees=Trees() if is_own else kept).run(progress)
        trees = [spread.foot]
        if engine.ride is not None and kept.walk is not None:
            # That walk has stopped at the last place to board. It goes on, so that all its times can be compared.
            at_stops = kept.walk.minutes[engine.ride.stops[:, 0]]
            front = kept.walk.front(at_stops.max(initial=0))
            trees.append(search(engine, kept.walk, front, reverse, np.inf, progress.part(1, 1)))
        size = engine.lattice.size
        xy = engine.points(np.arange(size, engine.size))
        stages = [(xy, tree.minutes[size : engine.size]) for tree in trees]
        if engine.ride is not None:
            stages.append((engine.ride.xy, spread.riding.minutes[: len(engine.ride.xy)]))
        nodes = pd.concat(
            pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "stage": stage, "minutes": minutes.round(DECIMALS)})
            for stage, (xy, minutes) in enumerate(stages)
        )
        nodes.index = pd.Index(pd.util.hash_pandas_object(nodes, index=False))
        return cls(spread, [tree.minutes[:size] for tree in trees], nodes)

    def changes(self, other: _Search) -> Floats | None:
        """Return the (N, 2) places of the nodes that differ, or None if the two searches cannot be compared."""
        lattice = self.spread.engine.lattice
        theirs = other.spread.engine.lattice
        same_tiles = np.array_equal([lattice.tile_row, lattice.tile_column], [theirs.tile_row, theirs.tile_column])
        if not same_tiles or len(self.cells) != len(other.cells):
            return None
        found = []
        for own, others in zip(self.cells, other.cells, strict=True):
            cells = np.flatnonzero(own != others)
            found.append(lattice.centres(cells[abs(own[cells] - others[cells]) > 10.0**-DECIMALS]))
        for own, others in ((self.nodes, other.nodes), (other.nodes, self.nodes)):
            found.append(own[["x", "y"]].to_numpy()[~own.index.isin(others.index)])
        return np.vstack(found)


@dataclass(frozen=True)
class TerrainTrials:
    """The search without any candidate, and the people's times in it."""

    _session: Session
    _usual: _Search
    _people: Floats
    _before: Floats
    _steps: Doorsteps  # of the people, and then of the sources

    @classmethod
    def of(
        cls,
        session: Session,
        towards: bool,
        people: Floats,
        facilities: Floats,
        delays: Floats,
        before: Floats,
        progress: Progress,
    ) -> TerrainTrials | None:
        """Search without any candidate. The result is None unless one search of the terrain gives everyone's time."""
        solver = unwatched(session.solver)
        if not isinstance(solver, TerrainSolver) or (towards and session.scene.trip.kind == OWN_VEHICLE):
            return None
        engines = solver.engines
        points = np.vstack([people, facilities])
        box = engines.box_around(facilities)
        if not len(facilities) or (session.scene.within is None and ((points < box[:2]) | (points > box[2:])).any()):
            return None
        engine, progress = engines.over(box, progress, 0.3)
        quickest = pd.DataFrame(np.column_stack([facilities, delays])).groupby([0, 1], sort=False)[2].min()
        usual = _Search.run(engine, np.array(quickest.index.tolist()), quickest.to_numpy(), towards, progress)
        return cls(session, usual, people, before, engine.doorsteps.steps(points, progress.part(1, 1)))

    @property
    def takes_several(self) -> bool:
        """Whether candidates can share a search. An own vehicle may move to a new road that is far away."""
        return self._session.scene.trip.kind != OWN_VEHICLE

    def run(self, scene: Scene, lines: Sequence[shapely.Geometry], progress: Progress) -> Outcome | None:
        """Search a scene that has the candidates with these `lines`. The result is None if it tells nothing."""
        old = self._usual.spread
        engine = old.engine
        doorsteps = DoorstepFinder(scene, self._session.locator.ground)
        cell_m = engine.lattice.cell_m
        engine = Engine(scene, engine.ground, doorsteps, engine.land, engine.box, cell_m, progress.part(0, 0.4))
        trial = _Search.run(engine, old.sources, old.delay, old.reverse, progress.part(0.4, 0.9))
        changed = trial.changes(self._usual)
        if changed is None:
            return None
        of_person, of_line = self._patches(engine, changed, lines)
        after = self._before.copy()
        some = np.flatnonzero(of_person != NO_PATCH)
        cells = CellTimes(trial.spread, np.arange(len(old.sources)))
        after[some] = cells.look_up(self._people[some], progress.part(0.9, 1))[0]
        if len(lines) == 1:
            return Outcome(after, np.full(len(after), of_line[0]), of_line)
        strays = ~np.isin(of_person, of_line)  # their patch holds no road, so nothing says which road has changed it
        if not np.allclose(after[strays], self._before[strays], rtol=0, atol=10.0**-DECIMALS):
            return None
        return Outcome(after, of_person, of_line)

    def _patches(self, engine: Engine, changed: Floats, lines: Sequence[shapely.Geometry]) -> tuple[Ints, Ints]:
        """Return the patch of each person, and that of each of the lines."""
        squares = _Squares(engine)
        anchors = np.array([shapely.get_coordinates(line)[0] for line in lines])
        # Far places depend on each other along a candidate, along a long piece of road, and by a step to a street.
        links = []
        step_m = self._step_metres(engine)
        for line, anchor in zip(lines, anchors, strict=True):
            along = shapely.get_coordinates(shapely.segmentize(line, squares.side_m))
            xy = np.vstack([along, self._steps.xy[_may_step_to(line, self._steps.xy, step_m)]])
            links.append(np.stack([xy, np.broadcast_to(anchor, xy.shape)], axis=1))
        marked = np.zeros(squares.shape, dtype=bool)
        marked[squares.of(np.vstack([changed, *(each[:, 0] for each in links)]))] = True
        ways = engine.ways
        is_long = norm(ways.end - ways.start) > squares.side_m
        is_long[is_long] = marked[squares.of(ways.start[is_long])] | marked[squares.of(ways.end[is_long])]
        pairs = np.vstack([*links, np.stack([ways.start[is_long], ways.end[is_long]], axis=1)])
        marked[squares.of(pairs.reshape(-1, 2))] = True

        around = np.ones((3, 3), dtype=bool)
        area, count = ndimage.label(ndimage.binary_dilation(marked, around), around)
        joined = components(area[squares.of(pairs[:, 0])], area[squares.of(pairs[:, 1])], count + 1) + 1
        joined[0] = NO_PATCH
        doors = self._steps.xy[: len(self._people)]
        of_person = np.where(np.isnan(doors[:, 0]), NO_PATCH, joined[area[squares.of(np.nan_to_num(doors))]])
        return of_person, joined[area[squares.of(anchors)]]

    def _step_metres(self, engine: Engine) -> Floats:
        """Return the length of each usual step. A point that had none takes that of the trial, or else 0."""
        metres = self._steps.metres.copy()
        had_none = np.isinf(metres)
        metres[had_none] = np.nan_to_num(engine.doorsteps.steps(self._steps.xy[had_none]).metres, posinf=0)
        return metres


def _may_step_to(line: shapely.Geometry, doors: Floats, step_m: Floats) -> Bools:
    """Tell which points may step to a line, or to a link from one of its ends. Their steps have ended at `doors`."""
    # A point lies one step from its door, so a street that is nearer to it lies within two steps of that door.
    reach_m = 2 * step_m + REACH_M
    low, high = np.reshape(line.bounds, (2, 2))
    is_near = (step_m > 0) & (norm(doors - doors.clip(low, high)) <= reach_m)
    is_near[is_near] = shapely.distance(line, shapely.points(doors[is_near])) <= reach_m[is_near]
    return is_near


class _Squares:
    """A coarse grid over an engine's box. A place beyond the box counts in the nearest square."""

    def __init__(self, engine: Engine) -> None:
        self.side_m = max(SQUARE_CELLS * engine.lattice.cell_m, REACH_M)
        self._corner = np.array(engine.lattice.box[:2])
        self.shape = tuple(((engine.lattice.box[2:] - self._corner) // self.side_m + 1).astype(np.int64))

    def of(self, xy: Floats) -> tuple[Ints, Ints]:
        """Return the column and the row of each of some (N, 2) places."""
        square = ((xy - self._corner) // self.side_m).clip(0, np.subtract(self.shape, 1)).astype(np.int64)
        return square[:, 0], square[:, 1]
