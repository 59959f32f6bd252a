"""The columns that several results share: ids, status and geometry."""

from __future__ import annotations

from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays.types import Floats, Geometries
from ..model import MOVED, OK, Places, Scene
from ..model.scene import MADE_FROM

Table = TypeVar("Table", bound=pd.DataFrame)

UNREACHABLE = "unreachable"
BEYOND_LIMIT = "beyond max_minutes"


def pair_status(
    origin: NDArray[np.object_], destination: NDArray[np.object_], minutes: Floats, failure: str = UNREACHABLE
) -> NDArray[np.object_]:
    """The status of trips, from those of their ends and their time."""
    status = np.where(np.isfinite(minutes), np.array(OK, dtype=object), np.array(failure, dtype=object))
    for role, end in (("destination", destination), ("origin", origin)):
        odd = np.flatnonzero(end != OK)
        is_moved = end[odd] == MOVED
        moved = odd[is_moved]
        unplaced = odd[~is_moved]
        status[moved[np.isfinite(minutes[moved])]] = MOVED
        status[unplaced] = f"{role}: " + end[unplaced]
    return status


def time_or_nan(minutes: Floats) -> Floats:
    """Users see NaN where a solver says infinity."""
    return np.where(np.isfinite(minutes), minutes, np.nan)


def index_of(points: Any, places: Places) -> pd.Index:
    """Give the index of a table with a row for each of the points, which were read as `places`."""
    return points.index if isinstance(points, (pd.DataFrame, pd.Series)) else places.ids


def as_layer(scene: Scene, columns: dict[str, Any], local: Geometries) -> gpd.GeoDataFrame:
    """Make a layer in the roads' CRS from geometries in local metres."""
    layer = gpd.GeoDataFrame(columns, geometry=scene.frame.geometries_to_user(local), crs=scene.frame.crs)
    return stamped(layer, scene)


def stamped(table: Table, scene: Scene) -> Table:
    """Note in the table's `attrs` its scenario, which files keep as metadata, and the files that it was made from."""
    if scene.files:
        table.attrs[MADE_FROM] = sorted(scene.files)
    table.attrs.update(scene.provenance.metadata)
    return table
