"""The faces into which lines cut a box, sheet by sheet."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import shapely

from ...geometry.boxes import grown
from ...geometry.polygons import LONGEST_EDGE
from ...model import Box, Geometries

GRID = 2.0**-16  # metres; corners are rounded to this, which makes the two copies of a shared side one
POINTS_PER_SHEET = 20_000
MOST_THREADS = 4


def faces_by_sheet(box: Box, lines: Geometries) -> Iterator[tuple[Box, Geometries, float]]:
    """Each sheet of the box, its faces, and about what share of the work is done. GEOS works ahead in threads."""
    xmin, ymin, xmax, ymax = (round(side / GRID) * GRID for side in box)
    threads, done, total = min(os.cpu_count() or 1, MOST_THREADS), 0, max(shapely.get_num_coordinates(lines).sum(), 1)
    waiting: deque[tuple[Box, Future[Geometries], float]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for sheet, clipped in _sheets((xmin, ymin, xmax, ymax), lines):
            done += shapely.get_num_coordinates(clipped).sum()
            # A copy, so that no two threads share a geometry.
            network = shapely.multilinestrings(np.append(clipped, shapely.box(*sheet).exterior))
            waiting.append((sheet, pool.submit(_faces, sheet, network), done / total))
            if len(waiting) >= threads:
                sheet, faces, share = waiting.popleft()
                yield sheet, faces.result(), share
        for sheet, faces, share in waiting:
            yield sheet, faces.result(), share


def _sheets(box: Box, lines: Geometries) -> Iterator[tuple[Box, Geometries]]:
    """Halve the box until its parts hold few enough points to be overlaid in a moment, and clip the lines to each."""
    xmin, ymin, xmax, ymax = box
    # The margin lets lines cross a sheet's frame rather than end on it.
    outer, bounds = grown(box, 0.01), shapely.bounds(lines)
    meets = (bounds[:, 2:] >= outer[:2]).all(axis=1) & (bounds[:, :2] <= outer[2:]).all(axis=1)
    lines, bounds = lines[meets], bounds[meets]
    crosses = (bounds[:, :2] < outer[:2]).any(axis=1) | (bounds[:, 2:] > outer[2:]).any(axis=1)
    lines = np.concatenate([lines[~crosses], shapely.get_parts(shapely.clip_by_rect(lines[crosses], *outer))])
    if shapely.get_num_coordinates(lines).sum() <= POINTS_PER_SHEET or max(xmax - xmin, ymax - ymin) < 10:
        yield box, lines
    elif xmax - xmin > ymax - ymin:
        middle = round((xmin + xmax) / 2)
        yield from _sheets((xmin, ymin, middle, ymax), lines)
        yield from _sheets((middle, ymin, xmax, ymax), lines)
    else:
        middle = round((ymin + ymax) / 2)
        yield from _sheets((xmin, ymin, xmax, middle), lines)
        yield from _sheets((xmin, middle, xmax, ymax), lines)


def _faces(sheet: Box, network: shapely.Geometry) -> Geometries:
    """The polygons into which the lines cut the sheet."""
    noded = shapely.segmentize(shapely.union_all(network, grid_size=GRID), LONGEST_EDGE)
    faces = shapely.get_parts(shapely.polygonize([noded]))
    bounds = shapely.bounds(faces)
    return faces[(bounds[:, :2] >= sheet[:2]).all(axis=1) & (bounds[:, 2:] <= sheet[2:]).all(axis=1)]
