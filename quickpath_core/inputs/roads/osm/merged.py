"""The edges of OSMnx's graphs, which may run against their way or be merged from several."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....arrays.types import Bools, Floats
from ...columns import RowNotes
from ..speeds import parse_speed
from .classes import CLASS_SPEEDS
from .tags import KEYS, Tags, choose, parts

LONGEST_BRIDGE_M = 150.0  # a merged edge that is longer is taken to lie mostly on the ground


def turn_reversed(tags: Tags) -> None:
    """Tags for one direction refer to the way as it was drawn. Make them refer to the edge."""
    turned = tags["reversed"].isin(["true", "1"])
    if not turned.any():
        return
    for key in (key.removesuffix(":forward") for key in KEYS if key.endswith(":forward")):
        forward = tags[f"{key}:forward"]
        backward = tags[f"{key}:backward"]
        tags[f"{key}:forward"] = choose(turned, backward, forward)
        tags[f"{key}:backward"] = choose(turned, forward, backward)


def ways_in_edge(tags: Tags) -> Floats:
    """How many of OpenStreetMap's ways each row was merged from."""
    return tags["osmid"].map(lambda text: len(parts(text)))


def warn_of_merged(tags: Tags, notes: RowNotes) -> Bools:
    """Which rows are merged edges."""
    merged = ways_in_edge(tags) > 1
    template = (
        "This is a simplified OSMnx graph, which does not say what part of a merged edge is a bridge, a tunnel or "
        "under a speed limit, so times on those edges are estimates. Make the graph with simplify=False"
    )
    notes.note("osm", merged, template, warning=True)
    return merged


def ground_long_edges(tags: Tags, merged: Bools, lengths_m: Callable[[], Floats]) -> None:
    """Take the tag of a short bridge or tunnel off the long edge that it was merged into."""
    if not merged.any():  # to measure every row on the ellipsoid takes long
        return
    is_long = merged & (lengths_m() > LONGEST_BRIDGE_M)
    for key in ("bridge", "tunnel"):
        tags[key] = tags[key].replace(is_long, "")


def mean_speeds(tags: Tags, factor: float) -> Floats:
    """A car's km/h on each edge if its ways were equally long; NaN where that cannot be told.

    Each limit that is listed holds on one way at least. The other ways have one of these limits or none, and are
    taken to be half of each.
    """

    def pace(speeds: list[float]) -> float:
        usable = [speed for speed in speeds if speed > 0]
        return float(np.mean(np.reciprocal(usable, dtype=float))) if usable else np.nan

    by_limit = tags["maxspeed"].map(lambda text: pace([parse_speed(part, factor) for part in parts(text)]))
    by_class = tags["highway"].map(lambda text: pace([CLASS_SPEEDS.get(part, 0) for part in parts(text)]))
    listed = np.minimum(tags["maxspeed"].map(lambda text: len(parts(text))) / ways_in_edge(tags), 1)
    share = np.where(np.isnan(by_class), 1, (1 + listed) / 2)
    return 1 / np.where(np.isnan(by_limit), by_class, share * by_limit + (1 - share) * np.nan_to_num(by_class))
