"""Results to files and pictures. A file is replaced only once its successor is whole."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..runtime.progress import SILENT, Progress

if TYPE_CHECKING:
    import pandas as pd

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
) -> None:
    """Write a table or a layer, in the format that the extension of `path` names.

    The formats are .gpkg, .geojson, .fgb, .shp, .parquet, .csv and .xlsx, and the maps .png, .svg, .pdf and .html.
    A GeoPackage keeps its other layers; `layer` defaults to the file's name. An index that holds ids becomes a column.
    A map shows the roads and obstacles of `network` as its backdrop, with `title` above and `credit` in a corner.
    If writing fails or is interrupted, the old file stays as it was.
    """
    from .batch import Batch
    from .formats import Target

    target = Target.parse(path, layer=layer)
    with Batch() as batch:
        if target.is_picture:
            from .themes import draw_frame

            batch.picture(draw_frame(frame, network).captioned(title, credit), target)
        else:
            batch.frame(frame, target)


def write_chunks(chunks: Iterable[pd.DataFrame], path: str | os.PathLike[str], *, layer: str | None = None) -> None:
    """Write tables with the same columns as one, such as those of `Network.matrix_chunks`.

    For .csv and .parquet, only a few chunks are in memory at a time. Other formats gather them first.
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
    progress: Progress = SILENT,
) -> None:
    """Write a raster as a GeoTIFF (.tif), or as a map to look at (.png, .svg, .pdf or .html)."""
    from .batch import Batch
    from .formats import PICTURES, RASTERS, Target
    from .themes import draw_raster

    target = Target.parse(path)
    target.check(RASTERS + PICTURES, "A raster")
    with Batch() as batch:
        if target.is_picture:
            batch.picture(draw_raster(raster, progress=progress).captioned(title, credit), target)
        else:
            batch.raster(raster, target, progress)
