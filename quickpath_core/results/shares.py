"""How many people live within each travel time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.amounts import non_negative
from ..types import Minutes
from ..words.messages import Text
from .map_options import time_limits


def population_shares(minutes: Iterable[float], population: Iterable[float], limits: Minutes) -> pd.DataFrame:
    """Count the people within each of some travel times.

    Parameters
    ----------
    minutes : iterable of float
        The time of each place. People at NaN count towards the total, so the last share can be below 1.
    population : iterable of float
        The people at each place. A missing value is an error.
    limits : float or iterable of float
        One time or several.

    Returns
    -------
    pandas.DataFrame
        A row for each limit, ascending: `minutes`, the `population` within it, and its `share` (0 to 1) of everyone.

    Examples
    --------
    >>> population_shares([2, 7, float("nan")], [10, 30, 10], [5, 10])
       minutes  population  share
    0      5.0        10.0    0.2
    1     10.0        40.0    0.8
    """
    levels = time_limits(limits, "limits")
    people = non_negative(pd.Series(population), Text("`population`"))
    try:
        times = pd.Series(minutes).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            "not numbers", "`minutes` must be numbers, such as the column 'minutes' of field.at()."
        ) from None
    if len(times) != len(people):
        template = "There are {count:,} times but {populations:,} populations. Give one of each per place."
        raise InputError("wrong length", template, count=len(times), populations=len(people))
    if not people.sum() > 0:
        raise InputError("no people", "The population adds up to 0, so it has no shares. Check the column.")
    within = np.array([people[times <= level].sum() for level in levels])
    return pd.DataFrame({"minutes": levels, "population": within, "share": within / people.sum()})
