"""The tasks of a matrix, and what they share, in this process or on workers."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from threading import Event, Lock

import numpy as np

from ...arrays.types import Arrays, Box, Floats, Ints
from ...geometry.ground import Ground
from ...runtime.memory import hand_back, require
from ...runtime.progress import SILENT, Progress
from ...runtime.workers import Shared
from ...storage.scenes import pack_scene, unpack_scene
from ...words.messages import Text
from ..graph.engine import Engine, Ride
from ..graph.engines import Engines
from ..grid.trees import Trees
from ..routes.estimate import Sample, sample_trips, spread_out
from ..searches.spread import Spread
from ..searches.targets import BYTES_PER_TARGET, Targets, targets_at
from .by_roads import Exits, exits_of, times_from

MANY_TARGETS = 1000  # with more, a search that has a limit runs up to it, and then looks only at those near


@dataclass(frozen=True)
class Row:
    """The results of one search for the targets that it reached."""

    target: Ints
    minutes: Floats
    source: Ints
    length_m: Floats | None
    sample: Sample


class _StoppedError(Exception):
    """Nobody waits for this task any more."""


@dataclass
class Job:
    """A set of searches in one direction that look up the same points."""

    engines: Engines
    box: Box
    points: Floats
    reverse: bool
    limit: float
    lengths: bool
    exits: Exits | None = None  # of the points, for trips by way of the roads
    threads: int = 1  # for each search
    trees: Trees = field(default_factory=Trees)
    stopped: Event = field(default_factory=Event)
    pulse: Callable[[], None] | None = None  # for tasks that run in the caller's thread
    _targets: Targets | None = None
    _joining: Lock = field(default_factory=Lock)

    @property
    def engine(self) -> Engine:
        return self.engines.over(self.box, SILENT, 0)[0]

    @property
    def ride(self) -> Ride:
        if (ride := self.engine.ride) is None:
            raise ValueError("The trip has no ride.")
        return ride

    def targets(self, progress: Progress) -> Targets:
        """Return the points, which are joined to the nodes on first use."""
        with self._joining:
            if self._targets is None:
                work = f"Looking up {len(self.points):,} points"
                require(BYTES_PER_TARGET * len(self.points), work, Text("Give fewer, or sum them by `demand_cell_m`."))
                self._targets = targets_at(self.engine, self.points, self.reverse, progress)
                hand_back()
            return self._targets

    def stoppable(self) -> Progress:
        """Return a progress reporter for a task, which stops the task when the job ends."""

        def check(fraction: float, message: str) -> None:
            if self.stopped.is_set():
                raise _StoppedError
            if self.pulse is not None:
                self.pulse()

        return Progress(check)


def search_row(
    job: Job, sources: Floats, nearest: int, samples: int, only: Ints | None = None, progress: Progress | None = None
) -> Row:
    """Run one search, as far as the `nearest` quickest targets, or with 0 as far as all.

    It may look at `only` some of the targets.
    """
    engine = job.engine
    progress = progress or job.stoppable()
    points = np.arange(len(job.points)) if only is None else only
    still = progress.part(0, 0)
    targets = job.targets(still) if only is None else targets_at(engine, job.points[only], job.reverse, still)
    runs_to_limit = only is None and job.limit < np.inf and len(points) > MANY_TARGETS and not nearest
    sought = None if runs_to_limit else targets
    spread = Spread(engine, sources, np.zeros(len(sources)), job.reverse, job.limit, sought, nearest)
    spread.trees = job.trees
    spread.threads = job.threads
    spread.run(progress)
    if runs_to_limit:
        points, targets = spread.near(targets)

    found = spread.look_up(targets)
    lengths = None
    wanted = np.flatnonzero(np.isfinite(found.minutes))
    if nearest and len(wanted) > nearest:  # the search stopped before the others' times were final
        wanted = wanted[found.minutes[wanted] <= np.sort(found.minutes[wanted])[nearest - 1]]
    if job.lengths:
        lengths = np.full(len(wanted), np.nan)
        for number, point in enumerate(wanted.tolist()):
            progress(1, "Measuring the routes")
            track = spread.track(targets, found, point)
            lengths[number] = np.nan if track is None else track.metres
    examined = wanted[spread_out(len(wanted), samples)]
    sample = sample_trips(job.engines, spread, targets, found, examined, progress.part(1, 1))
    spread.release()
    source = found.source[wanted].astype(np.int32)
    return Row(points[wanted].astype(np.int32), found.minutes[wanted], source, lengths, sample)


def find_exits(job: Job, destination: int) -> Exits:
    """Find the exits of one of the job's points."""
    return exits_of(job.engine, job.ride, job.points[destination], job.limit, job.trees, job.stoppable())


def row_by_roads(job: Job, origin: Floats) -> tuple[Floats, Floats]:
    """Return the times of `times_from`, from one origin to the job's points."""
    if job.exits is None:
        raise ValueError("The exits have not been found.")
    progress = job.stoppable()
    return times_from(job.engine, job.ride, origin, job.targets(progress), job.exits, job.limit, job.trees, progress)


def share_engines(engines: Engines) -> Shared:
    """Make the engines available to tasks. A worker gets the scene, and prepares it itself."""
    return Shared(engines, _pack_engines, _unpack_engines, key=engines.key)


def share_job(job: Job, engines: Shared) -> Shared:
    """Make the job, as it is now, available to tasks."""
    return Shared(job, _pack_job, _unpack_job, engines)


def _pack_engines(engines: Engines) -> Arrays:
    meta, arrays = pack_scene(engines.scene)
    return arrays | {"meta": np.frombuffer(json.dumps(meta).encode(), dtype=np.uint8)}


def _unpack_engines(arrays: Arrays) -> Engines:
    scene = unpack_scene(json.loads(arrays["meta"].tobytes()), arrays)
    return Engines(scene, Ground(scene.obstacles))


def _pack_job(job: Job) -> Arrays:
    exits = {} if job.exits is None else vars(job.exits)
    return {"points": job.points, "numbers": np.array([*job.box, job.reverse, job.limit, job.lengths]), **exits}


def _unpack_job(arrays: Arrays, engines: Engines) -> Job:
    west, south, east, north, reverse, limit, lengths = arrays["numbers"].tolist()
    exits = Exits(*(arrays[each.name] for each in fields(Exits))) if "node" in arrays else None
    return Job(engines, (west, south, east, north), arrays["points"], bool(reverse), limit, bool(lengths), exits)
