"""The quickest paths of many people on one time surface, as trees, whatever the solver and the trip."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..arrays.idioms import slices
from ..arrays.types import Floats
from ..model.path_tree import PathTree
from ..model.solver import TimeSurface
from ..results.session import Session
from ..results.surfaces import OwnVehicleSurface
from ..runtime.progress import Progress

ROUTES_AT_ONCE = 2000


def one_search(surface: TimeSurface, progress: Progress) -> Any:
    """Return a surface with the same times that comes from one search, and so has a tree, wherever there is one.

    A field towards its sources with an own vehicle has made no search yet.
    """
    if isinstance(surface, OwnVehicleSurface) and surface.session.scene.transit is None:
        return surface.searched(progress)
    return surface


def path_trees(session: Session, surface: Any, xy: Floats, progress: Progress) -> Iterator[tuple[slice, PathTree]]:
    """Yield some of the points at a time, with their paths. `surface` comes from `one_search`.

    Public transport has no one tree, so there each path is traced by itself.
    """
    if session.scene.transit is None:
        yield slice(None), surface.path_tree(xy, progress)
        return
    for some in slices(len(xy), ROUTES_AT_ONCE):
        part = progress.part(some.start / len(xy), min(some.stop / len(xy), 1))
        yield some, PathTree.of_routes(*surface.routes(xy[some], part))
