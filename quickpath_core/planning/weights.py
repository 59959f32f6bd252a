"""The number of people in each row of a layer, when no `weight` says which column holds it."""

from __future__ import annotations

import numpy as np

from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.columns import Column, listing
from ..model import Places
from ..results.session import Session
from .usual_columns import counts_everyone, is_about_people, year_in


def evident_people(session: Session, places: Places, name: str) -> str | None:
    """The column whose name says that it holds the people. None means that each row counts once."""
    if places.attributes is None:
        return None
    related = [
        column
        for column, values in places.attributes.items()
        if is_about_people(str(column)) and not Column.of(values).isin([""]).all()
    ]
    latest_first = sorted(filter(counts_everyone, related), key=year_in, reverse=True)
    counts = {column: people for column in latest_first if (people := _numbers(places, column, name)) is not None}
    if not counts:
        if related:
            template = (
                "Each row of the {name} counts once, since no column plainly holds the number of people in every row. "
                "If {columns} does, give it as `weight`. `weight=1` counts the rows"
            )
            session.note(name, template, warning=True, name=name, columns=listing(related, 5))
        return None
    chosen, people = next(iter(counts.items()))
    if others := [column for column in latest_first if not np.array_equal(counts.get(column, ()), people)]:
        template = "The people were read from the column {column!r}, and not from {others}. Choose one as `weight`"
        session.note(name, template, warning=True, column=chosen, others=listing(others, 5))
    else:
        session.note(name, "The people were read from the column {column!r}. `weight` chooses another", column=chosen)
    return chosen


def _numbers(places: Places, column: str, name: str) -> Floats | None:
    """The column's values, or None unless every row holds a number of 0 or more."""
    try:
        return amounts(column, places, "weight", name)
    except InputError:
        return None
