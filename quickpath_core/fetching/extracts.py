"""Choosing among Geofabrik's extracts of OpenStreetMap, whose index also tells which countries are near."""

from __future__ import annotations

from dataclasses import dataclass

import shapely

from ..errors import InputError
from ..report import Report
from ..runtime.progress import Progress
from .borders import MALFORMED
from .catalogue import OSM, Remote
from .names import Country, countries, folded
from .shapes import part_in, polygons_in, united
from .store import NotThere, Store, Wanted

LARGE_BYTES = 2e9  # such an extract is taken only for a part of the area itself that no smaller one holds
NEGLIGIBLE = 0.002  # of the ground, by which two drawings of a coast or a border may differ


@dataclass(frozen=True, eq=False)
class Extract:
    """An extract that reaches into the margin or the area."""

    address: str
    extent: float  # of its whole outline, in square degrees
    part: shapely.Geometry  # of its outline that is in the margin or the area
    countries: frozenset[Country]


def extracts_in(store: Store, reach: shapely.Geometry, progress: Progress) -> list[Extract]:
    """List the extracts that hold some of `reach`, from the smallest to the largest."""
    index = Remote(OSM, OSM.address, "json")
    content = store.json(index, progress)
    found = []
    try:
        for feature in content["features"]:
            progress(0, "Choosing among the extracts of OpenStreetMap")
            properties = feature["properties"]
            address = (properties.get("urls") or {}).get("pbf")
            outline = polygons_in(feature)
            if address and not (part := part_in(outline, reach)).is_empty:
                found.append(Extract(str(address), outline.area, part, _countries_of(properties)))
    except MALFORMED as error:
        raise store.damaged(index, "it is not a list of extracts") from error
    return sorted(found, key=lambda each: each.extent)


def _countries_of(properties: dict) -> frozenset[Country]:
    """Some extracts do not give the codes of all their countries, so the name counts too."""
    codes = {*(properties.get("iso3166-1:alpha2") or ()), *(each[:2] for each in properties.get("iso3166-2") or ())}
    words = f" {folded(str(properties.get('name')))} "
    named = {each for each in countries() if any(f" {folded(name)} " in words for name in each.names)}
    return frozenset(named | {each for each in countries() if each.code in codes})


def choose_extracts(
    store: Store,
    extracts: list[Extract],
    area: shapely.Geometry,
    land: shapely.Geometry,
    report: Report,
    progress: Progress,
) -> list[Wanted]:
    """Take the smallest extract that holds the area's land, and then the smallest ones for the rest of the land."""
    holders = [each for each in extracts if area.difference(each.part).area <= NEGLIGIBLE * area.area]
    chosen: dict[Extract, Wanted] = {}
    absent: dict[Extract, NotThere] = {}
    rest = land
    for extract in dict.fromkeys([*holders[:1], *extracts]):
        if rest.intersection(extract.part).area <= NEGLIGIBLE * area.area:
            continue
        try:
            wanted = store.find(Remote(OSM, extract.address, "pbf"), progress)
        except NotThere as error:
            absent[extract] = error
            continue
        if (wanted.size or 0) <= LARGE_BYTES:
            chosen[extract] = wanted
            rest = rest.difference(extract.part)

    if rest.intersection(area).area > NEGLIGIBLE * area.area:
        for extract, absence in absent.items():
            if rest.intersection(area).intersection(extract.part).area > NEGLIGIBLE * area.area:
                raise absence
        if holders:
            chosen[holders[0]] = store.find(Remote(OSM, holders[0].address, "pbf"), progress)
            rest = rest.difference(holders[0].part)
    if not any(each.part.intersects(area) for each in chosen):
        template = "{provider} has no extract that holds the area. Get the roads by hand, from {page}."
        raise InputError("cannot fetch", template, provider=OSM.provider, page=OSM.page)
    if rest.area > NEGLIGIBLE * land.area:
        template = (
            "No extract of OpenStreetMap was found for {share:.1%} of the land in the area and its margin, so roads "
            "and facilities are missing there. Add that extract to the mirror, or add those roads by hand"
        )
        report.note("extracts", template, warning=True, share=rest.area / land.area)
    for extract in list(chosen):  # a later one may hold all that an earlier one was taken for
        others = united(each.part for each in chosen if each is not extract)
        if len(chosen) > 1 and land.intersection(extract.part).difference(others).area <= NEGLIGIBLE * area.area:
            del chosen[extract]
    return list(chosen.values())
