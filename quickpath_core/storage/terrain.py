"""A scene's terrain in a saved file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..arrays.types import Arrays
from ..model.terrain import Cover, Elevation, Georeference, Grid, SlopeCurve, Terrain
from .values import pack_polygons, unpack_polygons


def pack_terrain(terrain: Terrain) -> tuple[dict[str, Any], Arrays]:
    """The terrain as JSON and arrays."""
    meta: dict[str, Any] = {"cell_size_m": terrain.cell_size_m, "box": terrain.box, "read_box": terrain.read_box}
    curve = terrain.slope_curve
    meta["slope_curve"] = {"name": curve.name, "slope": curve.slope, "speed": curve.speed}
    meta["cover_classes"] = () if terrain.cover is None else terrain.cover.classes
    arrays: Arrays = {}

    def pack_grid(name: str, grid: Grid) -> None:
        meta[name] = {"crs": grid.place.crs, "transform": grid.place.transform}
        arrays[f"terrain/{name}"] = grid.values

    if (cover := terrain.cover) is not None:
        arrays |= {"terrain/kmh": cover.kmh, "terrain/mode": cover.mode}
        if cover.grid is not None:
            pack_grid("cover", cover.grid)
        if cover.polygons is not None and cover.polygon_kind is not None:
            arrays |= {"terrain/polygons": pack_polygons(cover.polygons), "terrain/polygon_kind": cover.polygon_kind}
    if terrain.elevation is not None:
        pack_grid("heights", terrain.elevation.grid)
        arrays["terrain/voids"] = terrain.elevation.voids
    return meta, arrays


def unpack_terrain(meta: dict[str, Any], arrays: Arrays) -> Terrain:
    """The inverse of `pack_terrain`."""

    def grid(name: str) -> Grid:
        values = arrays[f"terrain/{name}"]
        rows, columns = values.shape
        return Grid(Georeference(meta[name]["crs"], tuple(meta[name]["transform"]), (rows, columns)), values)

    cover = None
    curve = meta["slope_curve"]
    if "terrain/kmh" in arrays:
        cover = Cover(arrays["terrain/kmh"], arrays["terrain/mode"], classes=tuple(meta["cover_classes"]))
        if "cover" in meta:
            cover = replace(cover, grid=grid("cover"))
        else:
            polygons = unpack_polygons(arrays["terrain/polygons"])
            cover = replace(cover, polygons=polygons, polygon_kind=arrays["terrain/polygon_kind"])
    elevation = Elevation(grid("heights"), arrays["terrain/voids"]) if "heights" in meta else None
    slope_curve = SlopeCurve(curve["name"], tuple(curve["slope"]), tuple(curve["speed"]))
    return Terrain(meta["cell_size_m"], tuple(meta["box"]), tuple(meta["read_box"]), cover, elevation, slope_curve)
