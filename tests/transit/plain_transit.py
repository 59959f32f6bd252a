"""Random public transport, and a plain search for it that shares no code with the solver.

The search asks networks without public transport for the times of the legs. It then tries each minute in turn, and
boards every vehicle again and again until no arrival improves.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

import quickpath_core as qp
from quickpath_core.model.transit import NO_SHAPE, Calls, Runs, Shapes, Stops, Transfers, Transit
from quickpath_core.sessions import open_session

ROUNDING_S = 1e-6


@dataclass
class Call:
    stop: int
    arrive: float  # seconds
    depart: float
    pickup: bool = True
    drop_off: bool = True


@dataclass
class Run:
    line: str
    calls: list
    headway: float = 0  # seconds


@dataclass
class Service:
    stops: np.ndarray  # in the roads' CRS
    runs: list
    transfers: dict = field(default_factory=dict)  # seconds by (from, to)
    settings: dict = field(default_factory=dict)
    unusable: tuple = ()

    def added_to(self, network):
        calls = [call for run in self.runs for call in run.calls]
        lines = sorted({run.line for run in self.runs})
        pairs = np.array(list(self.transfers), dtype=int).reshape(-1, 2)
        count = len(self.stops)
        transit = Transit(
            Stops(
                network.scene.frame.to_local(np.array(self.stops, dtype=float)),
                ~np.isin(np.arange(count), self.unusable),
                tuple(map(str, range(count))),
            ),
            tuple(lines),
            Runs(
                np.cumsum([0] + [len(run.calls) for run in self.runs]),
                np.array([lines.index(run.line) for run in self.runs]),
                np.array([run.headway for run in self.runs], dtype=float),
                np.full(len(self.runs), NO_SHAPE),
            ),
            Calls(
                np.array([call.stop for call in calls]),
                np.array([call.arrive for call in calls], dtype=float),
                np.array([call.depart for call in calls], dtype=float),
                np.array([call.pickup for call in calls]),
                np.array([call.drop_off for call in calls]),
                np.zeros(len(calls)),
            ),
            Shapes(np.empty((0, 2)), np.zeros(1, dtype=int)),
            Transfers(pairs[:, 0], pairs[:, 1], np.array(list(self.transfers.values()), dtype=float)),
            **self.settings,
        )
        return qp.Network.on(open_session(replace(network.scene, transit=transit)))


def random_service(stops, seed, by_clock):
    """Runs overtake each other, start before the window and long after it, and often take no time between stops."""
    rng = np.random.default_rng([seed, 30])
    runs = []
    for line in range(8):
        pattern = rng.choice(len(stops), rng.integers(2, 5))
        has_headway = not by_clock or line == 5
        for _ in range(1 if has_headway else 12):
            now = float(rng.integers(-5, 40) * 60 + rng.choice([0, 0, 0, 0, 7200, 30000]))
            calls = []
            for stop in pattern:
                dwell = rng.choice([0, 0, 30])
                calls.append(Call(int(stop), now, now + dwell, rng.random() > 0.1, rng.random() > 0.1))
                now += dwell + rng.choice([0, 0, 45, 60, 120, 400])
            runs.append(Run(f"line {line}", calls, float(rng.choice([60, 240, 700])) if has_headway else 0))
    transfers = {(int(a), int(b)): rng.choice([0, 200, 500, np.inf]) for a, b in rng.choice(len(stops), (20, 2))}
    transfers |= {(stop, stop): rng.choice([300, np.inf]) for stop in range(2)}
    settings = {
        "window_minutes": int(rng.choice([1, 7, 20])),
        "margin_minutes": float(rng.choice([0, 0, 1, 1.5])),
        "max_walk_minutes": float(rng.choice([5, 12, 30])),
        "percentile": float(rng.choice([5, 50, 50, 85, 100])),
    }
    return Service(stops, runs, transfers, settings, unusable=(len(stops) - 1,))


def seconds_between(network, origins, destinations):
    minutes = network.matrix(origins, destinations)["minutes"].fillna(np.inf).to_numpy()
    return 60 * minutes.reshape(len(origins), len(destinations))


def plain_minutes(service, network, walker, points):
    """The (points, points) times with at least one ride. `network` has the trip, and `walker` is the same on foot."""
    by_clock = any(run.headway == 0 for run in service.runs)
    later = network if network.scene.trip.kind == "one_ride" else walker
    longest = 60 * service.settings.get("max_walk_minutes", 30) if by_clock else np.inf

    def legs(by, origins, destinations, longest_walk):
        seconds = seconds_between(by, origins, destinations)
        is_walk = seconds >= seconds_between(walker, origins, destinations) * (1 - 1e-6)
        return np.where(is_walk & (seconds > longest_walk + ROUNDING_S), np.inf, seconds)

    first = legs(network, points, service.stops, longest)
    last = legs(later, service.stops, points, longest)
    change = legs(later, service.stops, service.stops, 600)
    np.fill_diagonal(change, 0)
    margin = 60 * service.settings.get("margin_minutes", 1) if by_clock else 0
    change += margin
    for pair, least in service.transfers.items():
        change[pair] = max(change[pair], least)

    window = service.settings.get("window_minutes", 60) if by_clock else 1
    rank = math.ceil(service.settings.get("percentile", 50) * window / 100)
    table = np.empty((len(points), len(points)))
    for origin in range(len(points)):
        by_minute = []
        for minute in range(window):
            arrival = _arrivals(service, 60 * minute + first[origin] + margin, change, by_clock)
            by_minute.append((arrival[:, None] + last).min(axis=0) - 60 * minute)
        table[origin] = np.sort(by_minute, axis=0)[rank - 1]
    return table / 60


def _arrivals(service, first_ready, change, by_clock):
    """The earliest time at which one gets off at each stop."""
    arrival = np.full(len(service.stops), np.inf)
    while True:
        before = arrival.copy()
        ready = np.minimum(first_ready, (arrival[:, None] + change).min(axis=0)).tolist()
        for run in service.runs:
            shift = math.inf  # of the vehicle that one is on, from the times of the run's calls
            for call in run.calls:
                if call.stop in service.unusable:
                    continue
                if call.drop_off:
                    arrival[call.stop] = min(arrival[call.stop], call.arrive + shift)
                late = ready[call.stop] - call.depart
                if not call.pickup or math.isinf(late):
                    continue
                if not by_clock:
                    shift = min(shift, late + run.headway / 2)
                elif run.headway:
                    shift = min(shift, math.ceil((late - ROUNDING_S) / run.headway) * run.headway)
                elif late <= ROUNDING_S:
                    shift = 0
        if np.array_equal(before, arrival):
            return arrival
