"""People as users have them: a raster of people per cell, or points and polygons with or without a column."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.types import Bools, Floats, Geometries, Ints
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.crs.misplaced import FAR, NEAR_M, TOO_FAR_M, metres_from_roads
from ..inputs.dependencies import source_name
from ..inputs.places import read_places
from ..inputs.rasters import RasterSource, is_raster, open_raster
from ..inputs.rasters.source import STRIP_CELLS
from ..inputs.reading import read_points
from ..inputs.shapes import POLYGON
from ..inputs.terrain.windows import pixel_size_m
from ..model import IN_OBSTACLE, MOVED, OK, Places, Scene
from ..model.frame import Frame
from ..model.scene import CLOSED
from ..model.solver import PointSurface
from ..outputs.phrases import LEAST_WHOLE, count_of
from ..results.session import Session
from ..runtime.progress import Heartbeat, Progress
from ..words.messages import Text
from .census import Census, cell_areas
from .spreading import WIDEST_CELL_M, parts_of_cells, points_in_polygons
from .weights import evident_people

# These say what is counted.
PEOPLE = "people"
BUILDINGS = "buildings"
PLACES = "places"
LARGEST_BUILDING_M2 = 2000  # for the median polygon of a layer
POINTS_AT_ONCE = 50_000
MOST_SPREAD = 40_000_000  # points into which people are spread, unless the caller can hold fewer


@dataclass(frozen=True)
class People:
    """N points with their people. Those of a raster's cell have the id row × width + column."""

    home: Floats  # (N, 2) where they were given, in local metres; NaN where that is no position
    xy: Floats  # (N, 2) where they travel from; NaN where they cannot
    count: Floats  # (N,)
    ids: pd.Index  # (N,)
    status: NDArray[np.object_]  # (N,) as in `Places`
    spacing_m: float = 0  # between the points, where they stand for the cells of a grid

    def __len__(self) -> int:
        return len(self.count)

    @property
    def usable(self) -> Bools:
        return ~np.isnan(self.xy[:, 0])

    def take(self, rows: Ints | slice) -> People:
        return People(
            self.home[rows], self.xy[rows], self.count[rows], self.ids[rows], self.status[rows], self.spacing_m
        )

    @staticmethod
    def joined(parts: Sequence[People]) -> People:
        names = ("home", "xy", "count", "status")
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return People(ids=parts[0].ids.append([part.ids for part in parts[1:]]), spacing_m=parts[0].spacing_m, **arrays)


class Population:
    """The people of one argument, which messages call `name`. A raster is read anew, by window, on each pass."""

    def __init__(
        self,
        session: Session,
        source: Any,
        name: str,
        points: People | None,
        unit: str,
        most_spread: float,
        noun: str = PEOPLE,
    ) -> None:
        self._session = session
        self._source = source
        self.name = name
        self.noun = noun
        self._points = points
        self._unit = unit
        self._most_spread = most_spread
        self.origin = source_name(source)
        self._by_status: Counter[str] = Counter()
        self._outlying = 0.0

    @classmethod
    def read(
        cls,
        session: Session,
        source: Any,
        weight: Any,
        name: str,
        *,
        spread: bool = False,
        most_spread: float = MOST_SPREAD,
        keeps_empty: bool = False,
    ) -> Population:
        """With `spread`, the people of a polygon live all over it.

        Large cells are spread into up to `most_spread` points. Rows without people stay only with `keeps_empty`.
        """
        session.forget(name)
        if is_raster(source):
            if weight is not None:
                template = "The {name} is a raster, whose cells hold the people. Leave out `weight`."
                raise InputError("conflicting options", template, name=name)
            return cls(session, source, name, None, "the populated cells of the raster", most_spread)
        if isinstance(source, (str, os.PathLike)):
            source = read_points(source, default_crs=session.scene.frame.crs)
        places = read_places(source, session.scene, name=name)
        if weight is None:
            weight = evident_people(session, places, name)
        counts_rows = weight is None or (isinstance(weight, Real) and weight == 1)
        count = amounts(1 if counts_rows else weight, places, "weight", name)
        people = People(places.xy, places.xy, count, places.ids, places.status)
        unit = f"{len(places):,} rows, " + ("counted once each" if counts_rows else "each at one point")
        if spread:
            people = _spread(people, source, session.scene, name, most_spread)
            unit = f"{len(places):,} rows, each spread over its polygon"
        if not (keeps_empty and people.count.any()):
            people = people.take(np.flatnonzero(people.count))
        return cls(
            session,
            source,
            name,
            people,
            unit,
            most_spread,
            _noun(source, session.scene) if counts_rows else PEOPLE,
        )

    @property
    def is_raster(self) -> bool:
        return self._points is None

    def batches(self, progress: Progress) -> Iterator[tuple[People, Progress]]:
        """Everyone, some at a time and not yet moved out of obstacles, each batch with its share of the progress."""
        is_empty = True
        for people, part in self._raster_strips(progress) if self._points is None else [(self._points, progress)]:
            for first in range(0, len(people), POINTS_AT_ONCE):
                is_empty = False
                stop = first + POINTS_AT_ONCE
                part(first / len(people), f"Reading the {self.name}")
                yield people.take(slice(first, stop)), part.part(first / len(people), stop / len(people))
        if is_empty:
            template = "The {name} adds up to 0 people. Check the layer, and its column or nodata value."
            raise InputError("no people", template, name=self.name)

    def located(self, beat: Heartbeat) -> Iterator[tuple[People, Progress]]:
        """As `batches`, on open ground. The report follows the last of them."""
        for given, progress in self.batches(Progress(lambda fraction, _: beat(fraction, "Counting the people"))):
            yield self.locate(given), progress
        self.report()

    def look_up(self, surface: PointSurface, people: People, progress: Progress) -> tuple[Floats, Ints]:
        """The time and the source of some of them."""
        return (surface.at_cells if self.is_raster else surface.at)(people.xy, progress)

    def locate(self, people: People) -> People:
        """The people moved out of obstacles. They count towards `report`."""
        located = on_open_ground(self._session, people)
        is_ok = located.xy[:, 0] == people.home[:, 0]
        is_ok &= located.xy[:, 1] == people.home[:, 1]
        self._by_status[OK] += located.count[is_ok].sum()
        if not is_ok.all():
            self._by_status.update(pd.Series(located.count[~is_ok]).groupby(located.status[~is_ok]).sum().to_dict())
        self._outlying += people.count[metres_from_roads(located.xy, self._session.scene.frame) > NEAR_M].sum()
        return located

    def report(self) -> None:
        """Note how many people were located, and why some have no time."""
        note = self._session.note
        name = self.name
        most_m = self._session.scene.max_move_m
        template = "The {name} is {people} {noun} in {unit}"
        note(name, template, name=name, noun=self.noun, people=count_of(sum(self._by_status.values())), unit=self._unit)
        for status, people in self._by_status.items():
            some = Text("{count} {noun} of the {name}", count=_counted(people), noun=Text(self.noun), name=name)
            if status == MOVED:
                template = "{some} lie in an obstacle or outside the area, and start from the nearest open ground"
                note(name, template, some=some)
            elif status != OK and people:
                why = Text("have no usable position ({status})", status=status)
                if status == CLOSED:
                    why = Text("lie in a closed area")
                elif status == IN_OBSTACLE:
                    template = (
                        "lie in an obstacle or outside the area, over {most:g} m from open ground. A larger "
                        "`max_move_m` would move them out"
                    )
                    why = Text(template, most=most_m)
                template = "{some} {why}. They stay in the total, with no time"
                note(name, template, warning=True, some=some, why=why)
        if self._outlying:
            some = Text("{count} {noun} of the {name}", count=_counted(self._outlying), noun=Text(self.noun), name=name)
            template = (
                "{some} lie over {km:g} km beyond the roads. They stay in the total; cut the {name} to the study area "
                "if need be"
            )
            note(name, template, warning=True, some=some, name=name, km=NEAR_M / 1000)

    def _raster_strips(self, progress: Progress) -> Iterator[tuple[People, Progress]]:
        scene = self._session.scene
        with open_raster(self._source, self.name) as raster:
            height = raster.shape[0]
            cell_m2 = float(cell_areas(raster, np.array([height // 2]), scene.frame)[0])
            census = Census(raster, self.name, scene.report, cell_m2)
            census.check()
            parts = self._parts_of_cells(raster)
            for strip in raster.whole.strips(STRIP_CELLS // parts**2):
                part = progress.part(strip.row / height, (strip.row + strip.height) / height)
                part(0, f"Reading the {self.name}")
                yield _in_cells(raster, census.read(strip, scene.frame), strip.row, parts, scene.frame), part
            census.finish()

    def _parts_of_cells(self, raster: RasterSource) -> int:
        frame = self._session.scene.frame
        side_m = pixel_size_m(raster, frame.extent, frame, np.max)
        if not (side_m > WIDEST_CELL_M and self._most_spread):
            return 1
        cells = sum(int(np.count_nonzero(raster.read(strip) > 0)) for strip in raster.whole.strips())
        parts, are_too_few = parts_of_cells(side_m, cells, self._most_spread)
        if parts > 1:
            self._unit = f"cells of {side_m:,.0f} m, each spread evenly over squares of {side_m / parts:,.0f} m"
        if are_too_few:
            template = (
                "The {name} is counted at points {apart:,.0f} m apart, which is rough for a short trip or a small zone"
            )
            self._session.note(self.name, template, warning=True, name=self.name, apart=side_m / parts)
        return parts


def _counted(people: float) -> Text:
    """As `count_of`, but left for a report to write in its own way."""
    return Text("{people:,.0f}" if people >= LEAST_WHOLE else "{people:.2g}", people=people)


def _noun(layer: Any, scene: Scene) -> str:
    """What rows are that count once each."""
    if not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries)):
        return PLACES
    shapes = layer.geometry[shapely.get_dimensions(layer.geometry.to_numpy()) == POLYGON]
    if len(shapes) <= len(layer) / 2:
        return BUILDINGS if "building" in source_name(layer).casefold() else PLACES
    sample = shapes.iloc[:: len(shapes) // 200 + 1]
    return (
        BUILDINGS
        if np.median(shapely.area(_local(sample.to_numpy(), sample.crs, scene))) < LARGEST_BUILDING_M2
        else PLACES
    )


def _local(shapes: Geometries, crs: Any, scene: Scene) -> Geometries:
    return shapely.transform(shapes, lambda xy: scene.frame.to_local(xy, crs))


def _in_cells(raster: RasterSource, values: Floats, first_row: int, parts: int, frame: Frame) -> People:
    """The people of some rows of a raster, at `parts` × `parts` points in each cell."""
    row, column = np.nonzero(values > 0)
    count = values[row, column] / parts**2
    row = row + np.int64(first_row)
    within = (np.array(list(np.ndindex(parts, parts))) + 0.5) / parts
    xy = raster.to_local((np.column_stack([column, row])[:, None] + within).reshape(-1, 2), frame)
    is_far = ~(metres_from_roads(xy, frame) <= TOO_FAR_M)
    xy[is_far] = np.nan
    ids = pd.Index((row * raster.shape[1] + column).repeat(parts**2))
    status = np.array([OK, FAR], dtype=object)[is_far.astype(int)]
    return People(
        xy, xy, count.repeat(parts**2), ids, status, pixel_size_m(raster, frame.extent, frame, np.max) / parts
    )


def _spread(people: People, layer: Any, scene: Scene, name: str, most_points: float) -> People:
    """Each row's people over its polygon. Those of a point or a small polygon stay where they are."""
    if (
        not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries))
        or not (shapely.get_dimensions(layer.geometry.to_numpy()) == POLYGON).any()
    ):
        scene.report.note(name, "`spread` has no effect, as the {name} has no polygons", warning=True, name=name)
        return people
    shapes = layer.geometry.where(people.usable).to_numpy()
    local = shapely.make_valid(_local(shapes, layer.geometry.crs, scene))
    row, xy = points_in_polygons(local, max(most_points, len(people)))
    points = np.bincount(row, minlength=len(people))
    spread = replace(people.take(row), home=xy, xy=xy, count=people.count[row] / points[row])
    return People.joined([people.take(np.flatnonzero(points == 0)), spread])


def on_open_ground(session: Session, people: People) -> People:
    """The people moved out of obstacles, with nothing reported."""
    places = session.locator.move(Places(people.home, people.ids, people.status))[0]
    stuck = np.flatnonzero(people.usable & ~places.usable)
    places.status[stuck[session.locator.in_closures(people.home[stuck])]] = CLOSED
    return replace(people, xy=places.xy, status=places.status)
