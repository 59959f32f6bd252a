"""From tracks to routes: straightened, and timed on the source data."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays.idioms import batches, run_starts
from ...geometry.vectors import cross, dot, norm
from ...model.solver import OFFROAD, Profile, Route
from ...runtime.progress import Heartbeat, Progress
from ..graph.engine import DOORSTEP, ON_FOOT, Engine
from ..grid.slope import minutes_for
from ..land.land import FINE, ROUGH
from ..searches.tracks import Track
from .straighten import straighten

STEPS_AT_ONCE = 5000  # off the roads, since only those are straightened
SHORTEST_M = 1e-6
_MESSAGE = "Straightening the paths"


def finish(engine: Engine, tracks: Sequence[Track | None], progress: Progress) -> list[Route | None]:
    """Straighten and time each track, which must run as the traveller does."""
    routes: list[Route | None] = [None] * len(tracks)
    given = [(row, without_idle_steps(track)) for row, track in enumerate(tracks) if track is not None]
    beat = Heartbeat(progress, _MESSAGE)
    walked = np.array([1 + np.count_nonzero(track.way == ON_FOOT) for _, track in given], dtype=np.int64)
    for some in batches(walked, STEPS_AT_ONCE):
        beat(some.start / len(given), _MESSAGE)
        parts = [_parts(track) for _, track in given[some]]
        walks = [part.xy for each in parts for part in each if part.way[0] == ON_FOOT]
        straight = iter(straighten(engine.land, engine.linker.clear, walks, engine.lattice.cell_m, beat.pulse))
        for (row, _), each in zip(given[some], parts, strict=True):
            beat.pulse()
            each = [Track.walk(*next(straight)) if part.way[0] == ON_FOOT else part for part in each]
            xy = np.concatenate([each[0].xy[:1], *(part.xy[1:] for part in each)])
            routes[row] = _timed(engine, Track(xy, np.concatenate([part.way for part in each])))
    return routes


def as_found(engine: Engine, track: Track) -> Route:
    """Return a track's route, not straightened and roughly timed, to tell what ground it crosses."""
    return _timed(engine, without_idle_steps(track), ROUGH)


def without_idle_steps(track: Track) -> Track:
    """Drop a track's steps that go nowhere. A track that goes nowhere at all keeps one step."""
    # Between two points on one piece of road, a search goes by way of an end of the piece.
    needless = np.flatnonzero((track.way[1:] == track.way[:-1]) & (track.way[1:] >= 0)) + 1
    track = Track(np.delete(track.xy, needless, axis=0), np.delete(track.way, needless))
    moves = np.flatnonzero(norm(np.diff(track.xy, axis=0)) > SHORTEST_M)
    if not len(moves):
        return Track.walk(track.xy[0], track.xy[-1])
    return Track(np.concatenate([track.xy[:1], track.xy[moves[1:]], track.xy[-1:]]), track.way[moves])


def _parts(track: Track) -> list[Track]:
    """Return the runs of steps on the roads and off them."""
    bounds = [*np.flatnonzero(run_starts(track.way == ON_FOOT)), len(track.way)]
    return [Track(track.xy[first : stop + 1], track.way[first:stop]) for first, stop in pairwise(bounds)]


def _timed(engine: Engine, track: Track, parts: int = FINE) -> Route:
    ways = engine.ways
    start = track.xy[:-1]
    end = track.xy[1:]
    count = len(track.way)
    off = np.flatnonzero(track.way < 0)
    on = np.flatnonzero(track.way >= 0)
    way = track.way[on]
    side = (dot(end[on] - start[on], ways.end[way] - ways.start[way]) < 0).astype(np.intp)
    road = np.full(count, OFFROAD)
    riding = np.zeros(count, dtype=bool)
    road[on] = ways.row[way]
    riding[on] = ways.riding[way, side]

    walked = engine.land.pieces(start[off], end[off], parts)
    driven = ways.pieces(engine.land, way, start[on], end[on], parts)
    run = ways.run[way]
    kmh = ways.kmh[run, side][driven.step]
    mode = ways.mode[run, side][driven.step]
    on_road = minutes_for(driven.metres, kmh) * engine.land.slopes.by_mode(
        driven.slope, mode, kmh, ways.push_kmh[run][driven.step]
    )
    off_road = walked.minutes(engine.land.slopes)
    is_doorstep = track.way[off[walked.step]] == DOORSTEP
    off_road[is_doorstep] = minutes_for(walked.metres[is_doorstep], np.array(engine.scene.offroad_speed))
    step = np.append(off[walked.step], on[driven.step])
    order = step.argsort(kind="stable")
    metres, height, rise = (
        np.append(getattr(walked, name), getattr(driven, name))[order] for name in ("metres", "height", "rise")
    )
    step = step[order]
    minutes = np.append(off_road, on_road)[order]

    # The pieces of a straight road become one step again.
    along = end - start
    turns = abs(cross(along[:-1], along[1:])) > 1e-7 * norm(along[:-1]) * norm(along[1:])
    begins = run_starts(road) | run_starts(riding) | np.append(True, turns | (dot(along[:-1], along[1:]) <= 0))
    first = np.flatnonzero(begins)
    step = (begins.cumsum() - 1)[step]
    step_minutes = np.bincount(step, minutes)
    step_metres = np.bincount(step, metres)
    speed = np.divide(
        0.06 * step_metres, step_minutes, np.full(len(first), engine.scene.offroad_speed), where=step_minutes > 0
    )
    is_ride = engine.ride is not None and riding.any()
    return Route(
        xy=track.xy[np.append(first, count)],
        minutes=step_minutes.astype(float),
        road=road[first],
        speed_kmh=speed,
        riding=riding[first],
        wait_minutes=engine.scene.trip.boarding_minutes if is_ride else 0.0,
        waits_at=int(riding[first].argmax()),
        profile=Profile(
            step, metres, minutes, None if engine.land.is_level else np.append(height, height[-1] + rise[-1])
        ),
    )
