"""Lines that run by headway, from a layer: shared taxis, minibuses and boats without a timetable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

from ...arrays.types import Floats
from ...errors import InputError
from ...geometry.vectors import norm
from ...model.frame import Frame
from ...model.scene import NAME_COLUMNS, row_names
from ...model.transit import STOP_SPACING_M, Calls, Runs, Stops, Transfers, Transit
from ...words.messages import Text
from ..columns import code, listing, match_name
from ..crs.choice import require_crs
from ..places import active_geometry
from ..roads.speeds import parse_speed
from ..shapes import LINE, single_parts
from .parts import joined, shapes_of

SERVICE_MINUTES = {"per_day": 12 * 60, "per_week": 7 * 24 * 60}  # over which the departures are spread
HOW_OFTEN = ("headway_minutes", *SERVICE_MINUTES)
HOW_FAST = ("speed_kmh", "minutes")
SHAPEFILE_LETTERS = 10  # a shapefile cuts the names of its columns to this length
LINE_COLUMNS = (*NAME_COLUMNS, *HOW_OFTEN, "headway_minutes"[:SHAPEFILE_LETTERS], *HOW_FAST, "stops", "oneway")
SAME_STOP_M = 1.0
# For each value of `oneway`, the directions of the runs: 1 is the way that the line is drawn.
_STEPS = {
    **dict.fromkeys(["yes", "y", "true", "1", "forward"], (1,)),
    **dict.fromkeys(["-1", "reverse", "backward"], (-1,)),
    **dict.fromkeys(["", "no", "n", "false", "0", "both"], (1, -1)),
}


def read_lines(layer: gpd.GeoDataFrame, frame: Frame) -> Transit:
    """Read a layer with a line in each row."""
    geometries = active_geometry(layer, "transit").to_numpy()
    if not len(layer):
        raise InputError("empty layer", "A layer of `transit` has no lines. Draw some, or leave the layer out.")
    crs = require_crs(layer.crs, "transit")
    columns = {}
    for name in (*HOW_OFTEN, *HOW_FAST, "stops", "oneway"):
        found = match_name(name, layer.columns) or match_name(name[:SHAPEFILE_LETTERS], layer.columns)
        columns[name] = [""] * len(layer) if found is None else [code(cell) for cell in layer[found]]
    names = row_names(layer) or [""] * len(layer)
    lines = []
    for row, geometry in enumerate(geometries):
        name = names[row] or f"Line {row + 1}"
        cells = {column: values[row] for column, values in columns.items()}
        lines.append(_line(name, frame.to_local(_points(geometry, name), crs), cells))
    return joined(lines)


def _points(geometry: shapely.Geometry | None, name: str) -> Floats:
    """Return the points of a line. Its parts must join up."""
    parts = single_parts(np.array([geometry], dtype=object))[0]
    if not len(parts) or (shapely.get_dimensions(parts) != LINE).any():
        raise _refusal(name, Text("is not drawn as a line. Draw its way, or delete its row"))
    if any(one.coords[-1] != following.coords[0] for one, following in pairwise(parts)):
        parts = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
        if len(parts) > 1:
            raise _refusal(name, Text("has gaps or branches. Join its parts, or give each branch a row of its own"))
    return shapely.get_coordinates(parts)


def _line(name: str, xy: Floats, cells: dict[str, str]) -> Transit:
    """Make the stops of one line, and a run for each of its directions."""
    if not np.isfinite(xy).all():
        raise _refusal(name, Text("lies nowhere near the roads. Check the CRS of its layer"))
    along_m = np.append(0, norm(np.diff(xy, axis=0)).cumsum())
    length_m = along_m[-1]
    if length_m <= SAME_STOP_M:
        raise _refusal(name, Text("has no length. Draw its way, or delete its row"))
    column, amount = _one_of(HOW_OFTEN, cells, name)
    headway_s = 60 * (SERVICE_MINUTES[column] / amount if column in SERVICE_MINUTES else amount)
    column, amount = _one_of(HOW_FAST, cells, name)
    duration_s = 60 * amount if column == "minutes" else 3.6 * length_m / amount

    if cells["stops"] not in ("", "anywhere", "ends"):
        raise _refusal(name, Text("has {given!r} as its stops. Write 'anywhere' or 'ends'", given=cells["stops"]))
    spacing_m = length_m if cells["stops"] == "ends" else STOP_SPACING_M
    stop_m = np.append(np.arange(0, length_m - SAME_STOP_M, spacing_m), length_m)
    stop_xy = np.column_stack([np.interp(stop_m, along_m, axis) for axis in xy.T])
    names = tuple(f"{name}, km {metres / 1000:.2f}" for metres in stop_m)

    steps = _STEPS.get(cells["oneway"])
    if steps is None:
        raise _refusal(name, Text("has {given!r} in the column oneway. Write 'yes' or 'no'", given=cells["oneway"]))
    stop = np.concatenate([np.arange(len(stop_m))[::step] for step in steps])
    travelled_m = np.concatenate([stop_m if step == 1 else length_m - stop_m[::-1] for step in steps])
    seconds = travelled_m / length_m * duration_s
    served = np.ones(len(stop), dtype=bool)
    run = np.arange(len(steps))
    no_stops = stop[:0]
    return Transit(
        Stops(stop_xy, np.ones(len(stop_m), dtype=bool), names),
        (name,),
        Runs(np.arange(len(steps) + 1) * len(stop_m), np.zeros_like(run), np.full(len(run), headway_s), run),
        Calls(stop, seconds, seconds, served, served, travelled_m),
        shapes_of(xy[::step] for step in steps),
        Transfers(no_stops, no_stops, np.empty(0)),
    )


def _one_of(columns: Sequence[str], cells: dict[str, str], name: str) -> tuple[str, float]:
    """Return the only one of these columns that a line has filled in, and its number."""
    given = [column for column in columns if cells[column]]
    if len(given) != 1:
        problem = "needs a value in exactly one of the columns {columns}, but has {count}"
        raise _refusal(name, Text(problem, columns=listing(columns), count=len(given) or "none"))
    column = given[0]
    text = cells[column]
    try:
        amount = parse_speed(text) if column == "speed_kmh" else float(text.replace(",", "."))
    except ValueError:
        amount = math.nan
    if not 0 < amount < math.inf:
        problem = "has {given!r} in the column {column}. Write a number above 0"
        raise _refusal(name, Text(problem, given=text, column=column))
    return column, amount


def _refusal(name: str, problem: Text) -> InputError:
    return InputError("bad line", "The line {name!r} of `transit` {problem}.", name=name, problem=problem)
