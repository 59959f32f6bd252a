"""One module per algorithm: declare, read, call the core, write."""

from .allocate import Allocate
from .calibrate import Calibrate
from .catchments import Catchments
from .coverage import Coverage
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
from .site import Site
from .validate import Validate

ALGORITHMS = (
    QuickestPath,
    QuickestPaths,
    Nearest,
    Matrix,
    Raster,
    Isochrones,
    Catchments,
    PathMap,
    Coverage,
    Allocate,
    Site,
    Validate,
    Calibrate,
    Graph,
    Prepare,
    BuildIndex,
    QueryIndex,
)
