"""How the map of a report shows the sources of a field, of which some may be lines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...outputs.drawing import INK
from ...outputs.summary import Marks, Prose, Sketch
from .basis import Basis
from .maps import facility_marks

LINE_PIXELS = 2.5


def source_marks(basis: Basis, say: Prose) -> tuple[list[Marks], Callable[[Sketch], None]]:
    """Return the marks of the sources that are points, and a function that draws those that are lines."""
    places = basis.facilities
    lines = basis.lines

    def draw_lines(sketch: Sketch) -> None:
        if lines is not None:
            sketch.lines(lines.shapes, INK, say("Line to reach"), LINE_PIXELS)

    if places is None:
        return [], draw_lines
    is_point = ~np.isin(np.arange(len(places)), () if lines is None else lines.row)
    return facility_marks(places, say, [(is_point, INK, say("Facility"))]), draw_lines
