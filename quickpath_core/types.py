"""The types of the public arguments, for annotations in scripts as well as here."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, Protocol, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS


# These three stand for classes of libraries that may not be installed.
class GraphLike(Protocol):
    """A graph of OSMnx."""

    def is_multigraph(self) -> bool: ...


class OpenRaster(Protocol):
    """A dataset that rasterio has opened."""

    def read_masks(self) -> object: ...


class ExecutorLike(Protocol):
    """An executor of `concurrent.futures`, or a Dask client."""

    def submit(self, task: Callable[[], object], /) -> object: ...


FilePath: TypeAlias = str | os.PathLike[str]  # "roads.gpkg|layername=roads" also names a layer in the file
LayerLike: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries | FilePath
TableLike: TypeAlias = pd.DataFrame | FilePath
PointLike: TypeAlias = Sequence[float] | shapely.Point | NDArray[np.floating]  # x and y, in the roads' CRS
PointsLike: TypeAlias = LayerLike | pd.DataFrame | PointLike | Sequence[PointLike]
PolygonsLike: TypeAlias = LayerLike | shapely.Geometry
PeopleLike: TypeAlias = PointsLike  # or polygons, or the file of a raster that holds the people in each cell
Amounts: TypeAlias = str | float | Iterable[float]  # a column's name, one number for all rows, or a number for each
Minutes: TypeAlias = float | Iterable[float]  # one time limit, or several
SpeedTable: TypeAlias = TableLike | Mapping[str, float] | Mapping[int, float]

RoadsLike: TypeAlias = LayerLike | GraphLike
AreasLike: TypeAlias = PolygonsLike | Sequence[PolygonsLike]  # or the file of a raster
TransitLike: TypeAlias = LayerLike | Sequence[LayerLike]  # a path may also be that of a GTFS zip or folder
RasterLike: TypeAlias = FilePath | OpenRaster
JourneysLike: TypeAlias = TableLike | Sequence[FilePath]  # several files are GPX tracks
KnownTripsLike: TypeAlias = (
    JourneysLike | Sequence[Mapping[str, object]]
)  # each has start, end, minutes and perhaps crs
CrsLike: TypeAlias = CRS | str | int
Bounds: TypeAlias = Sequence[float] | NDArray[np.floating]  # xmin, ymin, xmax and ymax, in the roads' CRS
Colours: TypeAlias = str | Sequence[str]  # the name of a matplotlib colormap, or a colour for each class

RoadDirection: TypeAlias = Literal["forward", "backward", "both"]
TripName: TypeAlias = Literal["mixed", "one_ride", "own_vehicle", "walk"]
Vehicle: TypeAlias = Literal["car", "emergency", "bicycle", "motorbike"]
Direction: TypeAlias = Literal["to", "from"]
DurationUnit: TypeAlias = Literal["minutes", "seconds", "hours", "days", "milliseconds"]
Language: TypeAlias = Literal["en", "fr"]
