"""What an area needs from each source. Only borders and lists are fetched to find that out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import shapely

from ..errors import InputError, LimitError
from ..inputs.columns import positive
from ..report import Report
from ..runtime.progress import Progress
from .area import Area, choose_area
from .borders import Borders
from .catalogue import BORDERS, COVER, HEIGHTS, SOURCES, UNTRIED, Source, people_of, tile_of
from .extracts import NEGLIGIBLE, Extract, choose_extracts, extracts_in
from .names import Country
from .shapes import part_in, united, with_margin
from .store import NotThere, Store, Wanted

LARGEST_SQUARE_DEGREES = 250  # of the box around the area, which is then 360 million cells of people
LARGEST_MARGIN_KM = 500
ROUGH_COAST_DEGREES = 0.002  # by which an outline may reach into a tile that has no land


@dataclass(frozen=True)
class Plan:
    """The files to fetch. Printed, it lists the sources with their licences and sizes."""

    store: Store
    country: Country
    area: Area
    margin_km: float
    reach: shapely.Geometry  # the area with its margin
    countries: shapely.Geometry  # the part of `reach` that is in some country's outline
    known: shapely.Geometry  # that, and the ground that may be in a neighbour whose outline is missing
    files: list[Wanted]
    lacking_heights: list[tuple[shapely.Geometry, NotThere]]  # the missing tiles that an outline reaches into
    report: Report

    def rows(self) -> list[tuple[str, str, str, str]]:
        """List each source's data, provider, licence and size."""
        rows = []
        for source in SOURCES.values():
            files = [each for each in self.files if each.remote.source is source]
            size = _megabytes(files) if source is not BORDERS else "already here"
            rows.append((source.title, source.provider, self.licences(source), size))
        return rows

    def licences(self, source: Source) -> str:
        """Name a source's licence, and those of its files that have been fetched."""
        own = (each["licence"] for each in self.store.records.values() if each["source"] == source.provider)
        return "; ".join(dict.fromkeys([source.licence, *own]))

    @property
    def heading(self) -> str:
        return f"{self.area.name} ({self.country.name}), with a margin of {self.margin_km:g} km"

    @property
    def total(self) -> str:
        """A sentence on the size of the download."""
        needed = [each for each in self.files if not each.is_at_hand]
        return f"To download: {_megabytes(needed)}." if needed else "Nothing needs to be downloaded."

    def __str__(self) -> str:
        lines = [f"  {title}: {provider}, {size}. Licence: {licence}" for title, provider, licence, size in self.rows()]
        return "\n".join([f"{self.heading}:", *lines, self.total, UNTRIED])


def make_plan(borders: Borders, given: Any, margin_km: float, progress: Progress) -> Plan:
    """Find the area, and the files that cover it and its margin."""
    margin_km = positive(margin_km, "margin_km", or_zero=True)
    if margin_km > LARGEST_MARGIN_KM:
        template = "`margin_km={given:g}` is too wide. Give at most {most} kilometres, and usually about 20."
        raise InputError("too large", template, given=margin_km, most=LARGEST_MARGIN_KM)
    store = borders.store
    report = Report()
    area = choose_area(borders, given, report)
    if area.shape.envelope.area > LARGEST_SQUARE_DEGREES:
        template = "{name} is too large to fetch at once, or its parts lie too far apart. Choose a district of it."
        raise LimitError("too large", template, name=area.name)
    reach = with_margin(area.shape, margin_km)
    extracts = extracts_in(store, reach, progress)
    own = area.shape if area.country.is_empty else part_in(area.country, reach)
    neighbours = _neighbours(store, borders.country, extracts, reach, progress)
    countries = united([own, *(each for each in neighbours.values() if each is not None)])

    files = [store.find(people_of(borders.country.long_code), progress)]
    for country, ground in neighbours.items():
        try:
            files.append(store.find(people_of(country.long_code), progress))
        except NotThere:
            if ground is not None and ((ground - own) & area.shape).area > NEGLIGIBLE * area.shape.area:
                raise  # the user's polygons reach into that country
            if ground is None or (ground - own).area > NEGLIGIBLE * countries.area:
                template = (
                    "The population of {country} was not found at {address}, so its people are missing from the "
                    "margin. That matters only for the load on the facilities. Add that file to a mirror"
                )
                address = people_of(country.long_code).address
                report.note("people", template, warning=True, country=country.name, address=address)
    # A neighbour that has no outline may be anywhere in the extracts that name it.
    unknown = [each.part for each in extracts if any(neighbours.get(one, own) is None for one in each.countries)]
    land = united([countries, *unknown])
    files += choose_extracts(store, extracts, united([area.shape & countries]), land, report, progress)
    cover, lacking_cover = _tiles(store, COVER, reach, countries, progress)
    if lacking_cover:
        raise lacking_cover[0][1]
    heights, lacking_heights = _tiles(store, HEIGHTS, reach, countries, progress)
    files += cover + heights
    return Plan(store, borders.country, area, margin_km, reach, countries, land, files, lacking_heights, report)


def _neighbours(
    store: Store, own: Country, extracts: list[Extract], reach: shapely.Geometry, progress: Progress
) -> dict[Country, shapely.Geometry | None]:
    """Return each other country's ground in `reach`, or None if it may have some but its outline is missing."""
    found: dict[Country, shapely.Geometry | None] = {}
    for country in sorted({each for extract in extracts for each in extract.countries} - {own}, key=str):
        try:
            units = Borders(store, country, progress).level(0, may_be_rough=True)
        except NotThere:
            units = []
        ground = part_in(united(each.shape for each in units), reach) if units else None
        if ground is None or not ground.is_empty:
            found[country] = ground
    return found


def _tiles(
    store: Store, source: Source, reach: shapely.Geometry, countries: shapely.Geometry, progress: Progress
) -> tuple[list[Wanted], list[tuple[shapely.Geometry, NotThere]]]:
    """Return the tiles that exist, and the square of each that is missing on land. No tile exists at sea."""
    side = source.tile_degrees
    west, south, east, north = (each / side for each in reach.bounds)
    inland = countries.simplify(ROUGH_COAST_DEGREES / 4).buffer(-ROUGH_COAST_DEGREES)
    found = []
    absent = []
    for y in range(math.floor(south) * side, math.ceil(north) * side, side):
        for x in range(math.floor(west) * side, math.ceil(east) * side, side):
            square = shapely.box(x, y, x + side, y + side)
            if square.intersects(reach):
                try:
                    found.append(store.find(tile_of(source, x, y), progress))
                except NotThere as error:
                    absent.append((square, error))
    lacking = [(square, error) for square, error in absent if (square & inland).area > 0]
    if not found:
        raise (lacking or absent)[0][1]
    return found, lacking


def _megabytes(files: list[Wanted]) -> str:
    size = sum(each.size or 0 for each in files) / 1e6
    words = f"{size:,.0f} MB" if size >= 10 else f"{max(size, 0.1):.1f} MB"
    unknown = sum(each.size is None for each in files)
    if unknown:
        return "size unknown" if unknown == len(files) else f"over {words}"
    return words
