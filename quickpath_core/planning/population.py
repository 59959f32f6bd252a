"""People as users have them: a raster of people per cell, or points and polygons with or without a column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.crs.misplaced import FAR, NEAR_M, TOO_FAR_M, metres_from_roads
from ..inputs.places import read_places
from ..inputs.rasters import RasterSource, Window, is_raster, open_raster
from ..messages import Text
from ..model import IN_OBSTACLE, MOVED, OK, Bools, Floats, Ints, Places
from ..outputs.counts import count_of
from ..progress import Progress
from ..report import Report
from ..results.session import Session

POINTS_AT_ONCE = 20_000


@dataclass(frozen=True)
class People:
    """N points, each with more than 0 people. A raster's cell is its centre, with the id row × width + column."""

    home: Floats  # (N, 2) where they were given, in local metres; NaN where that is no position
    xy: Floats  # (N, 2) where they travel from; NaN where they cannot
    count: Floats  # (N,)
    ids: pd.Index  # (N,)
    status: NDArray[np.object_]  # (N,) as in `Places`

    def __len__(self) -> int:
        return len(self.count)

    @property
    def usable(self) -> Bools:
        return ~np.isnan(self.xy[:, 0])

    def take(self, rows: Ints | slice) -> People:
        return People(self.home[rows], self.xy[rows], self.count[rows], self.ids[rows], self.status[rows])

    @staticmethod
    def joined(parts: Sequence[People]) -> People:
        names = ("home", "xy", "count", "status")
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return People(ids=parts[0].ids.append([part.ids for part in parts[1:]]), **arrays)


class Population:
    """The people of one argument, which messages call `name`. A raster is read anew, by window, on each pass."""

    def __init__(self, session: Session, source: Any, weight: Any, name: str) -> None:
        self._session, self._source, self.name = session, source, name
        self._points: People | None = None
        self._by_status: Counter[str] = Counter()
        self._outlying = 0.0
        session.scene.report.forget(name)
        if is_raster(source):
            if weight is not None:
                template = "The {name} is a raster, whose cells hold the people. Leave out weight."
                raise InputError("conflicting options", template, name=name)
            self._unit = "the populated cells of the raster, each at its centre"
        else:
            places = read_places(source, session.scene, name=name)
            count = amounts(1 if weight is None else weight, places, "weight", name)
            self._points = People(places.xy, places.xy, count, places.ids, places.status).take(np.flatnonzero(count))
            self._unit = f"{len(places):,} rows, " + ("one person each" if weight is None else "each at one point")

    def batches(self, progress: Progress) -> Iterator[tuple[People, Progress]]:
        """Everyone, some at a time and not yet moved out of obstacles, each batch with its share of the progress."""
        is_empty = True
        for people, part in self._raster_strips(progress) if self._points is None else [(self._points, progress)]:
            for first in range(0, len(people), POINTS_AT_ONCE):
                is_empty, stop = False, first + POINTS_AT_ONCE
                part(first / len(people), f"Reading the {self.name}")
                yield people.take(slice(first, stop)), part.part(first / len(people), stop / len(people))
        if is_empty:
            template = "The {name} adds up to 0 people. Check the layer, and its column or nodata value."
            raise InputError("no people", template, name=self.name)

    def locate(self, people: People) -> People:
        """The people moved out of obstacles. They count towards `report`."""
        located = on_open_ground(self._session, people)
        self._by_status.update(pd.Series(located.count).groupby(located.status).sum().to_dict())
        self._outlying += people.count[metres_from_roads(located.xy, self._session.scene.frame) > NEAR_M].sum()
        return located

    def report(self) -> None:
        """Note how many people were located, and why some have no time."""
        note, name, most_m = self._session.note, self.name, self._session.scene.max_move_m
        template = "The {name} is {people} people in {unit}"
        note(name, template, name=name, people=count_of(sum(self._by_status.values())), unit=self._unit)
        for status, people in self._by_status.items():
            some = f"{count_of(people)} people of the {name}"
            if status == MOVED:
                template = "{some} lie in an obstacle or outside the area, and start from the nearest open ground"
                note(name, template, some=some)
            elif status != OK:
                why = Text("have no usable position ({status})", status=status)
                if status == IN_OBSTACLE:
                    template = (
                        "lie in an obstacle or outside the area, farther from open ground than `max_move_m={most:g}`"
                    )
                    why = Text(template, most=most_m)
                template = "{some} {why}. They stay in the total, with no time"
                note(name, template, warning=True, some=some, why=why)
        if self._outlying:
            some = f"{count_of(self._outlying)} people of the {name} lie over {NEAR_M / 1000:g} km beyond the roads"
            template = "{some}. They stay in the total; cut the {name} to the study area if need be"
            note(name, template, warning=True, some=some, name=name)

    def _raster_strips(self, progress: Progress) -> Iterator[tuple[People, Progress]]:
        frame = self._session.scene.frame
        with open_raster(self._source, self.name) as raster:
            height, width = raster.shape
            if raster.bands > 1:
                template = "{file} has {bands} bands, and only the first is counted"
                self._session.note(self.name, template, warning=True, file=raster.name, bands=raster.bands)
            for strip in raster.whole.strips():
                part = progress.part(strip.row / height, (strip.row + strip.height) / height)
                part(0, f"Reading the {self.name}")
                values = self._cells(raster, strip)
                row, column = np.nonzero(values > 0)
                xy = raster.to_local(np.column_stack([column + 0.5, row + strip.row + 0.5]), frame)
                is_far = ~(metres_from_roads(xy, frame) <= TOO_FAR_M)
                xy[is_far] = np.nan
                ids = pd.Index((row.astype(np.int64) + strip.row) * width + column)
                status = np.array([OK, FAR], dtype=object)[is_far.astype(int)]
                yield People(xy, xy, values[row, column], ids, status), part

    def _cells(self, raster: RasterSource, strip: Window) -> Floats:
        values = raster.read(strip)
        row, column = np.nonzero(values < 0)
        if len(row):
            cells = [
                f"row {down + strip.row}, column {across} ({values[down, across]:g})"
                for down, across in zip(row[:3], column[:3], strict=True)
            ]
            raise InputError(
                "negative people",
                "The {name} raster {file} has negative cells: {cells}{value}. If that value means no data, set it as "
                "the raster's nodata value.",
                name=self.name,
                file=raster.name,
                cells="; ".join(cells),
                value=" and more" * (len(row) > 3),
            )
        return values


class _Unheard(Report):
    """The locator reports rows, one batch at a time. `Population.report` speaks of people instead, once."""

    def note(self, kind: str, template: str, /, **values: Any) -> None:
        return


def on_open_ground(session: Session, people: People) -> People:
    """The people moved out of obstacles, with nothing reported."""
    places = session.locator.locate(Places(people.home, people.ids, people.status), "people", _Unheard())
    return replace(people, xy=places.xy, status=places.status)
