"""Reading a raster of people per cell, and noticing values that cannot be people."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..arrays.types import Floats, Ints
from ..errors import InputError, LimitError
from ..geometry.vectors import cross
from ..inputs.rasters import RasterSource
from ..inputs.rasters.source import Window
from ..inputs.terrain.windows import warn_of_bands
from ..model.frame import Frame
from ..report import Report

MOST_RASTER_CELLS = 5_000_000_000  # these take some minutes to read
SMALL_FILLS = (255, 999, 9999)  # stand-ins for no data that could also be people
DENSEST_PER_KM2 = 150_000  # more than any town has over all its settled ground
# Few cities have so many people to the km² over so much ground.
DENSE_PER_KM2 = 25_000
DENSE_KM2 = 4
# The areas that a density may refer to: how units spell each, and its square metres.
_AREAS = {
    "km²": (re.compile(r"km\^?(-?2|²)|(per|/|je|sq\w*\.?)[ _]?(km|kilomet)", re.IGNORECASE), 1e6),
    "hectare": (re.compile(r"(?<![a-z])(ha|pph)(?![a-z])|he[ck]tar", re.IGNORECASE), 1e4),
    "square mile": (re.compile(r"(?<![a-z])(sq)?mi(les?)?(?![a-z])", re.IGNORECASE), 1609.344**2),
    "m²": (re.compile(r"(/|per |per_) ?(m\^?[2²]|sq\w*\.? ?m)|(?<![a-z])m\^?-2", re.IGNORECASE), 1.0),
}
_COUNT_UNIT = re.compile(r"cell|pixel|grid", re.IGNORECASE)  # as in "people per 1 km cell"
_HECTARE_NAME = re.compile(r"(?<![a-z])(pph|per[_ ]?(ha|hectare))(?![a-z])", re.IGNORECASE)  # WorldPop's is _pph_
_DENSITY_NAME = re.compile(r"densi[td]|dichte|(^|_)pd(_|\d)|popden|per[_ ]?(sq\w*[_ ]?)?km|/km", re.IGNORECASE)


@dataclass
class Census:
    """One pass over a raster, which messages call `name`."""

    raster: RasterSource
    name: str
    report: Report
    cell_m2: float
    _fills: Counter[float] = field(default_factory=Counter)
    _people: float = 0.0
    _cells: int = 0
    _highest: Floats = field(default_factory=lambda: np.empty(0))  # the two highest values, ascending

    def check(self) -> None:
        """Refuse a raster that would be read for hours, and say what else its header shows."""
        raster = self.raster
        if raster.whole.cells > MOST_RASTER_CELLS:
            template = (
                "The {name} raster {file} has {cells:,} cells, and the limit is {most:,}. Cut it to the study area."
            )
            raise LimitError(
                "too many cells",
                template,
                name=self.name,
                file=raster.name,
                cells=raster.whole.cells,
                most=MOST_RASTER_CELLS,
            )
        if raster.is_picture:
            template = "The {name} raster {file} is a colour image. Give the raster of people that it was drawn from."
            raise InputError("picture as raster", template, name=self.name, file=raster.name)
        warn_of_bands(raster, self.name, self.report)
        if area := self._area:
            template = "{file} holds people per {area}, and each cell's people follow from its area"
            self.report.note(self.name, template, file=raster.name, area=area)
        elif _DENSITY_NAME.search(f"{raster.name} {raster.unit} {raster.description}"):
            self._doubt_counts("has the name of a density")

    def read(self, strip: Window, frame: Frame) -> Floats:
        """The people in each cell; NaN where there is no data."""
        raster = self.raster
        values = self.raster.read(strip)
        fills = raster.undeclared_fills(values)
        self._fills.update(dict(zip(*np.unique(values[fills], return_counts=True), strict=True)))
        values[fills] = np.nan
        self._refuse_negative(values, strip)
        highest = values.max(initial=0, where=values > 0)
        self._highest = np.union1d(self._highest, [highest, values.max(initial=0, where=values < highest)])[-2:]
        if area := self._area:
            values *= cell_areas(raster, np.arange(strip.height) + strip.row, frame)[:, None] / _AREAS[area][1]
        self._people += float(np.nansum(values))
        self._cells += int(np.count_nonzero(values > 0))
        return values

    def finish(self) -> None:
        """Say what the values showed."""
        if self._fills:
            template = (
                "{cells:,} cells of {file} hold {fills}, which stands for no data, and count as empty. Set it as the "
                "nodata value"
            )
            fills = " or ".join(f"{value:.10g}" for value, _ in self._fills.most_common(3))
            self.report.note(
                self.name, template, warning=True, cells=self._fills.total(), file=self.raster.name, fills=fills
            )
        if len(self._highest) == 2 and self._highest[1] in SMALL_FILLS and self._highest[1] > 2 * self._highest[0]:
            template = (
                "Some cells of {file} hold {value:g}, far more than any other, and were counted as people. If that "
                "stands for no data, set it as the nodata value"
            )
            self.report.note(self.name, template, warning=True, file=self.raster.name, value=self._highest[1])
        if self._area:
            return
        settled_km2 = self._cells * self.cell_m2 / 1e6
        if self._people > DENSEST_PER_KM2 * max(settled_km2, 0.5):
            self._doubt_counts("holds more people than its settled cells have room for")
        elif self._people > DENSE_PER_KM2 * max(settled_km2, DENSE_KM2):
            self._doubt_counts("is as crowded as only the densest cities are")

    @property
    def _area(self) -> str | None:
        """The area that the raster counts people in, if it is a density. The band's unit overrides the file's name."""
        raster = self.raster
        is_per_hectare = _HECTARE_NAME.search(raster.name) and not _COUNT_UNIT.search(raster.unit)
        return _area_in(raster.unit) or ("hectare" if is_per_hectare else None)

    def _doubt_counts(self, cause: str) -> None:
        template = (
            "{file} {cause}, but was read as people per cell. If it holds people per km², set its band's unit to "
            "'per km2'"
        )
        self.report.note(self.name, template, warning=True, file=self.raster.name, cause=cause)

    def _refuse_negative(self, values: Floats, strip: Window) -> None:
        row, column = np.nonzero(values < 0)
        if len(row):
            places = zip(row[:3], column[:3], strict=True)
            cells = "; ".join(
                f"row {down + strip.row}, column {across} ({values[down, across]:g})" for down, across in places
            )
            template = (
                "The {name} raster {file} has negative cells: {cells}. If that value means no data, set it as the "
                "raster's nodata value."
            )
            raise InputError(
                "negative people",
                template,
                name=self.name,
                file=self.raster.name,
                cells=cells + " and more" * (len(row) > 3),
            )


def _area_in(unit: str) -> str | None:
    """The area that a band's unit counts people in, if it is that of a density.

    >>> [_area_in(unit) for unit in ("Einwohner je km²", "people/ha", "people per 1 km cell", "inhabitants")]
    ['km²', 'hectare', None, None]
    """
    found = (area for area, (spelling, _) in _AREAS.items() if spelling.search(unit))
    return None if _COUNT_UNIT.search(unit) else next(found, None)


def cell_areas(raster: RasterSource, row: Ints, frame: Frame) -> Floats:
    """The square metres of a cell in each of some rows, measured at the longitude of the scene."""
    middle = raster.to_pixels(np.reshape(frame.extent, (2, 2)).mean(axis=0, keepdims=True), frame)[0, 0]
    first = np.column_stack([np.full(len(row), np.nan_to_num(middle)), row])
    here, east, south = (raster.to_local(first + step, frame) for step in ((0, 0), (1, 0), (0, 1)))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.abs(cross(east - here, south - here)), posinf=0)
