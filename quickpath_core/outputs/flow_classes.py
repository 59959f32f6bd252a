"""The classes in which maps show the people on each road."""

from __future__ import annotations

import math
from itertools import pairwise

COLOURS = ("#f6b26b", "#f08a3c", "#d9480f", "#a61e1e", "#5c0a2e")
WIDTHS_MM = (0.25, 0.5, 0.9, 1.5, 2.3)


def flow_classes(most: float) -> list[tuple[float, float, str, float]]:
    """Return the limits, the colour and the width of each class. Each holds about three times the people of the last.

    >>> [high for _, high, *_ in flow_classes(2400)]
    [30, 100, 300, 1000, 3000]
    """
    if not most > 0:
        return []
    power = math.floor(math.log10(most))
    ladder = [factor * 10**each for each in range(power - 3, power + 2) for factor in (1, 3)]
    top = next(number for number, limit in enumerate(ladder) if limit >= most)
    limits = [limit for limit in ladder[top - len(COLOURS) + 1 : top + 1] if limit >= min(1, most)]
    looks = zip(COLOURS[-len(limits) :], WIDTHS_MM[-len(limits) :], strict=True)
    return [(*ends, *look) for ends, look in zip(pairwise([0, *limits]), looks, strict=True)]
