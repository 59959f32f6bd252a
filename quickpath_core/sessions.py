"""Choosing the solver for a scene, whether it was just read, comes from a saved file or was pickled."""

from __future__ import annotations

import copyreg
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .arrays.types import Arrays
from .exact.solver import ExactSolver
from .geometry.ground import Ground
from .inputs.locate import Locator
from .model import Scene
from .model.solver import Solver
from .model.trip import WALK
from .results.ferry_watch import watching_ferries
from .results.session import Session
from .results.town_watch import watching_towns
from .results.watching import unwatched
from .runtime.progress import SILENT, Callback
from .storage.scenes import pack_scene, unpack_scene
from .terrain.graph.engines import Engines
from .terrain.solver import TerrainSolver
from .transit.solver import TransitSolver

STALE = "Another release of QuickPath saved this {what}, so it is prepared again. Save it again to skip that step"


def open_session(scene: Scene, progress: Callback | None = None) -> Session:
    """A session with the solver that the scene calls for."""
    ground = Ground(scene.obstacles)
    solver = _plain_solver(scene, ground)
    plain = unwatched(solver)
    locator = Locator(scene, ground, plain if isinstance(plain, ExactSolver) else None)
    if scene.transit is not None:
        walking = replace(scene, trip=replace(scene.trip, kind=WALK, boarding_minutes=0.0))
        on_foot = solver if scene.trip.kind == WALK else _plain_solver(walking, ground)
        solver = TransitSolver.around(solver, on_foot, scene, scene.transit, ground)
    return Session(scene, watching_ferries(solver, scene, ground), locator, progress)


def _plain_solver(scene: Scene, ground: Ground) -> Solver:
    """Choose the solver for the trips without public transport."""
    if scene.terrain is None:
        return watching_towns(ExactSolver(scene, ground), scene)
    return watching_towns(TerrainSolver(Engines(scene, ground), scene.report), scene)


def pack_session(session: Session) -> tuple[dict[str, Any], Arrays]:
    """The scene, which is the contract, and what the solver has prepared, which is a cache."""
    meta, arrays = pack_scene(session.fork().scene)
    return meta | {"cache": session.solver.cache_version}, session.solver.pack(session.reporter()) | arrays


def unpack_session(meta: dict[str, Any], arrays: Arrays, progress: Callback | None) -> Session:
    """Make a session from the result of `pack_session`. If the cache is stale, the solver prepares itself again."""
    session = open_session(unpack_scene(meta, arrays), progress)
    if meta.get("cache") == session.solver.cache_version:
        session.solver.unpack(arrays)
    else:
        session.note("stale", STALE, what="network")
    return session


def _reduce_session(session: Session) -> tuple[Callable[..., Session], tuple[Any, ...], dict[str, Any]]:
    """Pickle the scene, and the solver's arrays if it is prepared. Locks and the progress callback cannot travel."""
    solver = unwatched(session.solver)
    arrays = solver.pack(SILENT) if isinstance(solver, ExactSolver) and solver.is_prepared else None
    return _restore_session, (session.scene, solver.cache_version, arrays), {"query_kinds": session.query_kinds}


def _restore_session(scene: Scene, cache_version: str, arrays: Arrays | None) -> Session:
    session = open_session(scene)
    if arrays is not None and cache_version == session.solver.cache_version:
        session.solver.unpack(arrays)
    return session


copyreg.pickle(Session, _reduce_session)  # registered here, since `Session` itself knows no solver
