"""The tables that reports share, and the names by which they call facilities and zones."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ...arrays.types import Floats, Ints
from ...model import IN_OBSTACLE, MOVED, OK, Places, Scene
from ...model.scene import CLOSED
from ...outputs.colours import time_breaks
from ...outputs.summary import Prose, Table
from ...results.map_options import time_limits
from ...types import Minutes
from ..assignment import NO_CAPACITY
from ..tally import Tally
from ..zones import Zones

MOST_NAMED = 5


def report_limits(minutes: Minutes | None, limit: float, times: Floats) -> Floats:
    """The limits that a report counts by: those given, or else the run's own, or else up to three that suit."""
    if minutes is not None:
        return time_limits(minutes, "minutes")
    if limit < np.inf:
        return np.array([limit])
    breaks = time_breaks(times) or [1.0]
    return np.unique([breaks[len(breaks) * quarter // 4] for quarter in (1, 2, 3)])


def names_of(scene: Scene, places: Places, say: Prose, rows: Ints | None = None) -> list[str]:
    """A facility without a name is called by where it lies."""
    rows = np.arange(len(places)) if rows is None else rows
    names = places.names
    xy = places.xy if places.given_xy is None else places.given_xy
    wheres = positions(scene, xy[rows], say)
    return [
        names[row] or (say("Facility at {where}", where=where) if where else say("Facility without a position"))
        for row, where in zip(rows, wheres, strict=True)
    ]


def layer_words(origin: str) -> str:
    """The name of a layer as a reader would say it. It is empty if it only repeats what the layer is used as.

    >>> layer_words("town.gpkg (health_centres)"), layer_words("clinics.shp"), layer_words("facilities.csv")
    ('health centres', 'clinics', '')
    """
    in_file = re.fullmatch(r".+\.\w+ \((.+)\)", origin)
    words = (in_file[1] if in_file else re.sub(r"(\.[A-Za-z]\w{1,7})+$", "", origin)).replace("_", " ")
    return "" if words.casefold() in ("facilities", "candidates", "closures") else words


def bracketed(words: str) -> str:
    """The words in brackets after a space, or nothing if there are none."""
    return f" ({words})" if words else ""


def class_words(road_class: str, say: Prose) -> str:
    """A class of road in the report's language. A class of the user's own stays as it is."""
    return say.term("road", road_class)


def some_of(names: Sequence[str], say: Prose, most: int = MOST_NAMED) -> str:
    """The first few names, and the number of the others."""
    others = " " + say("and {count:,} more", count=len(names) - most) if names[most:] else ""
    return ", ".join(names[:most]) + others


def positions(scene: Scene, xy: Floats, say: Prose) -> list[str]:
    """Local points as their latitude and longitude, or else their coordinates; '' for NaN."""
    degrees = scene.frame.to_degrees(xy)
    if np.isnan(degrees).all():
        return [f"{x:.0f} {y:.0f}" if np.isfinite(x) else "" for x, y in scene.frame.to_user(xy)]
    return [
        f"{say.figure(abs(north), '.4f')}° {'NS'[north < 0]} {say.figure(abs(east), '.4f')}° {say.word('EW'[east < 0])}"
        if np.isfinite(east)
        else ""
        for east, north in degrees.tolist()
    ]


def zone_names(zones: Zones, say: Prose) -> list[str]:
    """The name of each zone. A zone without a name gets letters, by which the map shows it too."""
    return [name or say("Zone {letters}", letters=_letters(number)) for number, name in enumerate(zones.names)]


def by_zone(
    say: Prose, zones: Zones | None, header: Sequence[str], sums: Floats, cells: Callable[[Floats], list[str]]
) -> Table:
    """`sums` has a row for each zone, and perhaps one more for the people in none. `cells` words such a row."""
    everyone = [say("Everyone"), *cells(sums.sum(axis=0))]
    if zones is None:
        return Table(say("In all"), ["", *header], [], everyone)
    count = len(zones.ids)
    rows = [[name, *cells(row)] for name, row in zip(zone_names(zones, say), sums[:count], strict=True)]
    if sums[count:].any():
        if count > 1:
            rows.append([say("All zones"), *cells(sums[:count].sum(axis=0))])
        rows.append([say("Outside every zone"), *cells(sums[count])])
    return Table(say("By zone"), [say("Zone"), *header], rows, everyone)


def coverage_table(tally: Tally, say: Prose, noun: str, no_time: str, before: Tally | None = None) -> Table:
    """The people within each limit, in each zone and in all."""
    header = [say.word(noun).capitalize()]
    for limit in tally.limits:
        header += [say("Within {limit:g} min", limit=limit), say("Share"), *([say("Share before")] if before else [])]

    each = len(tally.limits)
    table = tally.table(by_zone=True)
    sums = np.column_stack(
        [
            table[["population", "unreached"]].to_numpy()[::each],
            table["covered"].to_numpy().reshape(-1, each),
            (before or tally).table(by_zone=True)["covered"].to_numpy().reshape(-1, each),
        ]
    )

    def cells(row: Floats) -> list[str]:
        people, unreached = row[:2]
        line = [say.count(people)]
        for now, then in row[2:].reshape(2, each).T:
            line += [say.count(now), say.share(now, people), *([say.share(then, people)] if before else [])]
        return [*line, say.count(unreached)]

    return by_zone(say, tally.zones, [*header, no_time], sums, cells)


def causes_table(tally: Tally, say: Prose, noun: str) -> Table:
    """Why the people who are not within the last limit are not. Its rows add up to all of them."""
    tally = tally.studied
    last = tally.table().iloc[-1]
    people = Counter({say("The trip takes over {limit:g} minutes", limit=tally.limits[-1]): tally.beyond})
    no_way = say("No way leads there: water, a closure or another barrier cuts the place off")
    if tally.horizon < np.inf:
        no_way = say("The trip takes over {limit:g} minutes, or no way leads there", limit=tally.horizon)
    causes = {
        OK: no_way,
        MOVED: no_way,
        NO_CAPACITY: say("Every facility in reach is full"),
        CLOSED: say("The place lies in a closed area"),
        IN_OBSTACLE: say("The place lies in water or another barrier, or outside the study area"),
    }
    for status, count in tally.untimed.items():
        people[causes.get(status) or say("The place has no usable position in the data")] += count
    rows = [[cause, say.count(count), say.share(count, last["population"])] for cause, count in (+people).most_common()]
    title = say("Why some are not within {limit:g} minutes", limit=tally.limits[-1])
    return Table(title, [say("Cause"), say.word(noun).capitalize(), say("Share")], rows)


def _letters(number: int) -> str:
    """A to Z, then AA and so on."""
    first, last = divmod(number, 26)
    return (_letters(first - 1) if first else "") + chr(ord("A") + last)
