"""What a notebook shows of a network or a result: a summary, the report and a map."""

from __future__ import annotations

import base64
import html
import importlib.util
import io
from collections.abc import Callable, Mapping

from .drawing import Drawing
from .phrases import conditions
from .plot import save_picture
from .protocols import Backdrop

MOST_ROADS = 100_000  # a map of more roads would keep the reader waiting


def summary_html(
    heading: str, facts: Mapping[str, str], network: Backdrop, draw: Callable[[], Drawing] | None = None
) -> str:
    """Make the HTML of `_repr_html_`. The map is left out without matplotlib, and for a very large network."""
    facts = {**facts, "Travel": conditions(network), "Times": "exact" if network.is_exact else "estimated on a grid"}
    rows = "".join(f"<tr><th>{name}</th><td>{html.escape(value)}</td></tr>" for name, value in facts.items())
    parts = [f"<strong>{html.escape(heading.strip('<>'))}</strong>", f"<table>{rows}</table>"]
    scene = network.scene
    if draw is not None and len(scene.road_ids) <= MOST_ROADS and importlib.util.find_spec("matplotlib"):
        png = io.BytesIO()
        save_picture(draw(), png, "png")
        parts.append(
            f'<img alt="Map" width="600" src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">'
        )
    if scene.report.notes:
        state = " open" if scene.report.warnings else ""
        parts.append(f"<details{state}><summary>The network's report</summary>{scene.report._repr_html_()}</details>")
    return f"<div>{''.join(parts)}</div>"
