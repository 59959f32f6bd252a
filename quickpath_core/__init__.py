"""Exact quickest paths on roads and across the land between them, around obstacles.

The names load on first use, so that importing the package needs no library.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LimitError, NoPathError, QuickPathError
from .report import QuickPathWarning, Report
from .version import __version__

if TYPE_CHECKING:
    from .fetching.fetch import fetch_area
    from .field import Field
    from .index import Index
    from .inputs.reading import read_layer, read_points
    from .journeys.calibration import Calibration
    from .journeys.validation import Validation
    from .loading import load
    from .network import Network
    from .outputs import write, write_chunks
    from .planning.accessibility import Accessibility
    from .planning.allocation import Allocation
    from .planning.backup import Backup
    from .planning.comparison import Comparison, compare
    from .planning.coverage import Coverage
    from .planning.critical_roads import CriticalRoads
    from .planning.flows import Flows
    from .planning.new_roads import NewRoads
    from .planning.referral import Referral
    from .planning.rounds.result import Rounds
    from .planning.siting import Siting
    from .results.path import Path
    from .results.raster import Raster
    from .results.shares import population_shares
    from .scenarios.check import Check
    from .scenarios.scenario import Scenario
    from .storage.archive import is_saved
    from .studies.study import Study

_MODULES = {
    "Accessibility": "planning.accessibility",
    "Allocation": "planning.allocation",
    "Backup": "planning.backup",
    "Calibration": "journeys.calibration",
    "Check": "scenarios.check",
    "Comparison": "planning.comparison",
    "Coverage": "planning.coverage",
    "CriticalRoads": "planning.critical_roads",
    "Field": "field",
    "Flows": "planning.flows",
    "Index": "index",
    "Network": "network",
    "Path": "results.path",
    "Raster": "results.raster",
    "NewRoads": "planning.new_roads",
    "Referral": "planning.referral",
    "Rounds": "planning.rounds.result",
    "Scenario": "scenarios.scenario",
    "Siting": "planning.siting",
    "Study": "studies.study",
    "Validation": "journeys.validation",
    "compare": "planning.comparison",
    "fetch_area": "fetching.fetch",
    "is_saved": "storage.archive",
    "load": "loading",
    "population_shares": "results.shares",
    "read_layer": "inputs.reading",
    "read_points": "inputs.reading",
    "write": "outputs",
    "write_chunks": "outputs",
}

__all__ = [
    "Accessibility",
    "Allocation",
    "Backup",
    "Calibration",
    "Check",
    "Comparison",
    "Coverage",
    "CriticalRoads",
    "Field",
    "Flows",
    "Index",
    "InputError",
    "LimitError",
    "Network",
    "NewRoads",
    "NoPathError",
    "Path",
    "QuickPathError",
    "QuickPathWarning",
    "Raster",
    "Referral",
    "Report",
    "Rounds",
    "Scenario",
    "Siting",
    "Study",
    "Validation",
    "__version__",
    "compare",
    "fetch_area",
    "is_saved",
    "load",
    "population_shares",
    "read_layer",
    "read_points",
    "write",
    "write_chunks",
]


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
