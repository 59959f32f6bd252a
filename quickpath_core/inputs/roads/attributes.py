"""Combines the options, the preset and the columns into each road's weights, direction and access."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays.types import Bools, Floats, Ints
from ...errors import InputError
from ...model.terrain import BICYCLING, MOTORIZED, WALKING
from ...model.trip import FASTEST_WALK_KMH, MIXED, usual_walk_alpha, usually_ridden
from ...options import Options
from ..columns import Column, RowNotes, code
from .access import ACCESS_NAMES, ANYWHERE, NONE, road_access
from .directions import BACKWARD, BOTH, FORWARD, direction_named, road_directions
from .named import named_column, names_column
from .osm.classes import FERRY, read_classes
from .osm.merged import warn_of_merged
from .osm.tags import Tags
from .osm.vehicles import Vehicle
from .osm.ways import TaggedWays, read_ways
from .weights import as_alpha, fallback_speeds, given_alphas, given_walk_speeds, own_class_speeds


@dataclass(frozen=True)
class Attributes:
    """The values for each of N rows. A row that is out of use has only infinite weights."""

    alpha: Floats  # (2, N) as drawn and the other way; infinite where the road is not travelled that way
    walk_alpha: Floats
    ridden: Bools
    access: Ints
    carried: Bools  # ferries and car trains
    has_own_speed: Bools  # from the options `speed` or `alpha`
    is_built_in: Bools  # the speed is from a limit, our table or the default, and not the user's
    kind: Column  # OpenStreetMap's highway value, if it has one
    classes: Column  # as tables of speeds and factors name it
    mode: Ints  # as in `RoadFacts`

    @property
    def is_open(self) -> Bools:
        return np.isfinite(self.alpha.min(axis=0))


def plain_attributes(
    table: pd.DataFrame, options: Options, offroad_kmh: float, edges: Column | None, notes: RowNotes
) -> Attributes:
    """Read each row's attributes without a preset. `edges` are the directions of a graph's edges."""
    alpha = given_alphas(table, options, offroad_kmh, notes)
    classes = None if options.road_class is None else named_column(table, options.road_class, "road_class")
    has_own = ~np.isnan(alpha)
    own_table = own_class_speeds(options, classes, notes.report)
    speed = fallback_speeds(classes, own_table.kmh, options, len(table), replace(notes, among=notes.select(~has_own)))
    alpha = np.where(np.isnan(alpha), as_alpha(speed, offroad_kmh), alpha)
    both_ways = _by_direction(alpha, _directions(table, options, edges, None, notes))
    alpha = both_ways.min(axis=0)
    access = _access(table, options, np.full(len(table), ANYWHERE), notes)
    if classes is not None or code(options.speed) == "maxspeed":
        warn_of_merged(Tags(table), notes)

    walk_speed = given_walk_speeds(table, options, access != NONE, notes)
    usual = usual_walk_alpha(alpha, access != NONE, offroad_kmh)
    walk_alpha = np.where(np.isnan(walk_speed), usual, as_alpha(walk_speed, offroad_kmh))
    classes = classes or Column.constant("", len(table))
    modes = own_table.modes_of(classes)
    by_vehicle = np.isin(modes, (BICYCLING, MOTORIZED)) & ~has_own & np.isfinite(alpha)  # however slow it is
    ridden = usually_ridden(alpha, walk_alpha, offroad_kmh) | by_vehicle
    carried = classes.isin([FERRY])
    walk_alpha = np.where(carried & np.isfinite(walk_alpha), alpha, walk_alpha)
    if options.walk_speed is not None:  # without it, a slow road keeps its own speed and direction
        both_ways = np.where(ridden | carried, both_ways, walk_alpha)
    both_ways = np.where(notes.select(np.ones(len(table), dtype=bool)), both_ways, np.inf)
    is_built_in = ~has_own & (not own_table.kmh)
    return _by_mode(
        Attributes(both_ways, walk_alpha, ridden, access, carried, has_own, is_built_in, classes, classes, modes)
    )


def preset_attributes(
    table: pd.DataFrame,
    tags: Tags,
    options: Options,
    vehicle: Vehicle,
    offroad_kmh: float,
    edges: Column | None,
    lengths_m: Callable[[], Floats],
    notes: RowNotes,
) -> Attributes:
    """Read each row's attributes from its tags. An option that is given overrides the tags on the same matter."""
    if code(options.speed) == "maxspeed":  # a limit, however it is named, makes no footway a road
        options = replace(options, speed=None)
    own = given_alphas(table, options, offroad_kmh, notes)
    has_own = ~np.isnan(own)
    own_table = own_class_speeds(options, read_classes(tags, table, options.road_class)[1], notes.report)
    ways = read_ways(tags, table, options, vehicle, own_table.kmh, has_own, lengths_m, notes)
    notes = replace(notes, among=ways.usable)
    access = _access(table, options, ways.access, notes)
    alpha = np.where(has_own, own, as_alpha(ways.speed, offroad_kmh))
    stated = np.where(has_own, own, as_alpha(ways.own_class_speed, offroad_kmh))
    admits = ways.admits
    if code(options.trip) == MIXED:  # where no vehicle is kept track of, a road's speed is all there is to it
        overridden = (own < offroad_kmh / FASTEST_WALK_KMH) & (admits == 0)
        notes.note("speed", overridden, "Footways and roads closed to the vehicle are travelled at the speed you gave")
        admits = np.where(overridden, BOTH, admits)
    direction = _directions(table, options, edges, ways, notes)
    riding = _by_direction(alpha, direction & admits)
    notes.note("speed", ~has_own & (ways.speed == 0).all(axis=0), "Roads whose class or default speed is 0 are closed")
    ridden = np.isfinite(riding.min(axis=0))

    walkable = ways.walked & ((access != NONE) | (ways.access == NONE))
    walk_speed = given_walk_speeds(table, options, walkable, notes)
    if not names_column(options.walk_speed, table):
        walk_speed = np.where(ways.stairs, np.minimum(walk_speed, ways.usual_speed), walk_speed)
    road_alpha = np.where(np.isnan(stated), as_alpha(ways.usual_speed, offroad_kmh), stated)
    usual = usual_walk_alpha(road_alpha, walkable, offroad_kmh)
    usual = np.where(walkable & ~ridden & (stated >= offroad_kmh / FASTEST_WALK_KMH), stated, usual)
    walk_alpha = np.where(np.isnan(walk_speed), usual, as_alpha(walk_speed, offroad_kmh))
    walk_alpha = np.where(ways.carried & np.isfinite(walk_alpha), alpha.max(axis=0), walk_alpha)
    walking = np.where(ways.carried, _by_direction(walk_alpha, direction), walk_alpha)
    alpha = np.where(ways.usable, np.where(ridden, riding, walking), np.inf)
    is_built_in = np.isnan(stated)
    modes = own_table.modes_of(ways.classes)
    return _by_mode(
        Attributes(
            alpha, walk_alpha, ridden, access, ways.carried, has_own, is_built_in, tags["highway"], ways.classes, modes
        )
    )


def _by_mode(attributes: Attributes) -> Attributes:
    """A class that an AccessMod table marks as WALKING is walked at its speed, both ways, and never ridden."""
    walked = (attributes.mode == WALKING) & attributes.is_open & ~attributes.has_own_speed & ~attributes.carried
    walk_alpha = np.where(walked, attributes.alpha.min(axis=0), attributes.walk_alpha)
    alpha = np.where(walked, walk_alpha, attributes.alpha)
    mode = np.where(attributes.has_own_speed, -1, attributes.mode)
    return replace(attributes, alpha=alpha, walk_alpha=walk_alpha, ridden=attributes.ridden & ~walked, mode=mode)


def _by_direction(alpha: Floats, direction: Ints) -> Floats:
    return np.where([direction & FORWARD > 0, direction & BACKWARD > 0], alpha, np.inf)


def _directions(
    table: pd.DataFrame, options: Options, edges: Column | None, ways: TaggedWays | None, notes: RowNotes
) -> Ints:
    default = np.full(len(table), direction_named(options.default_direction, "default_direction"))
    if ways is not None:
        default[ways.implied_oneway] = FORWARD
    own_codes = options.oneway_values
    if edges is not None and options.oneway is not False:
        column = edges
        own_codes = None
    elif isinstance(options.oneway, bool):
        column = Column.constant(options.oneway, len(table))
    elif options.oneway is not None:
        column = named_column(table, options.oneway, "oneway")
    elif ways is not None:
        column = ways.oneway
    elif own_codes:
        raise InputError("missing option", "`oneway_values` needs `oneway`, the column that holds those codes.")
    else:
        return default
    direction = road_directions(column, own_codes, default, notes)
    if ways is None or options.oneway is not None:
        return direction
    return np.where(ways.own_oneway < 0, direction, ways.own_oneway)


def _access(table: pd.DataFrame, options: Options, default: Ints, notes: RowNotes) -> Ints:
    if options.access is None:
        return default
    if isinstance(options.access, str) and code(options.access) in ACCESS_NAMES and options.access not in table.columns:
        return np.full(len(table), ACCESS_NAMES[code(options.access)])
    column = named_column(table, options.access, "access (or give 'anywhere', 'ends' or 'none')")
    return road_access(column, default, notes)
