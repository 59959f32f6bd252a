"""The algorithms. Those of the catalogue's questions share one module, and each other one has its own."""

from ...quickpath_core.questions.catalogue import QUESTIONS
from .base import Algorithm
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
from .question import algorithm_for
from .raster import Raster

ALGORITHMS: tuple[type[Algorithm], ...] = (
    QuickestPath,
    QuickestPaths,
    Nearest,
    Matrix,
    Raster,
    Isochrones,
    Catchments,
    PathMap,
    *map(algorithm_for, QUESTIONS.values()),
    Graph,
    Prepare,
    BuildIndex,
    QueryIndex,
)
