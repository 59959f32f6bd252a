"""One module per algorithm: declare, read, call the core, write."""

from .catchments import Catchments
from .graph import Graph
from .index import BuildIndex
from .isochrones import Isochrones
from .matrix import Matrix
from .nearest import Nearest
from .path import QuickestPath
from .pathmap import PathMap
from .paths import QuickestPaths
from .prepare import Prepare
from .queryindex import QueryIndex
from .raster import Raster

ALGORITHMS = (
    QuickestPath,
    QuickestPaths,
    Nearest,
    Matrix,
    Raster,
    Isochrones,
    Catchments,
    PathMap,
    Graph,
    Prepare,
    BuildIndex,
    QueryIndex,
)
