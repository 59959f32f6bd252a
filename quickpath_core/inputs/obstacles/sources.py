"""Obstacles in the forms that users give them: layers, files and bare geometries."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ...errors import InputError
from ...options import Options
from ...report import Report
from ..columns import RowNotes, flat_ids
from ..places import active_geometry
from ..reading import load_layer, notes_of
from ..roads import osm
from ..shapes import LINE


def obstacle_layers(
    obstacles: Any, roads_crs: Any, options: Options, report: Report, option: str = "obstacles"
) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """Each layer, and what messages call it. Bare shapely geometries are one layer in the roads' CRS."""
    if obstacles is None:
        return
    sources = list(obstacles) if isinstance(obstacles, (list, tuple, np.ndarray)) else [obstacles]
    bare = [source for source in sources if isinstance(source, shapely.Geometry)]
    sources = [source for source in sources if not isinstance(source, shapely.Geometry | None)]
    if bare:
        sources.append(gpd.GeoSeries(bare, crs=roads_crs))
    for number, source in enumerate(sources, 1):
        name = option if len(sources) == 1 else f"{option} {number}"
        if isinstance(source, (str, os.PathLike)):
            wanted = ["tunnel", "other_tags"] if options.preset else []
            source = load_layer(source, kind="obstacles", encoding=options.encoding, columns=wanted)
        if isinstance(source, gpd.GeoSeries):
            source = gpd.GeoDataFrame(geometry=source)
        if not isinstance(source, gpd.GeoDataFrame):
            raise InputError(
                f"{option} must be a GeoDataFrame, a file's path or a list of them, not a {type(source).__name__}."
            )
        report.extend(notes_of(source, "file"))
        geometries = active_geometry(source, name).to_numpy()
        if options.preset:
            buried = osm.is_tunnel(source) & (shapely.get_dimensions(geometries) == LINE)
            message = f"Lines of the {name} layer in a tunnel or culvert block nothing"
            RowNotes(report, flat_ids(source.index)).add("obstacles", buried, message)
            source = source[~buried]
        yield name, source
