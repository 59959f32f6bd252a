"""The plane that QuickPath computes in, and the way there and back."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ..arrays.types import Box, Floats, Geometries
from ..errors import InputError

_per_thread = threading.local()


@dataclass(frozen=True)
class Frame:
    """Local metres are coordinates in `metric_crs` less `origin`.

    Both CRSs are WKT text, so a frame can be saved and can cross threads. pyproj objects never do.
    """

    crs: str  # the roads'
    metric_crs: str
    origin: tuple[float, float]
    extent: Box = (0.0, 0.0, 0.0, 0.0)  # of the roads, in local metres
    west: float | None = None  # where the roads' longitudes start, -180 or 0; None unless they are in degrees

    def to_local(self, xy: ArrayLike, crs: Any = None) -> Floats:
        """(N, 2) or (2,) coordinates in `crs`, by default the roads', as local metres. Impossible ones give inf."""
        source = self.crs if crs is None else as_wkt(crs)
        return transform(np.asarray(xy, dtype=float), source, self.metric_crs) - self.origin

    def to_metric(self, xy: Floats) -> Floats:
        """(N, 2) local metres in the metric CRS. NumPy adds to each column more quickly than to each row."""
        return np.column_stack([xy[:, 0] + self.origin[0], xy[:, 1] + self.origin[1]])

    def to_user(self, xy: ArrayLike) -> Floats:
        """(N, 2) or (2,) local metres in the roads' CRS. NaN stays NaN."""
        user = transform(np.asarray(xy, dtype=float) + self.origin, self.metric_crs, self.crs)
        user[~np.isfinite(user)] = np.nan
        if self.west == 0:
            user[..., 0] %= 360
        return user

    def to_degrees(self, xy: Floats) -> Floats:
        """(N, 2) local metres as longitude and latitude in WGS 84. NaN if the CRS is not tied to the Earth."""
        try:
            degrees = transform(xy + self.origin, self.metric_crs, as_wkt("EPSG:4326"))
        except InputError:
            return np.full(xy.shape, np.nan)
        return np.where(np.isfinite(degrees), degrees, np.nan)

    def geometries_to_user(self, geometries: Any) -> Geometries:
        """Local geometries in the roads' CRS. One that crosses the antimeridian runs on past 180°, unbroken."""
        user = shapely.transform(geometries, self.to_user)
        if self.west is None:
            return user
        bounds = shapely.bounds(user)
        broken = bounds[..., 2] - bounds[..., 0] > 180
        if not broken.any():
            return user
        seam = self.west + 360
        return np.where(broken, shapely.transform(user, lambda xy: around_longitude(xy, seam)), user)[()]

    def bounds_to_local(self, bounds: ArrayLike) -> Box:
        """The local box around (xmin, ymin, xmax, ymax) in the roads' CRS."""
        try:
            xmin, ymin, xmax, ymax = np.asarray(bounds, dtype=float)
        except (TypeError, ValueError):
            template = "`bounds` must be four numbers, (xmin, ymin, xmax, ymax), not {given!r}."
            raise InputError("bounds", template, given=bounds) from None
        if self.west is not None and xmin - xmax > 180:
            xmax += 360
        if not (xmin < xmax and ymin < ymax and np.isfinite([xmin, ymin, xmax, ymax]).all()):
            template = "`bounds` {given!r} enclose nothing. Give them as (xmin, ymin, xmax, ymax)."
            raise InputError("bounds", template, given=bounds)
        # The sides bend under projection, so the corners alone would not do.
        grid = np.stack(np.meshgrid(np.linspace(xmin, xmax, 21), np.linspace(ymin, ymax, 21)), axis=-1)
        local = self.to_local(grid.reshape(-1, 2))
        if not np.isfinite(local).all():
            template = "`bounds` {given!r} are not in the roads' CRS, {crs}. Give them in it."
            raise InputError("bounds", template, given=bounds, crs=describe(self.crs))
        return box_around(local)


def carried_over(xy: Floats, source: Frame, target: Frame) -> Floats:
    """(N, 2) local metres of one frame as those of another. Impossible ones give NaN."""
    if (source.metric_crs, source.origin) == (target.metric_crs, target.origin):
        return xy
    local = target.to_local(xy + source.origin, source.metric_crs)
    return np.where(np.isfinite(local), local, np.nan)


def box_around(xy: Floats) -> Box:
    """The bounds of (N, 2) coordinates."""
    x, y = xy.T
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def around_longitude(xy: Floats, centre: float) -> Floats:
    """Turn each longitude to within 180° of `centre`. A longitude that is there already keeps every bit."""
    return np.column_stack([xy[:, 0] - 360 * np.round((xy[:, 0] - centre) / 360), xy[:, 1]])


def parse_crs(crs: Any) -> CRS:
    """A pyproj CRS from anything that names one."""
    try:
        return CRS.from_user_input(crs)
    except ProjError:
        template = "{given!r} is not a known CRS. Give a code such as 'EPSG:32632', or WKT."
        raise InputError("unknown crs", template, given=str(crs)[:80]) from None


def as_wkt(crs: Any) -> str:
    """The WKT of anything that names a CRS."""
    return crs if isinstance(crs, str) and crs.endswith("]") else parse_crs(crs).to_wkt()


def describe(crs: Any) -> str:
    """A CRS's name for messages, with its code if it carries one. Searches no database."""
    parsed = parse_crs(crs)
    code = parsed.to_json_dict().get("id")
    return f"{parsed.name} ({code['authority']}:{code['code']})" if code else parsed.name


def transform(xy: Floats, source: str, target: str) -> Floats:
    """(..., 2) coordinates from one WKT to another, east first. Equal points stay equal to the last bit."""
    if source == target or not xy.size:
        return xy
    if not hasattr(_per_thread, "transformer"):
        _per_thread.transformer = lru_cache(maxsize=16)(_make_transformer)
    x, y = xy.reshape(-1, 2).T
    # pyproj takes an array of one element for a number, which NumPy deprecates.
    columns = (float(x[0]), float(y[0])) if len(x) == 1 else (x, y)
    return np.column_stack(_per_thread.transformer(source, target).transform(*columns)).reshape(xy.shape)


def _make_transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        template = (
            "There is no transformation from {source} to {target}. "
            "Give all layers a CRS that is tied to the Earth, or all the same one."
        )
        raise InputError("no transformation", template, source=describe(source), target=describe(target)) from None
