"""Filters in SQL on tables that GDAL did not read."""

from __future__ import annotations

import tempfile
from pathlib import Path

import pandas as pd
import pyogrio.raw
from pyogrio.errors import DataLayerError

from ...arrays.types import Bools
from ...errors import InputError
from ..columns import listing
from ..shapes import mask_of

_FIELD_TYPES = {"i": "Integer64", "u": "Integer64", "f": "Real", "b": "Integer(Boolean)"}


def matching_rows(table: pd.DataFrame, where: str, path: str) -> Bools:
    """Which rows pass the filter. GDAL decides that on a copy, so that a filter means the same as on a shapefile."""
    used = table[[name for name in table.columns if str(name).casefold() in where.casefold()]]
    used = used.assign(quickpath_row=range(len(table)), quickpath_end=0)  # GDAL needs two columns to know a CSV file
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "rows.csv")
        used.to_csv(copy, index=False)
        copy.with_suffix(".csvt").write_text(",".join(_FIELD_TYPES.get(each.kind, "String") for each in used.dtypes))
        try:
            *_, columns = pyogrio.raw.read(copy, where=where, read_geometry=False, EMPTY_STRING_AS_NULL="YES")
        except (ValueError, DataLayerError) as error:
            template = (
                "The filter {where!r} does not fit {path}, whose columns are {names}. Put text in single quotes, and "
                "a column's name in double quotes. Compare a number only with a column that holds only numbers."
            )
            raise InputError("invalid filter", template, where=where, path=path, names=listing(table)) from error
    return mask_of(columns[-2], len(table))
