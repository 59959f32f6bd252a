"""The index against the exact calls: build time, size, query time and error.

Each function takes a prepared Network and returns rows of figures. `python -m benchmarks.index_cases` prints them all.
"""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import scenario
from .measure import timed

EPSILONS = (0.5, 0.25, 0.1)
KINDS = ("wspd", "full", "destination")
SPREAD_M = 150


@dataclass
class Trips:
    """Seeded pairs. The first half are unrelated; in the second the end is 1 m to 2 km from the start.

    Half of the points lie about the roads, and half anywhere in their box.
    """

    network: object
    count: int = 10_000

    @cached_property
    def ends(self):
        """Origins and destinations."""
        rng = np.random.default_rng(0)
        half = self.count // 2
        origins = self._scattered(rng)
        destinations = self._scattered(rng)
        destinations[half:] = origins[half:] + _steps(rng, self.count - half)
        return self._points(origins), self._points(destinations)

    @cached_property
    def to_one_place(self):
        """Origins, half of them as near as in `ends`, and their one destination."""
        rng = np.random.default_rng(1)
        half = self.count // 2
        origins = self._scattered(rng)
        middle = self._vertices[np.hypot(*(self._vertices - self._vertices.mean(axis=0)).T).argmin()]
        destination = middle + np.array([20, 30])
        origins[half:] = destination + _steps(rng, self.count - half)
        return self._points(origins), self._points(destination[None])

    @cached_property
    def exact(self):
        """The exact minutes of `ends`, and the seconds per unrelated pair that `paths` takes."""
        return self._exact(*self.ends)

    @cached_property
    def exact_to_one_place(self):
        """The same for `to_one_place`."""
        return self._exact(*self.to_one_place)

    def _exact(self, origins, destinations):
        half = self.count // 2
        far, near = (destinations[:half], destinations[half:]) if len(destinations) > 1 else [destinations] * 2
        unrelated, seconds = timed(lambda: self.network.paths(origins[:half], far))
        return np.append(unrelated["minutes"], self.network.paths(origins[half:], near)["minutes"]), seconds / half

    @cached_property
    def _vertices(self):
        return shapely.get_coordinates(self.network.roads().to_crs(self.network.metric_crs).geometry.to_numpy())

    def _scattered(self, rng):
        xy = self._vertices
        about_roads = xy[rng.integers(len(xy), size=self.count)] + rng.normal(0, SPREAD_M, (self.count, 2))
        anywhere = rng.uniform(xy.min(axis=0), xy.max(axis=0), (self.count, 2))
        return np.where(rng.random((self.count, 1)) < 0.5, about_roads, anywhere)

    def _points(self, xy):
        return gpd.GeoSeries.from_xy(*xy.T, crs=self.network.metric_crs)


def _steps(rng, count):
    angle = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angle), np.sin(angle)]) * 2000 ** rng.random((count, 1))


def measure(network, epsilon, kind="wspd", trips=None):
    """One row: one index, built and then queried. Pass the same `Trips` again to spare the exact calls."""
    trips = trips or Trips(network)
    if kind == "destination":
        origins, destination = trips.to_one_place
        index, build = timed(lambda: network.index(epsilon, destination=destination))
        sides = [origins]
        (exact, exact_seconds) = trips.exact_to_one_place
    else:
        index, build = timed(lambda: network.index(epsilon, table=kind))
        sides = trips.ends
        (exact, exact_seconds) = trips.exact
    half = trips.count // 2
    answer = index.minutes(*sides)
    seconds = timed(lambda: index.minutes(*(side[:half] for side in sides)))[1] / half
    error = (answer / exact - 1)[exact > 0]
    return {
        "kind": kind,
        "epsilon": epsilon,
        "vertices": index.vertices,
        "build_s": build,
        "entries": index.entries,
        "share_of_full": index.entries / index.vertices**2,
        "query_us": 1e6 * seconds,
        "paths_us": 1e6 * exact_seconds,
        "speed_up": exact_seconds / seconds,
        "break_even_pairs": build / (exact_seconds - seconds) if exact_seconds > seconds else np.inf,
        "least_error": error.min(),
        "mean_error": error.mean(),
        "worst_error": error.max(),
        "reach_differs": int((np.isnan(answer) != np.isnan(exact)).sum()),
    }


def by_epsilon(network, kinds=("wspd", "destination"), epsilons=EPSILONS, count=10_000):
    """Growth with ε: a row for each kind and ε, on the same pairs."""
    trips = Trips(network, count)
    return [measure(network, epsilon, kind, trips) for kind in kinds for epsilon in epsilons]


def by_network(networks, epsilon=0.25, count=2_000):
    """Growth with the network: a row for each of a mapping of names to prepared networks."""
    return [{"network": name} | measure(net, epsilon, "wspd", Trips(net, count)) for name, net in networks.items()]


def middle_part(name, share):
    """The scenario's network of only that share of the roads, those nearest the middle."""
    table = scenario.roads(name)
    xy = table.to_crs(scenario.EPSG[name]).centroid.get_coordinates().to_numpy()
    nearest = np.abs(xy - np.median(xy, axis=0)).max(axis=1).argsort()[: int(share * len(table))]
    return scenario.network(name, table=table.iloc[np.sort(nearest)]).prepare()


def all_rows(count=2_000):
    """The benchmark's selection, as rows that each name their network."""
    trips = Trips(scenario.network("north_bayreuth").prepare(), count)
    cases = (("wspd", 0.25), ("wspd", 0.5), ("wspd", 0.1), ("destination", 0.25))
    rows = [{"network": "north_bayreuth"} | measure(trips.network, epsilon, kind, trips) for kind, epsilon in cases]
    parts = {f"north_bayreuth, {share:.0%}": middle_part("north_bayreuth", share) for share in (0.25, 0.5)}
    rows += by_network(parts, count=count)
    krems = by_epsilon(scenario.network("krems").prepare(), ("wspd", "full"), (0.25,), count)
    rows += [{"network": "krems"} | row for row in krems]
    water = scenario.network("krems", obstacles="water").prepare()
    return rows + by_network({"krems, water": water}, count=count // 2)


if __name__ == "__main__":
    print(pd.DataFrame(all_rows()).to_string(index=False, float_format="{:.3g}".format))
