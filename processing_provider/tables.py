"""The core's results as plain columns, ready for a QGIS sink."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..quickpath_core.outputs.names import input_name
from ..quickpath_core.outputs.phrases import percent

if TYPE_CHECKING:
    import pandas as pd
    from qgis.core import QgsField


@dataclass(frozen=True)
class Column:
    """Values with None for NULL. A NumPy scalar would make QGIS drop the feature, and NaN would not be NULL."""

    kind: type | QgsField  # bool, int, float or str; or the field of the input that the values come from
    values: list[Any]


@dataclass(frozen=True)
class OutputTable:
    """Rows to be written."""

    columns: dict[str, Column]
    wkb: list[bytes | None] | None = None
    tolerance_m: float | None = None  # of a map
    crs: str = ""  # as WKT
    metadata: dict[str, str] = field(default_factory=dict)  # on the scenario

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name].values

    def with_column(self, name: str, column: Column) -> OutputTable:
        """Give the table with a column replaced, or added at the end."""
        return replace(self, columns={**self.columns, name: column})

    def with_inputs(self, columns: dict[str, Column], *, first: bool = False) -> OutputTable:
        """Add the columns of an input layer. A column whose name is taken, or is `fid`, gets the prefix `input_`."""
        renamed: dict[str, Column] = {}
        for name, column in columns.items():
            taken = [*self.columns, "fid", *renamed]  # a GeoPackage would use a `fid` as its key
            renamed[input_name(name, taken, columns, repeat_prefix=True)] = column
        return replace(self, columns={**renamed, **self.columns} if first else {**self.columns, **renamed})

    def ending_with(self, name: str) -> OutputTable:
        """Move a column to the end, which leaves the fields of earlier releases in their places."""
        others = {other: column for other, column in self.columns.items() if other != name}
        return replace(self, columns={**others, name: self.columns[name]})

    def with_percent(self) -> OutputTable:
        """Add the column `percent`, which is `share` rounded for a report."""
        rounded = [None if share is None else float(percent(share).rstrip("%")) for share in self["share"]]
        return self.with_column("percent", Column(float, rounded))

    def take(self, rows: Sequence[int]) -> OutputTable:
        """Give the table with only these rows."""
        columns = {name: Column(c.kind, [c.values[row] for row in rows]) for name, c in self.columns.items()}
        return replace(self, columns=columns, wkb=None if self.wkb is None else [self.wkb[row] for row in rows])


def to_table(frame: pd.DataFrame, *, without: Sequence[str] = ()) -> OutputTable:
    """A DataFrame or GeoDataFrame as a OutputTable. Only for the worker's thread."""
    import geopandas as gpd

    from ..quickpath_core.model.scene import METADATA

    wkb = None
    crs = ""
    if isinstance(frame, gpd.GeoDataFrame):
        wkb = to_wkb(frame.geometry.to_numpy())
        crs = "" if frame.crs is None else frame.crs.to_wkt()
        without = [*without, frame.geometry.name]
    columns = {name: _column(frame[name]) for name in frame.columns if name not in without}
    metadata = {key: value for key, value in frame.attrs.items() if key in METADATA}
    return OutputTable(columns, wkb, frame.attrs.get("tolerance_m"), crs, metadata)


def to_wkb(shapes: Any) -> list[bytes | None]:
    """Shapely geometries as WKB, with None for the missing and the empty."""
    import shapely

    wkb = shapely.to_wkb(shapes)
    wkb[shapely.is_empty(shapes)] = None
    return wkb.tolist()


def _column(series: pd.Series) -> Column:
    from pandas.api.types import infer_dtype

    kinds = {"boolean": bool, "integer": int, "floating": float, "mixed-integer-float": float}
    kind: type = float if series.dtype.kind == "f" else kinds.get(infer_dtype(series, skipna=True), str)
    missing = series.isna().tolist()
    return Column(kind, [None if gap else kind(value) for value, gap in zip(series.tolist(), missing, strict=True)])
