"""Applies the preset to a table of ways."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats, Ints
from ....model.trip import FASTEST_WALK_KMH
from ....options import Options
from ...columns import Column, RowNotes
from ..directions import BOTH, CLOSED
from ..speeds import one_speed, unit_factor
from . import merged
from .classes import CAR_TRAIN, CLASS_SPEEDS, FERRY, PATHS, STAIRS, in_use, read_classes
from .limits import class_speeds, riding_speeds, speed_limits
from .permissions import may_walk, own_oneway, riding_directions
from .structures import read_access
from .tags import Tags, lowest
from .unread import count_unread
from .vehicles import Vehicle


@dataclass(frozen=True)
class TaggedWays:
    """What the preset makes of each row. Speeds are in km/h."""

    usable: Bools  # open to the vehicle or to walkers
    classes: Column
    speed: Floats  # (2, N) the vehicle's, as drawn and the other way
    own_class_speed: Floats  # from the user's table, or NaN
    usual_speed: Floats  # of a car by the class alone; no walker is quicker
    carried: Bools  # ferries and car trains
    stairs: Bools
    walked: Bools
    admits: Ints  # the directions in which the vehicle has access
    oneway: Column
    implied_oneway: Bools
    own_oneway: Ints  # the direction for this vehicle, which overrides `oneway`; -1 where there is none
    access: Ints


def read_ways(
    tags: Tags,
    table: pd.DataFrame,
    options: Options,
    vehicle: Vehicle,
    own_table: Mapping[str, float],
    has_own_speed: Bools,
    lengths_m: Callable[[], Floats],
    notes: RowNotes,
) -> TaggedWays:
    """`table` holds the columns that the options name, and `own_table` the user's speeds by class."""
    tags["highway"], classes = read_classes(tags, table, options.road_class)
    usable = notes.select(in_use(tags, notes))
    notes = replace(notes, among=usable)
    merged.turn_reversed(tags)
    is_merged = merged.warn_of_merged(tags, notes)
    merged.ground_long_edges(tags, is_merged, lengths_m)

    own_class_speed = lowest(classes, own_table)
    admits = riding_directions(tags, vehicle, opened=own_class_speed > FASTEST_WALK_KMH)
    walked = may_walk(tags)
    own_direction = own_oneway(tags, vehicle)
    reversible = tags.has("oneway", {"reversible"})
    unsure = reversible & (own_direction < 0) & (options.oneway is None)
    notes.note("direction", unsure, "Reversible streets, whose direction depends on the hour, are not ridden")
    admits[unsure] = CLOSED
    notes.note("osm", (admits == CLOSED) & ~walked, "Ways closed to the vehicle and to walkers were skipped")
    usable = usable & ((admits != CLOSED) | walked)
    notes = replace(notes, among=usable)
    for_walkers = tags.has("highway", PATHS | set(STAIRS))
    notes.note(
        "osm",
        (admits == CLOSED) & ~for_walkers & ~unsure,
        "Roads closed to the vehicle ({name}) are walked",
        name=vehicle.name,
    )
    notes.note("osm", (admits != CLOSED) & (admits != BOTH), "Roads closed to the vehicle in one direction are one-way")

    factor = unit_factor(options.speed_unit)
    default = one_speed(options.default_speed, "default_speed")
    by_tags = replace(notes, among=usable & (admits != CLOSED) & ~has_own_speed)
    limits = speed_limits(tags, vehicle, factor, by_tags)
    built_in = replace(notes, among=by_tags.select(np.isnan(own_class_speed)))
    if own_table:
        template = "Classes that `class_speeds` leaves out ({found}) keep their built-in speed"
        notes.note("speed", np.isnan(own_class_speed) & ~has_own_speed, template, found=classes)
    if vehicle.has_motor:
        estimate = merged.mean_speeds(tags, factor) if is_merged.any() else np.nan
        limits = np.where(is_merged & np.isnan(own_class_speed) & (estimate > 0), estimate, limits)
    speed = riding_speeds(tags, vehicle, classes, limits, default, built_in)
    by_tags.note(
        "speed", (limits < own_class_speed).any(axis=0), "Roads with a limit below their class's speed keep to it"
    )
    count_unread(tags, vehicle, admits != CLOSED, notes)
    return TaggedWays(
        usable=usable,
        classes=classes,
        speed=np.where(np.isnan(own_class_speed), speed, np.fmin(own_class_speed, limits)),
        own_class_speed=own_class_speed,
        usual_speed=np.nan_to_num(class_speeds(tags["highway"], classes, CLASS_SPEEDS), nan=default),
        carried=tags.has("highway", {FERRY, CAR_TRAIN}),
        stairs=tags.has("highway", STAIRS),
        walked=walked,
        admits=admits,
        oneway=tags["oneway"].replace(reversible, "no"),
        implied_oneway=tags.has("junction", {"roundabout", "circular"}) | tags["highway"].isin(["motorway"]),
        own_oneway=own_direction,
        access=read_access(tags, walked, notes),
    )
