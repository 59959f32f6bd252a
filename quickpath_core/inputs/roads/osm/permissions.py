"""Who may use a way: the vehicle, in each direction, and walkers."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ....arrays.types import Bools, Ints
from ..directions import BACKWARD, BOTH, CLOSED, FORWARD
from .classes import CAR_TRAIN, FERRY, MOTORWAYS, PATHS, STAIRS
from .tags import CYCLEWAY_KEYS, HEADINGS, Tags
from .vehicles import BICYCLE, BY_LEAVE, CAR, EMERGENCY, MOTORBIKE, PUBLIC, Vehicle

_CONTRAFLOW = frozenset({"opposite", "opposite_lane", "opposite_track", "opposite_share_busway"})
_MOUNTAIN_PATHS = frozenset(
    {"mountain_hiking", "demanding_mountain_hiking", "alpine_hiking", "demanding_alpine_hiking"}
    | {"difficult_alpine_hiking"}
)


def _apply(tags: Tags, keys: Sequence[str], allowed: Collection[str], banned: Collection[str], default: Bools) -> Bools:
    """Which ways the keys allow. Each key overrides those before it, and one allowing value in a list is enough."""
    for key in keys:
        default = tags.has(key, allowed) | (default & ~tags.has(key, banned))
    return default


def may_pass(tags: Tags, vehicle: Vehicle, usually: Bools, heading: str | None = None) -> Bools:
    """Where the access tags let the vehicle pass.

    Where it does not `usually`, as on a footway or at a bollard, it needs a tag that invites its kind of vehicle.
    """
    keys = [name for key in vehicle.keys for name in ([key, f"{key}:{heading}"] if heading else [key])]
    own_keys = [key for key in keys if not key.startswith("access")]
    invitations = PUBLIC | {"emergency"} if vehicle is EMERGENCY else PUBLIC
    invited = _apply(tags, own_keys, invitations, vehicle.banned | BY_LEAVE, np.zeros(len(tags), dtype=bool))
    allowed = _apply(tags, keys, vehicle.allowed, vehicle.banned, np.ones(len(tags), dtype=bool))
    if vehicle is EMERGENCY:  # it goes where buses do
        allowed |= (tags.has("psv", PUBLIC) | tags.has("bus", PUBLIC)) & ~tags.has("emergency", {"no"})
        invited |= tags.has("access", {"emergency"})
    return allowed & (usually | invited)


def is_motorway(tags: Tags) -> Bools:
    """Which ways are for quick motor vehicles only."""
    return tags.has("highway", MOTORWAYS) | tags.has("motorroad", {"yes"})


def is_impassable(tags: Tags) -> Bools:
    return tags.has("impassable", {"yes"}) | tags.has("status", {"impassable"})


def riding_directions(tags: Tags, vehicle: Vehicle, opened: Bools) -> Ints:
    """The directions in which each way admits the vehicle, one-way rules apart.

    `opened` marks the ways whose class the user has given a vehicle's speed, which makes a road even of a footway.
    """
    usually = ~tags.has("highway", vehicle.closed_classes)
    if vehicle.has_motor:
        # A ferry that is tagged for walkers or bicycles, and says nothing of cars, takes none.
        for_people = tags.has("foot", PUBLIC) | tags.has("bicycle", PUBLIC) | tags.has("ferry", PATHS)
        for_cars = tags.is_set("ferry") & ~tags.has("ferry", PATHS | {"yes"})
        usually &= ~(tags.has("highway", {FERRY}) & for_people & ~for_cars)
    else:
        usually &= ~is_motorway(tags)
    if vehicle in (BICYCLE, MOTORBIKE):
        usually &= ~tags.has("sac_scale", _MOUNTAIN_PATHS)
        # A path that is signed for others is a footway, a bridleway or a cycleway by another name.
        others = ("foot", "horse", "bicycle") if vehicle.has_motor else ("foot", "horse")
        is_reserved = np.any([tags.has(key, {"designated", "official"}) for key in others], axis=0)
        usually &= ~(tags.has("highway", {"path", "trail"}) & is_reserved)
    usually |= opened & ~tags.has("highway", {FERRY})
    if vehicle in (CAR, MOTORBIKE):
        usually &= ~tags.has("service", {"emergency_access"})
    blocked = is_impassable(tags) | tags.has("smoothness", {"impassable"}) | (tags.has("highway", STAIRS) & ~opened)
    forward, backward = (may_pass(tags, vehicle, usually, heading) for heading in HEADINGS)
    return np.where(blocked, CLOSED, FORWARD * forward + BACKWARD * backward)


def may_walk(tags: Tags) -> Bools:
    """Which ways admit walkers. Signs that keep out all but farm vehicles or buses are not meant for them."""
    usually = ~is_motorway(tags) & ~tags.has("highway", {CAR_TRAIN})
    closed = {"no", "military", "restricted"}
    usually &= _apply(tags, ["access"], PUBLIC | BY_LEAVE, closed, usually)
    # An impassable road is walked as the ground beside it is, but a bridge or tunnel has no such ground.
    broken = is_impassable(tags) & (tags.is_set("bridge", "tunnel", "ford") | tags.has("highway", {FERRY}))
    return _apply(tags, ["foot"], PUBLIC | BY_LEAVE, closed, usually) & ~broken


def own_oneway(tags: Tags, vehicle: Vehicle) -> Ints:
    """The direction of the ways that have a one-way rule, or an exception to one, for this vehicle; elsewhere -1."""
    direction = np.full(len(tags), -1)
    backward = tags.has("oneway", {"-1"})
    for key in vehicle.keys[1:]:
        if key == "bicycle":
            for lane in CYCLEWAY_KEYS:
                direction[tags.has(lane, _CONTRAFLOW)] = BOTH
            for lane in CYCLEWAY_KEYS[1:]:  # a lane's direction is given against the way's, not against the traffic's
                against = np.where(backward, tags.has(f"{lane}:oneway", {"yes"}), tags.has(f"{lane}:oneway", {"-1"}))
                direction[against | tags.has(f"{lane}:oneway", {"no"})] = BOTH
        if key in ("bicycle", "emergency"):
            direction[np.where(backward, tags.has(f"{key}:forward", PUBLIC), tags.has(f"{key}:backward", PUBLIC))] = (
                BOTH
            )
        for values, meaning in (({"yes", "1", "true"}, FORWARD), ({"-1"}, BACKWARD), ({"no", "0", "false"}, BOTH)):
            direction[tags.has(f"oneway:{key}", values)] = meaning
    return direction
