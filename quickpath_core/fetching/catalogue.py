"""The open sources, whose addresses are all in sources.json, and the files that are wanted from them."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..errors import InputError

Format = Literal["json", "pbf", "tif"]
UNTRIED = "Fetching has been tested only against copies of the sources. It has not yet run against the live services."
# Only plain names are allowed, so that no address leads out of a mirror's folder.
_ADDRESS = re.compile(r"https://([a-z0-9.-]+)(?:/[\w-][\w.-]*)+/?", re.ASCII)


@dataclass(frozen=True)
class Source:
    """One provider of open data."""

    title: str
    provider: str
    page: str  # where a person finds its files
    address: str  # with braces around what differs from file to file
    hosts: Sequence[str]  # that its replies may point to
    licence: str
    credit: str
    tile_degrees: int = 0

    def serves(self, address: str) -> bool:
        """Tell whether an address is a plain one on one of the source's hosts."""
        found = _ADDRESS.fullmatch(address)
        return found is not None and found[1] in self.hosts


@dataclass(frozen=True)
class Remote:
    """One file of a source. Its address must be on that source's hosts."""

    source: Source
    address: str
    format: Format
    licence: str = ""  # if the file has a licence of its own

    def __post_init__(self) -> None:
        if not self.source.serves(self.address):
            template = (
                "{provider} points to {address!r:.200}, which is not a file on its known hosts, so it was not "
                "fetched. Look for a newer release of QuickPath, or get the data by hand from {page}."
            )
            values = {"provider": self.source.provider, "address": self.address, "page": self.source.page}
            raise InputError("foreign address", template, **values)

    @property
    def place(self) -> str:
        """The file's place in a mirror, which is its host and its path."""
        return self.address.removeprefix("https://")


_LISTED = json.loads(Path(__file__).with_name("sources.json").read_text(encoding="utf-8"))
SOURCES = {name: Source(**fields) for name, fields in _LISTED.items()}
BORDERS = SOURCES["borders"]
OSM = SOURCES["osm"]
HEIGHTS = SOURCES["heights"]
COVER = SOURCES["cover"]
PEOPLE = SOURCES["people"]


def tile_of(source: Source, west: int, south: int) -> Remote:
    """Return the tile that has this south-west corner.

    >>> tile_of(COVER, 183, -18).address[-15:]
    'S18W177_Map.tif'
    """
    west = (west + 180) % 360 - 180
    latitude = f"{'S' if south < 0 else 'N'}{abs(south):02}"
    longitude = f"{'W' if west < 0 else 'E'}{abs(west):03}"
    return Remote(source, source.address.format(south=latitude, west=longitude), "tif")


def people_of(long_code: str) -> Remote:
    """Return the population raster of the country that has this code of three letters."""
    return Remote(PEOPLE, PEOPLE.address.format(ISO3=long_code, iso3=long_code.lower()), "tif")
