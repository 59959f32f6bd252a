"""Painting polygons and lines on pixels, with smooth edges."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ....arrays.types import Floats

SCANS = 4  # the scan lines in each row of pixels
THIN = 2.5  # pixels. A thinner line needs no round joints


class Canvas:
    """A white picture. Shapes are given as segments (n, 2, 2), in pixels, and colours as #rrggbb."""

    def __init__(self, width: int, height: int) -> None:
        self._pixels = np.full((height, width, 3), 255, dtype=np.uint8)

    def fill(self, edges: Floats, colour: str, opacity: float = 1, even_odd: bool = False) -> None:
        """Paint the inside of closed rings, by the scan-line method."""
        height, width, _ = self._pixels.shape
        # Scan line k runs at y = (k + 0.5) / SCANS. Each edge crosses those from `first` to before `last`.
        scans = np.ceil(edges[:, :, 1] * SCANS - 0.5).clip(0, height * SCANS).astype(np.int64)
        first = scans.min(axis=1)
        counts = scans.max(axis=1) - first
        edge = np.arange(len(edges)).repeat(counts)
        if not len(edge):
            return
        scan = np.arange(len(edge)) - (counts.cumsum() - counts - first)[edge]
        start = edges[edge, 0]
        step = edges[edge, 1] - start
        x = (start[:, 0] + ((scan + 0.5) / SCANS - start[:, 1]) * step[:, 0] / step[:, 1]).clip(0, width)
        order = np.lexsort((x, scan))
        winding = np.sign(step[order, 1]).cumsum()  # it is back at 0 at the end of each scan line
        is_inside = winding % 2 == 1 if even_odd else winding != 0
        change = np.diff(is_inside.astype(float), prepend=0) * opacity / SCANS
        self._blend(scan[order] // SCANS, x[order], change, colour)

    def stroke(self, segments: Floats, width: float, colour: str, opacity: float = 1, flat: bool = False) -> None:
        """Paint lines. Their ends and joints are round, unless they are `flat`."""
        step = segments[:, 1] - segments[:, 0]
        aside = step[:, ::-1] * (1, -1) * width / 2 / np.hypot(*step.T).clip(1e-9)[:, None]
        strips = segments[:, [0, 1, 1, 0]] + aside[:, None] * np.array([[1], [1], [-1], [-1]])
        edges = [edges_of(strips)]
        if width > THIN and not flat:  # the discs turn the same way as the strips, so that they add up
            edges.append(edges_of(discs(np.unique(segments.reshape(-1, 2), axis=0), width / 2, 10)))
        self.fill(np.concatenate(edges), colour, opacity)

    def png(self) -> bytes:
        """The picture as a PNG file."""
        height, width, _ = self._pixels.shape
        rows = np.pad(self._pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with its filter, which is none
        chunks = [
            b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
            b"IDAT" + zlib.compress(rows.tobytes()),
            b"IEND",
        ]
        framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
        return b"\x89PNG\r\n\x1a\n" + b"".join(framed)

    def _blend(self, row: Floats, x: Floats, change: Floats, colour: str) -> None:
        """Lay on a colour whose cover changes by `change` from each `x` on to the right."""
        column = x.astype(np.int64)
        top = int(row.min())
        left = int(column.min())
        window = self._pixels[top : int(row.max()) + 1, left : column.max() + 1]
        across = int(column.max()) - left + 2
        cell = ((row - top) * across + column - left).astype(np.intp)
        shares = np.append(change * (column + 1 - x), change * (x - column))  # of the pixel at x, and of the next
        steps = np.bincount(np.append(cell, cell + 1), shares, len(window) * across).reshape(-1, across)
        cover = steps.cumsum(axis=1, dtype=np.float32)[:, : window.shape[1]]
        touched = cover > 0.002
        below = window[touched].astype(np.float32)
        paint = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8)
        window[touched] = np.rint(below + (paint - below) * cover[touched][:, None])


def discs(centres: Floats, radius: float, corners: int) -> Floats:
    """A ring of corners around each centre, as (n, corners, 2)."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return centres[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def edges_of(rings: Floats) -> Floats:
    """The segments of rings (n, corners, 2)."""
    return np.stack([rings, np.roll(rings, -1, axis=1)], axis=2).reshape(-1, 2, 2)
