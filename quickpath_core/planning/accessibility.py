"""`Accessibility`: the supply per person, by the two-step floating catchment area."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Bools, Floats
from ..errors import InputError
from ..outputs.colours import UNREACHED
from ..outputs.summary import Page, Prose, Table
from ..results.columns import as_layer, stamped
from ..runtime.progress import Progress
from ..types import Amounts, Minutes, PointsLike
from .facilities import Facilities
from .inquiry import Inquiry
from .optimise.rows import ratio, reduce_rows, with_data
from .people import People
from .plan import Plan
from .reports.maps import Shading, draw_maps, facility_marks
from .reports.tables import by_zone, causes_table, names_of
from .squares import Squares
from .tally import Tally
from .zones import Zones, required, zone_sums

STEP = "step"
GAUSSIAN = "gaussian"
DECAYS = (STEP, GAUSSIAN)
# Classes of access on a map: the upper end of each as a multiple of the mean, and its colour.
ACCESS_CLASSES = ((0.5, "#c2401e"), (0.8, "#f9b27c"), (1.25, "#ece6c8"), (2, "#8cc5a5"), (np.inf, "#2a7f62"))


@dataclass(eq=False, repr=False)
class Accessibility(Plan):
    """The supply per person, such as doctors or beds. `Network.accessibility` makes it.

    Each facility's supply is shared among the people in its reach. A person's `access` is the sum of their shares,
    in the supply's own unit per person.

    Attributes
    ----------
    demand : GeoDataFrame
        The people with their `access`.
    facilities : GeoDataFrame
        The facilities with the people who share their supply.
    table : DataFrame
        The mean access in each zone.
    mean_access : float
        The mean access of everyone.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    _facilities: Facilities
    _supply: Floats
    _supply_name: str
    _in_reach: Floats  # of each facility, weighted by the decay
    _access: Floats  # of each demand point
    _minutes: Floats  # to its quickest facility
    _decay: str

    @property
    def mean_access(self) -> float:
        """The mean access of everyone, including the people who have none."""
        return float(self._demand.count @ self._access / self.population)

    @property
    def per(self) -> float:
        """The round number of people for which reports give the supply."""
        return _round_people(self.mean_access)

    @cached_property
    def demand(self) -> gpd.GeoDataFrame:
        """A point for each row or populated cell, with its `people`, `access` and `status`."""
        return self._demand_layer({"access": self._access, "status": self._status(self._minutes)})

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """The rows of the facilities, with `supply`, the `people` who share it, `per_person` and `status`."""
        columns = {
            "supply": self._supply,
            "people": self._in_reach,
            "per_person": ratio(self._supply, self._in_reach),
            "status": self._facilities.places.status,
        }
        return self._facilities.layer(np.arange(len(self._supply)), columns)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The `population`, its mean `access` and the people `without_access`, for each `zone_id` or for everyone."""
        zones = self._inquiry.zones
        columns = self._by_zone(zones)
        ids = {} if zones is None else {"zone_id": zones.ids_for(len(columns["access"]))}
        return stamped(pd.DataFrame(ids | columns), self._session.scene)

    def zones(self) -> gpd.GeoDataFrame:
        """Give the zones with their supply per person, for a map.

        Returns
        -------
        GeoDataFrame
            A polygon for each zone, with the columns of `table`.
        """
        zones = required(self._inquiry.zones)
        return zones.layer(self._by_zone(zones))

    def squares(self) -> gpd.GeoDataFrame:
        """Sum the people into squares, for a map.

        Returns
        -------
        GeoDataFrame
            Up to 20,000 squares with their `population` and mean `access`.
        """
        people, supply = self._squares.sums
        return as_layer(
            self._session.scene, {"population": people, "access": ratio(supply, people)}, self._squares.boxes()
        )

    def __repr__(self) -> str:
        return f"<Accessibility: {self.mean_access:.3g} per person within {self._inquiry.limit:g} minutes>"

    @cached_property
    def _squares(self) -> Squares:
        return Squares.of(self._demand, self._demand.count, self._demand.count * self._access)

    def _zone_sums(self, zones: Zones | None) -> Floats:
        """The people, their supply, and the people without any, as `zone_sums` gives them."""
        count = self._demand.count
        amounts = count, count * self._access, count * (self._access == 0)
        return zone_sums(zones, self._demand, self._inquiry.pulse, *amounts)

    def _by_zone(self, zones: Zones | None) -> dict[str, Floats]:
        people, supply, without = self._zone_sums(zones)
        return {"population": people, "access": ratio(supply, people), "without_access": without}

    @property
    def _covered(self) -> tuple[People, Bools]:
        return self._demand, self._access > 0

    def _finding(self, say: Prose) -> str:
        without = self._demand.count[self._access == 0].sum()
        text = say(
            "The supply{name} is {mean:,.3g} per {per:,.0f} {noun} on average, if it is shared among those within "
            "{limit:g} minutes of {facilities}. {count} of {total} ({share}) have none in reach.",
            facilities=self._basis.facility_words(say),
            limit=self._inquiry.limit,
            name=f" ({self._supply_name})" if self._supply_name else "",
            mean=self.mean_access * self.per,
            per=self.per,
            noun=say.word(self._noun),
            count=say.count(without),
            total=say.count(self.population),
            share=say.share(without, self.population),
        )
        return f"{text} {say('The longer the trip, the less it counts.')}" if self._decay == GAUSSIAN else text

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        scene = self._session.scene
        places = self._facilities.places
        per = self.per
        unit = say("Supply per {per:,.0f}", per=per)

        def cells(row: Floats) -> list[str]:
            people, supply, without = row
            access = supply / people if people else np.nan
            return [say.count(people), say.figure(access * per, ",.2f"), say.count(without)]

        shares = zip(
            names_of(scene, places, say), self._supply, self._in_reach, ratio(self._supply, self._in_reach), strict=True
        )
        lines = [
            [name, say.count(supply), say.count(people), say.figure(each * per, ",.2f")]
            for name, supply, people, each in shares
        ]
        method = say("Each facility's supply is shared among all who reach it, and each adds up their shares.")
        if self._decay == GAUSSIAN:
            method += " " + say("The longer the trip, the less it counts.")
        limit = np.array([self._inquiry.limit])
        tables = [
            by_zone(
                say,
                zones,
                [say.word(self._noun).capitalize(), unit, say("With none in reach")],
                self._zone_sums(zones).T,
                cells,
            ),
            causes_table(
                Tally(limit, zones, limit[0]).add(self._demand, self._minutes, self._inquiry.pulse), say, self._noun
            ),
            Table(
                say("By facility"), [say("Facility"), say("Supply"), say("Shared among"), unit], lines, remark=method
            ),
        ]
        maps = draw_maps(scene, say, self._shading(say, unit), zones, facility_marks(places, say))
        return self._basis.page(say, say("Supply per head"), self._told(say, zones), maps, None, tables, zones)

    def _shading(self, say: Prose, unit: str) -> Shading:
        people, supply = self._squares.sums
        access = np.nan_to_num(ratio(supply, people)) * self.per
        classes = [(access == 0, UNREACHED, say("None in reach"))]
        for low, high, colour in access_classes(self.mean_access):
            label = say("{low:,g} to {high:,g}", low=low, high=high) if high < np.inf else say("over {low:,g}", low=low)
            classes.append(((access > low) & (access <= high), colour, label))
        return Shading(unit, self._squares, classes)


def accessibility(inquiry: Inquiry, facilities: PointsLike, supply: Amounts, decay: str) -> Accessibility:
    """See `Network.accessibility`."""
    inquiry.require_limit()
    if not isinstance(decay, str) or decay not in DECAYS:
        raise InputError("unknown choice", "`decay` must be 'step' or 'gaussian', not {given!r}.", given=decay)
    progress = Progress(inquiry.beat)
    session = inquiry.travel.session
    given = inquiry.read_facilities(facilities)
    given, offered = given.counted_once(supply, "supply", needs_all=True)
    usable = given.places.usable
    xy = given.places.xy[usable]
    demand = inquiry.read_demand(len(xy), xy, progress.part(0, 0.05))
    times = inquiry.travel.pairs(demand.xy, xy, inquiry.limit, progress.part(0.05, 1))
    weights = with_data(times, decay_weights(times.data / inquiry.limit, decay))
    in_reach = np.zeros(len(offered))
    in_reach[usable] = weights.T @ demand.count
    access = weights @ np.nan_to_num(ratio(offered, in_reach))[usable]
    if (idle := usable & (offered > 0) & (in_reach == 0)).any():
        template = "Nobody reaches some of the facilities in time, so their supply counts for nobody"
        session.note("facilities", template, rows=given.places.rows(idle), warning=True)
    minutes = reduce_rows(times, times.data, np.minimum, np.inf)
    name = supply if isinstance(supply, str) else ""
    progress(1, "Shared out the supply")
    return Accessibility(
        inquiry, demand, inquiry.basis(given.places), given, offered, name, in_reach, access, minutes, decay
    )


def access_classes(mean: float) -> list[tuple[float, float, str]]:
    """The lower end, the upper end and the colour of each class of a map, in the supply per `Accessibility.per`."""
    unit = mean * _round_people(mean) or 1
    ends = [0, *(float(f"{multiple * unit:.2g}") for multiple, _ in ACCESS_CLASSES)]
    return [(low, high, colour) for (low, high), (_, colour) in zip(pairwise(ends), ACCESS_CLASSES, strict=True)]


def _round_people(mean: float) -> float:
    """The smallest round number of people who together have a supply of 1 or more."""
    return 10.0 ** max(np.ceil(-np.log10(mean or 1e-3)), 0)


def decay_weights(share_of_limit: Floats, decay: str) -> Floats:
    """How much a trip counts. The Gaussian is lowered and stretched, so that it runs from 1 to 0 at the limit.

    >>> decay_weights(np.array([0, 0.5, 1]), "gaussian").round(3)
    array([1.   , 0.701, 0.   ])
    """
    if decay == STEP:
        return np.ones(len(share_of_limit))
    at_limit = np.exp(-0.5)
    return np.maximum(np.exp(-0.5 * share_of_limit**2) - at_limit, 0) / (1 - at_limit)
