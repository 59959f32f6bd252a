"""What the writers need of the things that they write. Results call the writers, so the writers never import them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import shapely
    from pyproj import CRS

    from ..arrays.types import Box, Floats, Ints
    from ..runtime.progress import Progress


class Backdrop(Protocol):
    """A network, as what a picture shows behind a result."""

    @property
    def crs(self) -> CRS: ...

    @property
    def metric_crs(self) -> CRS: ...

    @property
    def trip_label(self) -> str: ...

    @property
    def is_exact(self) -> bool: ...

    @property
    def scene(self) -> Any: ...

    def roads(self) -> gpd.GeoDataFrame: ...

    def obstacles(self) -> gpd.GeoDataFrame: ...


class FoundPath(Protocol):
    """What the writers need of a `Path`."""

    minutes: float
    length_m: float
    ascent_m: float | None
    descent_m: float | None

    @property
    def network(self) -> Backdrop: ...

    @property
    def geometry(self) -> shapely.LineString: ...

    @property
    def legs(self) -> gpd.GeoDataFrame: ...

    @property
    def profile(self) -> pd.DataFrame: ...


class TimeGrid(Protocol):
    """What the writers need of a `Raster`."""

    crs: Any
    bounds: Box
    shape: tuple[int, int]
    cell_size_m: float
    source_ids: pd.Index
    bands: tuple[str, str]

    @property
    def network(self) -> Backdrop: ...

    @property
    def inputs(self) -> set[str]: ...

    def blocks(self, progress: Progress = ...) -> Iterator[tuple[int, int, Floats, Ints]]: ...


class Saveable(Protocol):
    """Anything that can save itself to a file, such as a `Network` or an `Index`."""

    def save(self, file: str | os.PathLike[str]) -> None: ...
