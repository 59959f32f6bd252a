"""Outlines between the centres of a grid's cells, by marching squares."""

from __future__ import annotations

import numpy as np

from ..arrays.types import Floats, Ints
from ..model.solver import NO_SOURCE

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])  # of a square, as (row, column), anticlockwise on the map


def contour_edges(
    label: Ints, minutes: Floats, first_row: Ints, first_column: Ints, limit: float
) -> tuple[Floats, Floats, Ints]:
    """Return the start and the end, as (row, column), of each edge between two labels, and the label on its left.

    `label` and `minutes` are (tiles, rows, columns). An edge beside NO_SOURCE lies where the time passes `limit`.
    """
    height = label.shape[1] - 1
    width = label.shape[2] - 1
    views = [np.s_[:, down : down + height, across : across + width] for down, across in CORNERS]
    tile, down, across = np.nonzero(np.any([label[view] != label[views[0]] for view in views[1:]], axis=0))
    corner = tile[:, None], down[:, None] + CORNERS[:, 0], across[:, None] + CORNERS[:, 1]
    labels = label[corner]
    minutes = minutes[corner]
    places = np.stack([first_row[tile, None] + corner[1], first_column[tile, None] + corner[2]], axis=-1)

    # Side k runs from corner k to the next. Both squares that share it must get the same bits, so measure it one way.
    first = [0, 1, 3, 0]
    last = [1, 2, 2, 3]
    with np.errstate(invalid="ignore", divide="ignore"):
        share = (limit - minutes[:, first]) / (minutes[:, last] - minutes[:, first])
    is_limit = (labels[:, first] == NO_SOURCE) | (labels[:, last] == NO_SOURCE)
    is_limit &= np.isfinite(minutes[:, first] + minutes[:, last])
    share = np.where(is_limit & np.isfinite(share), share, 0.5).clip(0.001, 0.999)
    crossing = places[:, first] + (places[:, last] - places[:, first]) * share[..., None]
    following = np.roll(labels, -1, axis=1)
    is_crossed = labels != following
    count = is_crossed.sum(axis=1)

    # With two crossings an edge joins them; with more, each is joined to a point in the middle.
    square, side = np.nonzero(is_crossed)
    is_pair = count[square] == 2
    partner = np.where(np.diff(square, prepend=-1) > 0, np.roll(side, -1), np.roll(side, 1))
    middle = (crossing * is_crossed[..., None]).sum(axis=1) / count[:, None]
    start = crossing[square, side]
    end = np.where(is_pair[:, None], crossing[square, partner], middle[square])
    edges = np.concatenate([start, end[~is_pair]]), np.concatenate([end, start[~is_pair]])
    left = np.append(labels[square, side], following[square, side][~is_pair])
    is_kept = left != NO_SOURCE
    return edges[0][is_kept], edges[1][is_kept], left[is_kept]
