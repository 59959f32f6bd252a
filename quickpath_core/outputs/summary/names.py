"""The names on a map. Each is written once, and only where it covers no mark and no other name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays.types import Box
from .blocks import markup
from .lettering import BOLD, width_of

MOST_NAMES = 32
LONGEST_NAME = 28  # letters
GAP = 3  # pixels around each name
_EUROPEAN = re.compile("[\0-\u052f\u1e00-\u2bff]*")  # Latin, Greek and Cyrillic letters, and signs
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))


@dataclass(frozen=True)
class Name:
    """A name that belongs near a point, in pixels. Those of a lower `rank` choose their spots first."""

    text: str
    x: float
    y: float
    rank: int
    size: float
    colour: str
    radius: float = 0  # of the mark at the point. A name without a mark may lie on its point
    is_bold: bool = False


class Room:
    """What is still free of a map."""

    def __init__(self, width: float, height: float) -> None:
        self._width = width
        self._height = height
        self._taken: list[Box] = []

    def is_free(self, box: Box) -> bool:
        """Whether a box lies within the map, and meets nothing that is taken."""
        left, top, right, bottom = box
        is_inside = left >= 0 and top >= 0 and right <= self._width and bottom <= self._height
        return is_inside and all(right < a or c < left or bottom < b or d < top for a, b, c, d in self._taken)

    def take(self, box: Box) -> None:
        """Keep names off a box."""
        self._taken.append(box)

    def write(self, names: Sequence[Name]) -> list[str]:
        """The SVG of as many names as have room."""
        written: dict[str, str] = {}
        for name in sorted(names, key=lambda name: name.rank):
            text = " ".join(_in_one_script(name.text).split())
            text = text if len(text) <= LONGEST_NAME else text[: LONGEST_NAME - 1] + "…"
            key = "".join(filter(str.isalnum, unicodedata.normalize("NFD", text.casefold())))
            if key and key not in written and len(written) < MOST_NAMES and (svg := self._at_free_spot(name, text)):
                written[key] = svg
        return list(written.values())

    def _at_free_spot(self, name: Name, text: str) -> str:
        half_width = name.size * width_of(text) * (BOLD if name.is_bold else 1) / 2
        half_height = name.size * 0.6
        spots = [(0.0, 0, 0)] * (not name.radius)
        spots += [(away, *side) for away in (name.radius + GAP + 1, name.radius + name.size) for side in _SIDES]
        for away, across, down in spots:
            x = name.x + across * away
            y = name.y + down * (away + half_height)
            left = x + (across - 1) * half_width
            box = (left - GAP, y - half_height, left + 2 * half_width + GAP, y + half_height)
            if self.is_free(box):
                self.take(box)
                anchor = ("end", "middle", "start")[across + 1]
                weight = "bold" if name.is_bold else "normal"
                look = f'text-anchor="{anchor}" font-size="{name.size:g}" font-weight="{weight}" fill="{name.colour}"'
                return f'<text x="{x:.0f}" y="{y + name.size / 3:.0f}" class="name" {look}>{markup(text)}</text>'
        return ""


def box_at(x: float, y: float, radius: float) -> Box:
    """The box around a round mark."""
    return x - radius, y - radius, x + radius, y + radius


def _in_one_script(name: str) -> str:
    """Leave out the half of a name that seems to say the same again, in a script that is not European.

    >>> [_in_one_script(name) for name in ("Moroni موروني", "مستشفى الأمل B", "Больница BP", "Rue nº 2")]
    ['Moroni', 'مستشفى الأمل B', 'Больница BP', 'Rue nº 2']
    """
    kept = " ".join(filter(_EUROPEAN.fullmatch, name.split())).strip(" /-")
    return kept if sum(map(str.isalpha, kept)) >= 0.4 * sum(map(str.isalpha, name)) else name
