"""The faces of seeded random lines, against those that GEOS finds."""

import numpy as np
import pytest
import shapely

from quickpath_core.exact.maps import crossings
from quickpath_core.exact.maps.faces import NO_LABEL, Faces
from quickpath_core.runtime.progress import SILENT


def random_lines(seed):
    """Squares and diamonds on a lattice, which nest, overlap and touch; loose ends; and copies a hair apart."""
    rng = np.random.default_rng(seed)
    shapes = np.array([[(1, 1), (-1, 1), (-1, -1), (1, -1)], [(1, 0), (0, 1), (-1, 0), (0, -1)]])
    rings = shapes[rng.integers(2, size=40)] * rng.choice([1, 1, 1, 2, 3, 9], (40, 1, 1))
    rings = 10.0 * (rings + rng.integers(0, 25, (40, 1, 2)))
    rings = np.concatenate([rings, rings[:8] + rng.normal(0, 2 * crossings.GRID, (8, 4, 2))])
    loose = rng.uniform(0, 250, (10, 2))
    start = np.vstack([rings.reshape(-1, 2), loose])
    return start, np.vstack([np.roll(rings, 1, axis=1).reshape(-1, 2), loose + rng.normal(0, 30, (10, 2))])


@pytest.mark.parametrize("seed", range(12))
def test_faces_and_their_unions_are_valid_and_fill_what_the_lines_enclose(seed, monkeypatch):
    monkeypatch.setattr(crossings, "SEGMENTS_AT_ONCE", 10)
    start, end = random_lines(seed)
    xy, edges = crossings.plane_graph(start, end, SILENT)
    assert shapely.multilinestrings(xy[edges]).is_simple

    faces = Faces(xy, edges, lambda: None)
    polygons = faces.polygons()
    expected = shapely.get_parts(shapely.polygonize(shapely.linestrings(xy[edges])))
    assert shapely.is_valid(polygons).all()
    np.testing.assert_allclose(np.sort(shapely.area(polygons)), np.sort(shapely.area(expected)), atol=1e-9)
    whole = shapely.union_all(shapely.linestrings(np.stack([start, end], axis=1)), grid_size=crossings.GRID)
    assert shapely.area(polygons).sum() == pytest.approx(shapely.polygonize([whole]).area, abs=0.1)

    label = np.random.default_rng(seed).choice([NO_LABEL, 3, 7, 7], len(polygons))
    labels, areas = faces.united(label)
    assert labels.tolist() == [3, 7]
    assert shapely.is_valid(areas).all()
    for one, area in zip(labels, areas, strict=True):
        assert area.equals(shapely.union_all(polygons[label == one]))
