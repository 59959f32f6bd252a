"""People as users have them: a raster of people per cell, or points and polygons with or without a column."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats, Geometries, Ints
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.crs.misplaced import FAR, NEAR_M, TOO_FAR_M, metres_from_roads
from ..inputs.dependencies import layers_behind, source_name
from ..inputs.locate import ON_SCRAPS
from ..inputs.places import read_places
from ..inputs.rasters import RasterSource, is_raster, open_raster
from ..inputs.rasters.source import STRIP_CELLS
from ..inputs.reading import points_for_roads
from ..inputs.shapes import POLYGON
from ..inputs.terrain.windows import pixel_size_m
from ..model import IN_OBSTACLE, MOVED, OK, Scene
from ..model.frame import Frame, carried_over
from ..model.scene import CLOSED
from ..model.solver import PointSurface
from ..outputs.phrases import LEAST_WHOLE, count_of
from ..results.session import Session
from ..runtime.progress import Heartbeat, Progress
from ..words.messages import Text
from .census import Census, cell_areas
from .cutting import cut
from .people import People, on_open_ground
from .spreading import WIDEST_CELL_M, parts_of_cells, points_in_polygons, square_side
from .study_area import FRINGE_M, StudyArea
from .weights import evident_people
from .zones import Zones

# These say what is counted.
PEOPLE = "people"
BUILDINGS = "buildings"
PLACES = "places"
LARGEST_BUILDING_M2 = 2000  # for the median polygon of a layer
POINTS_AT_ONCE = 50_000
MOST_SPREAD = 40_000_000  # points into which people are spread, unless the caller can hold fewer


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
        self.values: dict[str, Any] = {}  # the arguments by which the people were counted, for a report
        self._by_status: Counter[str] = Counter()
        self._outlying = 0.0
        self._on_scraps = 0.0
        self._areas = [StudyArea(session.scene)]
        self._outside = np.zeros(3)  # the people who were left out: on the fringe, as far out again, and farther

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
        zones: Zones | None = None,
    ) -> Population:
        """With `spread`, the people of a polygon live all over it, and each of the `zones` gets its part.

        Large cells are spread into up to `most_spread` points. Rows without people stay only with `keeps_empty`.
        """
        session.forget(name)
        session.scene.files.update(layers_behind(source, "points"))
        if is_raster(source):
            if weight is not None:
                template = "The {name} is a raster, whose cells hold the people. Leave out `weight`."
                raise InputError("conflicting options", template, name=name)
            return cls(session, source, name, None, "the populated cells of the raster", most_spread)
        if isinstance(source, (str, os.PathLike)):
            source = points_for_roads(source, session.scene.frame)
        places = read_places(source, session.scene, name=name)
        if weight is None:
            weight = evident_people(session, places, name)
        if isinstance(weight, str) and weight == "1" and weight not in getattr(places.attributes, "columns", ()):
            weight = 1  # as the command line gives it
        counts_rows = weight is None or (isinstance(weight, Real) and weight == 1)
        count = amounts(1 if counts_rows else weight, places, "weight", name)
        people = People(places.xy, places.xy, count, places.ids, places.status)
        unit = f"{len(places):,} rows, " + ("counted once each" if counts_rows else "each at one point")
        if spread:
            people = _spread(people, source, session.scene, name, most_spread, zones)
            unit = f"{len(places):,} rows, each spread over its polygon"
        if not (keeps_empty and people.count.any()):
            people = people.take(np.flatnonzero(people.count))
        noun = _noun(source, session.scene) if counts_rows else PEOPLE
        population = cls(session, source, name, people, unit, most_spread, noun)
        population.values = {"weight": 1 if counts_rows else weight, "spread": spread}
        return population

    @property
    def is_raster(self) -> bool:
        return self._points is None

    @property
    def outside(self) -> float:
        """The people whom the last pass left out, because they live outside the study area."""
        return float(self._outside.sum())

    def add_area(self, scene: Scene) -> None:
        """Also count the people who live in the study area of another scene."""
        self._areas.append(StudyArea(scene))

    def batches(self, progress: Progress) -> Iterator[tuple[People, Progress]]:
        """Everyone in the study area, some at a time and not yet moved out of obstacles, with its progress."""
        is_empty = True
        self._outside[:] = 0
        for people, part in self._raster_strips(progress) if self._points is None else [(self._points, progress)]:
            for first in range(0, len(people), POINTS_AT_ONCE):
                stop = first + POINTS_AT_ONCE
                part(first / len(people), f"Reading the {self.name}")
                inside = self._in_study_area(people.take(slice(first, stop)))
                if len(inside):
                    is_empty = False
                    yield inside, part.part(first / len(people), stop / len(people))
        if is_empty and self.outside:
            template = "All of the {name} lies outside `within`. Check that both layers are of the same area."
            raise InputError("no people", template, name=self.name)
        if is_empty:
            template = "The {name} adds up to 0 people. Check the layer, and its column or nodata value."
            raise InputError("no people", template, name=self.name)

    def located(self, beat: Heartbeat) -> Iterator[tuple[People, Progress]]:
        """Yield the batches with their people on open ground, and write the notes after the last batch."""
        for given, progress in self.batches(Progress(lambda fraction, _: beat(fraction, "Counting the people"))):
            yield self.locate(given), progress
        self.report()

    def look_up(self, surface: PointSurface, people: People, progress: Progress) -> tuple[Floats, Ints]:
        """The travel time and the quickest source of some of the people."""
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

    def look_for_scraps(self, people: People, *others: tuple[Session, People]) -> None:
        """For people who set out from home, count towards `report` those whose own vehicle stands on a scrap of road.

        `others` are the same people on other networks.
        """
        masks = [session.locator.on_scraps(each.xy) for session, each in [(self._session, people), *others]]
        self._on_scraps += people.count[np.any(masks, axis=0)].sum()

    def report(self) -> None:
        """Note how many people were located, and why some have no time."""
        note = self._session.note
        name = self.name
        most_m = self._session.scene.max_move_m
        template = "The {name} is {people} {noun} in {unit}"
        note(name, template, name=name, noun=self.noun, people=count_of(sum(self._by_status.values())), unit=self._unit)
        for status, people in self._by_status.items():
            some = self._some(people)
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
            template = (
                "{some} lie over {km:g} km beyond the roads. They stay in the total; cut the {name} to the study area "
                "if need be"
            )
            note(name, template, warning=True, some=self._some(self._outlying), name=name, km=NEAR_M / 1000)
        if self._on_scraps:
            note(name, ON_SCRAPS, warning=True, some=self._some(self._on_scraps))
        if self.outside:
            note(name, "{some} live outside `within`, and are not counted", some=self._some(self.outside))
        # People go on beyond a border on land. Where they end just outside, the border is likely a rough coast.
        fringe, beyond, _ = self._outside
        if fringe > 4 * beyond:
            template = (
                "{some} lie just outside the study area, as off a coast, and are not counted. If they belong to it, "
                "give `max_move_m={metres:g}`"
            )
            note(name, template, warning=True, some=self._some(fringe), metres=most_m + FRINGE_M)

    def _some(self, people: float) -> Text:
        return Text("{count} {noun} of the {name}", count=_counted(people), noun=Text(self.noun), name=self.name)

    def _in_study_area(self, people: People) -> People:
        """A row without a position stays, since it may belong to the area. A raster's cell without one is far away."""
        frame = self._session.scene.frame
        if any(area.is_everywhere for area in self._areas):
            return people
        homes = [carried_over(people.home, frame, area.scene.frame) for area in self._areas]
        metres = np.min([area.metres_outside(xy) for area, xy in zip(self._areas, homes, strict=True)], axis=0)
        is_outside = (metres > 0) & (people.usable | self.is_raster)
        band = np.searchsorted([FRINGE_M, 2 * FRINGE_M], metres[is_outside])
        self._outside += np.bincount(band, people.count[is_outside], len(self._outside))
        return people.take(np.flatnonzero(~is_outside))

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
    cell = np.flatnonzero(values > 0)
    count = values.take(cell) / parts**2
    row, column = np.divmod(cell, values.shape[1])
    row = row + np.int64(first_row)
    within = (np.array(list(np.ndindex(parts, parts))) + 0.5) / parts
    pixels = np.array([(column[:, None] + within[:, 0]).ravel(), (row[:, None] + within[:, 1]).ravel()])
    xy = raster.to_local(pixels.T, frame)
    is_far = ~(metres_from_roads(xy, frame) <= TOO_FAR_M)
    xy[is_far] = np.nan
    ids = pd.Index((row * raster.shape[1] + column).repeat(parts**2))
    status = np.array([OK, FAR], dtype=object)[is_far.astype(int)]
    spacing_m = pixel_size_m(raster, frame.extent, frame, np.max) / parts
    return People(xy, xy, count.repeat(parts**2), ids, status, spacing_m, are_cells=True)


def _spread(people: People, layer: Any, scene: Scene, name: str, most_points: float, zones: Zones | None) -> People:
    """Each row's people over its polygon. Those of a point or a small polygon stay where they are."""
    if (
        not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries))
        or not (shapely.get_dimensions(layer.geometry.to_numpy()) == POLYGON).any()
    ):
        scene.report.note(name, "`spread` has no effect, as the {name} has no polygons", warning=True, name=name)
        return people
    shapes = layer.geometry.where(people.usable).to_numpy()
    local = shapely.make_valid(_local(shapes, layer.geometry.crs, scene))
    most_points = max(most_points, len(people))
    if zones is not None:
        row, local, share = cut(local, zones.narrower_than(square_side(local, most_points)))
        home = people.home[row]
        home[share < 1] = shapely.get_coordinates(shapely.point_on_surface(local[share < 1]))
        people = replace(people.take(row), home=home, xy=home, count=people.count[row] * share)
    row, xy = points_in_polygons(local, most_points)
    points = np.bincount(row, minlength=len(people))
    spread = replace(people.take(row), home=xy, xy=xy, count=people.count[row] / points[row])
    return People.joined([people.take(np.flatnonzero(points == 0)), spread])
