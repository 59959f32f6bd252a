"""Where lines run along other lines, whichever way each is drawn and wherever each is split."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..arrays.records import select
from ..arrays.types import Floats, Geometries, Ints
from .vectors import norm
from .walking import road_frame

PARALLEL = 0.7  # the least cosine of the angle between two segments that run along each other
WHOLE = 0.9  # the share of a line that counts as all of it
SLENDER = 100  # a part of a line must be this many times as long as it is far away, which a fork is not


@dataclass(frozen=True)
class Overlaps:
    """N stretches of lines, each of which runs along one guide line."""

    line: Ints
    guide: Ints
    start: Floats  # metres along the line
    stop: Floats

    @property
    def length(self) -> Floats:
        """(N,) the length of each stretch."""
        return self.stop - self.start


@dataclass(frozen=True)
class _Segments:
    """The N straight pieces of some lines."""

    line: Ints
    start: Floats  # (N, 2)
    end: Floats  # (N, 2)
    along: Floats  # metres from the line's first point to `start`

    @classmethod
    def of(cls, lines: Geometries) -> _Segments:
        xy, line = shapely.get_coordinates(lines, return_index=True)
        step = norm(np.diff(xy, axis=0))
        first = np.flatnonzero((np.diff(line) == 0) & (step > 0))
        reached = pd.Series(step[first]).groupby(line[first]).cumsum().to_numpy()
        return cls(line[first], xy[first], xy[first + 1], reached - step[first])

    def shapes(self) -> Geometries:
        return shapely.linestrings(np.stack([self.start, self.end], axis=1))


def overlaps(lines: Geometries, guides: Geometries, tolerance_m: float) -> Overlaps:
    """The stretches of the lines that stay within the tolerance of a guide. A crossing or a fork gives no stretch."""
    near = np.unique(shapely.STRtree(guides).query(lines, predicate="dwithin", distance=tolerance_m)[0])
    pieces = _beside(_Segments.of(lines[near]), _Segments.of(guides), tolerance_m)
    pieces = pieces.sort_values(["line", "guide", "start"])
    reached = pieces.groupby(["line", "guide"])["stop"].cummax()
    before = reached.groupby([pieces["line"], pieces["guide"]]).shift(fill_value=-np.inf)
    # The outer side of a bend leaves a hole between two pieces.
    run = (pieces["start"] > before + 2 * tolerance_m).cumsum()
    runs = pieces.groupby(run).agg({"line": "first", "guide": "first", "start": "min", "stop": "max", "apart": "max"})
    found = Overlaps(near[runs["line"].to_numpy()], *(runs[name].to_numpy() for name in ("guide", "start", "stop")))

    shorter = np.minimum(shapely.length(lines[found.line]), shapely.length(guides[found.guide]))
    is_long = found.length > np.maximum(2 * tolerance_m, SLENDER * runs["apart"].to_numpy())
    return select(found, np.flatnonzero(is_long | (found.length >= WHOLE * shorter)))


def _beside(segments: _Segments, guides: _Segments, tolerance_m: float) -> pd.DataFrame:
    """The part of each segment that lies beside a segment of a guide, and how far `apart` the two are at most."""
    own, other = shapely.STRtree(guides.shapes()).query(segments.shapes(), predicate="dwithin", distance=tolerance_m)
    segments = select(segments, own)
    guides = select(guides, other)
    length = norm(segments.end - segments.start)
    direction = (segments.end - segments.start) / length[:, None]
    first, first_offset = road_frame(guides.start, segments.start, direction)
    last, last_offset = road_frame(guides.end, segments.start, direction)
    is_parallel = abs(last - first) >= PARALLEL * norm(guides.end - guides.start)
    low = np.minimum(first, last).clip(0, length)
    high = np.maximum(first, last).clip(0, length)
    drift = (last_offset - first_offset) / np.where(is_parallel, last - first, 1)
    apart = np.maximum(abs(first_offset + drift * (low - first)), abs(first_offset + drift * (high - first)))
    columns = {
        "line": segments.line,
        "guide": guides.line,
        "start": segments.along + low,
        "stop": segments.along + high,
        "apart": apart,
    }
    return pd.DataFrame(columns)[is_parallel & (high > low) & (apart <= tolerance_m)]
