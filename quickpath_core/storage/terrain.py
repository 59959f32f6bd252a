"""A scene's terrain in a saved file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

from typing import Any

from ..model import Arrays
from ..model.terrain import Cover, Elevation, Georeference, Grid, Terrain
from .polygons import pack_polygons, unpack_polygons


def pack_terrain(terrain: Terrain) -> tuple[dict[str, Any], Arrays]:
    """As JSON and arrays."""
    meta: dict[str, Any] = {"cell_size_m": terrain.cell_size_m, "box": terrain.box, "read_box": terrain.read_box}
    arrays: Arrays = {}

    def pack_grid(name: str, grid: Grid) -> None:
        meta[name], arrays[f"terrain/{name}"] = {"crs": grid.place.crs, "transform": grid.place.transform}, grid.values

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
    if "cover" in meta:
        cover = Cover(arrays["terrain/kmh"], arrays["terrain/mode"], grid("cover"))
    elif "terrain/polygons" in arrays:
        polygons = unpack_polygons(arrays["terrain/polygons"])
        cover = Cover(arrays["terrain/kmh"], arrays["terrain/mode"], None, polygons, arrays["terrain/polygon_kind"])
    elevation = Elevation(grid("heights"), arrays["terrain/voids"]) if "heights" in meta else None
    return Terrain(meta["cell_size_m"], tuple(meta["box"]), tuple(meta["read_box"]), cover, elevation)
