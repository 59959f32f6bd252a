"""Points from a table with coordinate columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Floats
from ...errors import InputError
from ...model.frame import describe, parse_crs
from ...report import Report
from ..columns import BLANKS, RowNotes, listing, match_name, require_column
from ..files.sources import Source
from .angles import parse_angle
from .numerals import decimal_mark, is_ambiguous, may_group_by_points, parse_number
from .sheets import Row, Sheet, read_sheet

_LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "längengrad", "länge", "laenge"}
_LATITUDE = {"lat", "latitude", "latitud", "latitudine", "breitengrad", "breite"}
_EASTING = {"x", "easting", "eastings", "east", "e", "xcoord", "coordx", "rechtswert", "ostwert"}
_NORTHING = {"y", "northing", "northings", "north", "n", "ycoord", "coordy", "hochwert", "nordwert"}
_WKT = {"wkt", "geometry", "geom", "the_geom", "wkt_geom"}
_TOTALS = {"total", "totals", "grand total", "sum", "summe"}
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")
_ZERO_DECIMALS = re.compile(r"[.,](?:00?|0{4,})$")  # three zeros may be a thousand
_CODE = re.compile(r"\+.*|-?0\d.*|\d{16,}|\d+[eE]\d+")  # a telephone number, a postcode, a serial: text, not a number
_SAMPLE = 2000  # values that are enough to tell a file's decimal mark


@dataclass(frozen=True)
class _Position:
    """The columns that say where a row is: x and y, or one of WKT."""

    columns: tuple[Any, ...]
    is_lonlat: bool = False


def points_from_sheet(
    source: Source, report: Report, *, id_column: str | None, encoding: str | None, x: Any, y: Any, **crs: Any
) -> gpd.GeoDataFrame:
    """Points from a CSV file or a spreadsheet. Other columns become numbers only where no text is lost by it."""

    def is_header(row: Row) -> bool:
        if x is not None and y is not None:
            return match_name(x, row) is not None and match_name(y, row) is not None
        pairs = [
            (_candidates(row, a), _candidates(row, b)) for a, b in [(_LONGITUDE, _LATITUDE), (_EASTING, _NORTHING)]
        ]
        return any(a and b and a != b for a, b in pairs) or any(cell.casefold() in _WKT for cell in row)

    sheet = read_sheet(source, encoding, is_header, report)
    table = sheet_as_table(sheet, source.path, report)
    position = _position(table.columns, source.path, x, y, crs["crs"])
    mark = decimal_mark(text for name in position.columns for text in table[name].iloc[:_SAMPLE])
    points = points_from_table(table, source.path, report, x=x, y=y, **crs)
    ids = match_name(id_column or "id", table.columns)
    for name in points.columns.drop("geometry"):
        if name in position.columns and len(position.columns) == 2 and name != ids:
            points[name] = (shapely.get_x, shapely.get_y)[position.columns.index(name)](points.geometry.to_numpy())
        elif name != ids and sheet.separator == ";" and (doubted := _point_for_thousands(points[name], mark)):
            template = (
                "{example!r} in the column {column!r} of {file} was read as {number:g}, since a file with semicolons "
                "mostly has a point for thousands. If it is a decimal, write it with a comma"
            )
            report.note(
                "points",
                template,
                warning=True,
                example=doubted,
                column=name,
                file=Path(source.path).name,
                number=parse_number(doubted, ","),
            )
            points[name] = _typed(points[name], ",", is_id=False)
        else:
            # A comma between the columns shows that the point is the decimal mark. A tab or a bar shows nothing.
            is_open = name != ids and mark is None and sheet.separator in ("\t", "|")
            if is_open and (doubted := _point_for_thousands(points[name], mark)):
                template = (
                    "{example!r} in the column {column!r} of {file} was read as a decimal. If its point groups "
                    "thousands, leave it out"
                )
                report.note("points", template, warning=True, example=doubted, column=name, file=Path(source.path).name)
            points[name] = _typed(points[name], mark, is_id=name == ids)
    return points


def points_from_table(
    table: pd.DataFrame,
    owner: str,
    report: Report,
    *,
    crs: Any = None,
    x: Any = None,
    y: Any = None,
    default_crs: Any = None,
) -> gpd.GeoDataFrame:
    """The table with a point for each row, or None where its coordinates are blank or unreadable."""
    position = _position(table.columns, owner, x, y, crs)
    names = " and ".join(repr(name) for name in position.columns)
    if crs is None:
        crs = "EPSG:4326" if position.is_lonlat else default_crs
        if crs is None:
            template = "{owner} does not say which CRS {names} are in. Give it, as in `crs='EPSG:4326'`."
            raise InputError("no crs", template, owner=owner, names=names)
        report.note(
            "points",
            "The coordinates {names} of {file} were taken to be in {crs}",
            names=names,
            file=Path(owner).name,
            crs=describe(crs),
        )
    crs = parse_crs(crs)

    cells = table[list(position.columns)]
    if len(position.columns) == 1:
        values = cells.iloc[:, 0].to_numpy(dtype=object)
        geometries = shapely.from_wkt([v if isinstance(v, str) else None for v in values], on_invalid="ignore")
        geometries = np.where(shapely.is_geometry(values), values, geometries)
    else:
        xy = _coordinates(cells, owner, crs.is_geographic)
        geometries = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), None)

    unreadable = shapely.is_missing(geometries)
    texts = [
        ["" if pd.isna(cell) else str(cell) for cell in row] for row in cells[unreadable].astype(object).to_numpy()
    ]
    written = [not all(text.casefold() in BLANKS for text in row) for row in texts]
    unreadable[unreadable] = written
    if unreadable.any():
        found = f"The coordinates {listing(texts[written.index(True)])} in {owner} cannot be read"
        if shapely.is_missing(geometries).all():
            template = "{found}, nor can any others. Write them as plain numbers, such as 15.6034."
            raise InputError("invalid coordinates", template, found=found)
        RowNotes(report, table.index).note(
            "points", unreadable, "{found}, so such rows have no position", warning=True, found=found
        )
    others = table.drop(columns=list(position.columns) if len(position.columns) == 1 else [])
    others = others.rename(columns={"geometry": "geometry_1"})
    return gpd.GeoDataFrame(others, geometry=gpd.array.GeometryArray(geometries, crs=crs))


def _point_for_thousands(cells: pd.Series, mark: str | None) -> str | None:
    """A number such as 1.200, if nothing in its column or among the coordinates shows a decimal comma or denies one."""
    texts = cells.unique()[:_SAMPLE]
    return None if mark == "," or decimal_mark(texts) else next(filter(may_group_by_points, texts), None)


def sheet_as_table(sheet: Sheet, path: str, report: Report) -> pd.DataFrame:
    """The rows below the header, as text. Without a header that we know, the widest of the first rows is tried."""
    top = sheet.rows[:10]
    start = sheet.start if sheet.start is not None else top.index(max(top, key=lambda row: sum(map(bool, row))))
    header = sheet.rows[start]
    rows = []
    width = max(position for position, name in enumerate(header, 1) if name)
    for line, row in zip(sheet.line_numbers[start + 1 :], sheet.rows[start + 1 :], strict=True):
        if row == header or (row[0].startswith(("#", "```")) and not any(row[1:])):  # files joined together; a comment
            continue
        if len(row) > len(header) and any(row[len(header) :]) and sheet.start is not None:
            raise InputError(
                "unclear table",
                "Line {line} of {path} has {count} values, but the header has {width}. Put quotes around values that "
                "hold the separator, such as numbers with a decimal comma.",
                line=line,
                path=path,
                count=len(row),
                width=width,
            )
        rows.append(row if len(row) == len(header) else (row + ("",) * len(header))[: len(header)])
    if len(rows) > 1 and next(filter(None, rows[-1]), "").casefold().rstrip(":") in _TOTALS:
        report.note(
            "points",
            "The last row of {file} is a total, and was skipped: {row_count}",
            file=Path(path).name,
            row_count=listing(rows.pop()),
        )
    if not rows and sheet.start is not None:
        raise InputError("empty layer", "{path} has a header but no rows. Choose another file.", path=path)
    data: dict[str, Any] = {}
    columns = np.array(rows, dtype=object).reshape(-1, len(header)).T
    for number, (name, cells) in enumerate(zip(header, columns, strict=True), 1):
        if name or any(cells):
            name = name or f"column_{number}"
            data[f"{name}_{number}" if name in data else name] = cells
    repeated = [name for name in header if name and header.count(name) > 1]
    if any(_candidates(repeated, axis) for axis in (_LONGITUDE, _LATITUDE, _EASTING, _NORTHING)):
        template = "{path} has several columns named {repeated!r}. Rename all but one."
        raise InputError("doubled column", template, path=path, repeated=repeated[0])
    return pd.DataFrame(data, dtype=object)


def _candidates(names: Sequence[Any], usual: set[str]) -> list[Any]:
    """The columns with one of the usual names, or else those with it as a word: 'POINT_X', 'Latitude (deg)'."""
    exact = [name for name in names if str(name).strip().casefold() in usual]
    telling = usual - {"e", "n", "east", "north", "länge", "laenge", "breite"}

    def words(name: Any) -> list[str]:
        return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold())

    return exact or [name for name in names if len(words(name)) <= 4 and not telling.isdisjoint(words(name))]


def _position(names: Any, owner: str, x: Any, y: Any, crs: Any) -> _Position:
    names = list(names)
    if (x is None) != (y is None):
        raise InputError("missing option", "Name both coordinate columns, x and y, or neither.")
    if x is not None:
        x = require_column(x, names, "x", owner)
        y = require_column(y, names, "y", owner)
        return _Position((x, y), bool(_candidates([x], _LONGITUDE) and _candidates([y], _LATITUDE)))
    axes = [(_LONGITUDE, _LATITUDE), (_EASTING, _NORTHING)]
    for x_names, y_names in axes if crs is None or parse_crs(crs).is_geographic else axes[::-1]:
        xs = _candidates(names, x_names)
        ys = _candidates(names, y_names)
        if len(xs) == len(ys) == 1 and xs != ys:
            return _Position((xs[0], ys[0]), x_names is _LONGITUDE)
        if xs and ys and xs != ys:
            template = "{owner} has several coordinate columns: {xs}. Choose two with `x` and `y`."
            raise InputError("doubled column", template, owner=owner, xs=listing(xs + ys))
    if wkt := [name for name in names if str(name).casefold() in _WKT]:
        return _Position((wkt[0],))
    raise InputError(
        "missing column",
        "Found no coordinate columns in {owner}; its columns are {names}. Give it a header with 'lon' and 'lat', or "
        "'x' and 'y', or name the columns with `x` and `y`.",
        owner=owner,
        names=listing(names),
    )


def _coordinates(cells: pd.DataFrame, owner: str, geographic: bool) -> Floats:
    """(N, 2) numbers from two columns, NaN where they are blank or unreadable."""
    values = cells.to_numpy(dtype=object)
    if geographic:  # no angle has thousands, so any single mark is decimal
        mark = None
    else:
        texts = [text.strip() for text in values[:_SAMPLE].ravel() if isinstance(text, str)]
        mark = decimal_mark(texts)
        if mark is None and (unclear := next(filter(is_ambiguous, texts), None)):
            raise InputError(
                "invalid coordinates",
                "The coordinate {unclear!r} in {owner} may have a decimal comma or a thousands separator. Write the "
                "numbers with a decimal point and no grouping.",
                unclear=unclear,
                owner=owner,
            )
    try:
        if mark != ",":
            return np.asarray(values, dtype=float)
        return _parse_each(values, mark, geographic)
    except (TypeError, ValueError):
        return _parse_each(values, mark, geographic)


def _parse_each(values: Any, mark: str | None, geographic: bool) -> Floats:
    def parse(value: Any, hemispheres: str) -> float:
        text = str(value).strip()
        number = parse_number(text, mark if isinstance(value, str) else ".")
        return parse_angle(text, hemispheres) if geographic and number != number else number

    return np.array([(parse(x, "EW"), parse(y, "NS")) for x, y in values], dtype=float).reshape(-1, 2)


def _typed(cells: pd.Series, mark: str | None, *, is_id: bool) -> Any:
    """A column of text as whole numbers, numbers or text. Ids become numbers only if no two become one."""
    which, texts = pd.factorize(cells.to_numpy())
    blank = texts == "" if is_id else np.array([text.casefold() in BLANKS for text in texts], dtype=bool)
    written = texts[~blank]
    # A program that holds a column with gaps as floats saves the id 1 as 1.0.
    digits = np.array([_ZERO_DECIMALS.sub("", text) for text in texts], dtype=object) if is_id else texts
    if len(written) and all(map(_WHOLE.fullmatch, digits[~blank])) and len(set(digits)) == len(texts):
        whole = np.where(blank, "0", digits).astype(np.int64)[which]
        return pd.arrays.IntegerArray(whole, blank[which]) if blank.any() else whole
    if len(written) and not is_id and not np.isnan(parse_number(written[0], mark)):
        mark = decimal_mark(written[:_SAMPLE]) or mark
        numbers = np.array([parse_number(text, mark) for text in texts])
        unclear = mark is None and any(map(is_ambiguous, written))
        if not (unclear or np.isnan(numbers[~blank]).any() or any(map(_CODE.fullmatch, written))):
            return numbers[which]
    return cells.where(cells != "", None)
