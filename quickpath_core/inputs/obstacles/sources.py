"""Obstacles in the forms that users give them: layers, files and bare geometries."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...errors import InputError
from ...model import Roads
from ...model.frame import Frame
from ...options import Options
from ...report import Report
from ..columns import RowNotes, flat_ids
from ..places import active_geometry
from ..rasters import is_raster
from ..reading import load_layer, notes_of
from ..roads.osm.tags import Tags
from ..roads.presets import preset_columns
from ..shapes import LINE
from .masks import marked_cells


def obstacle_layers(
    obstacles: Any, roads_crs: Any, options: Options, report: Report, option: str = "obstacles"
) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """Each layer, and what messages call it. Bare shapely geometries are one layer in the roads' CRS."""
    if obstacles is None:
        return
    if is_raster(obstacles, unless_vector=True):
        try:
            yield option, marked_cells(obstacles, option, report)
            return
        except InputError as error:  # rasters that are not tiles of one, such as two floods, are a layer each
            if error.kind != "unlike tiles" or not isinstance(obstacles, (list, tuple)):
                raise
    sources = list(obstacles) if isinstance(obstacles, (list, tuple, np.ndarray)) else [obstacles]
    bare = [source for source in sources if isinstance(source, shapely.Geometry)]
    sources = [source for source in sources if not isinstance(source, shapely.Geometry | None)]
    if bare:
        sources.append(gpd.GeoSeries(bare, crs=roads_crs))
    for number, source in enumerate(sources, 1):
        name = option if len(sources) == 1 else f"{option} {number}"
        if is_raster(source, unless_vector=True):
            source = marked_cells(source, option, report)
        if isinstance(source, (str, os.PathLike)):
            wanted = sorted(preset_columns(options.preset, "obstacles"))
            source = load_layer(source, kind="obstacles", encoding=options.encoding, columns=wanted)
        if isinstance(source, gpd.GeoSeries):
            source = gpd.GeoDataFrame(geometry=source)
        if not isinstance(source, gpd.GeoDataFrame):
            template = "`{option}` must be a GeoDataFrame, a file's path or a list of them, not a {given}."
            raise InputError("wrong type", template, option=option, given=type(source).__name__)
        report.extend(notes_of(source, "file"))
        geometries = active_geometry(source, name).to_numpy()
        if options.preset:
            buried = Tags(source).is_set("tunnel") & (shapely.get_dimensions(geometries) == LINE)
            template = "Lines of the {name} layer in a tunnel or culvert block nothing"
            RowNotes(report, flat_ids(source.index)).note("obstacles", buried, template, name=name)
            source = source[~buried]
        yield name, source


def warn_of_roads_as_obstacles(
    layers: Sequence[tuple[str, gpd.GeoDataFrame]], roads: Roads, frame: Frame, report: Report
) -> None:
    """Warn of each layer that has a line through nearly every vertex of the roads. The layers must have a CRS."""
    sample = np.unique(roads.xy[:: len(roads.xy) // 500 + 1], axis=0)
    for name, layer in layers:
        geometries = layer.geometry.to_numpy()
        xy = shapely.get_coordinates(geometries[shapely.get_dimensions(geometries) == LINE])
        if not len(xy) or not len(sample):
            continue
        local = frame.to_local(xy, layer.crs)
        distance, vertex = cKDTree(sample).query(local[np.isfinite(local).all(axis=1)], distance_upper_bound=0.05)
        if len(np.unique(vertex[np.isfinite(distance)])) > 0.8 * len(sample):
            template = (
                "The {name} layer holds the roads themselves, so no road can be joined or crossed on foot. Choose what "
                "blocks the way, such as water or buildings, or leave the obstacles out"
            )
            report.note("obstacles", template, warning=True, name=name)
