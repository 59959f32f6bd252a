"""How logs and pictures put a result into words."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .protocols import Backdrop

LEAST_WHOLE = 9.95


def count_of(people: float) -> str:
    """Write a number of people as a whole number, unless they are so few that a fraction matters.

    >>> [count_of(people) for people in (869595.03, 7, 2.46, 0.004)]
    ['869,595', '7', '2.5', '0.004']
    """
    return f"{people:,.0f}" if people >= LEAST_WHOLE else f"{people:.2g}"


def percent(share: float) -> str:
    """Write a share with one decimal, or with more if one decimal would wrongly say all or none.

    >>> [percent(share) for share in (0, 1 / 8993, 0.5, 8992 / 8993, 1)]
    ['0.0%', '0.01%', '50.0%', '99.99%', '100.0%']
    """
    for decimals in range(1, 10):
        if 0 < round(100 * share, decimals) < 100:
            return f"{share:.{decimals}%}"
    return f"{share:.1%}"


def length(metres: float) -> str:
    """Write a length in metres, or in kilometres if it is a kilometre or more."""
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.1f} km"


def climb(ascent_m: float, descent_m: float) -> str:
    """Put a path's ascent and descent into words."""
    return f"{ascent_m:,.0f} m up and {descent_m:,.0f} m down"


def conditions(network: Backdrop) -> str:
    """Say what a time is true for: the trip and the vehicle, and the terrain's cells if it is not exact."""
    if network.is_exact:
        return network.trip_label
    return f"{network.trip_label}, over terrain in cells of {network.scene.terrain.cell_size_m:g} m"
