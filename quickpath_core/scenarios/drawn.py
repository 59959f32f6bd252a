"""What a planner draws on the map for a scenario: closed areas, new roads, lines of transport and known trips."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..storage.schema import Json


def drawn_items(settings: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    """Return the items that were drawn for the setting `closures`, `added_roads`, `transit` or `known_trips`."""
    return [each for each in _listed(settings.get(name)) if isinstance(each, dict)]


def files_of(settings: Mapping[str, Any], name: str) -> list[Any]:
    """Return the items of a setting that were not drawn."""
    return [each for each in _listed(settings.get(name)) if not isinstance(each, dict)]


def with_item(settings: Mapping[str, Any], name: str, item: dict[str, Json]) -> dict[str, Any]:
    """Return the settings with one more drawn item in the setting `name`."""
    return {**settings, name: [*_listed(settings.get(name)), item]}


def without_item(settings: Mapping[str, Any], name: str, number: int) -> dict[str, Any]:
    """Return the settings without one of the `drawn_items` of the setting `name`."""
    drawn = drawn_items(settings, name)
    del drawn[number]
    return {**settings, name: [*files_of(settings, name), *drawn] or None}


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [] if value is None else [value]
