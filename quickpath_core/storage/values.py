"""Values that are not plain arrays, as a saved file holds them: polygons, and users' ids with their types."""

from __future__ import annotations

import datetime
import decimal
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.types import Arrays, Geometries
from ..errors import InputError

# In order: a datetime is also a date.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "datetime": (datetime.datetime, datetime.datetime.isoformat, pd.Timestamp),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
}


def pack_polygons(polygons: Geometries) -> NDArray[np.uint8]:
    """The bytes of one WKB collection, as an array."""
    return np.frombuffer(shapely.to_wkb(shapely.GeometryCollection(list(polygons))), dtype=np.uint8)


def unpack_polygons(wkb: NDArray[np.uint8]) -> Geometries:
    """The inverse of `pack_polygons`."""
    return shapely.get_parts(shapely.from_wkb(wkb.tobytes()))


def pack_ids(ids: pd.Index, name: str) -> tuple[dict[str, Any], Arrays]:
    """Plain numbers go in the array `name`; anything else is listed in the JSON."""
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind in "biufM":
        return {}, {name: ids.to_numpy()}
    return {"dtype": str(ids.dtype), "values": [_encode(value) for value in ids.tolist()]}, {}


def unpack_ids(meta: dict[str, Any], arrays: Arrays, name: str) -> pd.Index:
    """The inverse of `pack_ids`."""
    if name in arrays:
        return pd.Index(arrays[name])
    ids = pd.Index([_decode(value) for value in meta["values"]], dtype=object, tupleize_cols=False)
    # Before pandas 3, "str" is no dtype of its own, and would turn NULL into text.
    return pd.Index(pd.Series(ids).infer_objects()) if meta["dtype"] == "str" else ids.astype(meta["dtype"])


def _encode(value: Any) -> Any:
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return [_encode(part) for part in value]
    if pd.isna(value):
        return None
    if isinstance(value, float):
        return value
    if isinstance(value, np.generic):
        return _encode(value.item())
    for tag, (kind, to_text, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {tag: to_text(value)}
    template = "An id of type {type}, {given!r:.40}, cannot be saved. Use text or numbers as ids."
    raise InputError("unsaved id", template, type=type(value).__name__, given=value)


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if isinstance(value, dict):
        ((tag, text),) = value.items()
        return _AS_TEXT[tag][2](text)
    return value
