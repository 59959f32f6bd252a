"""Coverage curves as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays.types import Floats
from ..drawing import round_down
from .blocks import legend, markup
from .prose import Prose

LEFT = 44
TOP = 10
WIDTH = 304
HEIGHT = 250


@dataclass(frozen=True)
class Curve:
    """A share of the people against a time or a number, from 0 on."""

    x: Floats
    share: Floats
    colour: str
    label: str


def curves_svg(curves: Sequence[Curve], limits: Floats, axis: str, say: Prose) -> str:
    """The curves over one axis, with a dashed line at each limit, and their legend."""
    end = curves[0].x[-1]
    bottom = TOP + HEIGHT
    parts = []
    for share in np.linspace(0, 1, 6):
        y = bottom - share * HEIGHT
        parts.append(f'<path d="M{LEFT} {y:g}h{WIDTH}" stroke="#e2e0d8"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y + 4:g}" text-anchor="end">{say.figure(share, ".0%")}</text>')
    is_whole = (curves[0].x % 1 == 0).all()
    for tick in np.arange(0, end * 1.0001, max(round_down(end / 3), is_whole)):
        x = LEFT + tick / end * WIDTH
        parts.append(f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{say.figure(tick, "g")}</text>')
    parts.append(f'<text x="{LEFT + WIDTH / 2:g}" y="{bottom + 36}" text-anchor="middle">{markup(axis)}</text>')
    for x in LEFT + limits / end * WIDTH:
        parts.append(f'<path d="M{x:.1f} {TOP}{"v3m0 3" * (HEIGHT // 6)}v3" stroke="#8d939a"/>')
    for curve in curves:
        points = zip(LEFT + curve.x / end * WIDTH, bottom - curve.share * HEIGHT, strict=True)
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        look = f'fill="none" stroke="{curve.colour}" stroke-width="2.5" stroke-linejoin="round"'
        parts.append(f'<path d="M{path}" {look}/>')
    return (
        f'<svg viewBox="0 0 {LEFT + WIDTH + 14} {bottom + 42}" role="img" aria-label="{say("Chart")}" font-size="12" '
        f'fill="#555b63">{"".join(parts)}</svg>' + legend([("line", curve.colour, curve.label) for curve in curves])
    )
