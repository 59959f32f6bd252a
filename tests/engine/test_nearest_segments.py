import numpy as np
import pytest
import shapely

from quickpath_core.geometry import nearest
from quickpath_core.geometry.nearest import NearestSegments


@pytest.mark.parametrize("seed", range(20))
def test_the_spots_are_those_of_trying_every_segment(seed, monkeypatch):
    monkeypatch.setattr(nearest, "POINTS_AT_ONCE", 64)
    random = np.random.default_rng(seed)
    start = random.integers(-30, 30, (80, 2)) * 10.0  # whole numbers give equally near segments
    end = start + random.choice([-2, -1, 1, 2], (80, 2)) * random.choice([0.25, 10, 300], (80, 1), p=[0.5, 0.45, 0.05])
    xy = np.concatenate([random.integers(-60, 60, (150, 2)) * 5.0, random.normal(0, 20_000, (30, 2)), start, end])
    lines = shapely.linestrings(np.stack([start, end], axis=1))
    points = shapely.points(xy)
    every = shapely.distance(points[:, None], lines)

    metres, spots = NearestSegments(start, end).to(xy)
    assert metres == pytest.approx(every.min(axis=1), abs=1e-9)
    point, segment = np.nonzero(every <= every.min(axis=1, keepdims=True) + 1e-8)
    assert len(point) > len(xy)
    assert (spots.point.tolist(), spots.segment.tolist()) == (point.tolist(), segment.tolist())
    assert spots.position == pytest.approx(shapely.line_locate_point(lines[segment], points[point]), abs=1e-9)


@pytest.mark.parametrize(("segments", "points"), [(0, 2), (2, 0), (0, 0)])
def test_no_segments_or_no_points(segments, points):
    metres, spots = NearestSegments(np.zeros((segments, 2)), np.ones((segments, 2))).to(np.zeros((points, 2)))
    assert metres.tolist() == [np.inf] * points and not len(spots.point)
