"""Overture's lists of rules, each of which holds for some travellers on some part of a segment."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...columns import code

_JSON_WORDS = {"None": "null", "nan": "null", "True": "true", "False": "false"}


@dataclass(frozen=True)
class Rule:
    """One rule and its scope."""

    fields: Mapping[str, Any]
    start: float  # as shares of the segment's length
    end: float
    heading: str | None
    modes: list[str]  # empty for all travellers
    purposes: list[str]  # such as to_farm or as_private; empty for any
    conditional: bool  # it holds at certain times, or for vehicles of a certain size

    def covers(self, share: float) -> bool:
        return self.start <= share <= self.end

    def binds(self, modes: Collection[str], heading: str) -> bool:
        """Whether it always holds for a traveller who belongs to these modes."""
        for_them = not self.modes or any(mode in modes for mode in self.modes)
        return for_them and self.heading in (None, heading) and not self.conditional


def read_rules(cell: Any) -> list[Rule]:
    """The rules in a cell, nested as in GeoParquet or written out as text. Anything else raises a ValueError."""
    if isinstance(cell, str):
        cell = _from_text(cell) if cell.lstrip().startswith(("[", "{")) or code(cell) else None
    elif not isinstance(cell, (list, tuple, np.ndarray, Mapping)):
        return []
    try:
        return [_rule(fields) for fields in ([cell] if isinstance(cell, Mapping) else listed(cell))]
    except (AttributeError, TypeError) as error:
        raise ValueError("not a list of rules") from error


def listed(values: Any) -> list[Any]:
    """A list that may be missing, or be an array."""
    return [] if values is None else [values] if isinstance(values, str) else list(values)


def _rule(fields: Mapping[str, Any]) -> Rule:
    start, end = map(float, listed(fields.get("between")) or (0, 1))
    when = fields.get("when") or {}
    return Rule(
        fields=fields,
        start=start,
        end=end,
        heading=when.get("heading"),
        modes=listed(when.get("mode")),
        purposes=listed(when.get("using")) + listed(when.get("recognized")),
        conditional=bool(when.get("during") or listed(when.get("vehicle"))),
    )


def _from_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        # geopandas saves nested values as Python and NumPy print them.
        text = re.sub(r"array\(|(?<=\])(?:,\s*dtype=\w+)?\)", "", text).replace("'", '"')
        text = re.sub(r"\b(?:None|nan|True|False)\b", lambda word: _JSON_WORDS[word[0]], text)
        return json.loads(re.sub(r"\}\s+\{", "}, {", re.sub(r"(\d)\.(?!\d)", r"\1", text)))
