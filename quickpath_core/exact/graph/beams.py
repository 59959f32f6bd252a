"""Beams: the regions of the plane from which a walk to a given vertex or segment can pay.

A wedge of a vertex's fan is a beam. So is each of the two bands of lines that cross a segment at the angle arccos α.
Either is the meet of two half-planes, so one small matrix product tests many points against many beams.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import dot, heading, norm, offsets_of, rows
from ...geometry.layout import Layout
from ...geometry.walking import SLACK
from ...model import Floats, Ints
from .compass import Sectors, sectors
from .fans import Fans
from .landmarks import Landmarks


@dataclass(frozen=True)
class Beams:
    """B beams, grouped by the landmark of their owner: a wedge's vertex, or the first end of a band's segment.

    A walk from p into a beam is dominated unless |p − centre| ≤ cost(p ↔ landmark) + margin. For all of a landmark's
    beams at once, that is |p − landmark| ≤ cost(p ↔ landmark) + pad.
    """

    planes: Floats  # (B, 2, 3) a point is in the beam if planes @ (x, y, 1) ≥ 0; the normals are unit vectors
    target: Floats  # (B, 3) centre and margin
    item: Ints  # (B,) the wedge; for a band, ~(2 × segment + 1 if the band leans to the right going forward)
    towards: Sectors  # (B,) the directions of walks into the beam
    offsets: Ints  # (landmarks + 1,)
    landmark_xy: Floats  # (landmarks, 2)
    extent: Floats  # (landmarks,) how far from it a walk into one of its beams can end
    pad: Floats  # (landmarks,)


def build_beams(layout: Layout, fans: Fans, landmarks: Landmarks) -> Beams:
    """The beams of all wedges, and of all segments that are worth joining."""
    segment = np.flatnonzero(layout.worth_joining)
    owner = np.concatenate([fans.vertex, layout.ends[segment, 0], layout.ends[segment, 0]])
    landmark = landmarks.nearest[owner]
    order = landmark.argsort(kind="stable")
    place = np.empty(len(owner), dtype=np.intp)
    place[order] = np.arange(len(owner))
    wedges, bands = place[: len(fans.key)], place[len(fans.key) :].reshape(2, -1)

    planes, target = np.empty((len(owner), 2, 3)), np.empty((len(owner), 3))
    apex, first, last = rows(layout.xy, fans.vertex), fans.start, fans.start + fans.width
    planes[wedges, 0] = _half_planes(np.column_stack([-np.sin(first), np.cos(first)]), apex)
    planes[wedges, 1] = _half_planes(np.column_stack([np.sin(last), -np.cos(last)]), apex)
    target[wedges] = np.column_stack([apex, landmarks.offset[fans.vertex] + SLACK])
    towards = np.empty(len(owner), dtype=np.uint64)
    towards[wedges] = sectors(first + np.pi, fans.width)

    start, end = rows(layout.start, segment), rows(layout.xy, layout.ends[segment, 1])
    forward, alpha = rows(layout.direction, segment), layout.alpha[segment, None]
    left = np.column_stack([-forward[:, 1], forward[:, 0]])
    margin = (
        landmarks.offset[layout.ends[segment, 0]] + layout.length[segment] * (0.5 + way_back(layout, segment)) + SLACK
    )
    for band, side in zip(bands, (1, -1), strict=True):
        # Across the band, whose lines run along α × forward + side × √(1 − α²) × left.
        across = np.sqrt(1 - alpha * alpha) * forward - side * alpha * left
        planes[band, 0], planes[band, 1] = _half_planes(across, start), _half_planes(-across, end)
        towards[band] = sectors(heading(across) - np.pi / 2, 0) | sectors(heading(across) + np.pi / 2, 0)
        target[band] = np.column_stack([(start + end) / 2, margin])

    landmark, landmark_xy, (extent, pad) = (
        landmark[order],
        rows(layout.xy, landmarks.vertex),
        np.zeros((2, landmarks.size)),
    )
    offsets = offsets_of(landmark, landmarks.size)
    owns = np.flatnonzero(np.diff(offsets))
    distance = norm(target[:, :2] - rows(landmark_xy, landmark))
    pad[owns] = np.maximum.reduceat(distance + target[:, 2], offsets[owns])
    distance[bands] += layout.length[segment] / 2
    extent[owns] = np.maximum.reduceat(distance, offsets[owns]) + 1e-3
    item = np.concatenate([np.arange(len(fans.key)), ~(2 * segment), ~(2 * segment + 1)]).astype(np.int32)
    return Beams(planes, target, item[order], towards, offsets, landmark_xy, extent, pad)


def way_back(layout: Layout, segment: Ints) -> Floats:
    """The cost of a metre against the direction of open segments: beside a one-way road one walks."""
    return np.where(layout.two_way[segment], layout.alpha[segment], 1.0)


def _half_planes(normal: Floats, through: Floats) -> Floats:
    return np.column_stack([normal, SLACK - dot(normal, through)])
