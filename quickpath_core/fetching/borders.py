"""A country's outline and its districts, level by level, from geoBoundaries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import shapely

from ..errors import InputError
from ..inputs.columns import listing
from ..runtime.progress import Progress
from .catalogue import BORDERS, Remote
from .names import Country, alike, folded
from .shapes import polygons_in, united
from .store import NotThere, Store

LEVELS = (1, 2, 3, 4, 5)
LISTED_LEVELS = (1, 2)  # the others are large files, which are searched only for a name that these lack
MALFORMED = (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError)


@dataclass(frozen=True, eq=False)
class District:
    """A unit of any level. Level 0 is the country."""

    name: str
    level: int
    shape: shapely.Geometry


class Borders:
    """Fetches each level of one country when it is first needed."""

    def __init__(self, store: Store, country: Country, progress: Progress) -> None:
        self.country = country
        self.store = store
        self._progress = progress
        self._levels: dict[int, list[District]] = {}
        self._lacking: list[NotThere] = []

    def level(self, level: int, *, may_be_rough: bool = False) -> list[District]:
        """List the units of a level. There are none if the source does not have that level."""
        if level not in self._levels:
            self._levels[level] = self._fetched(level, may_be_rough)
        return self._levels[level]

    def outline(self) -> shapely.Geometry:
        """Return the whole country, which is empty if the source has none of its levels."""
        levels = (self.level(level) for level in (0, *LEVELS))
        return united(each.shape for each in next(filter(None, levels), []))

    def none_found(self) -> InputError:
        """Return the error for a country of which no level was found."""
        template = "The source has no borders of {country}, so give the area as polygons. Or else: {cause}"
        cause = self._lacking[0].text if self._lacking else "look for a newer release of QuickPath."
        return InputError("cannot fetch", template, country=self.country.name, cause=cause)

    def listed(self) -> dict[str, District]:
        """Return the districts of the first levels, each by a label that `named` takes."""
        districts = [each for level in LISTED_LEVELS for each in self.level(level)]
        if not districts and self.outline().is_empty:
            raise self.none_found()
        return self._labelled(districts)

    def named(self, given: str) -> District:
        """Return the one district that has this name or this label."""
        wanted = folded(given)
        districts: list[District] = []
        for level in LEVELS:
            try:
                districts += self.level(level)
            except InputError:
                if level in LISTED_LEVELS or not districts:
                    raise
                break  # the candidates for a misspelt name are of more use than this error
            if level < LISTED_LEVELS[-1]:
                continue
            found = self._labelled([each for each in districts if f"{wanted} ".startswith(f"{folded(each.name)} ")])
            if district := self._only_match(given, found):
                return district
        if not districts:
            raise self.none_found()
        near = alike(given, (each.name for each in districts))
        labels = [label for name in near for label in self._labelled([each for each in districts if each.name == name])]
        template = "{country} has no district {given!r}. Did you mean {names}?"
        if not near:
            template = "{country} has no district {given!r}. Choose among {names}, or give the area as polygons."
        names = listing(labels, 10) if near else listing(self.listed() or self._labelled(districts), 40)
        raise InputError("unknown district", template, country=self.country.name, given=given, names=names)

    def _only_match(self, given: str, labelled: dict[str, District]) -> District | None:
        wanted = folded(given)
        by_label = {label: each for label, each in labelled.items() if folded(label) == wanted}
        matches = by_label or {
            label: each
            for label, each in labelled.items()
            if wanted in (folded(each.name), folded(f"{each.name} {self._parent(each)}"))
        }
        if len(matches) > 1:
            template = "Several districts of {country} are called {given!r}. Choose one of {names}."
            names = listing(matches)
            raise InputError("ambiguous district", template, country=self.country.name, given=given, names=names)
        return next(iter(matches.values()), None)

    def _labelled(self, districts: Sequence[District]) -> dict[str, District]:
        """A name that several districts share gets that of the district above, and if need be a number."""
        namesakes: dict[str, list[District]] = {}
        for each in districts:
            others = namesakes.setdefault(folded(each.name), [])
            if not any(_is_same_ground(each, other) for other in others):  # a city is often a unit of two levels
                others.append(each)
        kept = [each for others in namesakes.values() for each in others]
        labels = (
            each.name if len(namesakes[folded(each.name)]) == 1 else f"{each.name}, {self._parent(each)}"
            for each in kept
        )
        return dict(sorted(zip(numbered(labels), kept, strict=True), key=lambda pair: folded(pair[0])))

    def _parent(self, district: District) -> str:
        inside = district.shape.representative_point()
        above = (each for level in range(district.level - 1, 0, -1) for each in self.level(level))
        return next((each.name for each in above if each.shape.contains(inside)), self.country.name)

    def _fetched(self, level: int, may_be_rough: bool) -> list[District]:
        about = Remote(BORDERS, BORDERS.address.format(ISO3=self.country.long_code, level=level), "json")
        try:
            reply = self.store.json(about, self._progress)
        except NotThere as error:
            self._lacking.append(error)
            return []
        entry = reply[0] if isinstance(reply, list) and reply else reply
        if not entry:
            return []
        if not isinstance(entry, dict) or not entry.get("gjDownloadURL"):
            raise self.store.damaged(about, "it does not say where the borders are")
        licence = str(entry.get("boundaryLicense") or "")
        if may_be_rough and BORDERS.serves(rough := str(entry.get("simplifiedGeometryGeoJSON"))):
            try:
                return self._read(Remote(BORDERS, rough, "json", licence), level)
            except NotThere as error:
                self._lacking.append(error)
        return self._read(Remote(BORDERS, str(entry["gjDownloadURL"]), "json", licence), level)

    def _read(self, remote: Remote, level: int) -> list[District]:
        content = self.store.json(remote, self._progress)
        try:
            districts = [District(_name_of(each), level, polygons_in(each)) for each in content["features"]]
        except MALFORMED as error:
            raise self.store.damaged(remote, "it is not GeoJSON") from error
        return [each for each in districts if not each.shape.is_empty]


def numbered(names: Iterable[str]) -> list[str]:
    """Tell equal names apart.

    >>> numbered(["Likoma", "Zomba", "Likoma"])
    ['Likoma (1)', 'Zomba', 'Likoma (2)']
    """
    listed = list(names)
    counts = Counter(listed)
    return [
        f"{name} ({listed[: row + 1].count(name)})" if counts[name] > 1 else name for row, name in enumerate(listed)
    ]


def _is_same_ground(one: District, other: District) -> bool:
    larger = max(one.shape.area, other.shape.area)
    return one.level != other.level and shapely.intersection(one.shape, other.shape).area > 0.99 * larger


def _name_of(feature: dict[str, Any]) -> str:
    properties = feature.get("properties") or {}
    return str(properties.get("shapeName") or properties.get("shapeID") or "").strip() or "Unnamed"
