"""A map to look at, described once for both renderers: `plot` (pictures) and `webmap` (HTML)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray

from ..arrays.types import Box, Floats

LAND = "#f6f4ee"
INK = "#22262b"


@dataclass(frozen=True)
class Style:
    """How shapes look. `size` is a line's width, an area's outline or a dot's diameter, in CSS pixels."""

    shape: Literal["line", "area", "dot"]
    colour: str
    size: float = 1.0
    edge: str | None = None  # an area's or a dot's outline, or a line's casing
    dashed: bool = False


@dataclass(frozen=True)
class Overlay:
    """Shapes of one style. The columns of `frame` are what a tooltip shows."""

    frame: gpd.GeoDataFrame
    style: Style
    label: str | None = None  # its entry in the legend
    captions: list[str] | None = None  # text above each dot
    captions_below: bool = False
    backdrop: bool = False
    rank: int = 0  # its place in the legend, where that differs from the order of drawing


@dataclass(frozen=True)
class Image:
    """A raster in classes, drawn beneath all layers."""

    minutes: Floats  # (rows, columns), north row first
    classes: NDArray[np.uint8]  # (rows, columns); 0 is unreachable, and k has colours[k - 1]
    colours: list[str]
    labels: list[str]
    bounds: Box


@dataclass(frozen=True)
class Drawing:
    """Layers from the bottom up, all in `crs`."""

    layers: list[Overlay]
    crs: Any  # a pyproj CRS, or None if unknown
    bounds: Box
    title: str
    subtitle: str = ""
    image: Image | None = None
    credit: str = ""
    conditions: str = ""  # the trip that the times are for

    def captioned(self, title: str | None, credit: str | None) -> Drawing:
        """A copy with the user's title and credit, where given."""
        return replace(self, title=self.title if title is None else title, credit=credit or self.credit)

    def legend(self) -> list[tuple[str, Style]]:
        """The result's entries, then the backdrop's."""
        layers = sorted(self.layers, key=lambda layer: (layer.backdrop, layer.rank))
        entries = [(layer.label, _legible(layer.style)) for layer in layers if layer.label and len(layer.frame)]
        if self.image is not None:
            classes = zip(self.image.labels, self.image.colours, strict=True)
            entries = [(label, Style("area", colour, 0)) for label, colour in classes] + entries
        return entries

    def metres_per_unit(self) -> tuple[float, float] | None:
        """Ground metres per unit of x and of y at the centre, or None if the CRS does not tell."""
        return metres_per_unit(self.crs, self.bounds)


def _legible(style: Style) -> Style:
    return replace(style, size=max(style.size, 8)) if style.shape == "dot" else style


def metres_per_unit(crs: Any, bounds: Box) -> tuple[float, float] | None:
    """Measure a unit of x and of y on the ellipsoid, since the 'metres' of Web Mercator are not true metres."""
    import pyproj

    if crs is None:
        return None
    if crs.geodetic_crs is None:
        return crs.axis_info[0].unit_conversion_factor, crs.axis_info[0].unit_conversion_factor
    x = (bounds[0] + bounds[2]) / 2
    y = (bounds[1] + bounds[3]) / 2
    step = 1e-4 if crs.is_geographic else 10.0
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    lon, lat = to_degrees.transform([x, x + step, x], [y, y, y + step])
    east, north = (crs.get_geod().inv(lon[0], lat[0], lon[k], lat[k])[2] / step for k in (1, 2))
    return (east, north) if east > 0 and north > 0 else None


def round_down(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is at most `value`.

    >>> round_down(730)
    500.0
    """
    power = 10.0 ** math.floor(math.log10(value))
    return next((digit * power for digit in (5, 2) if digit * power <= value), power)
