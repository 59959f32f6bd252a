"""Reading a raster of people per cell, and noticing values that cannot be people."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, LimitError
from ..geometry.vectors import cross
from ..inputs.rasters import RasterSource
from ..inputs.rasters.source import Window
from ..inputs.terrain.windows import warn_of_bands
from ..model import Floats, Ints
from ..model.frame import Frame
from ..report import Report

MOST_RASTER_CELLS = 5_000_000_000  # these take some minutes to read
# The largest numbers of the usual types, and the usual stand-ins, which files hold in place of no data.
FILLS = (32_767, 65_535, 99_999, 999_999, 9_999_999, 2**31 - 1, 2**31, 2**32 - 1, 2**32)
LEAST_FILL = 1e10  # more than live on Earth
DENSEST_PER_KM2 = 150_000  # more than any town has over all its settled ground
_PER_KM2 = re.compile(r"(per|/|p)[ _]?(sq\.?[ _]?|square[ _])?(km|kilomet)|km-2|km\^-2", re.IGNORECASE)
_DENSITY_NAME = re.compile(r"densit|dichte|(^|_)pd(_|\d)|popden|per_?km", re.IGNORECASE)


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
        warn_of_bands(raster, self.name, self.report)
        if _PER_KM2.search(raster.unit):
            self.report.note(
                self.name, "{file} holds people per km², and each cell's people follow from its area", file=raster.name
            )
        elif _DENSITY_NAME.search(f"{raster.name} {raster.unit}"):
            self._doubt_counts("has the name of a density")

    def read(self, strip: Window, frame: Frame) -> Floats:
        """The people in each cell; NaN where there is no data."""
        raster, values = self.raster, self.raster.read(strip)
        high = np.flatnonzero(values >= min(FILLS) * min(raster.scale, 1))
        stored = (values.flat[high] - raster.offset) / raster.scale
        fills = high[np.isin(stored.round(), FILLS) | (values.flat[high] >= LEAST_FILL)]
        self._fills.update(dict(zip(*np.unique(values.flat[fills], return_counts=True), strict=True)))
        values.flat[fills] = np.nan
        self._refuse_negative(values, strip)
        if _PER_KM2.search(raster.unit):
            values *= cell_areas(raster, np.arange(strip.height) + strip.row, frame)[:, None] / 1e6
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
        if self._people > DENSEST_PER_KM2 * max(self._cells * self.cell_m2 / 1e6, 0.5):
            self._doubt_counts("holds more people than its settled cells have room for")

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


def cell_areas(raster: RasterSource, row: Ints, frame: Frame) -> Floats:
    """The square metres of a cell in each of some rows, measured at the longitude of the scene."""
    middle = raster.to_pixels(np.reshape(frame.extent, (2, 2)).mean(axis=0, keepdims=True), frame)[0, 0]
    first = np.column_stack([np.full(len(row), np.nan_to_num(middle)), row])
    here, east, south = (raster.to_local(first + step, frame) for step in ((0, 0), (1, 0), (0, 1)))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.abs(cross(east - here, south - here)), posinf=0)
