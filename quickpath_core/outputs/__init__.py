"""Results to files and pictures. A file is replaced only once its successor is whole."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..runtime.progress import SILENT, Progress

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from ..types import Colours, Minutes
    from .protocols import Backdrop, TimeGrid

__all__ = ["write", "write_chunks", "write_raster"]

# The imports below wait for the call, so that `atomic` and `formats` load without pandas: `quickpath --help` is quick.


def write(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    network: Backdrop | None = None,
    title: str | None = None,
    credit: str | None = None,
    breaks: Minutes | None = None,
    colours: Colours | None = None,
    sources: gpd.GeoDataFrame | None = None,
) -> None:
    """Write a table, a layer or a map. If writing fails or is interrupted, the old file stays as it was.

    Parameters
    ----------
    frame : pandas.DataFrame or geopandas.GeoDataFrame
        What to write. An index that holds ids becomes a column.
    path : str or os.PathLike
        The extension names the format: .gpkg, .geojson, .fgb, .shp, .gpx, .parquet, .csv or .xlsx, or for a map .png,
        .svg, .pdf or .html. In GPX, lines and the outlines of polygons are tracks, and points are waypoints.
    layer : str, optional
        The name of the layer in a GeoPackage, which keeps its other layers. By default it is the file's name.
    network : Network, optional
        A map shows the roads and obstacles of this network behind the result.
    title : str, optional
        The heading of a map.
    credit : str, optional
        The source of the data, which a map shows in a corner.
    breaks : iterable of float, optional
        The minutes at which a map's colour changes. By default round times are chosen.
    colours : str or sequence of str, optional
        The name of a matplotlib colormap, or one colour for each of a map's classes of time.
    sources : geopandas.GeoDataFrame, optional
        Points to mark on a map. If their index has a name, it labels them.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> qp.write(valley_town().clinics, "clinics.gpkg")
    >>> len(qp.read_layer("clinics.gpkg"))
    3
    """
    from ..model.scene import MADE_FROM
    from .batch import Batch
    from .formats import Target

    target = Target.parse(path, layer=layer)
    inputs = [*getattr(frame, "attrs", {}).get(MADE_FROM, ()), *(() if network is None else network.scene.files)]
    with Batch(inputs) as batch:
        if target.is_picture:
            from .themes import draw_frame
            from .time_classes import TimeClasses

            drawing = draw_frame(frame, network, sources=sources, classes=TimeClasses(breaks, colours))
            batch.picture(drawing.captioned(title, credit), target)
        else:
            batch.frame(frame, target)


def write_chunks(chunks: Iterable[pd.DataFrame], path: str | os.PathLike[str], *, layer: str | None = None) -> None:
    """Write tables with the same columns as one table, such as the pieces that `Network.matrix_chunks` gives.

    Parameters
    ----------
    chunks : iterable of pandas.DataFrame
        The pieces. For .csv and .parquet only a few are in memory at a time. Other formats gather them first.
    path : str or os.PathLike
        The extension names the format: .csv, .parquet, .xlsx or .gpkg.
    layer : str, optional
        The name of the table in a GeoPackage. By default it is the file's name.
    """
    from .batch import Batch
    from .formats import Target

    with Batch() as batch:
        batch.chunks(chunks, [Target.parse(path, layer=layer)])


def write_raster(
    raster: TimeGrid,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    credit: str | None = None,
    sources: gpd.GeoDataFrame | None = None,
    progress: Progress = SILENT,
) -> None:
    """Write a raster as a GeoTIFF (.tif), or as a map to look at (.png, .svg, .pdf or .html)."""
    from .batch import Batch
    from .formats import PICTURES, RASTERS, Target
    from .themes import draw_raster

    target = Target.parse(path)
    target.check(RASTERS + PICTURES, "A raster")
    with Batch(raster.inputs) as batch:
        if target.is_picture:
            batch.picture(draw_raster(raster, sources=sources, progress=progress).captioned(title, credit), target)
        else:
            batch.raster(raster, target, progress)
