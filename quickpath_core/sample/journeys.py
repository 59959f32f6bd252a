"""Journeys through the sample town. They are made up, and say nothing about real travel."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ..network import Network
from .town import Town

FILE_NAME = "made_up_journeys.csv"
COUNT = 150
SPEED_FACTOR = 0.7
WAIT_MINUTES = 1
NOISE = 0.12
HOURS = {8: 1.2, 12: 1.0, 21: 0.9}  # and the factor on the time in each


def made_up_journeys(town: Town) -> pd.DataFrame:
    """Runs from the clinics to the homes in one's own vehicle, slower than the roads' speeds say."""
    rng = np.random.default_rng(0)
    start, end = (layer.geometry.iloc[rng.integers(len(layer), size=COUNT)] for layer in (town.clinics, town.homes))
    truth = Network(
        town.roads, **town.options, trip="own_vehicle", speed_factor=SPEED_FACTOR, boarding_minutes=WAIT_MINUTES
    )
    hour = rng.choice(list(HOURS), COUNT)
    minutes = (
        truth.paths(start, end)["minutes"].to_numpy() * [HOURS[each] for each in hour] * rng.lognormal(0, NOISE, COUNT)
    )
    ends = np.hstack([shapely.get_coordinates(points.to_crs(4326).to_numpy()) for points in (start, end)]).round(5)
    table = pd.DataFrame(ends, columns=["start_lon", "start_lat", "end_lon", "end_lat"])
    return table.assign(minutes=minutes.round(1), hour=hour, source="made up")
