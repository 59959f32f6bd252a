"""The outlines of letters, from a TrueType font of this machine."""

from __future__ import annotations

import struct
import sys
from functools import cache
from importlib.machinery import PathFinder
from os import environ
from pathlib import Path
from typing import Any

import numpy as np

from ....arrays.types import Floats
from .canvas import edges_of

# These have much the same letters: Latin, Greek and Cyrillic.
FILES = ("arial.ttf", "Arial.ttf", "LiberationSans-Regular.ttf", "DejaVuSans.ttf", "NotoSans-Regular.ttf")


@cache
def installed_font() -> Font | None:
    """A plain font without serifs, if the machine has one."""
    folders = [Path(environ.get("WINDIR", "C:/Windows"), "Fonts"), Path("/System/Library/Fonts")]
    folders += [Path("/usr/share/fonts"), Path(sys.prefix, "fonts")]
    if (matplotlib := PathFinder.find_spec("matplotlib")) and matplotlib.origin:
        folders.append(Path(matplotlib.origin).with_name("mpl-data"))
    for file in (file for name in FILES for folder in folders for file in folder.rglob(name)):
        try:
            return Font(file.read_bytes())
        except (OSError, KeyError, struct.error):  # a damaged font
            continue
    return None


class Font:
    """A font file. The names of its tables and flags are those of the OpenType specification."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        directory = [self._read("4s3I", 12 + 16 * number) for number in range(self._read("H", 4)[0])]
        self._tables = {name.decode("latin-1"): start for name, _, start, _ in directory}
        self._em = self._read("H", self._tables["head"] + 18)[0]
        count = self._read("H", self._tables["maxp"] + 4)[0] + 1
        is_long = self._read("H", self._tables["head"] + 50)[0]
        starts = self._read(f"{count}{'I' if is_long else 'H'}", self._tables["loca"])
        self._starts = [self._tables["glyf"] + start * (1 if is_long else 2) for start in starts]
        metrics = self._read("H", self._tables["hhea"] + 34)[0]
        self._advances = self._read(f"{2 * metrics}H", self._tables["hmtx"])[::2]
        self._glyphs = self._character_map()

    def has(self, letter: str) -> bool:
        """Whether the font can draw a letter."""
        return bool(self._glyphs.get(letter))

    def outline(self, text: str) -> tuple[Floats, float]:
        """The edges of a line of text, with y downwards from its baseline, and its width. The font's size is 1."""
        edges = [np.zeros((0, 2, 2))]
        width = 0
        for letter in text:
            glyph = self._glyphs[letter]
            edges.append(self._edges(glyph) + np.array([width, 0]))
            width += self._advances[min(glyph, len(self._advances) - 1)]
        return np.concatenate(edges) * (1, -1) / self._em, width / self._em

    def _read(self, layout: str, start: int) -> tuple[Any, ...]:
        return struct.unpack_from(f">{layout}", self._content, start)

    def _character_map(self) -> dict[str, int]:
        """The glyph of each letter, from the table for Unicode on Windows, which has format 4."""
        cmap = self._tables["cmap"]
        listed = [self._read("2HI", cmap + 4 + 8 * number) for number in range(self._read("H", cmap + 2)[0])]
        table = cmap + {(platform, encoding): start for platform, encoding, start in listed}[3, 1]
        size = self._read("H", table + 6)[0]  # of each of the four lists that follow, in bytes
        lists = (table + 14, table + 16 + size, table + 16 + 2 * size, table + 16 + 3 * size)
        ranges = zip(*(self._read(f"{size // 2 - 1}H", start) for start in lists), strict=True)  # the last is a stop
        glyphs: dict[str, int] = {}
        for number, (last, first, delta, offset) in enumerate(ranges):
            codes = range(first, last + 1)
            found = self._read(f"{len(codes)}H", lists[3] + 2 * number + offset) if offset else codes
            glyphs |= {chr(code): (each + delta) % 65536 for code, each in zip(codes, found, strict=True) if each}
        return glyphs

    def _edges(self, glyph: int) -> Floats:
        start = self._starts[glyph]
        if start == self._starts[glyph + 1]:  # a space
            return np.zeros((0, 2, 2))
        contours = self._read("h", start)[0]
        return self._composite(start + 10) if contours < 0 else self._simple(start + 10, contours)

    def _composite(self, position: int) -> Floats:
        """A glyph that is made of others, such as a letter and its accent."""
        parts = []
        has_more = True
        while has_more:
            flags, glyph = self._read("2H", position)
            layout = "2h" if flags & 0x01 else "2b"
            shift = self._read(layout, position + 4)
            position += 4 + struct.calcsize(layout)
            count = {0x08: 1, 0x40: 2, 0x80: 4}.get(flags & 0xC8, 0)  # one scale, one for each axis, or a matrix
            scales = np.array(self._read(f"{count}h", position) or [0x4000]) / 0x4000
            position += 2 * count
            parts.append(self._edges(glyph) @ (scales.reshape(2, 2) if count == 4 else np.eye(2) * scales) + shift)
            has_more = bool(flags & 0x20)
        return np.concatenate(parts)

    def _simple(self, position: int, contours: int) -> Floats:
        *ends, hints = self._read(f"{contours + 1}H", position)
        position += 2 * contours + 2 + hints
        flags: list[int] = []
        while len(flags) <= ends[-1]:
            flag, repeats = self._read("2B", position)
            flags += [flag] * (1 + repeats if flag & 0x08 else 1)
            position += 2 if flag & 0x08 else 1
        steps = np.zeros((len(flags), 2))
        for axis, (is_short, is_same_or_positive) in enumerate([(0x02, 0x10), (0x04, 0x20)]):
            for point, flag in enumerate(flags):
                if flag & is_short:
                    steps[point, axis] = self._content[position] * (1 if flag & is_same_or_positive else -1)
                    position += 1
                elif not flag & is_same_or_positive:
                    steps[point, axis] = self._read("h", position)[0]
                    position += 2
        cuts = np.array(ends[:-1], dtype=int) + 1
        rings = zip(np.split(steps.cumsum(axis=0), cuts), np.split(np.array(flags) % 2 == 1, cuts), strict=True)
        return np.concatenate([edges_of(_curve(points, is_on_curve)[None]) for points, is_on_curve in rings])


def _curve(points: Floats, is_on_curve: Any) -> Floats:
    """The corners of a contour. Each point off the curve bends a quadratic Bézier curve between its neighbours."""
    ends = []
    for shift in (1, -1):
        neighbours = np.roll(points, shift, axis=0)
        end = np.where(np.roll(is_on_curve, shift)[:, None], neighbours, (points + neighbours) / 2)
        ends.append(np.where(is_on_curve[:, None], points, end))
    along = np.linspace(0, 1, 4)[:, None, None]
    corners = (1 - along) ** 2 * ends[0] + 2 * along * (1 - along) * points + along**2 * ends[1]
    return corners.swapaxes(0, 1).reshape(-1, 2)
