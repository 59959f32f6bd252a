"""The scene in a saved file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays.types import Arrays
from ..model import Roads, Scene
from ..model.built_up import BuiltUp
from ..model.ferries import Ferries
from ..model.frame import Frame
from ..model.known_trips import KnownFit, KnownTrip
from ..model.planned import Planned
from ..model.scene import Provenance, RoadFacts, Tuning
from ..model.trip import MIXED, Trip, usual_walk_alpha, usually_ridden
from ..report import Report
from .terrain import pack_terrain, unpack_terrain
from .transit import pack_transit, unpack_transit
from .values import pack_ids, pack_polygons, unpack_ids, unpack_polygons

ROAD_ARRAYS = (
    *("xy", "offsets", "alpha", "forward", "backward", "anywhere", "open_ends", "row"),
    *("walk_alpha", "ridden", "carried"),
)
FACT_ARRAYS = ("road_class", "setting", "mode", "kmh", "metres", "middle", "level")
FERRY_ARRAYS = ("row", "ferry", "wait_minutes")
TUNING = ("is_typical", "country", "speed_factor", "calibration", "hour", "percentile")
PROVENANCE = ("sources", "closed_roads", "scenario", "settings")


def pack_scene(scene: Scene) -> tuple[dict[str, Any], Arrays]:
    """A scene as JSON and arrays."""
    ids, arrays = pack_ids(scene.road_ids, "road_ids")
    frame = scene.frame
    trip = scene.trip
    meta: dict[str, Any] = {
        "frame": {
            "crs": frame.crs,
            "metric_crs": frame.metric_crs,
            "origin": frame.origin,
            "extent": frame.extent,
            "west": frame.west,
        },
        "offroad_speed": scene.offroad_speed,
        "max_move_m": scene.max_move_m,
        "trip": {
            "kind": trip.kind,
            "boarding_minutes": trip.boarding_minutes,
            "vehicle": trip.vehicle,
            "walks_back": trip.walks_back,
            "start_minutes": trip.start_minutes,
        },
        "within": scene.within,
        "road_ids": ids,
        "report": scene.report.to_json(),
        "tuning": {name: getattr(scene.tuning, name) for name in TUNING},
        "provenance": {name: getattr(scene.provenance, name) for name in PROVENANCE},
    }
    if scene.tuning.known_trips is not None:
        meta["known_trips"] = asdict(scene.tuning.known_trips)
    if scene.road_facts is not None:
        meta["road_classes"] = scene.road_facts.classes
        meta["road_names"] = scene.road_facts.names
        arrays |= {f"roads/facts/{name}": getattr(scene.road_facts, name) for name in FACT_ARRAYS}
    arrays |= {f"roads/{name}": getattr(scene.roads, name) for name in ROAD_ARRAYS}
    if scene.terrain is not None:
        meta["terrain"], more = pack_terrain(scene.terrain)
        arrays |= more
    if scene.transit is not None:
        meta["transit"], more = pack_transit(scene.transit)
        arrays |= more
    arrays |= {f"roads/closed/{name}": getattr(scene.closed_lines, name) for name in ROAD_ARRAYS}
    arrays |= {name: pack_polygons(getattr(scene, name)) for name in ("obstacles", "closures", "study_area")}
    if scene.lasting_obstacles is not None:
        arrays["lasting_obstacles"] = pack_polygons(scene.lasting_obstacles)
    if len(scene.ferries.row):
        meta["ferry_names"] = scene.ferries.names
        arrays |= {f"ferries/{name}": getattr(scene.ferries, name) for name in FERRY_ARRAYS}
    if scene.built_up.kind is not None:
        meta["built_up"] = scene.built_up.kind
        arrays["built_up/areas"] = pack_polygons(scene.built_up.areas)
        arrays |= {"built_up/streets": scene.built_up.streets, "built_up/rows": scene.built_up.rows}
    meta["planned"] = {"rules": scene.planned.rules, "count": scene.planned.count}
    arrays |= {"planned/loose_xy": scene.planned.loose_xy, "planned/loose_row": scene.planned.loose_row}
    return meta, arrays


def unpack_scene(meta: dict[str, Any], arrays: Arrays) -> Scene:
    """The inverse of `pack_scene`."""
    if "trip" not in meta:
        meta, arrays = _from_format_1(meta, arrays)
    if "tuning" not in meta:
        meta, arrays = _from_format_2(meta, arrays)
    if "provenance" not in meta:
        meta, arrays = _from_format_3(meta, arrays)
    if "study_area" not in arrays:
        arrays = _from_format_4(arrays)
    frame = meta["frame"]
    trip = meta["trip"]
    facts = None
    if "road_classes" in meta:
        by_row = {name: arrays[f"roads/facts/{name}"] for name in FACT_ARRAYS}
        facts = RoadFacts(tuple(meta["road_classes"]), **by_row, names=tuple(meta.get("road_names", ())))
    planned = Planned()
    if kept := meta.get("planned"):
        planned = Planned(kept["rules"], kept["count"], arrays["planned/loose_xy"], arrays["planned/loose_row"])
    ferries = Ferries()
    if "ferry_names" in meta:
        ferries = Ferries(
            **{name: arrays[f"ferries/{name}"] for name in FERRY_ARRAYS}, names=tuple(meta["ferry_names"])
        )
    built_up = BuiltUp()
    if "built_up" in meta:
        areas = unpack_polygons(arrays["built_up/areas"])
        built_up = BuiltUp(meta["built_up"], areas, arrays["built_up/streets"], arrays["built_up/rows"])
    known_trips = None
    if known := meta.get("known_trips"):
        trips = tuple(KnownTrip(**each) for each in known["trips"])
        known_trips = KnownFit(known["mode"], known["vehicle"], known["factor"], trips)
    return Scene(
        roads=Roads(**{name: arrays[f"roads/{name}"] for name in ROAD_ARRAYS}),
        road_ids=unpack_ids(meta["road_ids"], arrays, "road_ids"),
        obstacles=unpack_polygons(arrays["obstacles"]),
        frame=Frame(frame["crs"], frame["metric_crs"], tuple(frame["origin"]), tuple(frame["extent"]), frame["west"]),
        offroad_speed=meta["offroad_speed"],
        max_move_m=meta["max_move_m"],
        report=Report.from_json(meta["report"]),
        trip=Trip(
            trip["kind"], trip["boarding_minutes"], trip["vehicle"], trip["walks_back"], trip.get("start_minutes", 0)
        ),
        within=meta["within"] and tuple(meta["within"]),
        terrain=unpack_terrain(meta["terrain"], arrays) if "terrain" in meta else None,
        transit=unpack_transit(meta["transit"], arrays) if "transit" in meta else None,
        road_facts=facts,
        built_up=built_up,
        ferries=ferries,
        planned=planned,
        tuning=Tuning(**{name: meta["tuning"][name] for name in TUNING}, known_trips=known_trips),
        closures=unpack_polygons(arrays["closures"]),
        provenance=Provenance(**{name: meta["provenance"][name] for name in PROVENANCE}),
        study_area=unpack_polygons(arrays["study_area"]),
        closed_lines=Roads(**{name: arrays[f"roads/closed/{name}"] for name in ROAD_ARRAYS}),
        lasting_obstacles=unpack_polygons(arrays["lasting_obstacles"]) if "lasting_obstacles" in arrays else None,
    )


def _from_format_1(meta: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 1 knew only the mixed trip."""
    alpha = arrays["roads/alpha"]
    walkable = arrays["roads/anywhere"] | arrays["roads/open_ends"].any(axis=1)
    walk_alpha = usual_walk_alpha(alpha, walkable, meta["offroad_speed"])
    added = {"roads/walk_alpha": walk_alpha, "roads/ridden": usually_ridden(alpha, walk_alpha, meta["offroad_speed"])}
    trip = {"kind": MIXED, "boarding_minutes": 0.0, "vehicle": None, "walks_back": False}
    return meta | {"trip": trip, "within": None}, arrays | added


def _from_format_2(meta: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 2 knew only empty roads and Tobler's curve, and did not tell a ferry from a road."""
    tuning = dict.fromkeys(TUNING) | {"is_typical": False, "speed_factor": "", "percentile": 50}
    if "terrain" in meta:
        added = {"cover_classes": [], "slope_curve": {"name": "tobler", "slope": [], "speed": []}}
        meta = meta | {"terrain": meta["terrain"] | added}
    return meta | {"tuning": tuning}, arrays | {"roads/carried": np.zeros_like(arrays["roads/ridden"])}


def _from_format_3(meta: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 3 did not tell the closures from other obstacles, and named no sources."""
    provenance = {"sources": {}, "closed_roads": 0, "scenario": "", "settings": {}}
    return meta | {"provenance": provenance}, arrays | {"closures": pack_polygons(np.empty(0, dtype=object))}


def _from_format_4(arrays: Arrays) -> Arrays:
    """Format 4 did not keep the study area, the roads' levels, or what the closures had changed."""
    added = {f"roads/closed/{name}": getattr(Roads.none(), name) for name in ROAD_ARRAYS}
    added["study_area"] = pack_polygons(np.empty(0, dtype=object))
    if "roads/facts/kmh" in arrays:
        added["roads/facts/level"] = np.zeros_like(arrays["roads/facts/kmh"])
    return arrays | added
