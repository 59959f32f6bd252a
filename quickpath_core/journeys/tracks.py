"""Cutting a GPS track into journeys: at its stops, at its gaps, and at jumps that no traveller could make."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d, uniform_filter1d

from ..arrays.types import Bools, Floats, Ints
from ..geometry.vectors import norm

STOP_MINUTES = 5
STOP_RADIUS_M = 50.0
SHORTEST_JOURNEY_M = 200.0
# Each kind of stop is a stay of so many seconds, in a square of so many metres, with a path of so many metres or more.
STOPS = (
    (60 * STOP_MINUTES, STOP_RADIUS_M, 0.0),
    (60 * STOP_MINUTES, SHORTEST_JOURNEY_M, 600.0),  # under a roof the fixes zigzag, as those in a traffic jam do not
    (900, SHORTEST_JOURNEY_M, 0.0),
)
WAIT_S = 60  # a longer stay at either end of a journey is no part of it
STEADY_SHARE = 0.9  # of a journey's usual speed
GRID_S = 5  # a track is resampled at this interval, so that its fixes count by their time and not by their number
DRIFT_SHARE = 0.1  # of a tracker's longest step
GAP_INTERVALS = 2.5  # a tracker that is silent for so many of its usual intervals was switched off
LONGEST_INTERVAL_S = 4000
FASTEST_KMH = 200.0
SHORTEST_JUMP_M = 100.0
LONGEST_DRIFT_M = 300.0  # a track is cut at a lasting jump that is longer than this
# A step that takes under SUDDEN_S is also a jump if it is over SUDDEN_KMH, and SUDDEN_FACTOR times as quick as all but
# two of the steps around it. Those two are the way out to a stray fix and the way back.
SUDDEN_S = 150
SUDDEN_KMH = 60.0
SUDDEN_FACTOR = 3.0
STEPS_AROUND = 10
LONGEST_STRAY_S = 120


@dataclass(frozen=True)
class Fixes:
    """N positions of a track, in the order of their recording."""

    xy: Floats  # (N, 2) in metres
    seconds: Floats  # (N,)
    rows: Ints  # (N,) in the track as it was read

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: slice | Ints | Bools) -> Fixes:
        return Fixes(self.xy[which], self.seconds[which], self.rows[which])

    @property
    def step_m(self) -> Floats:
        """The metres from each fix to the next."""
        return norm(np.diff(self.xy, axis=0))

    @property
    def step_s(self) -> Floats:
        """The seconds from each fix to the next."""
        return np.abs(np.diff(self.seconds))

    def cut(self, is_break: Bools) -> list[Fixes]:
        """Return the parts that remain without the steps that are breaks."""
        return [self[part] for part in np.split(np.arange(len(self)), np.flatnonzero(is_break) + 1)]

    def at(self, seconds: Floats) -> Floats:
        """Return the positions at other times, on the straight lines between the fixes."""
        return np.column_stack([np.interp(seconds, self.seconds, axis) for axis in self.xy.T])

    def smoothed(self, window_s: float) -> Fixes:
        """Return the running median every `GRID_S`. It removes drift, and leaves steady travel where it is."""
        seconds = np.arange(self.seconds[0], self.seconds[-1] + GRID_S, GRID_S)
        size = int(window_s / GRID_S) + 1
        xy = np.column_stack([median_filter(axis, size, mode="nearest") for axis in self.at(seconds).T])
        return Fixes(xy, seconds, np.arange(len(seconds)))


def cut_track(track: Fixes) -> tuple[list[Fixes], int]:
    """Return the journeys of a track, and the number of its steps that were impossible jumps."""
    journeys: list[Fixes] = []
    jumps = 0
    for run in _forward_runs(track):
        is_jump = _jumps(run)
        jumps += int(is_jump.sum())
        sound = run[~_strays(run, is_jump)]
        is_leap = _jumps(sound) & (sound.step_m > LONGEST_DRIFT_M)
        for part in sound.cut(is_leap | _gaps(sound)):
            journeys += _between_stops(part)
    return journeys, jumps


def _forward_runs(track: Fixes) -> Iterator[Fixes]:
    """Yield the parts in which the clock runs forward, with one fix for each second."""
    if (np.diff(track.seconds) <= 0).all():  # some trackers list the newest fix first
        track = track[::-1]
    before = track.seconds[:-2]
    own = track.seconds[1:-1]
    after = track.seconds[2:]
    is_misdated = np.zeros(len(track), dtype=bool)
    is_misdated[1:-1] = (before <= after) & ((own < before) | (own > after))
    track = track[~is_misdated]
    for run in track.cut(np.diff(track.seconds) < 0):
        yield run[np.unique(np.floor(run.seconds), return_index=True)[1]]


def _jumps(fixes: Fixes) -> Bools:
    """Return which steps are too quick to be travel."""
    if len(fixes) < 2:
        return np.zeros(0, dtype=bool)
    kmh = 3.6 * fixes.step_m / fixes.step_s
    around = sliding_window_view(np.pad(kmh, STEPS_AROUND), 2 * STEPS_AROUND + 1)
    third_quickest = np.sort(around, axis=1)[:, -3]
    is_sudden = (fixes.step_s < SUDDEN_S) & (kmh > SUDDEN_KMH) & (kmh > SUDDEN_FACTOR * third_quickest)
    is_sudden &= len(kmh) > 2
    return (fixes.step_m > SHORTEST_JUMP_M) & ((kmh > FASTEST_KMH) | is_sudden)


def _strays(fixes: Fixes, is_jump: Bools) -> Bools:
    """Return which fixes are cut off by jumps, alone or as a short burst beside longer parts."""
    parts = fixes.cut(is_jump)
    is_stray = np.zeros(len(parts), dtype=bool)
    for number, part in enumerate(parts):
        beside = [len(parts[other]) for other in (number - 1, number + 1) if 0 <= other < len(parts)]
        is_burst = np.ptp(part.seconds) <= LONGEST_STRAY_S and len(part) < min(beside, default=0)
        is_stray[number] = len(part) == 1 or is_burst
    return np.repeat(is_stray, [len(part) for part in parts])


def _gaps(fixes: Fixes) -> Bools:
    """Return the steps in which the recording broke off, or in which a tracker with rare fixes only drifted."""
    step_s = fixes.step_s
    step_m = fixes.step_m
    is_moving = step_m > STOP_RADIUS_M
    # Many trackers report less often while they are parked.
    usual_s = min(np.median(step_s), np.median(step_s[is_moving])) if is_moving.any() else 0
    is_drift = step_m < min(LONGEST_DRIFT_M, DRIFT_SHARE * step_m.max(initial=0))
    allowed_s = np.where(is_drift, 0, GAP_INTERVALS * usual_s)
    return step_s >= np.clip(allowed_s, 60 * STOP_MINUTES, LONGEST_INTERVAL_S)


def _between_stops(fixes: Fixes) -> Iterator[Fixes]:
    """Yield the journeys of an unbroken recording, with their positions freed of drift."""
    if len(fixes) < 2:
        return
    smooth = fixes.smoothed(60 * STOP_MINUTES)
    middles = (fixes.seconds[:-1] + fixes.seconds[1:]) / 2
    path_m = norm(np.diff(fixes.at(smooth.seconds), axis=0, prepend=fixes.xy[:1]))
    is_stopped = _stopped_steps(smooth, path_m)[np.searchsorted(smooth.seconds, middles) - 1]
    for part in fixes.cut(is_stopped):
        if len(part) < 2:
            continue
        journey = _after_waiting(_after_waiting(part)[::-1])[::-1]
        xy = journey.smoothed(WAIT_S).at(journey.seconds)
        xy[-1] = journey.xy[-1]
        if norm(xy - xy[0]).max() >= SHORTEST_JOURNEY_M:
            yield Fixes(xy, journey.seconds, journey.rows)


def _stopped_steps(smooth: Fixes, path_m: Floats) -> Bools:
    """Return which steps of a smoothed track belong to a stop. `path_m` are the steps' lengths before smoothing."""
    is_stopped = np.zeros(len(smooth), dtype=bool)
    for seconds, side_m, least_path_m in STOPS:
        half = seconds // GRID_S // 2
        size = 2 * half + 1
        extent = maximum_filter1d(smooth.xy, size, axis=0) - minimum_filter1d(smooth.xy, size, axis=0)
        is_middle = extent.max(axis=1) <= side_m
        if least_path_m:
            is_middle &= size * uniform_filter1d(path_m, size) >= least_path_m
        is_middle[:half] = False
        is_middle[-half:] = False
        is_stopped |= maximum_filter1d(is_middle, size)
    is_stopped = is_stopped[:-1] & is_stopped[1:]

    # A stop's square also holds the last metres before it and the first after it. Those steps go back to the journey.
    step_m = smooth.step_m
    for stopped, metres in ((is_stopped, step_m), (is_stopped[::-1], step_m[::-1])):
        for outside in np.flatnonzero(~stopped[:-1] & stopped[1:]):
            step = outside + 1
            while step < len(metres) and metres[step] > metres[outside] / 2 > 0:
                stopped[step] = False
                step += 1
    return is_stopped


def _after_waiting(fixes: Fixes) -> Fixes:
    """Return the fixes from the end of any wait at their start. For a wait at their end, pass them in reverse."""
    elapsed = np.abs(fixes.seconds - fixes.seconds[0])
    place = np.median(fixes.xy[elapsed < WAIT_S / 2], axis=0)
    is_near = (norm(fixes.xy - place) <= STOP_RADIUS_M) & (elapsed <= 60 * STOP_MINUTES)
    if (elapsed[is_near] > WAIT_S).any():
        fixes = fixes[np.flatnonzero(is_near)[-1] :]
    if len(fixes) < 3 or fixes.step_s[0] < WAIT_S:
        return fixes
    # A long first step may hide a wait if it is slow. If the other steps are short, its first fix is an old one.
    speed = fixes.step_m / fixes.step_s
    is_slow = speed[0] < STEADY_SHARE * np.median(speed[1:])
    is_stale = fixes.step_s[0] > GAP_INTERVALS * np.median(fixes.step_s[1:])
    return fixes[1:] if is_slow or is_stale else fixes
