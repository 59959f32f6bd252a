"""Closing roads and areas in a scenario's settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..inputs.columns import code


def drawn_areas(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each has its `wkt` and its `crs`."""
    return [each for each in _listed(settings.get("closures")) if isinstance(each, dict)]


def closure_layers(settings: Mapping[str, Any]) -> list[Any]:
    """The closures that were not drawn."""
    return [each for each in _listed(settings.get("closures")) if not isinstance(each, dict)]


def closed_roads(settings: Mapping[str, Any]) -> list[Any]:
    """Their ids."""
    return _listed(settings.get("closed_roads"))


def with_area(settings: Mapping[str, Any], wkt: str, crs: str) -> dict[str, Any]:
    """With one more closed area."""
    return {**settings, "closures": [*_listed(settings.get("closures")), {"wkt": wkt, "crs": crs}]}


def with_road_turned(settings: Mapping[str, Any], road_id: Any) -> dict[str, Any]:
    """With an open road closed, or a closed one open."""
    closed = closed_roads(settings)
    others = [each for each in closed if code(each) != code(road_id)]
    return {**settings, "closed_roads": (others if len(others) < len(closed) else [*closed, road_id]) or None}


def reopened(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without closed roads and drawn areas. A layer of closures stays."""
    return {**settings, "closed_roads": None, "closures": closure_layers(settings) or None}


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [] if value is None else [value]
