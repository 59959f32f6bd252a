"""Which way each road may be travelled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays.types import Ints
from ...errors import InputError
from ..columns import Column, RowNotes, code

# Each way has one bit.
CLOSED = 0
FORWARD = 1
BACKWARD = 2
BOTH = 3
_BLANK = -1
_UNKNOWN = -2
_NAMES = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED}
# F and T are the ends that travel starts at, "from" and "to", as in Geofabrik's and HERE's data.
_CODES = {
    **dict.fromkeys(["yes", "y", "1", "+1", "true", "f", "ft", "forward"], FORWARD),
    **dict.fromkeys(["-1", "t", "tf", "reverse", "backward"], BACKWARD),
    **dict.fromkeys(["no", "n", "0", "false", "b", "both", "alternating"], BOTH),
    **dict.fromkeys(["", "none"], _BLANK),
    "closed": CLOSED,
}


def direction_named(name: Any, option: str) -> int:
    """The direction that an option spells out."""
    if code(name) not in _NAMES:
        template = "`{option}` takes 'forward', 'backward', 'both' or 'closed', not {name!r}."
        raise InputError("unknown choice", template, option=option, name=name)
    return _NAMES[code(name)]


def road_directions(column: Column, own_codes: Mapping[Any, str] | None, default: Ints, notes: RowNotes) -> Ints:
    """Each row's direction. `own_codes` add to the usual codes and override them; `default` is per row."""
    if not isinstance(own_codes, Mapping | None):
        template = "`oneway_values` must map codes to directions, such as {'with': 'forward', '2': 'both'}."
        raise InputError("wrong type", template)
    own = {code(key): direction_named(name, "oneway_values") for key, name in (own_codes or {}).items()}
    codes = {**_CODES, **own}
    present = set(column.codes) - set(own)
    if "n" in present and present & {"ft", "tf"}:
        codes["n"] = CLOSED  # beside FT and TF, as in ArcGIS networks, N is "neither way"
    if present - {""} and present - {""} <= {"t", "f"} and not column.isin([""]).any():
        notes.report.note(
            "direction",
            "The one-way column holds only F and T, which are read as forward and backward. If they mean false and "
            "true, give `oneway_values={codes}`.",
            codes={"T": "forward", "F": "both"},
            warning=True,
        )

    def parse(text: str) -> int:
        found = {codes.get(part, _UNKNOWN) for part in ([text] if text in codes else text.split(";"))}
        return found.pop() if len(found) == 1 else _UNKNOWN

    direction = column.map(parse, np.int8)
    template = "Unknown one-way codes ({found}) took the default direction. Map them with `oneway_values`"
    notes.note("direction", direction == _UNKNOWN, template, warning=True, found=column)
    notes.note("direction", direction == CLOSED, "Roads with the one-way code {found} are closed", found=column)
    return np.where(direction < 0, default, direction)
