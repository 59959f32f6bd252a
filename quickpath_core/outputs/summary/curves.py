"""Coverage curves as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model import Floats
from ..drawing import round_down
from .page import legend

LEFT, TOP, WIDTH, HEIGHT = 44, 10, 304, 250


@dataclass(frozen=True)
class Curve:
    """The share of the people within each time, from 0 on."""

    minutes: Floats
    share: Floats
    colour: str
    label: str


def curves_svg(curves: Sequence[Curve], limits: Floats) -> str:
    """The curves over one axis, with a dashed line at each limit, and their legend."""
    end, bottom = curves[0].minutes[-1], TOP + HEIGHT
    parts = []
    for share in np.linspace(0, 1, 6):
        y = bottom - share * HEIGHT
        parts.append(f'<path d="M{LEFT} {y:g}h{WIDTH}" stroke="#e2e0d8"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y + 4:g}" text-anchor="end">{share:.0%}</text>')
    for minutes in np.arange(0, end * 1.0001, round_down(end / 3)):
        x = LEFT + minutes / end * WIDTH
        parts.append(f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{minutes:g}</text>')
    parts.append(f'<text x="{LEFT + WIDTH / 2:g}" y="{bottom + 36}" text-anchor="middle">Minutes</text>')
    for x in LEFT + limits / end * WIDTH:
        parts.append(f'<path d="M{x:.1f} {TOP}v{HEIGHT}" stroke="#8d939a" stroke-dasharray="3 3"/>')
    for curve in curves:
        points = zip(LEFT + curve.minutes / end * WIDTH, bottom - curve.share * HEIGHT, strict=True)
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{curve.colour}" stroke-width="2.5"/>')
    return (
        f'<svg viewBox="0 0 {LEFT + WIDTH + 14} {bottom + 42}" role="img" aria-label="Coverage curve" font-size="12" '
        f'fill="#555b63">{"".join(parts)}</svg>' + legend([("line", curve.colour, curve.label) for curve in curves])
    )
