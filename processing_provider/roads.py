"""The parameters that define a network, and the network that they define."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsWkbTypes

from ..quickpath_core.options import OPTIONS, WITHOUT_ROADS
from ..quickpath_core.questions.resolve import NETWORK
from . import controls, scenarios
from . import parameters as p
from .building import kept_or_built, mapped
from .job import Job, network_of
from .layers import Source
from .rasters import RasterFile

if TYPE_CHECKING:
    from ..quickpath_core import Network, Scenario

# Each direction's parameter, as in QGIS's own network tools.
DIRECTION_VALUES = {"VALUE_FORWARD": "forward", "VALUE_BACKWARD": "backward", "VALUE_BOTH": "both"}
PARAMETERS = ("INPUT", *controls.CONTROLS, *DIRECTION_VALUES)  # that a scenario or a saved network stands in for
READ_SHARE = 0.15  # where the progress bar stands once the layers are read
QUERY_SHARE = 0.95  # where it stands once the answer is found


def first_parameters(folded: Collection[str]) -> list[p.Parameter]:
    """Make the parameters that decide the answer most: the roads, their speeds and the trip."""
    help = (
        "The lines to travel on, in any CRS. Leave it empty to use a saved network (under Advanced), or where all "
        "travel is off-road, as for a boat among islands."
    )
    roads = p.layer("INPUT", "Roads", help, [p.LINES], optional=True)
    return [
        scenarios.main_parameter(),
        p.needed(roads, "unless all travel is off-road or the network is saved"),
        *controls.parameters("first", folded),
    ]


def further_parameters(folded: Collection[str]) -> list[p.Parameter]:
    """Make the network's parameters that follow an algorithm's own inputs."""
    saved = p.file(
        "NETWORK",
        "Saved network, in place of roads",
        "A file from 'Prepare and save a network'. It holds the roads, the obstacles and all their options.",
        "QuickPath networks (*.qpn *.qpi)",
    )
    own_codes = "If any of the three values is given, every other value takes the default direction."
    codes = p.advanced(
        p.text("VALUE_FORWARD", "Value for forward direction", f"Marks roads open only as drawn. {own_codes}"),
        p.text("VALUE_BACKWARD", "Value for backward direction", f"Marks roads open only in reverse. {own_codes}"),
        p.text("VALUE_BOTH", "Value for both directions", f"Marks two-way roads. {own_codes}"),
    )
    advanced = controls.parameters("advanced", folded)
    after = [parameter.name() for parameter in advanced].index("DIRECTION_FIELD") + 1
    return [*controls.parameters("common", folded), *p.advanced(saved), *advanced[:after], *codes, *advanced[after:]]


def implied_columns(job: Job, name: str) -> set[str]:
    """List the fields of a layer that the core reads although no parameter names them."""
    from ..quickpath_core.inputs.roads.presets import preset_columns
    from ..quickpath_core.inputs.transit.lines import LINE_COLUMNS

    if name == "TRANSIT_LINES":
        return set(LINE_COLUMNS)
    kind = {"INPUT": "roads", "OBSTACLES": "obstacles", "MORE_OBSTACLES": "obstacles"}.get(name)
    settings = {} if job.scenario is None else job.scenario.settings
    preset = controls.option_value(job, OPTIONS["preset"]) or settings.get("preset")
    # The columns that the scenario names are among its words. `level` may name two.
    words = [value.lower() for value in settings.values() if isinstance(value, str)]
    named = {*words, *(part.strip() for word in words for part in word.split(","))}
    return {*preset_columns(preset, kind), *named} if kind else set()


def network(job: Job) -> Network:
    """Give the network that the parameters define, from an earlier run if possible, and set `job.crs`."""
    _warn_of_native_parameters(job)
    job.worker.stage(READ_SHARE)
    if job.scenario is not None and job.given("NETWORK"):
        raise QgsProcessingException(f"Give either '{job.label('SCENARIO')}' or '{job.label('NETWORK')}', not both.")
    found = _saved(job) if job.given("NETWORK") else _from_layers(job)
    job.worker.stage(QUERY_SHARE)
    return found


def described(job: Job) -> dict[str, Any]:
    """List the roads and the options that the parameters give, or the saved network, with each layer by its name."""
    if job.given("NETWORK"):
        return {NETWORK: job.text("NETWORK")}

    def name_of(_: str, value: Any) -> Any:
        return value.origin if isinstance(value, Source) else value.path if isinstance(value, RasterFile) else value

    codes = _direction_codes(job)
    return mapped(name_of, {"roads": job.source("INPUT"), "oneway_values": codes or None, **controls.values(job)})


def further_network(job: Job, scenario: Scenario) -> Network:
    """Give the network of a second scenario, which no parameter overrides."""
    return kept_or_built(job, scenario, {}, {})


def beside_scenario(parameters: dict[str, Any]) -> dict[str, Any]:
    """Leave out the parameters that would override a scenario only because a model or a batch passes them on."""
    if p.is_empty(parameters.get("SCENARIO")) or not all(name in parameters for name in controls.UNTOUCHED):
        return parameters
    untouched = controls.UNTOUCHED | {"SPREAD": (False,)}
    return {name: value for name, value in parameters.items() if value not in untouched.get(name, ())}


def _from_layers(job: Job) -> Network:
    options, codes = _checked_options(job)
    layers = [options.get("roads")]
    layers += [options.get("within"), *options.get("obstacles", [])] if job.scenario is None else []
    if leading := next((layer for layer in layers if isinstance(layer, Source)), None):
        job.crs = leading.crs
    found = kept_or_built(job, job.scenario, options, codes)
    if leading is None:
        job.crs = QgsCoordinateReferenceSystem.fromWkt(found.scene.frame.crs)
    return found


def _checked_options(job: Job) -> tuple[dict[str, Any], dict[str, str]]:
    """Give the roads and the options that are set, and the direction of each of the user's own one-way codes."""
    options = {"roads": job.source("INPUT"), **controls.values(job)}
    if options["roads"] is not None:
        _check_geometry(options["roads"])
    elif job.scenario is not None:
        del options["roads"]
    elif not options.keys() & set(WITHOUT_ROADS):
        raise QgsProcessingException("Choose a road layer, or a saved network under Advanced Parameters.")
    else:
        job.feedback.pushWarning(f"No layer is chosen as '{job.label('INPUT')}', so all travel is off-road.")
    in_use = {*options, *(() if job.scenario is None else job.scenario.settings)}
    if "land_cover" not in in_use and options.pop("cover_speeds", None):  # as after clearing it, to compare
        job.feedback.pushWarning(f"'{job.label('COVER_SPEEDS')}' has no effect, as no land cover is chosen.")
    codes = _direction_codes(job)
    if codes and "oneway" not in in_use:
        job.feedback.pushWarning("The values for the directions have no effect without a direction field.")
        codes = {}
    return options, codes


def _direction_codes(job: Job) -> dict[str, str]:
    """Give the direction of each of the user's own one-way codes."""
    return {job.text(name): direction for name, direction in DIRECTION_VALUES.items() if job.text(name)}


def _check_geometry(roads: Source) -> None:
    kinds = {QgsWkbTypes.GeometryType.PointGeometry: "points", QgsWkbTypes.GeometryType.PolygonGeometry: "polygons"}
    if kind := kinds.get(QgsWkbTypes.geometryType(roads.wkb_type)):
        raise QgsProcessingException(f"The road layer '{roads.name}' holds {kind}. Choose a layer of lines.")


def _saved(job: Job) -> Network:
    """A saved network has its options built in, so others would be ignored, and are refused."""
    if job.given("INPUT"):  # a dialog fills it in unasked
        job.feedback.pushWarning(f"'{job.label('INPUT')}' has no effect, as the saved network holds its own.")
    changed = [name for name in DIRECTION_VALUES if job.given(name)]
    values = {name: controls.value_of(job, control) for name, (_, control) in controls.CONTROLS.items()}
    values = {name: value for name, value in values.items() if value not in (None, controls.CONTROLS[name][0].default)}
    changed += [name for name in values if controls.CONTROLS[name][1].preselected is None]
    found = None if changed else network_of(job.load("NETWORK"))
    if found is not None:
        held = {
            "TRIP": found.scene.trip.kind,
            "TRAFFIC": "typical" if found.scene.tuning.is_typical else "none",
            "BUILT_UP": found.scene.built_up.kind or "none",
        }
        for name in [name for name in held if values.get(name, held[name]) != held[name]]:
            control = controls.CONTROLS[name][1]
            if values[name] == control.preselected:  # the dialog's choice, and perhaps not the user's
                job.feedback.pushWarning(
                    f"'{control.label}' has no effect: the saved network is for travel {found.trip_label}."
                )
            else:
                changed.append(name)
    if found is None or changed:
        raise QgsProcessingException(
            f"A saved network already holds its roads and options. Clear or reset: "
            f"{', '.join(map(job.label, changed))}. To change them, prepare the network again."
        )
    return found


def _warn_of_native_parameters(job: Job) -> None:
    """A model that was switched over from QGIS's own tools may still pass parameters that we do not have."""
    if str(job.parameters.get("STRATEGY")) == "0":
        job.feedback.pushWarning("STRATEGY is ignored: QuickPath always finds the quickest path, not the shortest.")
    if job.parameters.get("TRAVEL_COST") or job.parameters.get("TRAVEL_COST2"):
        job.feedback.pushWarning("The travel cost is ignored: give the times in MINUTES.")
    for name in ("TOLERANCE", "POINT_TOLERANCE"):
        if job.parameters.get(name):
            job.feedback.pushWarning(f"{name} is ignored: QuickPath snaps nothing, and crosses any gap off-road.")
