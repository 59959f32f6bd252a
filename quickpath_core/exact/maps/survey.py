"""Where labels may meet, and what it takes to trace their borders there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.records import select
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.boxes import grown
from ...model.frame import box_around
from ...runtime.progress import Progress
from .blocks import Blocks, overlaps, square_around
from .ends import Follower
from .evaluator import Evaluator
from .lookup import Atlas
from .rays import Intervals, Rays, Shadows, rays_of
from .reach import Reach, worth_dividing
from .sightlines import Sightlines

FINDING = "Finding the boundaries"


@dataclass(frozen=True)
class Contest:
    """The intervals of the wavelets that mixed blocks list, and a follower whose atlas holds all their ground."""

    follower: Follower
    rays: Rays
    intervals: Intervals


@dataclass(frozen=True)
class Survey:
    """A box, divided into plain blocks, which list wavelets of one label only, and mixed ones."""

    plain: Floats  # (P, 4) the plain blocks, but for those that contested wavelets fill
    plain_label: Ints
    contest: Contest | None  # None if no block is mixed


def survey(
    evaluator: Evaluator, shadows: Shadows, label: Ints, box: Box, tolerance: float, progress: Progress
) -> Survey:
    """Divide the blocks of the box while they are mixed, and then all blocks while they list a contested wavelet."""
    # The root holds every wavelet, so that the second pass can go on from the leaves of the first.
    wavelets = evaluator.wavelets
    around_all = wavelets.x.min(), wavelets.y.min(), wavelets.x.max(), wavelets.y.max()
    corners = np.array([grown(around_all, wavelets.stretch.max()), box]).reshape(-1, 2)
    everything = grown(box_around(corners), 2 * tolerance)
    square = square_around(everything)
    plain = []
    mixed = []
    done = np.zeros(len(wavelets), dtype=bool)
    # For the progress: most wavelets that start in the box will be listed in it.
    count = 0
    total = 1 + int((overlaps(wavelets.x, wavelets.y, 0, box) & (wavelets.cost <= evaluator.limit)).sum())
    for leaves in evaluator.descend(
        [evaluator.root(square)],
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, everything),
        lambda blocks: _are_mixed(blocks, label, box) & worth_dividing(blocks),
    ):
        is_mixed = _are_mixed(leaves, label, box)
        plain.append(leaves.take(np.flatnonzero(~is_mixed)))
        mixed.append(leaves.take(np.flatnonzero(is_mixed)))
        listed = leaves.wavelets.items[overlaps(leaves.x, leaves.y, leaves.half, box)[leaves.wavelets.owner]]
        count += len(np.unique(listed[~done[listed]]))
        done[listed] = True
        progress(0.6 * min(count / total, 1), FINDING)

    contested = _listed(mixed, label, box)
    contest = None
    if contested.any():
        region, charted = _chart(evaluator, plain + mixed, contested, box, tolerance, progress.part(0.6, 0.8))
        reach = Reach(wavelets)
        for leaves in charted:
            reach.add(leaves)
        rays = rays_of(wavelets, reach.wavelets, reach.metres[reach.wavelets] + tolerance, evaluator.limit)
        intervals = shadows.intervals(rays, progress.part(0.8, 0.9), FINDING)
        if evaluator.boundary is not None and len(intervals.row):
            # Among obstacles most of a block's wavelets cannot see it, and without them fewer blocks are mixed.
            sightlines = Sightlines(shadows, rays, intervals)
            evaluator = replace(evaluator, sightlines=sightlines)
            charted = sightlines.pruned(charted, progress.part(0.9, 0.95), FINDING)
            mixed = sightlines.pruned(mixed, progress.part(0.95, 1), FINDING)
            contested = _listed(mixed, label, box)
        if contested.any():
            follower = Follower(evaluator, shadows, tolerance, Atlas(evaluator, square, region, charted))
            contest = Contest(follower, rays, _towards(grown(box, tolerance), rays, intervals, contested))

    boxes = [np.empty((0, 4))]
    labels = [label[:0]]
    for leaves in plain + mixed:
        lists = leaves.wavelets
        is_needed = lists.any(~contested[lists.items]) & overlaps(leaves.x, leaves.y, leaves.half, box)
        boxes.append(leaves.boxes[is_needed])
        labels.append(label[lists.items[lists.offsets[:-1][is_needed]]])
    return Survey(np.concatenate(boxes), np.concatenate(labels), contest)


def _are_mixed(blocks: Blocks, label: Ints, box: Box) -> Bools:
    """Tell which blocks lie in the box and list more than one label."""
    lists = blocks.wavelets
    listed = label[lists.items]
    return lists.any(listed != listed[lists.offsets[lists.owner]]) & overlaps(blocks.x, blocks.y, blocks.half, box)


def _listed(leaves: list[Blocks], label: Ints, box: Box) -> Bools:
    """Tell which wavelets the mixed ones among the leaves list."""
    is_listed = np.zeros(len(label), dtype=bool)
    for some in leaves:
        is_listed[some.wavelets.items[_are_mixed(some, label, box)[some.wavelets.owner]]] = True
    return is_listed


def _chart(
    evaluator: Evaluator, leaves: list[Blocks], contested: Bools, box: Box, tolerance: float, progress: Progress
) -> tuple[Box, list[Blocks]]:
    """Return a region that holds the box and the contested wavelets' starts, and its leaves that list them."""
    wavelet = np.flatnonzero(contested)
    rays = rays_of(evaluator.wavelets, wavelet, np.zeros(len(wavelet)), evaluator.limit)
    region = grown(box_around(np.vstack([rays.origin, rays.ray(rays.high)[0], box[:2], box[2:]])), 2 * tolerance)

    def in_region(blocks: Blocks) -> Bools:
        return overlaps(blocks.x, blocks.y, blocks.half, region)

    def involved(blocks: Blocks) -> Bools:
        return blocks.wavelets.any(contested[blocks.wavelets.items]) & in_region(blocks)

    charted = []
    listed = np.zeros(len(contested), dtype=bool)
    for some in evaluator.descend(leaves, in_region, lambda blocks: involved(blocks) & worth_dividing(blocks)):
        charted.append(some.take(np.flatnonzero(involved(some))))
        listed[some.wavelets.items] = True
        progress(listed[wavelet].mean(), FINDING)
    return region, [some for some in charted if len(some)]


def _towards(box: Box, rays: Rays, intervals: Intervals, contested: Bools) -> Intervals:
    """Return the intervals of the contested wavelets, without the rays that pass the box by."""
    rays = rays.towards(box)
    low = np.maximum(intervals.low, rays.low[intervals.row])
    high = np.minimum(intervals.high, rays.high[intervals.row])
    kept = np.flatnonzero(contested[rays.wavelet[intervals.row]] & (low < high))
    return select(replace(intervals, low=low, high=high), kept)
