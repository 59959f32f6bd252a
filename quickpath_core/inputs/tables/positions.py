"""Positions that are written in one cell: pairs of numbers or of angles, map links, WKT and GeoJSON."""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import unquote_plus

import shapely

from .angles import read_angle
from .numerals import tidy

_DECIMAL = r"[+-]?\d+(?:\.\d+)?(?:[eE]-\d+)?"
_WITH_COMMA = r"[+-]?\d+,\d+"
_TWO_NUMBERS = (
    re.compile(rf"({_DECIMAL})(?: ?[,;/|] ?| )({_DECIMAL})"),
    re.compile(rf"({_WITH_COMMA})(?: ?[,;/|] ?| )({_WITH_COMMA})"),
    re.compile(r"([+-]?\d+\.\d+), ?([+-]?\d+\.\d+)(?:, ?[+-]?[\d.]+){1,2}"),  # with a height
)
_LATITUDE_FIRST = (
    re.compile(rf"^([+-]?\d+\.\d+) ({_DECIMAL})(?: {_DECIMAL}){{1,2}}$"),  # ODK's, with a height and an accuracy
    re.compile(rf"^geo:(?!0,0\?)({_DECIMAL}), ?({_DECIMAL})", re.IGNORECASE),
    re.compile(r"^([+-]\d\d\.\d+)([+-]\d{3}\.\d+)(?:[+-][\d.]+)?/?$"),  # ISO 6709
    # In a link, the marked place comes before the centre of the view.
    re.compile(rf"!3d({_DECIMAL})!4d({_DECIMAL})(?!.*!3d)"),
    re.compile(rf"[?&]mlat=({_DECIMAL})&mlon=({_DECIMAL})"),
    re.compile(rf"[?&](?:q|query|destination|daddr|coordinate)=(?:loc:)? ?({_DECIMAL}) ?, *({_DECIMAL})"),
    re.compile(rf"/maps/(?:place|search)/ ?({_DECIMAL}), *({_DECIMAL})"),
    re.compile(rf"(?:/@|[?&](?:ll|cp|center)=|#map=[\d.]+/)({_DECIMAL})[,~/] ?({_DECIMAL})"),
)
_LABEL = re.compile(r"""["']?\b(lat|lon|lng)[a-z]*\b["']? ?[:=.]? ?""", re.IGNORECASE)
_SHAPE = re.compile(r"(?:SRID=(\d+);)? ?((?:MULTI|POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION).*)", re.IGNORECASE)
_HEX_WKB = re.compile(r"0[01](?:[0-9A-Fa-f]{2}){20,}")
_TYPE_BY_DEPTH = {1: "Point", 2: "LineString", 3: "Polygon", 4: "MultiPolygon"}
_LONGEST_PAIR = 80  # characters
_LONGEST_LINK = 2000
_DEEPEST_SHAPE = 100  # GEOS reads nested collections by recursion, and crashes on thousands of them


class Pair(NamedTuple):
    """Two coordinates in the order in which they were written, where the text does not say which is which."""

    first: float
    second: float


def parse_position(text: str) -> shapely.Geometry | Pair | None:
    """A geometry if the text shows which coordinate is which, a `Pair` if it does not, and None if it is unreadable.

    >>> [parse_position(text).wkt for text in ("[33.5,-1.5]", "geo:-1.5,33.5", "1°30'S 33°30'E")]
    ['POINT (33.5 -1.5)', 'POINT (33.5 -1.5)', 'POINT (33.5 -1.5)']
    >>> parse_position("-1.5, 33.5")
    Pair(first=-1.5, second=33.5)
    """
    text = " ".join(tidy(text).split())
    try:
        shape = _shape(text)
    except NotImplementedError:  # shapely has no curves
        return None
    if shape is not None:
        return shape
    if len(text) > _LONGEST_LINK:
        return None
    if "://" in text or text.startswith("geo:"):
        text = unquote_plus(text)
    for pattern in _LATITUDE_FIRST:
        if found := pattern.search(text):
            return shapely.Point(float(found[2]), float(found[1]))
    text = text.strip("()[]{} ")
    if len(text) > _LONGEST_PAIR:
        return None
    labels = [label.lower() for label in _LABEL.findall(text)]
    position = _pair(_LABEL.sub("", text))
    if isinstance(position, Pair) and len(labels) == 2 and labels.count("lat") == 1:
        return shapely.Point(position[::-1] if labels[0] == "lat" else position)
    return position


def is_wkt(text: str) -> bool:
    """Whether the text starts as WKT does."""
    return bool(_SHAPE.match(text))


def _shape(text: str) -> shapely.Geometry | None:
    """The geometry in WKT, in hexadecimal WKB, in GeoJSON, or in GeoJSON's bare coordinates as DHIS2 writes them."""
    if text.upper().count("COLLECTION") > _DEEPEST_SHAPE:
        return None
    if found := _SHAPE.fullmatch(text):
        return shapely.set_srid(shapely.from_wkt(found[2], on_invalid="ignore"), int(found[1] or 0))
    if _HEX_WKB.fullmatch(text):
        return shapely.from_wkb(text, on_invalid="ignore") if text.count("07000000") < _DEEPEST_SHAPE else None
    depth = text.removesuffix(text.lstrip("[ ")).count("[")
    if depth in _TYPE_BY_DEPTH:
        text = f'{{"type": "{_TYPE_BY_DEPTH[depth]}", "coordinates": {text}}}'
    if not text.startswith("{"):
        return None
    without_heights = re.sub(rf"\[ ?({_DECIMAL} ?, ?{_DECIMAL}) ?,[^\]]*\]", r"[\1]", text)  # GEOS 3.11 refuses them
    return shapely.from_geojson(without_heights.replace("'", '"'), on_invalid="ignore")


def _pair(text: str) -> shapely.Point | Pair | None:
    if re.fullmatch(r"[+-]?\d+(?:,\d+| \d{1,4})", text):  # one number with a decimal comma or with grouped digits
        return None
    for pattern in _TWO_NUMBERS:
        if found := pattern.fullmatch(text):
            return Pair(float(found[1].replace(",", ".")), float(found[2].replace(",", ".")))
    # Spaces and commas also occur within an angle. So each cut is tried, and exactly one reading must come of it.
    readings: set[shapely.Point | Pair] = set()
    for cut in re.finditer(r" ?[,;/|] ?| |(?<=[NSEW])(?=\d)|(?<=[\d'\"])(?=[NSEW]\d)", text):
        first = read_angle(text[: cut.start()])
        second = read_angle(text[cut.end() :])
        if first is None or second is None:
            continue
        is_decimal_comma = cut[0] == "," and text[cut.start() - 1].isdigit() and text[cut.end()].isdigit()
        hemispheres = first.hemisphere + second.hemisphere
        if re.fullmatch("[NS][EW]", hemispheres):
            readings.add(shapely.Point(second.degrees, first.degrees))
        elif re.fullmatch("[EW][NS]", hemispheres):
            readings.add(shapely.Point(first.degrees, second.degrees))
        elif not hemispheres and not is_decimal_comma:
            readings.add(Pair(first.degrees, second.degrees))
    return readings.pop() if len(readings) == 1 else None
