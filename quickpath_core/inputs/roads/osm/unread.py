"""Counts the tags on ways that could change a time, and that QuickPath does not read."""

from __future__ import annotations

import numpy as np

from ....arrays.types import Bools
from ...columns import RowNotes
from .tags import CONDITIONAL_KEYS, Tags
from .vehicles import BY_LEAVE, Vehicle


def count_unread(tags: Tags, vehicle: Vehicle, ridden: Bools, notes: RowNotes) -> None:
    """Add a note for each kind that the ways have."""
    private = [tags.has(key, BY_LEAVE) for key in (*vehicle.keys, "foot")]
    found = {
        "limits and bans that hold at certain times or for certain vehicles": tags.is_set(*CONDITIONAL_KEYS),
        "seasons and opening hours": tags.is_set("seasonal", "winter_road", "ice_road", "opening_hours"),
        "limits of height, width and weight": (
            tags.is_set("maxheight", "maxwidth", "maxweight") & ridden & vehicle.has_motor
        ),
        "the delay at fords and movable bridges": tags.is_set("ford") | tags.has("bridge", {"movable"}),
        "the slower pace on mountain paths (sac_scale)": tags.is_set("sac_scale") & ~tags.has("sac_scale", {"hiking"}),
        "who has leave to use private ways, which are open to all": np.any(private, axis=0),
    }
    known = vehicle.allowed | vehicle.banned | {"", "unknown", "discouraged", "dismount", "use_sidepath"}
    for key in vehicle.keys:
        template = "Roads whose tag {key} has a value that is not understood ({found}) count as open to the vehicle"
        notes.note("unread", ridden & ~tags.has(key, known), template, warning=True, key=key, found=tags[key])
    for what, rows in found.items():
        notes.note("unread", rows, "Not read: {what}", what=what)
