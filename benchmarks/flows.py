"""The people on each road and the worst stretches, against one field that times the same people."""

from .measure import Row, apart
from .one_field import Island

WORST = 5
SECONDS = 3600  # so that a slow machine gives a figure too


def costs():
    """The cost of each job in fields and in seconds."""
    island = Island.prepared()
    net = island.network
    _, *flows = island.in_fields(lambda: net.field(island.facilities, "to").flows(island.people))
    given = island.people, island.facilities, island.limit
    options = {"count": WORST, "by": "stretch", "time_limit_s": SECONDS}
    worst, *critical = island.in_fields(lambda: net.critical_roads(*given, **options), runs=1)
    if not (worst.is_proved and len(worst.roads) == WORST):
        raise SystemExit(f"The worst stretches were not proved: {worst.summary}")
    return flows, critical


def run():
    """The rows, and no tables."""
    (flows, critical), _ = apart(costs)
    return [
        Row("Flows / one field, on Grande Comore", flows[0], "×", 2, 1.2, f"{flows[1]:.1f} s"),
        Row("The five worst stretches, proved / one field", critical[0], "×", 40, 10, f"{critical[1]:.0f} s"),
    ], {}
