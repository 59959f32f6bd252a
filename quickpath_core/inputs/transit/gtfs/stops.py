"""The stops of a feed, their stations, and the rules for changing between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats, Ints
from ....model.frame import Frame
from ....model.transit import Stops, Transfers
from ....report import Report
from .files import FeedFiles
from .tables import Table

OFF_THE_MAP_M = 2e7  # both coordinates of a position that the metric CRS cannot show, as on the far side of the Earth
# These are values of transfer_type.
LEAST_TIME = 2
FORBIDDEN = 3
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


@dataclass(frozen=True)
class FeedStops:
    """The S rows of stops.txt, which include stations and entrances."""

    ids: pd.Index  # (S,)
    stops: Stops
    has_position: Bools  # (S,)
    station: Ints  # (S,) the position of the parent station, or -1


def read_stops(files: FeedFiles, frame: Frame) -> FeedStops:
    """Read stops.txt. A platform without a position or a name takes that of its station."""
    table = files.table("stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station"])
    table = table.without_doubles("stop_id")
    ids = pd.Index(table.text("stop_id"), dtype=object)
    station = np.where(table.is_blank("parent_station"), -1, table.positions("parent_station", ids))
    own_or_station = np.where(station < 0, np.arange(len(ids)), station)

    degrees = read_degrees(table, "stop_lon", "stop_lat", blank=np.nan)
    degrees[(degrees == 0).all(axis=1)] = np.nan  # the usual stand-in for an unknown position
    degrees = np.where(np.isnan(degrees.sum(axis=1, keepdims=True)), degrees[own_or_station], degrees)
    has_position = ~np.isnan(degrees.sum(axis=1))
    xy = frame.to_local(degrees, "EPSG:4326")
    is_on_map = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    xy[~is_on_map] = OFF_THE_MAP_M

    given = table.text("stop_name")
    names = tuple(own or shared or id_ for own, shared, id_ in zip(given, given[own_or_station], ids, strict=True))
    return FeedStops(ids, Stops(xy, is_on_map, names), has_position, station)


def read_degrees(table: Table, longitude: str, latitude: str, blank: float | None = None) -> Floats:
    """Read two columns as (N, 2) longitudes and latitudes. Near 180°, some feeds let the longitudes run on."""
    east = table.numbers(longitude, -360, 360, blank=blank)
    return np.column_stack([east, table.numbers(latitude, -90, 90, blank=blank)])


def read_transfers(files: FeedFiles, stops: FeedStops, report: Report) -> Transfers:
    """Read the least times and the forbidden changes. A rule for a platform overrides the rule for its station."""
    optional = ["from_stop_id", "to_stop_id", "min_transfer_time", *_NARROWING]
    table = files.table("transfers.txt", ["transfer_type"], optional)
    kind = table.numbers("transfer_type", blank=0)
    least_s = np.where(kind == LEAST_TIME, table.numbers("min_transfer_time", blank=0), 0)
    least_s[kind == FORBIDDEN] = np.inf
    is_general = np.logical_and.reduce([table.is_blank(name) for name in _NARROWING])
    if narrow := int(np.count_nonzero(least_s[~is_general])):
        template = "{feed} has {count:,} rules for changing between certain routes or trips. These rules are not used"
        report.note("transit", template, feed=files.name, count=narrow)

    # A rule for an unknown stop gets -1 and matches nothing. Nobody can change there, so nothing is lost.
    rules = pd.DataFrame({end: table.positions(f"{end}_stop_id", stops.ids) for end in ("from", "to")})
    rules = rules.assign(least_s=least_s, stations=0)[is_general & (kind <= FORBIDDEN)]
    every = np.arange(len(stops.ids))
    platforms = np.flatnonzero(stops.station >= 0)
    meant = pd.DataFrame({"named": np.append(every, stops.station[platforms]), "stop": np.append(every, platforms)})
    for end in ("from", "to"):
        rules = rules.merge(meant, left_on=end, right_on="named")
        rules["stations"] += rules["stop"] != rules["named"]
        rules[end] = rules["stop"]
        rules = rules.drop(columns=["named", "stop"])
    rules = rules.sort_values(["stations", "least_s"], ascending=[True, False]).drop_duplicates(["from", "to"])
    rules = rules[rules["least_s"] > 0]
    return Transfers(rules["from"].to_numpy(), rules["to"].to_numpy(), rules["least_s"].to_numpy())
