"""Finds the columns of a table that say where each row is, by their names or else by their values."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import shapely

from ...errors import InputError
from ..columns import BLANKS, listing, require_column
from .positions import Pair, parse_position

_LONGITUDE = {
    *("lon", "long", "lng", "longitude", "longitud", "longitudine", "longtitude", "längengrad", "länge", "laenge"),
    *("lengtegraad", "boylam", "bujur", "kinh độ", "долгота", "довгота", "خط الطول", "经度", "經度", "経度"),
}
_LATITUDE = {
    *("lat", "latitude", "latitud", "latitudine", "lattitude", "breitengrad", "breite"),
    *("breedtegraad", "enlem", "lintang", "vĩ độ", "широта", "خط العرض", "纬度", "緯度"),
}
_EASTING = {"x", "easting", "eastings", "east", "e", "xcoord", "coordx", "rechtswert", "ostwert"}
_NORTHING = {"y", "northing", "northings", "north", "n", "ycoord", "coordy", "hochwert", "nordwert"}
_AXES = [(_LONGITUDE, _LATITUDE), (_EASTING, _NORTHING)]
_ONLY_AS_WHOLE_NAME = {"e", "n", "east", "north", "länge", "laenge", "breite"}
_SOUTH_OR_WEST = {  # a bare letter would also match the column 'lat_s', for the latitude of a start
    "NS": re.compile(r"[(°] ?(?:s|south)\)?$|^lat\w*[ _]south$", re.IGNORECASE),
    "EW": re.compile(r"[(°] ?(?:w|west)\)?$|^lon\w*[ _]west$", re.IGNORECASE),
}
_WKT = {"wkt", "geometry", "geom", "the_geom", "wkt_geom"}
_METADATA = re.compile(r"start.geopoint|^_geolocation$", re.IGNORECASE)  # a form records these beside its questions
_SAMPLE = 50  # values that are enough to tell whether a column holds positions


@dataclass(frozen=True)
class PositionColumns:
    """The columns that say where a row is: x and y, or one that holds both."""

    names: tuple[Hashable, ...]
    is_lonlat: bool = False


def is_header(row: Sequence[str]) -> bool:
    """Whether the row has the usual names of coordinate columns."""
    return any(_pairs(row, *axes) for axes in _AXES) or any(cell.casefold() in _WKT for cell in row)


def is_axis(name: str) -> bool:
    """Whether this is a usual name of one coordinate's column."""
    return any(_candidates([name], usual) for axes in _AXES for usual in axes)


def is_position(text: str) -> bool:
    """Whether the text is surely a position. Two small whole numbers may be anything."""
    position = parse_position(text)
    if isinstance(position, Pair):
        return min(map(abs, position)) > 10_000 or not all(number.is_integer() for number in position)
    return position is not None


def named_columns(table: pd.DataFrame, owner: str, x: str | None, y: str | None) -> PositionColumns:
    """The columns that the user named. The same name twice stands for one column that holds both coordinates."""
    if x is None or y is None:
        template = "Name both coordinate columns, x and y, or neither. Name a column that holds both as `coordinates`."
        raise InputError("missing option", template)
    if x == y:
        is_geometry = x == "geometry" and x in table
        return PositionColumns((x if is_geometry else require_column(x, table.columns, "coordinates", owner),))
    x = require_column(x, table.columns, "x", owner)
    y = require_column(y, table.columns, "y", owner)
    return PositionColumns((x, y), bool(_candidates([x], _LONGITUDE) and _candidates([y], _LATITUDE)))


def find_columns(
    table: pd.DataFrame, owner: str, hashtags: Mapping[str, str], *, is_projected: bool
) -> PositionColumns:
    """The evident columns. `hashtags` maps HXL's tags to the columns that they stand under."""
    blank = None
    for axes in _AXES[::-1] if is_projected else _AXES:
        pairs = _pairs(list(table.columns), *axes)
        pairs = pairs or [(hashtags[str(x)], hashtags[str(y)]) for x, y in _pairs(list(hashtags), *axes)]
        filled = [pair for pair in pairs if _written(table[pair[0]])]
        filled = [pair for pair in filled if not _METADATA.search(str(pair[0]))] or filled
        if len(filled) == 1:
            return PositionColumns(filled[0], axes[0] is _LONGITUDE)
        if filled:
            template = "{owner} has several coordinate columns: {xs}. Choose two with `x` and `y`."
            names = dict.fromkeys(name for pair in filled for name in pair)
            raise InputError("doubled column", template, owner=owner, xs=listing(names))
        if pairs and blank is None:
            blank = PositionColumns(pairs[0], axes[0] is _LONGITUDE)
    single = [name for name in table.columns if str(name).casefold() in _WKT and _written(table[name])][:1]
    single = single or [name for name in table.columns if _holds_positions(table[name])]
    single = [name for name in single if not _METADATA.search(str(name))] or single
    if len(single) == 1:
        return PositionColumns((single[0],))
    if single:
        template = "{owner} has several columns of positions: {names}. Choose one with `coordinates`."
        raise InputError("doubled column", template, owner=owner, names=listing(single))
    xs = [name for name in table.columns if "longitude" in _words(name)]
    ys = [name for name in table.columns if "latitude" in _words(name)]
    if len(xs) == len(ys) == 1 and xs != ys:
        return PositionColumns((xs[0], ys[0]), is_lonlat=True)
    if blank is not None:
        return blank
    raise InputError(
        "missing column",
        "Found no coordinate columns in {owner}; its columns are {names}. Give it a header with 'lon' and 'lat', or "
        "'x' and 'y', or name the columns with `x` and `y`. Name a column that holds both as `coordinates`.",
        owner=owner,
        names=listing(table.columns),
    )


def latitude_is_first(name: Hashable) -> bool | None:
    """What a column's name, such as 'lat_lon' or 'XY', says of the order in it. None if it says nothing."""
    text = str(name).casefold()
    if text == "_geolocation" or re.search(r"lat.*(?:lon|lng)|geo.?point|(?<![a-z])y\W?x(?![a-z])", text):
        return True
    return False if re.search(r"(?:lon|lng).*lat|(?<![a-z])x\W?y(?![a-z])", text) else None


def with_hemispheres(table: pd.DataFrame, name: Hashable, letters: str) -> pd.Series:
    """A column of angles, with the hemisphere that its name gives, as 'Latitude (S)' does, or a column beside it.

    `letters` is 'NS' or 'EW'.
    """
    angles = table[name]
    position = list(table.columns).index(name)
    beside = (table.iloc[:, number] for number in (position + 1, position - 1) if 0 <= number < table.shape[1])
    sides = next((cells for cells in beside if _holds_only(cells, letters)), None)
    if sides is None and _SOUTH_OR_WEST[letters].search(str(name)):
        sides = pd.Series(letters[1], table.index)
    if sides is None:
        return angles
    is_unsigned = angles.astype(str).str.fullmatch(r"\d[^A-Za-z]*", na=False) & sides.isin(list(letters))
    return angles.astype(object).mask(is_unsigned, angles.astype(str) + " " + sides.astype(str))


def _written(cells: pd.Series) -> list[object]:
    """The first few values that are not blank."""
    values: list[object] = []
    for value in cells.dropna():
        if not isinstance(value, str) or value.strip().casefold() not in BLANKS:
            values.append(value)
        if len(values) == _SAMPLE:
            break
    return values


def _holds_only(cells: pd.Series, letters: str) -> bool:
    values = set(map(str, _written(cells)))
    return bool(values) and values <= set(letters)


def _holds_positions(cells: pd.Series) -> bool:
    values = _written(cells)
    found = sum(isinstance(value, shapely.Geometry) or is_position(str(value)) for value in values)
    return found > 0 and found >= len(values) / 2


def _words(name: Hashable) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold())


def _exact(names: Iterable[Hashable], usual: set[str]) -> list[Hashable]:
    return [name for name in names if str(name).strip().casefold() in usual]


def _candidates(names: Sequence[Hashable], usual: set[str]) -> list[Hashable]:
    """The columns with one of the usual names, or else short names with it as a word: 'POINT_X', 'Latitude (deg)'."""
    telling = usual - _ONLY_AS_WHOLE_NAME
    return _exact(names, usual) or [name for name in names if len(_words(name)) <= 4 and telling & set(_words(name))]


def _by_other_words(names: Sequence[Hashable], usual: set[str]) -> dict[tuple[str, ...], Hashable]:
    """The names that hold one of the usual words, by their words with a gap in its place."""
    found = {}
    for name in names:
        words = _words(name)
        for position, word in enumerate(words):
            if word in usual and word not in _ONLY_AS_WHOLE_NAME:
                found[(*words[:position], "", *words[position + 1 :])] = name
    return found


def _pairs(names: Sequence[Hashable], x_words: set[str], y_words: set[str]) -> list[tuple[Hashable, Hashable]]:
    """The pairs of columns that may be x and y.

    A form names its columns after a question of any length, so that they differ only in the word for the axis.
    """
    if not (_exact(names, x_words) and _exact(names, y_words)):
        xs = _by_other_words(names, x_words)
        ys = _by_other_words(names, y_words)
        if alike := [(xs[words], ys[words]) for words in xs if words in ys]:
            return alike
    return [(x, y) for x in _candidates(names, x_words) for y in _candidates(names, y_words) if x != y]
