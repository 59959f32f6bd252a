"""Sharing a cell or a polygon by area with the zones that are too small to be sure of holding one of its points."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays.types import Floats, Geometries, Ints

SLIVER = 1e-6  # a smaller share of a shape comes from rounding


def narrow(zones: Geometries, spacing_m: float) -> Geometries:
    """The ground of the zones that are under two spacings across, as polygons that do not overlap."""
    # Four times the area over the perimeter is the side of a square, and twice the width of a strip.
    small = zones[4 * shapely.area(zones) < 2 * spacing_m * shapely.length(zones)]
    if not len(small):
        return small
    small = shapely.make_valid(small)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.boundary(small)))))
    inside = shapely.STRtree(small).query(shapely.point_on_surface(faces), predicate="intersects")[0]
    return faces[np.unique(inside)]


def cut(shapes: Geometries, faces: Geometries) -> tuple[Ints, Geometries, Floats]:
    """The pieces into which the faces cut the shapes: the shape of each, the piece, and its share of the shape's area.

    A shape that meets no face is its own piece.
    """
    shape, face = shapely.STRtree(faces).query(shapes, predicate="intersects")
    has_area = shapely.area(shapes[shape]) > 0
    shape = shape[has_area]
    face = face[has_area]
    rests = shapes.copy()
    for number, cutter in zip(shape, faces[face], strict=True):
        rests[number] = shapely.difference(rests[number], cutter)
    owner = np.append(np.arange(len(shapes)), shape)
    pieces = np.append(rests, shapely.intersection(shapes[shape], faces[face]))
    share = np.ones(len(owner))
    is_cut = np.isin(owner, shape)
    share[is_cut] = shapely.area(pieces[is_cut]) / shapely.area(shapes[owner[is_cut]])
    kept = np.flatnonzero(share > SLIVER)
    owner = owner[kept]
    return owner, pieces[kept], share[kept] / np.bincount(owner, share[kept])[owner]
