"""The path map and catchments on a prepared network, against one of SciPy's Dijkstra runs on its bare roads."""

from scipy.sparse.csgraph import dijkstra

from . import peers, scenario
from .measure import Row, median_seconds, timed

SOURCES = 3
CASES = {  # the title, the method, the obstacles, and the most Dijkstra runs that it may take
    "north_bayreuth": ("Path map of north_bayreuth", "path_map", None, 5000),
    "liechtenstein": ("Path map of liechtenstein", "path_map", None, 4000),
    "monaco": ("Catchments of monaco with buildings", "catchments", "buildings", 4000),
}


def run():
    """The rows, and the tables by title."""
    return [_row(name, *case) for name, case in CASES.items()], {}


def _row(name, title, draw, obstacles, must):
    roads = scenario.roads(name)
    net = scenario.network(name, table=roads, obstacles=obstacles).prepare()
    sources = scenario.points_near_roads(roads, scenario.EPSG[name], SOURCES, seed=0)
    xy, graph = peers.bare_graph(roads.to_crs(scenario.EPSG[name]))
    floor = median_seconds(lambda: dijkstra(graph, indices=range(0, len(xy), len(xy) // SOURCES), min_only=True), 21)
    areas, seconds = timed(lambda: getattr(net.field(sources), draw)())
    detail = f"{seconds:.1f} s / {1000 * floor:.1f} ms, {len(areas):,} rows"
    return Row(f"{title}, {SOURCES} sources / a bare Dijkstra run", seconds / floor, "×", must, None, detail)
