"""Numbers of people, as logs and reports write them."""

from __future__ import annotations

LEAST_WHOLE = 9.95


def count_of(people: float) -> str:
    """In whole people, unless they are so few that a fraction matters.

    >>> [count_of(people) for people in (869595.03, 7, 2.46, 0.004)]
    ['869,595', '7', '2.5', '0.004']
    """
    return f"{people:,.0f}" if people >= LEAST_WHOLE else f"{people:.2g}"
