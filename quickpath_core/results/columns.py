"""The columns that several results share: ids, status and geometry."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model import Floats, Geometries, Ints, Scene
from ..search.locate import MOVED, OK

UNREACHABLE, BEYOND_LIMIT = "unreachable", "beyond max_minutes"


def ids_or_null(ids: pd.Index, position: Ints) -> Any:
    """The ids at some positions, and NULL for -1. Whole numbers stay whole."""
    values = ids.array
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind in "iub":
        values = pd.array(ids.to_numpy())
    elif ids.dtype == object:
        return np.where(position < 0, None, ids.to_numpy()[position])
    return values.take(position, allow_fill=True)


def pair_status(
    origin: NDArray[np.object_], destination: NDArray[np.object_], cost: Floats, failure: str = UNREACHABLE
) -> NDArray[np.object_]:
    """The status of trips, from those of their ends and their cost."""
    status = np.where(np.isfinite(cost), np.array(OK, dtype=object), np.array(failure, dtype=object))
    for role, end in (("destination", destination), ("origin", origin)):
        odd = np.flatnonzero(end != OK)
        is_moved = end[odd] == MOVED
        moved, unplaced = odd[is_moved], odd[~is_moved]
        status[moved[np.isfinite(cost[moved])]] = MOVED
        status[unplaced] = f"{role}: " + end[unplaced]
    return status


def as_minutes(scene: Scene, cost: Floats) -> Floats:
    """Costs in minutes, NaN where infinite."""
    return np.where(np.isfinite(cost), cost / scene.metres_per_minute, np.nan)


def as_layer(scene: Scene, columns: dict[str, Any], local: Geometries) -> gpd.GeoDataFrame:
    """A layer in the roads' CRS."""
    return gpd.GeoDataFrame(columns, geometry=scene.frame.geometries_to_user(local), crs=scene.frame.crs)
