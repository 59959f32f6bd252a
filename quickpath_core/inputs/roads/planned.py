"""Reading a layer of planned roads by the rules of a network's own roads. Each column may be missing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ...arrays.types import Bools, Floats, Ints
from ...errors import InputError
from ...model import Scene
from ...model.scene import row_names
from ...model.trip import FASTEST_WALK_KMH
from ...options import Options
from ...report import QuietReport, Report
from ...runtime.progress import SILENT
from ...words.messages import Rows, Text
from ..columns import Column, RowNotes, code, flat_ids, match_name
from ..crs.choice import require_crs
from ..places import active_geometry
from ..reading import load_layer, notes_of
from ..shapes import LINE, mask_of
from .access import ACCESS_NAMES
from .class_table import ClassSpeeds
from .lines import Lines
from .named import names_column
from .osm.classes import CLASS_SPEEDS, NOT_ROADS, highway_column
from .osm.tags import Tags, choose
from .osm.vehicles import vehicle_named
from .presets import OSM, OVERTURE, preset_named
from .reading import RoadLayer, read_roads
from .speeds import MAX_KMH, one_speed, parse_speed, unit_factor
from .weights import own_class_speeds

KIND = "planned roads"
SPEED_COLUMNS = ("speed_kmh", "speed")  # that give a planned road a speed of its own
FARTHEST_M = 100_000.0  # from the network's roads
_OWN_SPEED = "quickpath_speed"
_RULES = (
    *("preset", "speed", "default_speed", "speed_unit", "road_class", "alpha", "access", "level", "oneway"),
    *("oneway_values", "trip", "vehicle", "walk_speed", "traffic", "country", "setting", "speed_factor"),
    *("offroad_speed", "road_id", "encoding"),
)


def rules_of(options: Options, classes: tuple[str, ...]) -> dict[str, Any]:
    """Return the options that decide how a road is read, as plain data. `classes` are those of the roads."""
    rules = {name: _plain(getattr(options, name)) for name in _RULES if getattr(options, name) is not None}
    if any(classes):
        table = own_class_speeds(options, Column(list(classes), np.arange(len(classes))), QuietReport())
        rules["class_speeds"] = {"kmh": table.kmh, "mode": table.mode}
    return rules


def _plain(value: Any) -> Any:
    if isinstance(value, (Mapping, pd.Series)):
        return {code(key): item if isinstance(item, str) else float(item) for key, item in value.items()}
    return str(value)


def planned_layer(given: object, name: str, scene: Scene) -> gpd.GeoDataFrame:
    """Open a layer of planned roads, and check its lines. `name` is its argument. A bare line is in the roads' CRS."""
    if isinstance(given, (str, os.PathLike)):
        given = load_layer(given, kind="roads", encoding=(scene.planned.rules or {}).get("encoding"))
    if isinstance(given, shapely.Geometry):
        given = gpd.GeoSeries([given], crs=scene.frame.crs)
    if isinstance(given, gpd.GeoSeries):
        given = gpd.GeoDataFrame(geometry=given)
    if not isinstance(given, gpd.GeoDataFrame):
        template = "`{name}` must be a GeoDataFrame of lines or a file's path, not a {given}."
        raise InputError("wrong type", template, name=name, given=type(given).__name__)
    scene.report.extend(notes_of(given, "file"))
    geometry = active_geometry(given, name)
    if given.empty:
        return given
    shapes = geometry.to_numpy()
    is_line = (shapely.get_dimensions(shapes) == LINE) & (shapely.length(shapes) > 0)
    _refuse(given, ~is_line, name, Text("are not lines, or have no length. Draw each as a line, or delete its row"))
    xy, row = shapely.get_coordinates(shapes, return_index=True)
    local = scene.frame.to_local(xy, require_crs(geometry.crs, name))
    low, high = np.reshape(scene.frame.extent, (2, 2))
    is_far = ~((local >= low - FARTHEST_M) & (local <= high + FARTHEST_M)).all(axis=1)
    fault = Text("lie over {km:g} km from all the roads. Check the layer's CRS", km=FARTHEST_M / 1000)
    _refuse(given, mask_of(row[is_far], len(given)), name, fault)
    return given


def read_planned(layer: gpd.GeoDataFrame, name: str, scene: Scene, report: Report) -> RoadLayer:
    """Read a `planned_layer` into the scene's frame. Every row gives a road that someone can travel."""
    rules = dict(scene.planned.rules or {})
    class_speeds = ClassSpeeds(**rules.pop("class_speeds", {}))
    options = Options(**rules)
    offroad_kmh = one_speed(options.offroad_speed, "offroad_speed")
    table, options = _completed(layer, _for_columns_of(layer, options), name, report)
    if class_speeds.kmh and (options.preset or options.road_class):
        options = replace(options, class_speeds=class_speeds)
    notes = QuietReport()
    closed = Text("are closed to the vehicle and to walkers. Check their speed, their class and their access")
    try:
        read = read_roads(
            table, options, offroad_kmh, notes, SILENT, scene.frame, lambda lines: _settings(scene, lines)
        )
    except InputError as error:
        _refuse(layer, np.full(len(layer), error.kind == "no open road"), name, closed)
        raise
    roads = read.roads
    _refuse(layer, ~mask_of(roads.row, len(layer)), name, closed)
    fault = Text("are ferries. Give a planned ferry as a line of `transit`, with how often it runs")
    _refuse(layer, mask_of(roads.row[roads.carried], len(layer)), name, fault)
    for note in notes.warnings:
        if note.count and note.text and note.kind != "traffic":  # the others are about the network as a whole
            report.note(KIND, "In `{name}`: {message}", rows=note.rows, warning=True, name=name, message=note.text)
    if options.preset is None:  # the preset has done the same by the tags `bridge` and `tunnel`
        is_raised = (read.facts.level[roads.row] != 0) & roads.anywhere
        roads = replace(roads, anywhere=roads.anywhere & ~is_raised, open_ends=roads.open_ends | is_raised[:, None])
    return replace(read, roads=roads)


def _for_columns_of(layer: gpd.GeoDataFrame, options: Options) -> Options:
    """Leave out the options that name a column which the layer lacks. A planned road is two-way unless it says not."""
    tags = Tags(layer)

    def is_lacking(option: str) -> bool:
        value = getattr(options, option)
        if not isinstance(value, str) or match_name(value, layer.columns) is not None or tags.is_packed(value):
            return False
        return code(value) not in ACCESS_NAMES if option == "access" else names_column(value, layer)

    named = ("speed", "alpha", "walk_speed", "speed_factor", "road_class", "access", "level", "oneway")
    lacking = {option: getattr(Options, option) for option in named if is_lacking(option)}
    options = replace(options, preset=preset_named(options.preset), road_id=None, **lacking)
    if options.oneway is None:
        oneway = None if options.preset else match_name("oneway", layer.columns)
        options = replace(options, oneway=oneway, oneway_values=None)
    if options.preset == OVERTURE and (match_name("class", layer.columns) is None or tags["class"].isin([""]).any()):
        options = replace(options, preset=OSM)
    return options


def _completed(layer: gpd.GeoDataFrame, options: Options, name: str, report: Report) -> tuple[pd.DataFrame, Options]:
    """Return the layer with a column of speeds and, for the preset, a class for each row, and the options for it."""
    table = layer.copy()
    table.attrs = {}
    tags = Tags(table)
    kmh = _own_speeds(layer, options, name)
    table[_OWN_SPEED] = kmh / unit_factor(options.speed_unit)
    has_alpha = names_column(options.alpha, table)
    options = replace(options, speed=_OWN_SPEED, alpha=options.alpha if has_alpha else None)
    is_known = ~np.isnan(kmh) | (~tags[str(options.alpha)].isin([""]) if has_alpha else False)
    kind = highway_column(tags) or tags["class"].replace(~tags["class"].isin(CLASS_SPEEDS), "")
    for stage in ("proposed", "construction"):  # OpenStreetMap keeps the class of a future road in these tags
        kind = choose(kind.isin([stage]), tags[stage], kind)
    kind = kind.replace(kind.isin(NOT_ROADS), "")
    if options.road_class is not None:
        kind = choose(kind.isin([""]), tags[options.road_class], kind)
    is_blank = kind.isin([""])
    if options.preset is not None:
        is_known |= ~tags["maxspeed"].isin([""])
        kind = kind.replace(is_blank, "road").replace(is_blank & (kmh <= FASTEST_WALK_KMH), "footway")
    table["highway"] = kind.map(str, object)
    if options.preset is None and options.road_class is None:
        options = replace(options, road_class=None if is_blank.all() else "highway")
    if options.preset is None and is_blank.all() and isinstance(options.speed_factor, Mapping):
        options = replace(options, speed_factor=1)
    template = (
        "Some lines of `{name}` have neither a speed nor a class, so they count as roads for {kmh:g} km/h. Give each "
        "its speed in a column speed_kmh, such as 5 for a footbridge"
    )
    default = CLASS_SPEEDS["road"] if options.preset else one_speed(options.default_speed, "default_speed")
    table.loc[is_blank & ~is_known, _OWN_SPEED] = default / unit_factor(options.speed_unit)
    RowNotes.of(report, layer).note(KIND, is_blank & ~is_known, template, warning=True, name=name, kmh=default)
    return table, options


def _own_speeds(layer: gpd.GeoDataFrame, options: Options, name: str) -> Floats:
    """Return each row's km/h from the first column that gives one, or else the speed of all roads, or else NaN."""
    tags = Tags(layer)
    factor = unit_factor(options.speed_unit)
    own, other = SPEED_COLUMNS
    kmh = tags[own].map(parse_speed)
    if options.preset is not None:  # a bicycle is no quicker for a road that is built for cars
        kmh = np.where(kmh > MAX_KMH, kmh, np.minimum(kmh, vehicle_named(options.vehicle).top_speed))
    is_column = names_column(options.speed, layer)
    is_limit = options.preset is not None and code(options.speed) == "maxspeed"  # which the preset reads by itself
    for column in (str(options.speed), other) if is_column and not is_limit else (other,):
        kmh = np.where(np.isnan(kmh), tags[column].map(lambda text: parse_speed(text, factor)), kmh)
    fault = Text("have a speed that is not a number above 0 and up to {most:g} km/h. Correct it", most=MAX_KMH)
    _refuse(layer, (kmh <= 0) | (kmh > MAX_KMH), name, fault)
    if options.speed is not None and not is_column:
        kmh[np.isnan(kmh)] = one_speed(options.speed, "speed", factor)
    elif options.alpha is not None and not names_column(options.alpha, layer):
        kmh[np.isnan(kmh)] = one_speed(options.offroad_speed, "offroad_speed") / parse_speed(code(options.alpha))
    return kmh


def _settings(scene: Scene, lines: Lines) -> Ints:
    """Return each line's setting for typical traffic, which is that of the road nearest to the line's middle."""
    roads = scene.before_closures().roads
    known = np.flatnonzero((roads.row >= 0) & (roads.row < len(scene.road_ids) - scene.planned.count))
    if not len(known):
        return np.zeros(len(lines.row), dtype=np.int8)
    roads = roads.take(known)
    middles = shapely.get_coordinates(shapely.line_interpolate_point(lines.linestrings(), 0.5, normalized=True))
    nearest = KDTree(roads.xy, balanced_tree=False, compact_nodes=False).query(middles)[1]
    return scene.facts.setting[roads.row.repeat(np.diff(roads.offsets))[nearest]].clip(0)


def _refuse(layer: gpd.GeoDataFrame, rows: Bools, name: str, fault: Text) -> None:
    if rows.any():
        found = np.flatnonzero(rows)
        named = Rows.of(flat_ids(layer.index)[found], row_names(layer, found))
        raise InputError(
            "bad planned road", "Some rows of `{name}` ({rows}) {fault}.", name=name, rows=named, fault=fault
        )
