"""Polygons from the edges of cells."""

import numpy as np
import pytest
import shapely

from quickpath_core.geometry.faces import cell_edges, faces


@pytest.mark.parametrize("seed", range(5))
def test_each_label_gets_exactly_its_cells(seed):
    labels = np.random.default_rng(seed).choice(3, (14, 17), p=[0.2, 0.65, 0.15])  # 0 is no polygon
    edges = [cell_edges(labels == label) for label in (1, 2)]
    polygons, edge = faces(*(np.concatenate(ends) for ends in zip(*edges, strict=True)))
    assert shapely.is_valid(polygons).all()
    row, column = np.indices(labels.shape) + 0.5
    holds = shapely.contains_xy(polygons[:, None, None], column, row)
    np.testing.assert_array_equal(np.tensordot(1 + (edge >= len(edges[0][0])), holds, 1), labels)
