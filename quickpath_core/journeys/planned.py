"""Giving the roads that are added to a network later the factors that its own roads have."""

from __future__ import annotations

from dataclasses import replace

from ..inputs.roads.reading import RoadLayer
from ..model import Scene
from ..report import QuietReport
from .applying import calibrated
from .fits import fit_from_json
from .groups import scaled_mode


def tuned_like(scene: Scene, read: RoadLayer) -> RoadLayer:
    """Return the planned roads with the factors of the scene's known trips, calibration, hour and percentile."""
    tuning = scene.tuning
    alone = replace(scene, roads=read.roads, road_ids=read.ids, road_facts=read.facts, terrain=None)
    alone = replace(alone, planned=replace(scene.planned, count=0), report=QuietReport())
    if tuning.known_trips is not None:
        alone = scaled_mode(alone, tuning.known_trips.mode, tuning.known_trips.factor)
    fit = None if tuning.calibration is None else fit_from_json(tuning.calibration)
    return replace(read, roads=calibrated(alone, fit, tuning.hour, tuning.percentile).roads)
