"""Points from a table with coordinate columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from ...arrays.types import Geometries
from ...errors import InputError
from ...model.frame import Frame, describe, parse_crs
from ...report import Report
from ...types import CrsLike
from ..columns import BLANKS, HASHTAG, RowNotes, listing, match_name
from ..files.sources import Source
from .angles import has_letter_o
from .coordinates import are_degrees, count_near, from_one_column, from_two_columns
from .frames import sheet_as_table, typed_column, typed_ids
from .headers import PositionColumns, find_columns, is_header, is_position, named_columns, with_hemispheres
from .numerals import SAMPLE, decimal_mark
from .positions import is_wkt
from .sheets import TOP, Row, read_sheet


@dataclass(frozen=True)
class PointOptions:
    """The arguments of `read_points`. If `x` and `y` are the same, that column holds both coordinates."""

    crs: CrsLike | None = None
    x: str | None = None
    y: str | None = None
    id_column: str | None = None
    encoding: str | None = None
    default_crs: CrsLike | None = None
    frame: Frame | None = None  # of the roads, which can show which of two numbers is the latitude


def points_from_sheet(source: Source, options: PointOptions, report: Report) -> gpd.GeoDataFrame:
    """Points from a CSV file or a spreadsheet. Other columns become numbers only where no text is lost by it."""

    def starts_table(row: Row) -> bool:
        if options.x is None or options.y is None:
            return is_header(row)
        return match_name(options.x, row) is not None and match_name(options.y, row) is not None

    sheet = read_sheet(
        source, options.encoding, starts_table, report, can_filter=True, fallback_start=_row_above_positions
    )
    table = sheet_as_table(sheet, source.path, report)
    columns = _position_columns(table, source.path, options, sheet.hashtags)
    points = _with_geometries(table, columns, source.path, options, report)
    mark = decimal_mark(text for name in columns.names for text in table[name].iloc[:SAMPLE])
    ids = match_name(options.id_column or "id", table.columns)
    for name in points.columns.drop("geometry"):
        if name == ids:
            points[name] = typed_ids(points[name])
        elif name in columns.names:
            points[name] = (shapely.get_x, shapely.get_y)[columns.names.index(name)](points.geometry.to_numpy())
        else:
            points[name] = typed_column(points[name], sheet.separator, mark, source.path, report)
    return points


def points_from_table(
    table: pd.DataFrame,
    owner: str,
    report: Report,
    *,
    crs: CrsLike | None = None,
    x: str | None = None,
    y: str | None = None,
    coordinates: str | None = None,
    default_crs: CrsLike | None = None,
    frame: Frame | None = None,
) -> gpd.GeoDataFrame:
    """The table with a point for each row, or None where its coordinates are blank or unreadable.

    `coordinates` names one column that holds both. The roads in `frame` can show which of them is the latitude.
    """
    options = PointOptions(crs, coordinates or x, coordinates or y, default_crs=default_crs, frame=frame)
    return table_as_points(table, owner, options, report)


def table_as_points(table: pd.DataFrame, owner: str, options: PointOptions, report: Report) -> gpd.GeoDataFrame:
    """Do what `points_from_table` does, with the options in one value."""
    return _with_geometries(table, _position_columns(table, owner, options, {}), owner, options, report)


def _row_above_positions(rows: list[Row]) -> int | None:
    """The header of a table whose column of positions may have any name. It is the fullest row above the first."""
    if len(rows) > 1 and len(rows[1]) == len(rows[0]) + 1 and is_position(",".join(rows[1][-2:])):
        return 0  # the position lacks its quotes, and the error for a row that is too long says so
    first = next((number for number, row in enumerate(rows[:TOP]) if any(map(is_position, row))), 0)
    return max(range(first), key=lambda number: sum(map(bool, rows[number])), default=None)


def _position_columns(
    table: pd.DataFrame, owner: str, options: PointOptions, hashtags: Mapping[str, str]
) -> PositionColumns:
    if options.x is None and options.y is None:
        return find_columns(table, owner, hashtags, is_projected=_is_projected(options.crs))
    return named_columns(table, owner, options.x, options.y)


def _is_projected(crs: CrsLike | None) -> bool:
    return crs is not None and not parse_crs(crs).is_geographic


def _with_geometries(
    table: pd.DataFrame, columns: PositionColumns, owner: str, options: PointOptions, report: Report
) -> gpd.GeoDataFrame:
    cells = table[list(columns.names)]
    crs = options.crs
    if len(columns.names) == 1:
        column = cells.iloc[:, 0]
        has_roads = options.default_crs is not None
        geometries = from_one_column(
            column, owner, report, options.frame, is_projected=_is_projected(crs), is_checked_later=has_roads
        )
        if crs is None:
            evident = _evident_crs(column, geometries, options.frame)
            crs = _assumed_crs(evident or options.default_crs, cells, owner, report)
        table = table.drop(columns=cells.columns)
    else:
        if crs is None:
            crs = _assumed_crs("EPSG:4326" if columns.is_lonlat else options.default_crs, cells, owner, report)
        if columns.is_lonlat:
            x, y = columns.names
            cells = pd.DataFrame({x: with_hemispheres(table, x, "EW"), y: with_hemispheres(table, y, "NS")})
        geometries = from_two_columns(cells, owner, geographic=not _is_projected(crs))
    _check_cells(cells, geometries, owner, report)
    table = table.rename(columns={"geometry": "geometry_1"})
    return gpd.GeoDataFrame(table, geometry=gpd.array.GeometryArray(geometries, crs=parse_crs(crs)))


def _evident_crs(cells: pd.Series, geometries: Geometries, frame: Frame | None) -> str | None:
    """The CRS that a column of positions shows. Small numbers are degrees, but in WKT they may be metres."""
    codes = set(shapely.get_srid(geometries)) - {-1, 0}
    if len(codes) == 1:
        return f"EPSG:{codes.pop()}"
    xy = shapely.get_coordinates(geometries)
    fits_as_degrees = frame is not None and count_near(xy, frame) > count_near(xy, frame, frame.crs)
    may_be_drawing = any(is_wkt(str(value)) for value in cells.iloc[:SAMPLE]) and not fits_as_degrees
    return "EPSG:4326" if not len(xy) or (are_degrees(xy) and not may_be_drawing) else None


def _assumed_crs(crs: CrsLike | None, cells: pd.DataFrame, owner: str, report: Report) -> CrsLike:
    names = " and ".join(repr(name) for name in cells.columns)
    if crs is None:
        template = "{owner} does not say which CRS {names} are in. Give it, as in `crs='EPSG:4326'`."
        raise InputError("no crs", template, owner=owner, names=names)
    template = "The coordinates {names} of {file} were taken to be in {crs}"
    report.note("points", template, names=names, file=Path(owner).name, crs=describe(crs))
    return crs


def _check_cells(cells: pd.DataFrame, geometries: Geometries, owner: str, report: Report) -> None:
    """Warn of coordinates that cannot be read, and of those that could be read in two ways."""
    unreadable = shapely.is_missing(geometries)
    sample = cells[~unreadable].iloc[:SAMPLE].to_numpy(dtype=object).ravel()
    if with_o := next((text for text in sample if isinstance(text, str) and has_letter_o(text)), None):
        template = "The O in {example!r} in {file} was read as west. Write W for west, or E for east"
        report.note("points", template, warning=True, example=with_o, file=Path(owner).name)
    texts = [
        ["" if pd.isna(cell) is True else str(cell) for cell in row]
        for row in cells[unreadable].astype(object).to_numpy()
    ]
    written = [not all(text.casefold() in BLANKS or HASHTAG.fullmatch(text) for text in row) for row in texts]
    unreadable[unreadable] = written
    if unreadable.any():
        found = f"The coordinates {listing(text[:80] for text in texts[written.index(True)])} in {owner} cannot be read"
        if shapely.is_missing(geometries).all():
            template = "{found}, nor can any others. Write them as plain numbers, such as 15.6034."
            raise InputError("invalid coordinates", template, found=found)
        RowNotes(report, cells.index).note(
            "points", unreadable, "{found}, so such rows have no position", warning=True, found=found
        )
