"""`Referral`: from home to the quickest facility, a stay, and on to the quickest of the next level."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Box, Floats, Ints
from ..errors import InputError, NoPathError
from ..inputs.columns import positive
from ..model import ids_or_null
from ..model.frame import carried_over
from ..model.solver import NO_SOURCE, PointSurface
from ..outputs.drawing import INK
from ..outputs.summary import Page, Prose, Sketch, Table
from ..results.columns import UNREACHABLE, as_layer, index_of, stamped, time_or_nan
from ..results.raster import Raster
from ..results.session import pool_inputs
from ..runtime.progress import Progress
from ..types import Amounts, Bounds, FilePath, Language, LayerLike, Minutes, PeopleLike, PointsLike
from ..words.docstrings import with_arguments
from .arguments import ARGUMENTS
from .coverage import Coverage
from .legs import leg_from, onward_minutes
from .reports.annex import travel_words
from .reports.basis import Basis
from .reports.maps import ACCENT, Shading, draw_maps, facility_marks
from .reports.tables import names_of
from .squares import Squares

if TYPE_CHECKING:
    from ..field import Field
    from ..network import Network


@dataclass(frozen=True)
class _Chain:
    """The time to the first facility, and from there to the end of the chain."""

    first: PointSurface
    onward: Floats  # for each facility of the first level, and then infinity for NO_SOURCE

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._whole(*self.first.at(xy, progress))

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._whole(*self.first.at_cells(xy, progress))

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        for row, column, minutes, source in self.first.tiles(box, cell_m, shape, pulse):
            yield row, column, *self._whole(minutes, source)

    def _whole(self, minutes: Floats, source: Ints) -> tuple[Floats, Ints]:
        minutes = minutes + self.onward[source]
        return minutes, np.where(np.isfinite(minutes), source, NO_SOURCE)


@with_arguments(ARGUMENTS)
class Referral:
    """The trip from home to the quickest facility, and on from there to the quickest facility of each further level.

    Each leg goes to the quickest facility of the next level, even if the whole chain then takes longer. A facility
    that is also in a later level refers nobody to itself, so its people have no stay and no trip up to that level.
    Points, bounds and layers are in the CRS of the first network's roads.

    Parameters
    ----------
    levels
        Two or more pairs of a network and its facilities. The network is for the leg that ends at those facilities.
    stay_minutes
        The time that is spent at each level but the last: one number, or one for each of those levels.

    Attributes
    ----------
    links : GeoDataFrame
        The path from each facility to the next level.
    network : Network
        The network of the first leg.
    source_ids : Index
        The ids of the facilities of the first level.
    summary : str
        The finding in words.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> net = qp.Network(town.roads, **town.options)
    >>> chain = qp.Referral([(net, town.clinics), (net, town.clinics[:1])], stay_minutes=30)
    >>> chain.links["to_id"].tolist()
    [0, 0, 0]
    """

    direction = "to"
    max_minutes: float | None = None

    def __init__(self, levels: Sequence[tuple[Network, PointsLike]], stay_minutes: Minutes = 0) -> None:
        _check_levels(levels)
        self._stays = _stays(stay_minutes, len(levels) - 1)
        self._fields = [_field(*level, number) for number, level in enumerate(levels, 1)]
        pool_inputs(*(field.network for field in self._fields))
        first = self._fields[0]
        self.network = first.network
        self.sources = first.sources
        self.delays = first.delays
        self.source_ids = first.source_ids
        self._legs = [leg_from(self._fields, level) for level in range(len(levels) - 1)]
        self._bases = [
            Basis.of(each.network.session, True, ["sources", "referral"], each.sources) for each in self._fields
        ]
        self.onward = list(zip(self._stays, self._bases[1:], strict=True))  # for reports
        self.surface = _Chain(first.surface, onward_minutes(self._legs, self._stays, len(self._fields[-1].sources)))

    def at(self, points: PointsLike) -> pd.DataFrame:
        """Look up the time of the whole chain from some points.

        Returns
        -------
        DataFrame
            `minutes` for the whole chain with its stays, then `facility_1`, `minutes_1` and so on, and `status`. A
            level that is skipped has a NULL facility and 0 minutes.
        """
        session = self.network.session
        places = session.locate(points, name="points")
        minutes, facility = self.surface.first.at(places.xy, session.reporter())
        total = minutes + self.surface.onward[facility]
        columns = {"minutes": time_or_nan(total)}
        level = np.zeros(len(places), dtype=np.int64)  # that each traveller has come to
        for number, field in enumerate(self._fields):
            if number:
                leg = self._legs[number - 1]
                goes_on = (level == number - 1) & (facility != NO_SOURCE)
                rows = facility[goes_on]
                minutes = np.where(facility == NO_SOURCE, np.inf, 0)
                minutes[goes_on] = leg.minutes[rows]
                level[goes_on] = leg.level[rows]
                facility[goes_on] = leg.facility[rows]
            visited = np.where(level == number, facility, NO_SOURCE)
            columns[f"facility_{number + 1}"] = ids_or_null(field.source_ids, visited)
            columns[f"minutes_{number + 1}"] = time_or_nan(minutes)
        columns["status"] = np.where(np.isinf(total) & places.usable, UNREACHABLE, places.status)
        return stamped(pd.DataFrame(columns, index_of(points, places)), session.scene)

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """The path from each facility to the next level.

        The columns are `level`, which counts from 1, `from_id`, `to_id`, `minutes` and `status`. A facility that is
        also in a later level has 0 minutes and no path.
        """
        tables = []
        for level, (leg, (here, there)) in enumerate(zip(self._legs, pairwise(self._fields), strict=True), 1):
            columns = {
                "level": np.full(len(leg.minutes), level),
                "from_id": here.source_ids,
                "to_id": ids_or_null(there.source_ids, leg.facility_in(level)),
                "minutes": time_or_nan(leg.minutes),
                "status": np.where(np.isinf(leg.minutes) & here.sources.usable, UNREACHABLE, here.sources.status),
            }
            tables.append(as_layer(self.network.session.scene, columns, self._lines[level - 1]))
        return stamped(pd.concat(tables, ignore_index=True), self.network.session.scene)

    @property
    def summary(self) -> str:
        """The trips between the levels, in words."""
        return self._finding(Prose())

    def coverage(
        self,
        population: PeopleLike,
        minutes: Minutes,
        weight: Amounts | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        by_source: bool = False,
        spread: bool = False,
        nearest_zone_m: float = 0,
    ) -> pd.DataFrame:
        """Count the people within each limit, by the time of the whole chain.

        `Coverage` takes a referral too, and gives layers and a report.

        Returns
        -------
        DataFrame
            The table that `Field.coverage` gives. The source of a place is its facility of the first level.
        """
        return Coverage(self, population, minutes, weight, zones, zone_id, spread, nearest_zone_m).table(by_source)

    def raster(self, cell_size_m: float, bounds: Bounds | None = None) -> Raster:
        """Map the time of the whole chain.

        Returns
        -------
        Raster
            The time at the centre of each cell.
        """
        return Raster(self, self.surface, cell_size_m, self.raster_box(bounds), aligned=bounds is None)

    def raster_box(self, bounds: Bounds | None = None) -> Box:
        """What a raster covers, in local metres. For QuickPath's own use."""
        return self._fields[0].raster_box(bounds)

    def page(
        self, coverage: Coverage | None, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> Page:
        """The report, with any count of the people on this referral. For QuickPath's own use."""
        say = Prose(language)
        scene = self.network.session.scene
        marks = facility_marks(self.sources, say, [(self.sources.usable, INK, say("Level {level}", level=1))])
        for level, field in enumerate(self._fields[1:], 2):
            kinds = [(field.sources.usable, ACCENT, say("Level {level}", level=level))]
            frame = field.network.session.scene.frame
            marks += [
                replace(kind, xy=carried_over(kind.xy, frame, scene.frame))
                for kind in facility_marks(field.sources, say, kinds)
            ]

        def add_links(sketch: Sketch) -> None:
            lines = np.concatenate(self._lines)
            sketch.lines(lines[~shapely.is_missing(lines)], ACCENT, say("Referral"), width=2.5)

        if coverage is None:
            maps = draw_maps(scene, say, Shading(say("Referral"), Squares(1), []), None, marks, add_links)
            basis = replace(self._bases[0], onward=self.onward)
            page = basis.page(say, say("Referral"), basis.conditions(say) + basis.closed(say), maps, None, [])
        else:
            page = coverage.page_with(say, say("Referral"), marks, add_links)
        legs = [
            [say("Leg {level}", level=level), travel_words(basis.scene, say)]
            for level, basis in enumerate(self._bases, 1)
        ]
        legs += [
            [say("Stay at level {level}", level=level), say("{minutes:g} minutes", minutes=stay)]
            for level, stay in enumerate(self._stays, 1)
        ]
        later = [
            replace(
                table, title=say("{scenario}: {title}", scenario=say("Leg {level}", level=level), title=table.title)
            )
            for level, basis in enumerate(self._bases[1:], 2)
            for table in basis.annex(say, None)
        ]
        warnings = [*page.warnings, *(say.note(note) for basis in self._bases for note in basis.warnings)]
        return replace(
            page,
            answer=f"{page.answer} {self._finding(say)}".strip(),
            tables=[Table(say("The chain"), (), legs, is_text=True), *page.tables, *self._link_tables(say)],
            warnings=list(dict.fromkeys(warnings)),
            annex=[*page.annex, *later],
        ).captioned(title, credit)

    def write_report(
        self,
        path: FilePath,
        population: PeopleLike | None = None,
        minutes: Minutes = (60, 120),
        *,
        title: str | None = None,
        credit: str | None = None,
        language: Language = "en",
        weight: Amounts | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        spread: bool = False,
        nearest_zone_m: float = 0,
    ) -> None:
        """Write an HTML or Word file with the links, and with the coverage of the `population` if one is given."""
        if population is None and (weight is not None or zones is not None):
            raise InputError("missing option", "`weight` and `zones` are for counting people. Give `population` too.")
        coverage = None
        if population is not None:
            coverage = Coverage(self, population, minutes, weight, zones, zone_id, spread, nearest_zone_m)
        self.page(coverage, title, credit, language).write(path)

    def __repr__(self) -> str:
        return f"<Referral: {' to '.join(f'{len(field.sources):,}' for field in self._fields)} facilities>"

    @cached_property
    def _lines(self) -> list[np.ndarray]:
        """The paths of each leg, in the first network's plane."""
        found = []
        for leg, field in zip(self._legs, self._fields[1:], strict=True):
            session = field.network.session
            frames = session.scene.frame, self.network.session.scene.frame
            routes = field.surface.routes(leg.start, session.reporter())[2]
            lines = [route and shapely.LineString(carried_over(route.xy, *frames)) for route in routes]
            found.append(np.array(lines, dtype=object))
        return found

    def _finding(self, say: Prose) -> str:
        sentences = []
        for level, (leg, field) in enumerate(zip(self._legs, self._fields, strict=False), 1):
            minutes = leg.minutes[np.isfinite(leg.minutes) & ~leg.is_there]
            usable = (field.sources.usable & ~leg.is_there).sum()
            if len(minutes):
                template = (
                    "From level {level} to level {next}, the median trip takes {median:.0f} minutes, and the longest "
                    "{longest:.0f}."
                )
                sentences.append(
                    say(template, level=level, next=level + 1, median=np.median(minutes), longest=minutes.max())
                )
            if len(minutes) < usable:
                sentences.append(
                    say(
                        "Facilities of level {level} with no way on: {count:,}.",
                        level=level,
                        count=usable - len(minutes),
                    )
                )
        return " ".join(sentences) + "".join(basis.closed(say) for basis in self._bases[1:])

    def _link_tables(self, say: Prose) -> Iterator[Table]:
        names = [
            names_of(basis.scene, field.sources, say) for basis, field in zip(self._bases, self._fields, strict=True)
        ]
        for level, leg in enumerate(self._legs, 1):
            ends = [*names[level], say("No way on")]
            order = np.argsort(-leg.minutes, kind="stable")
            order = order[~leg.is_there[order]]
            rows = [[names[level - 1][row], ends[leg.facility[row]], say.figure(leg.minutes[row])] for row in order]
            title = say("From level {level} to level {next}", level=level, next=level + 1)
            yield Table(title, [say("From"), say("To"), say("Minutes")], rows)


def _check_levels(levels: Sequence[object]) -> None:
    are_pairs = isinstance(levels, (list, tuple)) and all(
        isinstance(level, (list, tuple)) and len(level) == 2 and hasattr(level[0], "field") for level in levels
    )
    if not are_pairs or len(levels) < 2:
        template = (
            "A referral needs two or more levels, each a network and its facilities, as in [(net, clinics), (net, "
            "hospitals)]."
        )
        raise InputError("wrong type", template)


def _stays(given: Minutes, count: int) -> list[float]:
    stays = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given] * count
    if len(stays) != count:
        template = "`stay_minutes` must be one number, or one for each of the {count} levels before the last."
        raise InputError("wrong length", template, count=count)
    return [positive(stay, "stay_minutes", or_zero=True) for stay in stays]


def _field(network: Network, facilities: PointsLike | None, level: int) -> Field:
    """Levels may share a network, so each further one gets a report of its own."""
    try:
        return (network if level == 1 else network.fork(network.progress)).field(
            () if facilities is None else facilities, "to"
        )
    except (InputError, NoPathError) as error:
        if error.kind not in ("empty layer", "all closed", "no position", "in an obstacle"):
            raise
        template = "Level {level} of the referral has no facility that can be used. {cause}"
        raise InputError("empty level", template, level=level, cause=error.text) from error
