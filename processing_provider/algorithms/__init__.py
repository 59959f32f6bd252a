"""One module per algorithm: declare, read, call the core, write."""

from .accessibility import Accessibility
from .allocate import Allocate
from .backup import Backup
from .calibrate import Calibrate
from .catchments import Catchments
from .check import Check
from .compare import Compare
from .coverage import Coverage
from .criticalroads import CriticalRoads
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
from .referral import Referral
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
    Check,
    Coverage,
    Compare,
    Referral,
    Accessibility,
    Allocate,
    Site,
    Backup,
    CriticalRoads,
    Validate,
    Calibrate,
    Graph,
    Prepare,
    BuildIndex,
    QueryIndex,
)
