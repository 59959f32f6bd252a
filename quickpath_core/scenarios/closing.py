"""Closing roads and areas in a scenario's settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .closed_roads import closed_roads
from .drawn import files_of
from .survey import ClickedRoad


def with_road_turned(settings: Mapping[str, Any], road: ClickedRoad) -> dict[str, Any]:
    """Return the settings with an open road closed, or a closed road open."""
    closed = closed_roads(settings)
    others = [each for each in closed if each != road.line and each not in road.closed_by]
    return {**settings, "closed_roads": (others if len(others) < len(closed) else [*closed, road.line]) or None}


def reopened(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings without closed roads and drawn areas. A layer of closures stays."""
    return {**settings, "closed_roads": None, "closures": files_of(settings, "closures") or None}
