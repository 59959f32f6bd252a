"""The types of the public arguments, for annotations in scripts as well as here."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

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

TripName: TypeAlias = Literal["mixed", "one_ride", "own_vehicle", "walk"]
Vehicle: TypeAlias = Literal["car", "emergency", "bicycle", "motorbike"]
Direction: TypeAlias = Literal["to", "from"]
Language: TypeAlias = Literal["en", "fr"]
