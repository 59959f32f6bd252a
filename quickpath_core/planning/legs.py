"""The legs of a referral: where each facility sends its patients, and how long that takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays.idioms import cheapest
from ..arrays.types import Bools, Floats, Ints
from ..model import OK, Places
from ..model.frame import carried_over
from ..model.solver import NO_SOURCE
from .doubles import SAME_NAME_M, near_pairs
from .travel import warn_of_scraps

if TYPE_CHECKING:
    from ..field import Field


@dataclass(frozen=True)
class Leg:
    """From each of the F facilities of one level to the quickest facility of the next level.

    A facility that is also in a later level leads to itself there, with no stay and no trip.
    """

    start: Floats  # (F, 2) in the plane of the next level's network; NaN for a facility from which no trip is made
    level: Ints  # (F,) the level that it leads to, counted from 0
    facility: Ints  # (F,) the row in that level, or NO_SOURCE
    minutes: Floats  # (F,) of the trip
    is_there: Bools  # (F,) the facility is itself in that later level

    def facility_in(self, level: int) -> Ints:
        """The row that each facility leads to in one level, or NO_SOURCE if it leads elsewhere."""
        return np.where(self.level == level, self.facility, NO_SOURCE)


def leg_from(fields: Sequence[Field], level: int) -> Leg:
    """The leg that starts at the facilities of `fields[level]`."""
    here = fields[level]
    there = fields[level + 1]
    sources = here.sources
    session = there.network.session
    start = session.locator.move(replace(_seen_from(there, here), status=np.full(len(sources), OK, dtype=object)))[0].xy
    minutes, facility = there.surface.at(start, session.reporter())
    leads_to = np.full(len(sources), level + 1)
    is_there = np.zeros(len(sources), dtype=bool)
    is_doubtful = np.zeros(len(sources), dtype=bool)
    for later in reversed(range(level + 1, len(fields))):
        pairs = near_pairs(_seen_from(fields[later], here), fields[later].sources)
        # Two lists are expected to share facilities, so the same place is enough where no name says otherwise.
        same = np.flatnonzero(pairs.is_same | (pairs.may_be_same & pairs.lacks_name))
        same = same[cheapest(pairs.one[same], pairs.metres[same])]
        rows = pairs.one[same]
        is_there[rows] = True
        leads_to[rows] = later
        facility[rows] = pairs.other[same]
        is_doubtful[pairs.one[pairs.may_be_same | (pairs.metres <= SAME_NAME_M)]] = True
    minutes[is_there] = 0
    start[is_there] = np.nan

    def warn(which: Bools, template: str) -> None:
        if which.any():
            here.network.session.note("referral", template, rows=sources.rows(which), warning=True, level=level + 1)

    warn(
        sources.usable & np.isinf(minutes),
        "Some facilities of level {level} reach none of the next level, so their people get no time",
    )
    warn(
        is_doubtful & ~is_there,
        "Some facilities of level {level} lie next to one of a later level, and their people get the stay. If the two "
        "are one facility, give them the same name and position",
    )
    warn_of_scraps(here.network.session, "referral", sources, session.locator.on_scraps(start))
    return Leg(start, leads_to, facility, minutes, is_there)


def onward_minutes(legs: Sequence[Leg], stays: Sequence[float], last_count: int) -> Floats:
    """From arriving at each facility of the first level to the end of the chain, and then infinity for NO_SOURCE."""
    onward = {len(legs): np.append(np.zeros(last_count), np.inf)}
    for level in reversed(range(len(legs))):
        leg = legs[level]
        minutes = leg.minutes + np.where(leg.is_there, 0, stays[level])
        for later, rest in onward.items():
            leads_there = leg.level == later
            minutes[leads_there] += rest[leg.facility[leads_there]]
        onward[level] = np.append(minutes, np.inf)
    return onward[0]


def _seen_from(viewer: Field, field: Field) -> Places:
    """The facilities of `field` in the plane of the network of `viewer`."""
    frames = field.network.session.scene.frame, viewer.network.session.scene.frame
    sources = field.sources
    given_xy = None if sources.given_xy is None else carried_over(sources.given_xy, *frames)
    return replace(sources, xy=carried_over(sources.xy, *frames), given_xy=given_xy)
