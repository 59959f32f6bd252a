"""Choosing the solver for a scene, whether it was just read or comes from a saved file."""

from __future__ import annotations

from typing import Any

from .arrays.types import Arrays
from .exact.solver import ExactSolver
from .geometry.ground import Ground
from .inputs.locate import Locator
from .model import Scene
from .results.session import Session
from .runtime.progress import Callback
from .storage.scenes import pack_scene, unpack_scene
from .terrain.graph.engines import Engines
from .terrain.solver import TerrainSolver

STALE = "Another release of QuickPath saved this {what}, so it is prepared again. Save it again to skip that step"


def open_session(scene: Scene, progress: Callback | None = None) -> Session:
    """A session with the solver that the scene calls for."""
    ground = Ground(scene.obstacles)
    solver = (
        ExactSolver(scene, ground) if scene.terrain is None else TerrainSolver(Engines(scene, ground), scene.report)
    )
    return Session(scene, solver, Locator(scene, ground), progress)


def pack_session(session: Session) -> tuple[dict[str, Any], Arrays]:
    """The scene, which is the contract, and what the solver has prepared, which is a cache."""
    meta, arrays = pack_scene(session.fork().scene)
    return meta | {"cache": session.solver.cache_version}, session.solver.pack(session.reporter()) | arrays


def unpack_session(meta: dict[str, Any], arrays: Arrays, progress: Callback | None) -> Session:
    """The inverse of `pack_session`. A stale cache is left aside, and the solver prepares itself on first use."""
    session = open_session(unpack_scene(meta, arrays), progress)
    if meta.get("cache") == session.solver.cache_version:
        session.solver.unpack(arrays)
    else:
        session.note("stale", STALE, what="network")
    return session
