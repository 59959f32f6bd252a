"""Matrices: one search for each point of the side that has fewer."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

import numpy as np

from ..geometry.ground import Ground
from ..model import Arrays, Box, Floats, Ints
from ..model.solver import Times
from ..progress import SILENT, Heartbeat, Progress
from ..storage.scenes import pack_scene, unpack_scene
from ..workers import Shared, workers_for
from .engines import Engines
from .estimate import SAMPLE_TRIPS, Sample, sample_trips, spread_out
from .spread import Spread, Targets, targets_at

SAMPLED_SEARCHES = 8
_MESSAGE = "Searching the terrain"


@dataclass(frozen=True)
class _Row:
    """What one search tells of each target."""

    minutes: Floats
    source: Ints
    length_m: Floats | None
    sample: Sample


@dataclass
class _Job:
    """What all the searches of a matrix share."""

    engines: Engines
    box: Box
    points: Floats  # that each search looks up
    reverse: bool
    limit: float
    nearest: int  # 0 for all
    lengths: bool
    _targets: Targets | None = None
    _joining: Lock = field(default_factory=Lock)

    def targets(self, progress: Progress) -> Targets:
        with self._joining:
            if self._targets is None:
                engine, progress = self.engines.over(self.box, progress, 0.5)
                self._targets = targets_at(engine, self.points, self.reverse, progress)
            return self._targets


def _search(job: _Job, sources: Floats, samples: int, progress: Progress = SILENT) -> _Row:
    engine, targets = job.engines.over(job.box, SILENT, 0)[0], job.targets(SILENT)
    spread = Spread(engine, sources, np.zeros(len(sources)), job.reverse, job.limit, targets, job.nearest).run(progress)
    found, lengths = spread.look_up(targets), None
    wanted = np.flatnonzero(np.isfinite(found.minutes))
    if job.nearest and len(wanted) > job.nearest:  # the search stopped before the others' times were final
        wanted = wanted[found.minutes[wanted] <= np.sort(found.minutes[wanted])[job.nearest - 1]]
    if job.lengths:
        lengths = np.full(len(targets.xy), np.nan)
        for point in wanted.tolist():
            progress(1, "Measuring the routes")
            track = spread.track(targets, found, point)
            lengths[point] = np.nan if track is None else track.metres
    sample = sample_trips(
        job.engines, spread, targets, found, wanted[spread_out(len(wanted), samples)], progress.part(1, 1)
    )
    return _Row(found.minutes, found.source, lengths, sample)


def time_blocks(
    engines: Engines,
    origins: Floats,
    destinations: Floats,
    nearest: int | None,
    limit: float,
    lengths: bool,
    executor: Any,
    progress: Progress,
) -> Iterator[tuple[Times, list[Sample]]]:
    """Runs of origins in their order, each with the samples of the error that came with it."""
    box, beat = engines.box_around(np.concatenate([origins, destinations]), limit), Heartbeat(progress, _MESSAGE)
    at_once = nearest == 1 and len(origins) > 1  # one search from all the destinations finds each origin's nearest
    reverse = at_once or len(destinations) < len(origins)
    sources, points = (destinations, origins) if reverse else (origins, destinations)
    job = _Job(engines, box, points, reverse, limit, 0 if reverse else nearest or 0, lengths)
    groups = [sources] if at_once else list(sources[:, None])
    sampled = set(spread_out(len(groups), SAMPLED_SEARCHES).tolist())
    samples = [SAMPLE_TRIPS // len(sampled) * (number in sampled) for number in range(len(groups))]
    rows: list[_Row] = []
    with ExitStack() as cleanup:
        workers, start = workers_for(executor, cleanup), 1 / (len(groups) + 2)
        if workers.is_parallel:
            shared = Shared(job, _pack_job, _unpack_job, Shared(engines, _pack_engines, _unpack_engines))
            found = workers.map(_search, shared, zip(groups, samples, strict=True), beat.pulse)
        else:
            job.targets(Progress(beat, 0, start))
            rest = Progress(beat, start, 1)
            found = (
                _search(job, group, count, rest.part(number / len(groups), (number + 1) / len(groups)))
                for number, (group, count) in enumerate(zip(groups, samples, strict=True))
            )
        for number, row in enumerate(found, 1):
            beat(start + (1 - start) * number / len(groups), _MESSAGE)
            rows.append(row)
            if not reverse and (len(rows) * len(points) >= 1 << 16 or number == len(groups)):
                yield _block(rows, lengths, transposed=False)
                rows = []
    if at_once:
        yield from _nearest_blocks(rows[0], len(destinations))
    elif reverse:
        yield _block(rows, lengths, transposed=True)


def _block(rows: list[_Row], lengths: bool, transposed: bool) -> tuple[Times, list[Sample]]:
    minutes = np.stack([row.minutes for row in rows], axis=int(transposed))
    measured = [row.length_m for row in rows if row.length_m is not None]
    length_m = np.stack(measured, axis=int(transposed)) if lengths else None
    return Times(minutes, length_m), [row.sample for row in rows]


def _nearest_blocks(row: _Row, destinations: int) -> Iterator[tuple[Times, list[Sample]]]:
    step = max((1 << 20) // destinations, 1)
    for first in range(0, len(row.minutes), step):
        some = np.s_[first : first + step, None]
        is_nearest = row.source[some] == np.arange(destinations)
        length_m = None if row.length_m is None else np.where(is_nearest, row.length_m[some], np.nan)
        yield Times(np.where(is_nearest, row.minutes[some], np.inf), length_m), [] if first else [row.sample]


def _pack_engines(engines: Engines) -> Arrays:
    meta, arrays = pack_scene(engines.scene)
    return arrays | {"meta": np.frombuffer(json.dumps(meta).encode(), dtype=np.uint8)}


def _unpack_engines(arrays: Arrays) -> Engines:
    scene = unpack_scene(json.loads(arrays["meta"].tobytes()), arrays)
    return Engines(scene, Ground(scene.obstacles))


def _pack_job(job: _Job) -> Arrays:
    return {"points": job.points, "numbers": np.array([*job.box, job.reverse, job.limit, job.nearest, job.lengths])}


def _unpack_job(arrays: Arrays, engines: Engines) -> _Job:
    west, south, east, north, reverse, limit, nearest, lengths = arrays["numbers"].tolist()
    return _Job(
        engines, (west, south, east, north), arrays["points"], bool(reverse), limit, int(nearest), bool(lengths)
    )
