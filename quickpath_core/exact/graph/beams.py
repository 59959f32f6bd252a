"""Beams: the regions of the plane from which a walk to a given vertex or segment can pay.

A wedge of a vertex's fan is a beam. So is each of the two bands of lines that cross a segment at the angle arccos α.
Either is the meet of two half-planes, so one small matrix product tests many points against many beams.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import offsets_of, rows, slices
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.directions import Sectors, sectors
from ...geometry.layout import Layout
from ...geometry.vectors import dot, heading, norm
from ...geometry.walking import SLACK
from .fans import JOIN, LEAVE, Fans
from .waypoints import Waypoints

OUT = LEAVE  # the bit of a walk's `way` that leads away from its start
BACK = JOIN  # the bit that leads towards its start
LEFT = 1
RIGHT = -1
BANDS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Bands:
    """The bands along some segments.

    Costs to and from a band's segment are bounded by way of one of its ends, the band's owner.
    """

    segment: Ints
    side: Ints  # LEFT or RIGHT: where its lines lean, going forward
    owner_end: Ints  # 0 or 1
    way: Ints  # OUT, BACK or both: the walks that it stands for
    back_alpha: Floats  # the cost of a metre from the segment to the owner


@dataclass(frozen=True)
class Beams:
    """B beams, grouped by the waypoint of their owner, which for a wedge is its vertex.

    A walk from p into a beam is dominated unless |p − centre| ≤ cost(p ↔ waypoint) + margin. For all of a waypoint's
    beams at once, that is |p − waypoint| ≤ cost(p ↔ waypoint) + pad.
    """

    planes: Floats  # (B, 2, 3) a point is in the beam if planes @ (x, y, 1) ≥ 0; the normals are unit vectors
    target: Floats  # (B, 3) centre and margin
    item: Ints  # (B,) the wedges are numbered first, and the bands after them
    ends: Ints  # (B, 2) the vertices of a band's segment, or twice that of a wedge
    towards: Sectors  # (B,) the directions of walks into the beam
    wedges: int  # how many there are
    bands: Bands
    offsets: Ints  # (waypoints + 1,)
    waypoint_xy: Floats  # (waypoints, 2)
    extent: Floats  # (waypoints,) how far from it a walk into one of its beams can end
    pad: Floats  # (waypoints,)


def build_beams(layout: Layout, fans: Fans, waypoints: Waypoints, *, riding: bool = False) -> Beams:
    """Return the beams of all wedges, and of all segments that are worth joining.

    One who is `riding` cannot walk back.
    """
    bands = _bands(layout, riding)
    band_owner = layout.ends[bands.segment, bands.owner_end]
    waypoint = waypoints.nearest[np.concatenate([fans.vertex, band_owner])]
    item = waypoint.argsort(kind="stable").astype(np.int32)
    place = np.empty(len(item), dtype=np.intp)
    place[item] = np.arange(len(item))
    wedge = place[: len(fans.key)]
    band = place[len(fans.key) :]

    planes = np.empty((len(item), 2, 3))
    target = np.empty((len(item), 3))
    towards = np.empty(len(item), np.uint64)
    planes[wedge], target[wedge], towards[wedge] = _wedge_shapes(layout, fans, waypoints)
    for some in slices(len(band), BANDS_AT_ONCE):
        here = band[some]
        part = select(bands, np.arange(*some.indices(len(band))))
        planes[here], target[here], towards[here] = _band_shapes(layout, part, waypoints.offset[band_owner[some]])

    waypoint = waypoint[item]
    waypoint_xy = rows(layout.xy, waypoints.vertex)
    offsets = offsets_of(waypoint, waypoints.size)
    (extent, pad) = np.zeros((2, waypoints.size))
    owns = np.flatnonzero(np.diff(offsets))
    distance = norm(target[:, :2] - rows(waypoint_xy, waypoint))
    pad[owns] = np.maximum.reduceat(distance + target[:, 2], offsets[owns])
    distance[band] += layout.length[bands.segment] / 2
    extent[owns] = np.maximum.reduceat(distance, offsets[owns]) + 1e-3
    ends = np.concatenate([np.tile(fans.vertex[:, None], 2), rows(layout.ends, bands.segment)], dtype=np.int32)
    return Beams(
        planes, target, item, rows(ends, item), towards, len(fans.key), bands, offsets, waypoint_xy, extent, pad
    )


def _wedge_shapes(layout: Layout, fans: Fans, waypoints: Waypoints) -> tuple[Floats, Floats, Sectors]:
    """Return the `planes`, `target` and `towards` of `Beams` for each wedge."""
    apex = rows(layout.xy, fans.vertex)
    first = fans.start
    last = fans.start + fans.width
    planes = [
        _half_planes(np.column_stack([-np.sin(first), np.cos(first)]), apex),
        _half_planes(np.column_stack([np.sin(last), -np.cos(last)]), apex),
    ]
    target = np.column_stack([apex, waypoints.offset[fans.vertex] + SLACK])
    return np.stack(planes, axis=1), target, sectors(first + np.pi, fans.width)


def _band_shapes(layout: Layout, bands: Bands, owner_offset: Floats) -> tuple[Floats, Floats, Sectors]:
    """Return the `planes`, `target` and `towards` of some bands, given the cost between each owner and its waypoint."""
    segment = bands.segment
    start = rows(layout.start, segment)
    end = rows(layout.xy, layout.ends[segment, 1])
    forward = rows(layout.direction, segment)
    alpha = layout.alpha[segment, None]
    left = np.column_stack([-forward[:, 1], forward[:, 0]])
    # Across the band, whose lines run along α × forward + side × √(1 − α²) × left.
    across = np.sqrt(1 - alpha * alpha) * forward - bands.side[:, None] * alpha * left
    planes = np.stack([_half_planes(across, start), _half_planes(-across, end)], axis=1)
    margin = owner_offset + layout.length[segment] * (0.5 + bands.back_alpha) + SLACK
    towards = sectors(heading(across) - np.pi / 2, 0) | sectors(heading(across) + np.pi / 2, 0)
    return planes, np.column_stack([(start + end) / 2, margin]), towards


def way_back(layout: Layout, segment: Ints) -> Floats:
    """Return the cost of a metre against the direction of open segments: beside a one-way road one walks."""
    return np.where(layout.two_way[segment], layout.alpha[segment], 1.0)


def _bands(layout: Layout, riding: bool) -> Bands:
    """Return the bands of a layout.

    A rider joins a one-way segment by its first end and leaves by its second, so each end owns one direction.
    """
    joined = np.flatnonzero(layout.worth_joining)
    is_split = ~layout.two_way[joined] & riding
    segment = np.concatenate([joined, joined[is_split]])
    owner_end = (np.arange(len(segment)) >= len(joined)).astype(np.int8)
    way = np.append(np.where(is_split, OUT, OUT | BACK), np.full(is_split.sum(), BACK)).astype(np.uint8)
    back_alpha = layout.alpha[segment] if riding else way_back(layout, segment)
    side = np.array([LEFT, RIGHT], dtype=np.int8).repeat(len(segment))
    return Bands(np.tile(segment, 2), side, np.tile(owner_end, 2), np.tile(way, 2), np.tile(back_alpha, 2))


def _half_planes(normal: Floats, through: Floats) -> Floats:
    return np.column_stack([normal, SLACK - dot(normal, through)])
