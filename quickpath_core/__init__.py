"""Exact quickest paths on roads and across the land between them, around obstacles.

The names load on first use, so that importing the package needs no library.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LimitError, NoPathError, QuickPathError
from .report import QuickPathWarning, Report

if TYPE_CHECKING:
    from .index import Index
    from .inputs.files import read_layer, read_points
    from .maps.field import Field
    from .maps.raster import Raster
    from .maps.shares import population_shares
    from .network import Network
    from .outputs import write, write_chunks
    from .results.path import Path
    from .storage.archive import is_saved
    from .storage.networks import load

__version__ = "0.1.0"

_MODULES = {
    "Field": "maps.field",
    "Index": "index",
    "Network": "network",
    "Path": "results.path",
    "Raster": "maps.raster",
    "is_saved": "storage.archive",
    "load": "storage.networks",
    "population_shares": "maps.shares",
    "read_layer": "inputs.files",
    "read_points": "inputs.files",
    "write": "outputs",
    "write_chunks": "outputs",
}

__all__ = [
    "Field",
    "Index",
    "InputError",
    "LimitError",
    "Network",
    "NoPathError",
    "Path",
    "QuickPathError",
    "QuickPathWarning",
    "Raster",
    "Report",
    "is_saved",
    "load",
    "population_shares",
    "read_layer",
    "read_points",
    "write",
    "write_chunks",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
