"""GPX for GPS devices: points are waypoints, and lines and the outlines of polygons are tracks.

GDAL has a GPX driver, but older releases of pyogrio fill its fixed fields by position, which loses the names.
"""

from __future__ import annotations

import html
import os
import re
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Geometries
from ..errors import InputError
from ..report import QuickPathWarning, warn_at_caller
from .columns import are_legs, storable
from .formats import Target

_HEADER = """<?xml version="1.0"?>
<gpx version="1.1" creator="QuickPath" xmlns="http://www.topografix.com/GPX/1/1">"""
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # XML cannot hold them


@dataclass(frozen=True)
class GpxFile:
    """A layer of waypoints and tracks, each of which has its `name`."""

    layer: gpd.GeoDataFrame

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write straight to a file, as a `Batch` asks."""
        write_gpx(storable(self.layer), Path(file), Target(Path(file), None))


def write_gpx(frame: gpd.GeoDataFrame, file: Path, target: Target) -> None:
    """Write a `storable` layer to `file`, which stands in for `target`. The legs of one path become one track."""
    if frame.crs is None:
        template = "{target} needs longitudes and latitudes, but the layer has no CRS. Give it one with `set_crs()`."
        raise InputError("cannot write", template, target=target)
    drawn = frame[shapely.get_num_coordinates(frame.geometry.to_numpy()) > 0].to_crs(4326)
    if not np.isfinite(shapely.get_coordinates(drawn.geometry.to_numpy())).all():
        template = "Cannot write {target}: some coordinates are impossible in the layer's CRS. Check that CRS."
        raise InputError("cannot write", template, target=target)
    if len(drawn) < len(frame):
        message = f"{len(frame) - len(drawn):,} of {len(frame):,} rows have no geometry, so {target} leaves them out."
        warn_at_caller(QuickPathWarning(message))
    if are_legs(drawn) and (drawn["mode"] != "boarding").any() and _is_unbroken(drawn.geometry.to_numpy()):
        drawn = _joined(drawn, target.path.stem)
    waypoints = []
    tracks = []
    rows = pd.DataFrame(drawn).to_dict("index")
    for number, row in rows.items():
        parts = shapely.get_parts(shapely.get_parts(row.pop("geometry")))  # a collection may hold multi-geometries
        label = f"<name>{_escaped(_name(number, row))}</name><desc>{_escaped(_description(row))}</desc>"
        is_point = shapely.get_dimensions(parts) == 0
        waypoints += [f"<wpt {position}>{label}</wpt>" for position in _positions(parts[is_point])]
        lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
        if lines:
            tracks += [f"<trk>{label}", *map(_segment, lines), "</trk>"]
    file.write_text("\n".join([_HEADER, *waypoints, *tracks, "</gpx>\n"]), encoding="utf-8", errors="replace")


def _is_unbroken(lines: Geometries) -> bool:
    """Whether each line starts where the one before it ends."""
    starts = shapely.get_point(lines[1:], 0)
    return bool(shapely.equals(shapely.get_point(lines[:-1], -1), starts).all())


def _joined(legs: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    first, *later = (shapely.get_coordinates(leg) for leg in legs.geometry[legs["mode"] != "boarding"])
    line = shapely.linestrings(np.concatenate([first, *(xy[1:] for xy in later)]))
    columns = {"name": [name], "minutes": [legs["minutes"].sum()], "length_m": [legs["length_m"].sum()]}
    return gpd.GeoDataFrame(columns, geometry=[line], crs=legs.crs)


def _segment(line: shapely.LineString) -> str:
    return "\n".join(["<trkseg>", *(f"<trkpt {position}/>" for position in _positions(line)), "</trkseg>"])


def _positions(shapes: shapely.Geometry | Geometries) -> list[str]:
    """Give the attributes of each vertex. GPX wants longitudes from -180 up to, but not including, 180."""
    return [f'lat="{lat:.9f}" lon="{(lon + 180) % 360 - 180:.9f}"' for lon, lat in shapely.get_coordinates(shapes)]


def _escaped(text: str) -> str:
    return html.escape(_CONTROLS.sub(" ", text))


def _name(number: int, row: dict[str, object]) -> str:
    if "origin_id" in row and "destination_id" in row:
        return f"{row['origin_id']} to {row['destination_id']}"
    names = (row[column] for column in ("name", "id", "source_id") if pd.notna(row.get(column)))
    return str(next(names, number))


def _description(row: dict[str, object]) -> str:
    known = {name: value for name, value in row.items() if name != "name" and pd.notna(value)}
    return ", ".join(
        f"{name}: {round(value, 3) if isinstance(value, float) else value}" for name, value in known.items()
    )
