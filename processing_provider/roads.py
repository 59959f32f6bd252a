"""The parameters that define a network, and the network that they define."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsWkbTypes

from . import cache
from . import parameters as p
from .job import Job, network_of
from .layers import Rows, Source

if TYPE_CHECKING:
    from ..quickpath_core import Network

DIRECTIONS = ("forward", "backward", "both")  # in the order of QGIS's own network tools
SPEED_UNITS = ("km/h", "mph", "m/s", "knots")
ACCESS = (None, "anywhere", "ends", "none")
OBSTACLE_INPUTS = ("OBSTACLES", "MORE_OBSTACLES")


def layer_parameter() -> p.Parameter:
    help = "The lines to travel on, in any CRS. Leave it empty only to use a saved network (under Advanced)."
    return p.layer("INPUT", "Roads", help, [p.LINES], optional=True)


def common_parameters() -> list[p.Parameter]:
    return [
        p.layer(
            "OBSTACLES",
            "Obstacles",
            "Polygons or lines that cannot be crossed off-road: lakes, rivers, buildings, fences. "
            "A road through one is a bridge.",
            [p.POLYGONS, p.LINES],
            optional=True,
        ),
        p.switch(
            "OSM_PRESET",
            "The roads carry OpenStreetMap tags",
            "Takes speeds, one-way streets, motorways, tunnels, bridges and ferries from fields such as highway, "
            "maxspeed and oneway. A field that you choose yourself overrules it.",
        ),
        p.field(
            "SPEED_FIELD",
            "Speed field",
            "Each road's speed: a number, or text such as '30 mph'. A speed of 0 closes a road. A missing one is "
            "taken from the road's class, then from the default speed.",
            of="INPUT",
        ),
        p.number("DEFAULT_SPEED", "Default speed (km/h)", "For roads whose speed is not known otherwise.", 50),
        p.number("OFFROAD_SPEED", "Off-road speed (km/h)", "The speed across open ground; 5 is a walk.", 5),
    ]


def advanced_parameters() -> list[p.Parameter]:
    own_codes = "If any of the three values is given, every other value takes the default direction."
    return p.advanced(
        p.file(
            "NETWORK",
            "Saved network, in place of roads",
            "A file from 'Prepare and save a network'. It holds the roads, the obstacles and all their options.",
            "QuickPath networks (*.qpn *.qpi)",
        ),
        p.field(
            "DIRECTION_FIELD",
            "Direction field",
            "Marks one-way roads. Understood as they are: yes, 1, true or F for the way the line is drawn; "
            "-1 or T for the other way; no, 0 or B for both.",
            of="INPUT",
        ),
        p.text("VALUE_FORWARD", "Value for forward direction", f"Marks roads open only as drawn. {own_codes}"),
        p.text("VALUE_BACKWARD", "Value for backward direction", f"Marks roads open only in reverse. {own_codes}"),
        p.text("VALUE_BOTH", "Value for both directions", f"Marks two-way roads. {own_codes}"),
        p.choice(
            "DEFAULT_DIRECTION",
            "Default direction",
            "For roads whose direction is not known otherwise.",
            ["Forward direction", "Backward direction", "Both directions"],
            default=2,
        ),
        p.choice("SPEED_UNIT", "Unit of the speed field", "Applies to bare numbers in the speed field.", SPEED_UNITS),
        p.field("CLASS_FIELD", "Road class field", "Gives roads without a speed that of their class.", of="INPUT"),
        p.file(
            "CLASS_SPEEDS",
            "Table of class speeds",
            "A CSV file with two columns: class, and speed in km/h. Without it, the classes are read as "
            "OpenStreetMap's highway values.",
            "CSV files (*.csv *.txt)",
        ),
        p.field(
            "ALPHA_FIELD",
            "Weight field (α), in place of speeds",
            "The time for a metre of road as a share of the time for a metre off-road.",
            of="INPUT",
        ),
        p.field(
            "ACCESS_FIELD",
            "Access field",
            "Where each road can be joined and left on foot: anywhere, ends (a ferry) or none (a motorway, a tunnel).",
            of="INPUT",
        ),
        p.choice(
            "ACCESS",
            "Access to all roads",
            "One kind of access for every road, in place of an access field.",
            ["As the field or the tags say; otherwise anywhere", "Anywhere", "Only at each line's ends", "None"],
        ),
        p.field("ROAD_ID_FIELD", "Road id field", "Fills road_id in the results. Default: the feature id.", of="INPUT"),
        p.layers(
            "MORE_OBSTACLES", "More obstacle layers", "Further polygon or line layers, used as the obstacles are."
        ),
        p.number("BARRIER_WIDTH", "Width of line obstacles (m)", "A line obstacle is a barrier this wide.", 1),
        p.number(
            "MAX_MOVE",
            "Longest move out of an obstacle (m)",
            "A point inside an obstacle, such as a clinic in its building, moves to the nearest open ground if "
            "that is no farther than this.",
            100,
        ),
        p.crs("METRIC_CRS", "CRS to compute in", "A projected CRS in metres. Default: one that is true to the data."),
    )


def implied_columns(job: Job, name: str) -> set[str]:
    """The fields of a layer that the preset reads."""
    from ..quickpath_core.inputs.roads.osm import COLUMNS

    if name not in ("INPUT", *OBSTACLE_INPUTS) or not job.switch("OSM_PRESET"):
        return set()
    return set(COLUMNS) if name == "INPUT" else {"tunnel", "other_tags"}


def network(job: Job) -> Network:
    """The network that the parameters define, from an earlier run if it can be. Sets `job.crs`."""
    _warn_of_native_parameters(job)
    if job.given("NETWORK"):
        _refuse_road_options(job)
        return network_of(job.load("NETWORK"))
    roads = job.source("INPUT")
    if roads is None:
        raise QgsProcessingException("Choose a road layer, or a saved network under Advanced Parameters.")
    _check_geometry(roads)
    job.crs = roads.crs
    sources = [roads, *(source for name in OBSTACLE_INPUTS for source in job.sources.get(name, []))]
    options = _options(job)
    codes = {job.text(f"VALUE_{direction.upper()}"): direction for direction in DIRECTIONS}
    codes.pop("", None)
    if codes and options["oneway"] is None:
        job.feedback.pushWarning("The values for the directions have no effect without a direction field.")
        codes = {}

    read: dict[Source, Rows] = {}

    def rows(source: Source) -> Rows:
        if source not in read:
            job.feedback.setProgressText(f"Reading {source.name}")
            read[source] = source.read(job.worker, may_be_empty=source is not roads)
        return read[source]

    def digest(source: Source) -> bytes:
        found = cache.known_digest(source.fingerprint) or rows(source).digest()
        cache.note_digest(source.fingerprint, found)
        return found

    def build() -> Network:
        layers = [rows(source) for source in sources]
        return job.call(lambda: _build(job, layers, options, codes))

    class_table = options["class_speeds"] and hashlib.sha256(Path(options["class_speeds"]).read_bytes()).digest()
    return job.borrow((*map(digest, sources), *options.items(), *codes.items(), class_table), build)


def _options(job: Job) -> dict[str, Any]:
    if job.given("ACCESS_FIELD") and job.choice("ACCESS"):
        raise QgsProcessingException("Give either an access field or one access for all roads, not both.")
    return {
        "speed": job.text("SPEED_FIELD") or None,
        "speed_unit": SPEED_UNITS[job.choice("SPEED_UNIT")],
        "road_class": job.text("CLASS_FIELD") or None,
        "class_speeds": job.text("CLASS_SPEEDS") or None,
        "default_speed": job.number("DEFAULT_SPEED"),
        "offroad_speed": job.number("OFFROAD_SPEED"),
        "alpha": job.text("ALPHA_FIELD") or None,
        "oneway": job.text("DIRECTION_FIELD") or None,
        "default_direction": DIRECTIONS[job.choice("DEFAULT_DIRECTION")],
        "access": job.text("ACCESS_FIELD") or ACCESS[job.choice("ACCESS")],
        "road_id": job.text("ROAD_ID_FIELD") or None,
        "barrier_width_m": job.number("BARRIER_WIDTH"),
        "max_move_m": job.number("MAX_MOVE"),
        "preset": "osm" if job.switch("OSM_PRESET") else None,
        "crs": job.crs_option("METRIC_CRS"),
    }


def _build(job: Job, layers: list[Rows], options: dict[str, Any], codes: dict[str, str]) -> Network:
    from ..quickpath_core.inputs.columns import Column, code

    roads, *obstacles = (rows.frame() for rows in layers)
    # As in QGIS's own tools, naming a value makes all the others take the default direction.
    others = sorted(set(Column.of(roads[options["oneway"]]).codes) - {"", *map(code, codes)}) if codes else []
    values = {**dict.fromkeys(others, options["default_direction"]), **codes}
    result = job.core.Network(
        roads, obstacles=obstacles or None, oneway_values=values or None, progress=job.worker.progress, **options
    )
    if others:
        result.report.add("direction", f"Other direction values took the default direction: {', '.join(others[:8])}")
    return result


def _check_geometry(roads: Source) -> None:
    kinds = {QgsWkbTypes.GeometryType.PointGeometry: "points", QgsWkbTypes.GeometryType.PolygonGeometry: "polygons"}
    if kind := kinds.get(QgsWkbTypes.geometryType(roads.wkb_type)):
        raise QgsProcessingException(f"The road layer '{roads.name}' holds {kind}. Choose a layer of lines.")


def _refuse_road_options(job: Job) -> None:
    """A saved network has its options built in, so others would be ignored."""
    readers = {"number": job.number, "enum": job.choice, "boolean": job.switch}
    changed = [
        parameter.description()
        for parameter in (layer_parameter(), *common_parameters(), *advanced_parameters())
        if parameter.name() != "NETWORK"
        and job.given(parameter.name())
        and (parameter.type() not in readers or readers[parameter.type()](parameter.name()) != parameter.defaultValue())
    ]
    if changed:
        raise QgsProcessingException(
            f"A saved network already holds its roads and options. Clear or reset: {', '.join(changed)}. "
            "To change them, prepare the network again."
        )


def _warn_of_native_parameters(job: Job) -> None:
    """A model that was switched over from QGIS's own tools may still pass parameters that we do not have."""
    if str(job.parameters.get("STRATEGY")) == "0":
        job.feedback.pushWarning("STRATEGY is ignored: QuickPath always finds the quickest path, not the shortest.")
    if job.parameters.get("TRAVEL_COST") or job.parameters.get("TRAVEL_COST2"):
        job.feedback.pushWarning("The travel cost is ignored: give the times in MINUTES.")
    for name in ("TOLERANCE", "POINT_TOLERANCE"):
        if job.parameters.get(name):
            job.feedback.pushWarning(f"{name} is ignored: QuickPath snaps nothing, and crosses any gap off-road.")
