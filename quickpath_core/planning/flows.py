"""`Flows`: how many people use each stretch of road on their quickest paths."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import cast

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.idioms import cheapest
from ..arrays.types import Floats, Geometries, Ints
from ..model.solver import TimeSurface
from ..outputs.flow_classes import flow_classes
from ..outputs.summary import Marks, Page, Prose, Sketch, Table
from ..results.columns import as_layer
from ..runtime.progress import Heartbeat, Progress
from ..types import Amounts, FilePath, Language, PeopleLike, PointsLike
from ..words.docstrings import with_arguments
from .arguments import ARGUMENTS
from .coverage import TimedField, basis_of
from .path_trees import one_search, path_trees
from .people import People
from .population import Population
from .reports.basis import not_counted
from .reports.maps import ACCENT, Shading, draw_maps
from .reports.sources import source_marks
from .reports.tables import positions
from .road_counts import RoadCounts
from .road_names import RoadNames, named_places
from .tally import Tally

POINTS_AT_ONCE = 1_000_000  # each batch climbs the whole tree once
MOST_LISTED = 10
SETTLED = "#d5d2c8"
PIXELS_PER_MM = 4


@with_arguments(ARGUMENTS)
class Flows:
    """The people on each stretch of road, when everyone takes the quickest path between home and a source of a field.

    `Field.flows` gives `roads` alone.

    Parameters
    ----------
    field
        The field that gives the paths.
    places
        Named points, such as villages. The report names each road after the nearest one.

    Attributes
    ----------
    roads : GeoDataFrame
        The stretches of road that anyone uses, with their `people`.
    population : float
        The number of people in the study area, whether they have a path or not.
    reached : float
        The number of people who have a path.
    person_km : float
        The kilometres that all the people together travel on roads.
    summary : str
        The finding in words.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> net = qp.Network(town.roads, **town.options)
    >>> result = qp.Flows(net.field(town.clinics, direction="to"), town.homes)
    >>> bool(0 < result.roads["people"].max() <= result.reached)
    True
    """

    def __init__(
        self,
        field: TimedField,
        population: PeopleLike,
        weight: Amounts | None = None,
        *,
        spread: bool = False,
        places: PointsLike | None = None,
    ) -> None:
        self._session = session = field.network.session
        self._places = None if places is None else named_places(session, places)
        people = Population.read(session, population, weight, "population", spread=spread)
        beat = Heartbeat(session.callback, "Counting the people")
        surface = one_search(cast(TimeSurface, field.surface), Progress(beat, 0, 0))
        self._tally = Tally(np.ones(1), None)
        counts = RoadCounts(session.scene.roads)
        for some, progress in _batches(people, Progress(beat, 0, 0.95)):
            if field.direction == "to":
                people.look_for_scraps(some)
            for rows, tree in path_trees(session, surface, some.xy, progress):
                counts.add(tree, some.count[rows])
                self._tally.add(some.take(rows), tree.minutes, beat.pulse)
        people.report()
        self._stretches, self._people, self._walkers = counts.stretches()
        self._noun = people.noun
        self._outside_area = people.outside
        self._basis = basis_of(field, people)
        if self._places is not None:
            self._basis = self._basis.with_sources(places=self._places.origin)
        totals = self._tally.table().iloc[0]
        self.population = float(totals["population"])
        self.reached = self.population - float(totals["unreached"])
        self.person_km = float(self._people @ shapely.length(self._lines)) / 1000
        beat(1, "Counted the people")

    @cached_property
    def roads(self) -> gpd.GeoDataFrame:
        """The stretches, with `road_id`, `people`, those of them who are `on_foot`, `length_m` and `road_class`.

        A road is cut wherever its count changes, so each person of a stretch travels all of it. Both directions count
        together. The busiest stretch comes last, so that a map draws it on top.
        """
        scene = self._session.scene
        row = self._stretches.row
        columns = {
            "road_id": scene.road_ids[row],
            "people": self._people,
            "on_foot": self._walkers,
            "length_m": shapely.length(self._lines),
            "road_class": scene.facts.class_names()[row],
        }
        return as_layer(scene, columns, self._lines)

    @property
    def summary(self) -> str:
        """The finding in words."""
        return self._finding(Prose())

    def page(self, title: str | None = None, credit: str | None = None, language: Language = "en") -> Page:
        """The report, ready to be saved. For QuickPath's own use."""
        say = Prose(language)
        scene = self._session.scene
        busiest = self._busiest
        names = self._names
        marks, draw_lines = source_marks(self._basis, say)
        marks.append(Marks(names.xy, ACCENT, say("Rank of the road"), numbered=True, is_aside=True))
        squares = self._tally.squares
        settled = [(np.ones(len(squares.corners), dtype=bool), SETTLED, say("Where people live"))]
        shading = Shading(say("People on each road"), squares, settled)
        maps = draw_maps(scene, say, shading, None, marks, lambda sketch: self._draw(sketch, say, draw_lines))
        header = [say("Road"), say("Position"), say("Used by"), say("Share of everyone"), say("On foot")]
        about = zip(names.words(say), positions(scene, names.xy, say), busiest, strict=True)
        rows = [
            [f"{rank}. {name}", where, *self._counts(stretch, say)]
            for rank, (name, where, stretch) in enumerate(about, 1)
        ]
        tables = [Table(say("The busiest roads, each at its busiest point"), header, rows)]
        return self._basis.page(say, say("Flows"), self._finding(say), maps, None, tables).captioned(title, credit)

    def write_report(
        self, path: FilePath, *, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> None:
        """Write a report with the finding, the map, the busiest roads and an annex."""
        self.page(title, credit, language).write(path)

    def __repr__(self) -> str:
        return f"<Flows: {len(self._people):,} stretches, with up to {self._people.max(initial=0):,.0f} {self._noun}>"

    @cached_property
    def _lines(self) -> Geometries:
        return self._stretches.linestrings()

    @cached_property
    def _busiest(self) -> Ints:
        """The busiest stretch of each of the busiest roads. Roads that the report would call alike count as one."""
        peaks = cheapest(self._stretches.row, -self._people)
        peaks = peaks[np.argsort(-self._people[peaks], kind="stable")][: 20 * MOST_LISTED]
        first = np.unique(self._named(peaks).words(Prose()), return_index=True)[1]
        is_named = self._places is not None
        return peaks[np.sort(first) if is_named else slice(None)][:MOST_LISTED]

    @cached_property
    def _names(self) -> RoadNames:
        return self._named(self._busiest)

    def _named(self, stretches: Ints) -> RoadNames:
        middles = shapely.line_interpolate_point(self._lines[stretches], 0.5, normalized=True)
        xy: Floats = shapely.get_coordinates(middles)
        return RoadNames(self._session.scene, self._stretches.row[stretches], xy, self._places)

    def _counts(self, stretch: int, say: Prose) -> list[str]:
        people = self._people[stretch]
        return [say.count(people), say.share(people, self.population), say.count(self._walkers[stretch])]

    def _draw(self, sketch: Sketch, say: Prose, draw_lines: Callable[[Sketch], None]) -> None:
        draw_lines(sketch)
        for low, high, colour, width_mm in flow_classes(self._people.max(initial=0)):
            lines = self._lines[(self._people > low) & (self._people <= high)]
            merged = shapely.line_merge(shapely.multilinestrings(lines)) if len(lines) else shapely.LineString()
            label = say("{low} to {high} people", low=say.count(low), high=say.count(high))
            sketch.lines(shapely.get_parts(merged), colour, label, PIXELS_PER_MM * width_mm)

    def _finding(self, say: Prose) -> str:
        text = say(
            "Of {total} {noun}, {count} have a path to or from {facilities}. Together they travel {km} km on roads.",
            count=say.count(self.reached),
            total=say.count(self.population),
            noun=say.word(self._noun),
            facilities=self._basis.facility_words(say),
            km=say.count(self.person_km),
        )
        if len(self._people):
            most = self._people.max()
            template = "The busiest stretch is used by {count} ({share}): {road}."
            values = {"count": say.count(most), "share": say.share(most, self.population)}
            text = f"{say(template, **values, road=self._names.words(say)[0])} {text}"
        text += self._basis.conditions(say, text)
        return text + not_counted(say, 0, self._outside_area) + self._basis.closed(say)


def _batches(population: Population, progress: Progress) -> Iterator[tuple[People, Progress]]:
    """Yield everyone on open ground, in a few large batches. Reading takes the first third of each one's progress."""
    parts: list[People] = []
    read = [0.0, 0.0]  # the share of the population that was read before this batch, and until now

    def reading(fraction: float, message: str) -> None:
        read[1] = max(read[1], fraction)
        progress(read[0] + (read[1] - read[0]) / 3, message)

    def rest(until: float) -> Progress:
        return progress.part(read[0] + (until - read[0]) / 3, until)

    for people, _ in population.batches(Progress(reading)):
        if sum(map(len, parts)) >= POINTS_AT_ONCE:
            yield People.joined(parts), rest(read[1])
            read[0] = read[1]
            parts = []
        parts.append(population.locate(people))
    yield People.joined(parts), rest(1)
