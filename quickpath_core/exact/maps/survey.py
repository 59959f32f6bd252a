"""Where labels may meet, and the blocks in which to look for their borders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.boxes import grown, longer_side
from ...model import Bools, Box, Floats, Ints
from ...model.frame import box_around
from ...progress import Progress
from .blocks import Blocks, overlaps, square_around
from .evaluator import Evaluator
from .rays import rays_of
from .reach import worth_dividing

FINDING = "Finding the boundaries"


@dataclass(frozen=True)
class Survey:
    """A box, divided into plain blocks, which list wavelets of one label only, and mixed ones."""

    contested: Bools  # for each wavelet, whether a mixed block lists it
    plain: Floats  # (P, 4) the plain blocks that list any other wavelet
    plain_label: Ints
    region: Box  # holds the box, and the start of every ray of a contested wavelet
    square: Box  # the root of `leaves`
    leaves: list[Blocks]  # those in the region that list a contested wavelet


def survey(evaluator: Evaluator, label: Ints, box: Box, margin: float, progress: Progress) -> Survey:
    """Divide the blocks of the box while they are mixed, and then those of the region while they are contested."""
    contested = np.zeros(len(label), dtype=bool)

    def is_mixed(blocks: Blocks) -> Bools:
        listed = label[blocks.wavelets.items]
        differs = listed != listed[blocks.wavelets.offsets[blocks.wavelets.owner]]
        return blocks.wavelets.any(differs) & overlaps(blocks.x, blocks.y, blocks.half, box)

    def is_contested(blocks: Blocks) -> Bools:
        return blocks.wavelets.any(contested[blocks.wavelets.items]) & in_region(blocks)

    def in_region(blocks: Blocks) -> Bools:
        return overlaps(blocks.x, blocks.y, blocks.half, region)

    # The root holds every wavelet, so that the second pass can go on from the first one's leaves.
    wavelets = evaluator.wavelets
    around_all = box_around(np.array([[wavelets.x.min(), wavelets.y.min()], [wavelets.x.max(), wavelets.y.max()]]))
    corners = np.array([grown(around_all, wavelets.longest_stretch), box]).reshape(-1, 2)
    region = grown(box_around(corners), margin)
    square, first_leaves, covered = square_around(region), [], 0.0
    for leaves in evaluator.descend(
        evaluator.root(square), in_region, lambda blocks: is_mixed(blocks) & worth_dividing(blocks)
    ):
        contested[leaves.wavelets.items[is_mixed(leaves)[leaves.wavelets.owner]]] = True
        first_leaves.append(leaves)
        covered += len(leaves) * leaves.half**2 / (longer_side(square) / 2) ** 2
        progress(0.7 * covered, FINDING)

    wavelet = np.flatnonzero(contested)
    rays = rays_of(wavelets, wavelet, np.zeros(len(wavelet)), evaluator.limit)
    region = grown(box_around(np.vstack([rays.origin, rays.ray(rays.high)[0], box[:2], box[2:]])), margin)
    plain, plain_label, kept = [np.empty((0, 4))], [label[:0]], []
    for number, some in enumerate(first_leaves):
        progress(0.7 + 0.3 * number / len(first_leaves), FINDING)
        is_needed = some.wavelets.any(~contested[some.wavelets.items]) & overlaps(some.x, some.y, some.half, box)
        plain.append(some.boxes[is_needed])
        plain_label.append(label[some.wavelets.items[some.wavelets.offsets[:-1][is_needed]]])
        for leaves in evaluator.descend(some, in_region, lambda blocks: is_contested(blocks) & worth_dividing(blocks)):
            kept.append(leaves.take(np.flatnonzero(is_contested(leaves))))
    kept = [leaves for leaves in kept if len(leaves)]
    return Survey(contested, np.concatenate(plain), np.concatenate(plain_label), region, square, kept)
