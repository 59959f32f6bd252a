"""Beams: the regions of the plane from which a walk to a given vertex or segment can pay.

A wedge of a vertex's fan is a beam. So is each of the two bands of lines that cross a segment at the angle arccos α.
Either is the meet of two half-planes, so one small matrix product tests many points against many beams.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Floats, Ints
from .arrays import dot, offsets_of, rows
from .fans import Fans
from .layout import Layout
from .walking import SLACK


@dataclass(frozen=True)
class Beams:
    """B beams, grouped by their owner: a wedge's vertex, or the first end of a band's segment."""

    offsets: Ints  # (V + 1,) the beams of each vertex
    planes: Floats  # (B, 2, 3) a point is in the beam if planes @ (x, y, 1) ≥ 0; the normals are unit vectors
    item: Ints  # (B,) the wedge; for a band, ~(2 × segment + 1 if the band leans to the right going forward)
    pad: Floats  # (V,) the most by which a point on an owned segment is both nearer and dearer than the vertex


def build_beams(layout: Layout, fans: Fans) -> Beams:
    """The beams of all wedges, and of all segments that are worth joining."""
    segment = np.flatnonzero(layout.worth_joining)
    owner = np.concatenate([fans.vertex, layout.ends[segment, 0], layout.ends[segment, 0]])
    order = owner.argsort(kind="stable")
    place = np.empty(len(owner), dtype=np.intp)
    place[order] = np.arange(len(owner))
    wedges, bands = place[: len(fans.key)], place[len(fans.key) :].reshape(2, -1)

    planes = np.empty((len(owner), 2, 3))
    apex, first, last = rows(layout.xy, fans.vertex), fans.start, fans.start + fans.width
    planes[wedges, 0] = _half_planes(np.column_stack([-np.sin(first), np.cos(first)]), apex)
    planes[wedges, 1] = _half_planes(np.column_stack([np.sin(last), -np.cos(last)]), apex)
    forward, alpha = rows(layout.direction, segment), layout.alpha[segment, None]
    left = np.column_stack([-forward[:, 1], forward[:, 0]])
    for band, side in zip(bands, (1, -1), strict=True):
        # Across the band, whose lines run along α × forward + side × √(1 − α²) × left.
        across = np.sqrt(1 - alpha * alpha) * forward - side * alpha * left
        planes[band, 0] = _half_planes(across, rows(layout.start, segment))
        planes[band, 1] = _half_planes(-across, rows(layout.xy, layout.ends[segment, 1]))

    pad = np.zeros(len(layout.xy))
    np.maximum.at(pad, layout.ends[segment, 0], layout.length[segment] * (1 + way_back(layout, segment)))
    item = np.concatenate([np.arange(len(fans.key)), ~(2 * segment), ~(2 * segment + 1)]).astype(np.int32)
    return Beams(offsets_of(owner, len(layout.xy)), planes, item[order], pad)


def way_back(layout: Layout, segment: Ints) -> Floats:
    """The cost of a metre against the direction of open segments: beside a one-way road one walks."""
    return np.where(layout.two_way[segment], layout.alpha[segment], 1.0)


def _half_planes(normal: Floats, through: Floats) -> Floats:
    return np.column_stack([normal, SLACK - dot(normal, through)])
