"""`Check`: the faults in a scenario's layers that can be found before any search."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..arrays.types import Bools, Floats
from ..inputs.gaps import near_misses
from ..inputs.locate import FAR_M
from ..inputs.rasters import open_raster
from ..inputs.terrain.lacking import far_from_heights, lacks_cover
from ..model import IN_OBSTACLE, MOVED, Places, Scene
from ..model.scene import CLOSED
from ..model.trip import ONE_RIDE, OWN_VEHICLE
from ..outputs.phrases import count_of
from ..outputs.summary import Prose
from ..planning.facilities import user_points
from ..planning.people import People
from ..planning.population import Population
from ..planning.reports.tables import names_of, zone_names
from ..planning.squares import Squares, coarsen, most_central
from ..planning.zones import NO_ZONE, Zones, read_zones
from ..report import QuietReport
from ..results.columns import stamped
from ..results.map_options import round_up
from ..results.session import Session
from ..runtime.progress import Heartbeat
from ..words.messages import PYTHON, Text, Wording
from .mistaken import HeightsCheck

DOUBLE_M = 25
FAR_FROM_ROAD_M = 1000
OFF_THE_COAST_M = 2000
MOST_SPOTS = 60  # of one kind of finding about people or stops, on the map
MOST_LINES = 5  # of one kind of finding, in the summary
NOWHERE = (np.nan, np.nan)


@dataclass(frozen=True)
class Finding:
    """A finding is one thing to look at. One that is no `warning` is for information."""

    kind: str
    text: Text
    xy: Any = NOWHERE
    warning: bool = True
    is_detail: bool = False  # one place of what another finding sums up


@dataclass(eq=False, repr=False)
class Check:
    """The result of `Scenario.check`. Print it to see the findings in words.

    Attributes
    ----------
    people : DataFrame
        The `population` of each `zone_id`. The people who are in no zone have a NULL id.
    nearest_zone_m : float or None
        The value of that setting with which the people just outside the zones, as off a coast, would count in the
        nearest zone. It is None if there are no such people.
    """

    people: pd.DataFrame
    nearest_zone_m: float | None
    _scene: Scene
    _found: list[Finding]

    @property
    def findings(self) -> gpd.GeoDataFrame:
        """The findings as points, with `kind`, `warning` and `message`. A finding without a place has no geometry."""
        return self.layer()

    @property
    def warnings(self) -> int:
        """How many of the findings may change a result."""
        return sum(each.warning and not each.is_detail for each in self._found)

    @property
    def summary(self) -> str:
        """The findings in words."""
        return "\n".join(self.lines())

    def layer(self, wording: Wording = PYTHON) -> gpd.GeoDataFrame:
        """Return `findings` in the words of one front end. For QuickPath's own use."""
        columns = {
            "kind": [each.kind for each in self._found],
            "warning": np.array([each.warning for each in self._found], dtype=bool),
            "message": [each.text.worded(wording) for each in self._found],
        }
        xy = np.reshape([each.xy for each in self._found], (-1, 2)).astype(float)
        return stamped(gpd.GeoDataFrame(columns, geometry=user_points(self._scene, xy)), self._scene)

    def lines(self, wording: Wording = PYTHON) -> list[str]:
        """Return the lines of `summary` in the words of one front end. For QuickPath's own use."""
        name = self._scene.provenance.scenario
        count = self.warnings
        lines = [f"{name}: {count or 'no'} warning{'s' * (count != 1)}."]
        told = sorted((each for each in self._found if not each.is_detail), key=lambda each: not each.warning)
        for (kind, is_warning), group in groupby(told, lambda each: (each.kind, each.warning)):
            texts = [each.text.worded(wording).rstrip(".") + "." for each in group]
            if len(texts) > MOST_LINES + 1:
                texts[MOST_LINES:] = [
                    f"The layer of findings has {len(texts) - MOST_LINES:,} more of the kind '{kind}'."
                ]
            lines += ["Warning: " * is_warning + text for text in texts]
        return lines

    def __str__(self) -> str:
        return self.summary

    __repr__ = __str__


def check_study(session: Session, settings: Mapping[str, Any]) -> Check:
    """See `Scenario.check`. `settings` are all of the scenario's, with their defaults."""
    facilities = settings["facilities"]
    population = settings["population"]
    heights = HeightsCheck(session.scene)
    found = [*_on_the_layers(session.scene), *_public_transport(session.scene), *_gaps(session)]
    quiet = session.fork(session.callback)
    quiet.scene = replace(quiet.scene, report=QuietReport())
    if facilities is not None:
        found += _facilities(quiet.scene, quiet.locate(facilities, name="facilities"))
    table = pd.DataFrame(columns=["zone_id", "population"])
    reach_m = None
    counted_by = read_zones(quiet, settings["zones"], settings["zone_id"], settings["nearest_zone_m"])
    if population is not None:
        census = _Headcount(quiet, counted_by)
        people = Population.read(quiet, population, settings["weight"], "population", spread=settings["spread"])
        beat = Heartbeat(quiet.callback, "")
        for some, _ in people.located(beat):
            census.add(some, beat)
            heights.add(some)
        found += census.findings(people.noun)
        table = census.table()
        reach_m = census.reach_m
    if (elevation := settings["elevation"]) is not None:
        with open_raster(elevation, "elevation") as raster:
            doubts = heights.doubts(raster, isinstance(population, str) and population == elevation)
            found += [Finding("people as heights", doubt) for doubt in doubts]
    notes = [note for note in quiet.scene.report.warnings if note.kind != "facilities"]
    found += [Finding(note.kind, note.whole) for note in notes]
    quiet.reporter()(1, "Checked the scenario")
    return Check(stamped(table, session.scene), reach_m, session.scene, found)


def _on_the_layers(scene: Scene) -> Iterator[Finding]:
    """Yield the warnings, and the notes on public transport and on classes that took a default speed."""
    for note in scene.report:
        if note.text is not None and "no speed" in note.text.template:
            yield Finding("class without a speed", note.whole)
        elif note.text is not None and "open ground" in note.text.template and note.kind == "terrain":
            yield Finding("ground without data", note.whole, warning=note.warning)
        elif note.kind == "transit" or (note.warning and note.kind != "gaps"):
            yield Finding(note.kind, note.whole, warning=note.warning)


def _public_transport(scene: Scene) -> Iterator[Finding]:
    """Count the lines and the stops, and show the first of the stops that are far from every road."""
    if scene.transit is None:
        return
    stops = scene.transit.stops
    template = "Lines of public transport: {lines:,}. Stops in use: {stops:,}"
    counts = Text(template, lines=len(set(scene.transit.line_names)), stops=int(stops.usable.sum()))
    yield Finding("transit", counts, warning=False)
    if len(scene.roads.alpha):
        is_far = stops.usable & np.isinf(scene.before_closures().roads.metres_to(stops.xy, FAR_M))
        for stop in np.flatnonzero(is_far)[:MOST_SPOTS]:
            text = Text("The stop {name} lies far from every road", name=stops.names[stop])
            yield Finding("stop far from a road", text, stops.xy[stop], is_detail=True)


def _gaps(session: Session) -> Iterator[Finding]:
    scene = session.scene
    if not scene.roads.ridden.any():
        return
    middles, widths = near_misses(scene.roads, session.locator.ground)
    stops_rides = scene.trip.kind in (ONE_RIDE, OWN_VEHICLE)
    if len(widths):
        template = "In {places} a road ends within {widest:.1f} m of another without meeting it. {effect}"
        effect = Text("A ride stops there. `max_gap_m={width:g}` would join them", width=np.ceil(widths.max()))
        effect = effect if stops_rides else Text("This kind of trip walks across")
        yield Finding(
            "gap",
            Text(
                template,
                places="one place" if len(widths) == 1 else f"{len(widths):,} places",
                widest=widths.max(),
                effect=effect,
            ),
            warning=stops_rides,
        )
    for xy, width in zip(middles, widths, strict=True):
        yield Finding("gap", Text("A gap of {width:.1f} m between roads", width=width), xy, stops_rides, is_detail=True)


def _facilities(scene: Scene, places: Places) -> Iterator[Finding]:
    xy = places.xy if places.given_xy is None else places.given_xy
    names = names_of(scene, places, Prose())
    placed = np.flatnonzero(~np.isnan(xy[:, 0]))
    double_of = np.full(len(xy), -1)
    metres = np.zeros(len(xy))
    first, second = KDTree(xy[placed]).query_pairs(DOUBLE_M, output_type="ndarray").T
    double_of[placed[second]] = placed[first]
    if len(scene.roads.alpha):
        metres[placed] = scene.roads.metres_to(xy[placed])
    moved_m = np.hypot(*(places.xy - xy).T)

    def each(which: Bools, kind: str, template: str, warning: bool = True) -> Iterator[Finding]:
        for row in np.flatnonzero(which):
            values = {"other": names[double_of[row]], "km": metres[row] / 1000, "moved": moved_m[row]}
            yield Finding(kind, Text(template, name=names[row], status=places.status[row], **values), xy[row], warning)

    yield from each(places.status == CLOSED, "closed facility", "{name} lies in a closed area, and serves nobody")
    off_land = "{name} lies in water or another obstacle, or outside the area, and serves nobody. Move it"
    yield from each(places.status == IN_OBSTACLE, "facility off the land", off_land)
    moved = "{name} lies in an obstacle or outside the area, and counts from open ground {moved:,.0f} m away"
    yield from each(places.status == MOVED, "facility off the land", moved, warning=False)
    yield from each(np.isnan(xy[:, 0]), "facility without a position", "{name} cannot be placed: {status}")
    yield from each(
        double_of >= 0, "doubled facility", "{name} stands at the same place as {other}, and may be its double"
    )
    yield from each(
        metres > FAR_FROM_ROAD_M, "facility far from a road", "{name} lies {km:,.1f} km from the nearest road"
    )


class _Headcount:
    """The people by zone, and where those live who are in none, cannot travel, or are on ground without data."""

    def __init__(self, session: Session, zones: Zones | None) -> None:
        self._scene = session.scene
        self._zones = zones
        self._by_zone = np.zeros(1 if zones is None else len(zones.ids) + 1)
        self._squares = Squares(3)
        self._near_a_zone: float = 0  # of those in none
        self._farthest_m: float = 0

    @property
    def reach_m(self) -> float | None:
        return round_up(max(self._farthest_m, 1)) if self._near_a_zone else None

    def add(self, people: People, beat: Heartbeat) -> None:
        zones = self._zones
        terrain = self._scene.terrain
        frame = self._scene.frame
        zone = np.full(len(people), NO_ZONE) if zones is None else zones.of(people.home, people.count, beat.pulse)
        self._by_zone += np.bincount(zone % len(self._by_zone), people.count, len(self._by_zone))
        is_outside = (zone == NO_ZONE) & (zones is not None)
        lacks_data = np.zeros(len(people), dtype=bool)
        if zones is not None and is_outside.any():
            metres = zones.nearest(people.home[is_outside], OFF_THE_COAST_M)[1]
            self._near_a_zone += people.count[is_outside][np.isfinite(metres)].sum()
            self._farthest_m = float(np.max(metres, initial=self._farthest_m, where=np.isfinite(metres)))
        if terrain is not None:
            xy = people.xy[people.usable]
            lacks_data[people.usable] = lacks_cover(terrain, xy, frame) | far_from_heights(terrain, xy, frame)
        self._squares.add(people, *(people.count * which for which in (is_outside, ~people.usable, lacks_data)))

    def table(self) -> pd.DataFrame:
        counts = self._by_zone if self._by_zone[-1] else self._by_zone[:-1]
        ids = [None] if self._zones is None else self._zones.ids_for(len(counts))
        return pd.DataFrame({"zone_id": ids, "population": counts})

    def findings(self, noun: str) -> Iterator[Finding]:
        outside, stuck, without_data = self._squares.sums

        def counted(template: str, people: float, **values: Any) -> Text:
            return Text(template, count=count_of(people), noun=noun, **values)

        yield Finding("people", counted("There are {count} {noun} in all", self._by_zone.sum()), warning=False)
        if self._zones is not None:
            for name, people in zip(zone_names(self._zones, Prose()), self._by_zone, strict=False):
                yield Finding("people by zone", counted("{zone} has {count} {noun}", people, zone=name), warning=False)
        if self._zones is not None and self._by_zone[-1]:
            template = ". `nearest_zone_m={metres:g}` would give {count} of them to the nearest zone"
            offer = counted(template, self._near_a_zone, metres=self.reach_m) if self._near_a_zone else ""
            yield Finding(
                "outside every zone", counted("{count} {noun} are in no zone{offer}", self._by_zone[-1], offer=offer)
            )
        if without_data.any():
            template = "{count} {noun} live on ground without land cover or heights"
            yield Finding("ground without data", counted(template, without_data.sum()))
        for kind, template, amounts in (
            ("outside every zone", "{count} {noun} around here are in no zone", outside),
            ("people off the land", "{count} {noun} around here are not on open ground, and get no time", stuck),
            ("ground without data", "{count} {noun} around here live on ground without data", without_data),
        ):
            for xy, nearby in _spots(self._squares.examples[amounts > 0], amounts[amounts > 0]):
                yield Finding(kind, counted(template, nearby), xy, is_detail=True)


def _spots(xy: Floats, people: Floats) -> Iterator[tuple[Floats, float]]:
    """A few points that stand for many, each with its people."""
    if len(xy):
        square = coarsen(xy, 250, MOST_SPOTS)[0]
        yield from zip(xy[most_central(xy, people, square)], np.bincount(square, people), strict=True)
