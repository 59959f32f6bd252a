"""The map, the chart and the tables of a validation."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays.types import Floats
from ..model import Scene
from ..outputs.drawing import INK, round_down
from ..outputs.fonts import fit_fonts
from ..outputs.formats import missing
from ..outputs.summary import Prose, Sketch, Table, legend
from ..planning.map_towns import towns_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By recorded / modelled: the upper end of each class, its colour and its label.
RATIO_CLASSES = (
    (0.8, "#4f8fc0", "Over 20% quicker than modelled"),
    (0.9, "#b5d3e7", "10 to 20% quicker"),
    (1.1, "#e4e0d3", "As modelled"),
    (1.25, "#fdd0a2", "10 to 25% slower"),
    (1.75, "#f58c4b", "25 to 75% slower"),
    (np.inf, "#c2401e", "Over 75% slower"),
)
DOT = "#1f4e9e"
LEFT = 44
TOP = 10
SIDE = 290
MOST_DOTS = 3000


def ratio_map(scene: Scene, say: Prose, corners: Floats, side_m: float, columns: dict[str, Floats]) -> str:
    """Draw a map of squares, coloured by recorded / modelled of the journeys that pass them."""
    sketch = Sketch(scene, np.vstack([corners, corners + side_m]), say)
    classes = np.searchsorted([upper for upper, *_ in RATIO_CLASSES], columns["ratio"])
    for number, (_, colour, label) in enumerate(RATIO_CLASSES):
        sketch.squares(corners[classes == number], side_m, colour, say.word(label))
    sketch.roads()
    sketch.towns(*towns_of(scene))
    return sketch.html()


def score_table(title: str, heading: str, scores: pd.DataFrame, say: Prose) -> Table:
    """Return a table with a row for each group of journeys."""
    lines = [
        [say.word(str(name)), say.figure(count, ","), say.figure(ratio, ".2f"), say.figure(error, ".0%")]
        for name, count, ratio, error in scores.itertuples()
    ]
    return Table(title, [heading, say("Journeys"), say("Recorded / modelled"), say("Error")], lines)


def scatter_svg(modelled: Floats, recorded: Floats, say: Prose) -> str:
    """Draw a dot for each journey, and the line on which the two times agree."""
    end = _axis_end(modelled, recorded)
    bottom = TOP + SIDE
    parts = []
    for minutes in np.arange(0, end, round_down(end / 3)):
        along = minutes / end * SIDE
        parts.append(
            f'<path d="M{LEFT} {bottom - along:.1f}h{SIDE}M{LEFT + along:.1f} {TOP}v{SIDE}" stroke="#e2e0d8"/>'
        )
        parts.append(f'<text x="{LEFT - 6}" y="{bottom - along + 4:.1f}" text-anchor="end">{minutes:g}</text>')
        parts.append(f'<text x="{LEFT + along:.1f}" y="{bottom + 18}" text-anchor="middle">{minutes:g}</text>')
    shown = np.column_stack([modelled, recorded])[:: len(modelled) // MOST_DOTS + 1].clip(max=end) / end * SIDE
    look = f'r="{np.clip(30 / np.sqrt(len(shown)), 1.5, 3.5):.1f}" fill="{DOT}" fill-opacity="0.45"'
    parts += [f'<circle cx="{LEFT + x:.1f}" cy="{bottom - y:.1f}" {look}/>' for x, y in shown.tolist()]
    parts.append(f'<path d="M{LEFT} {bottom}l{SIDE} -{SIDE}" stroke="{INK}"/>')
    across = say("Modelled minutes")
    up = say("Recorded minutes")
    parts.append(f'<text x="{LEFT + SIDE / 2:g}" y="{bottom + 36}" text-anchor="middle">{across}</text>')
    parts.append(f'<text transform="translate(12 {TOP + SIDE / 2:g}) rotate(-90)" text-anchor="middle">{up}</text>')
    box = f"0 0 {LEFT + SIDE + 14} {bottom + 42}"
    chart = f'<svg viewBox="{box}" role="img" aria-label="{say("Chart")}" font-size="12" fill="#555b63">'
    return f"{chart}{''.join(parts)}</svg>" + legend(
        [("dot", DOT, say("Journey")), ("line", INK, say("Both times agree"))]
    )


def plot_scatter(modelled: Floats, recorded: Floats, ax: Axes | None, title: str) -> Axes:
    """Draw recorded against modelled minutes with matplotlib, and return the axes."""
    if ax is None:
        if importlib.util.find_spec("matplotlib") is None:
            raise missing("matplotlib", "Plotting")
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(5, 5), layout="constrained")[1]
    end = _axis_end(modelled, recorded)
    ax.scatter(
        modelled.clip(max=end), recorded.clip(max=end), s=10, color=DOT, alpha=0.45, linewidths=0, label="Journey"
    )
    ax.plot([0, end], [0, end], color=INK, linewidth=1, label="Both times agree")
    ax.set(xlabel="Modelled minutes", ylabel="Recorded minutes", xlim=(0, end), ylim=(0, end), aspect="equal")
    ax.set_title(title, loc="left", parse_math=False)
    ax.legend(loc="lower right", frameon=False)
    fit_fonts(ax)
    return ax


def _axis_end(modelled: Floats, recorded: Floats) -> float:
    """Return the minutes at which both axes end. The few longer journeys are drawn at the edge."""
    return 1.1 * float(np.quantile(np.maximum(modelled, recorded), 0.99))
