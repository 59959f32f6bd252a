"""Closing roads and areas in a scenario's settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .closed_roads import closed_roads
from .survey import ClickedRoad


def drawn_areas(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the closed areas that were drawn. Each has its `wkt` and its `crs`."""
    return [each for each in _listed(settings.get("closures")) if isinstance(each, dict)]


def closure_layers(settings: Mapping[str, Any]) -> list[Any]:
    """The closures that were not drawn."""
    return [each for each in _listed(settings.get("closures")) if not isinstance(each, dict)]


def with_area(settings: Mapping[str, Any], wkt: str, crs: str) -> dict[str, Any]:
    """Return the settings with one more closed area."""
    return {**settings, "closures": [*_listed(settings.get("closures")), {"wkt": wkt, "crs": crs}]}


def with_road_turned(settings: Mapping[str, Any], road: ClickedRoad) -> dict[str, Any]:
    """Return the settings with an open road closed, or a closed road open."""
    closed = closed_roads(settings)
    others = [each for each in closed if each != road.line and each not in road.closed_by]
    return {**settings, "closed_roads": (others if len(others) < len(closed) else [*closed, road.line]) or None}


def reopened(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings without closed roads and drawn areas. A layer of closures stays."""
    return {**settings, "closed_roads": None, "closures": closure_layers(settings) or None}


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [] if value is None else [value]
