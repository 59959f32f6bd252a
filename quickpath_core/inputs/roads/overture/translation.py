"""The OpenStreetMap tags that say what Overture's rules say about one stretch of a segment."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from ..osm.classes import CLASS_SPEEDS, FERRY
from ..osm.tags import HEADINGS
from ..osm.vehicles import Vehicle
from .rules import Rule, listed

_MODES = {
    "car": {"vehicle", "motor_vehicle", "car"},
    "emergency": {"vehicle", "motor_vehicle", "car", "emergency"},
    "bicycle": {"vehicle", "bicycle"},
    "motorbike": {"vehicle", "motor_vehicle", "motorcycle"},
}
_PURPOSES = {
    "at_destination": "destination",
    "as_customer": "customers",
    "to_deliver": "delivery",
    "to_farm": "agricultural",
    "for_forestry": "forestry",
}


def tags_of(
    subtype: str, road_class: str, subclass: str, rules: Mapping[str, Sequence[Rule]], vehicle: Vehicle
) -> dict[str, str]:
    """`rules` are those that cover the stretch, by column. Of several that bind a traveller, the last one holds."""
    if subtype == "rail":
        return {"railway": "rail"}
    flags = {flag for rule in rules["road_flags"] for flag in listed(rule.fields.get("values"))}
    tags = {"highway": FERRY if subtype == "water" else road_class or "unknown"}
    is_link = "is_link" in flags or (_last_value(rules["subclass_rules"]) or subclass) == "link"
    if is_link and f"{road_class}_link" in CLASS_SPEEDS:
        tags["highway"] = f"{road_class}_link"
    for flag, kind in (("is_under_construction", "construction"), ("is_abandoned", "abandoned")):
        if flag in flags:
            tags["highway"] = kind
    tags.update({key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in flags})
    tags.update(surface=_last_value(rules["road_surface"]), layer=_last_value(rules["level_rules"]))
    for heading in HEADINGS:
        tags[f"maxspeed:{heading}"] = _limit(rules["speed_limits"], _MODES[vehicle.name], heading)
    return {**tags, **_access_tags(rules["access_restrictions"], vehicle)}


def _last_value(rules: Sequence[Rule]) -> str:
    return str(rules[-1].fields.get("value") or "") if rules else ""


def _limit(rules: Sequence[Rule], modes: Collection[str], heading: str) -> str:
    limits = [rule.fields.get("max_speed") for rule in rules if rule.binds(modes, heading) and not rule.purposes]
    return next((f"{limit['value']} {limit.get('unit') or 'km/h'}" for limit in reversed(limits) if limit), "")


def _access_tags(rules: Sequence[Rule], vehicle: Vehicle) -> dict[str, str]:
    forward, backward = (_access(rules, _MODES[vehicle.name], heading) for heading in HEADINGS)
    tags = {"oneway": "no"}
    if (forward[0] == "no") != (backward[0] == "no"):
        tags["oneway"] = "yes" if backward[0] == "no" else "-1"
    value, by_mode = backward if forward[0] == "no" else forward
    # Only a rule for the vehicle's own mode lets it onto a footway, as only a tag for it does.
    tags[vehicle.keys[-1] if by_mode or value == "no" else "access"] = value
    on_foot = [_access(rules, {"foot"}, heading) for heading in HEADINGS]
    if all(value == "no" for value, _ in on_foot):
        tags["foot"] = "no"
    elif any(value != "no" and by_mode for value, by_mode in on_foot):
        tags["foot"] = "yes"
    return tags


def _access(rules: Sequence[Rule], modes: Collection[str], heading: str) -> tuple[str, bool]:
    """The value of an access tag for a traveller with this heading, and whether its rule names a mode."""
    value = ""
    by_mode = False
    one_way = False
    for rule in (rule for rule in rules if rule.binds(modes, heading)):
        # Leave to use a street is no leave to go the wrong way, and leave for residents is none for all.
        if one_way and (rule.purposes or not rule.heading):
            continue
        denied = rule.fields.get("access_type") == "denied"
        if not rule.purposes:
            value = "no" if denied else "yes"
            by_mode = bool(rule.modes)
            one_way = denied and bool(rule.heading)
        elif not denied and value != "yes":
            earlier = [] if value in ("", "no") else [value]
            value = ";".join([*earlier, *(_PURPOSES.get(purpose, "private") for purpose in rule.purposes)])
            by_mode = bool(rule.modes)
    return value, by_mode
