"""The unit of the planner's benchmarks: one field on Grande Comore, with terrain and a new dialog's settings.

A field is the search and the time of every person in the population raster, on a network that is prepared.
"""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np

import quickpath_core as qp

from .measure import RUNS, timed
from .questions import grande_comore


@dataclass
class Island:
    """The prepared network, the facilities, the people and the limit in minutes."""

    settings: dict
    network: qp.Network
    facilities: gpd.GeoDataFrame
    people: Path
    limit: float

    @classmethod
    def prepared(cls):
        """Read and prepare the island, and run one field, so that no timed job pays for a first use."""
        settings, facilities, people, limit = grande_comore()
        settings["built_up"] = "auto"
        island = cls(settings, qp.Network(**settings).prepare(), facilities, people, limit)
        island.one_field()
        return island

    def one_field(self):
        """Search towards the facilities, and time everyone."""
        return self.network.field(self.facilities, "to").coverage(self.people, [self.limit])

    def in_fields(self, job, runs=RUNS):
        """The job's result, its median cost in fields, and its median seconds. It takes turns with one field."""
        fields = []
        seconds = []
        for _ in range(runs):
            fields.append(timed(self.one_field)[1])
            result, taken = timed(job)
            seconds.append(taken)
        return result, float(np.median(seconds) / np.median(fields)), float(np.median(seconds))
