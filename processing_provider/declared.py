"""The parameters that follow from the core's declarations of inputs and outputs, and the values given to them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from ..quickpath_core.options import Control
from ..quickpath_core.questions import shared
from ..quickpath_core.questions.resolve import started_with
from ..quickpath_core.questions.spec import MAIN_PARAMETER, Input, Level, Output
from . import direction, scenarios
from . import parameters as p

if TYPE_CHECKING:
    from .algorithms.base import Algorithm
    from .job import Job

_MAP_TIMES = shared.limits()  # which the maps declare by themselves, each with its own default
JOURNEY_FILES = "Tables and tracks (*.csv *.txt *.tsv *.xlsx *.ods *.gpx *.gz)"
_LAYER_TYPES = {"points": [p.POINTS, p.POLYGONS], "layer": [p.POLYGONS], "lines": [p.LINES]}
_SINK_TYPES = {
    "table": p.TABLE,
    "points": p.POINTS,
    "lines": p.LINES,
    "multilines": p.LINES,
    "polygons": p.POLYGONS,
    "multipolygons": p.POLYGONS,
}


@dataclass(frozen=True)
class Chosen:
    """Stands for the layer or the point that a parameter holds, since no QGIS object may reach the core."""

    parameter: str
    name: str

    def __str__(self) -> str:
        return self.name


def parameters(*inputs: Input) -> list[p.Parameter]:
    """Make a parameter for each control of the inputs."""
    made = []
    for declared in inputs:
        for control in declared.controls:
            parameter = _parameter(declared, control)
            if control.place == "advanced":
                p.advanced(parameter)
            elif alternatives := _alternatives(declared, control):
                p.needed(parameter, f"unless you give {' or '.join(alternatives)}")
            made.append(parameter)
    return made


def destination(output: Output) -> p.Parameter:
    """Make the parameter of an output."""
    texts = (output.parameter, output.label, output.help)
    choices: dict[str, Any] = {"optional": output.parameter != MAIN_PARAMETER, "by_default": output.by_default}
    match output.kind:
        case "raster":
            return p.raster_output(*texts, **choices)
        case "report":
            return p.file_output(*texts, "HTML files (*.html);;Word documents (*.docx)", **choices)
        case "calibration":
            return p.file_output(*texts, "JSON files (*.json)", **choices)
        case "gpx":
            return p.file_output(*texts, "GPX files (*.gpx)", **choices)
        case _:
            return p.sink(*texts, _SINK_TYPES[output.kind], **choices)


def given(job: Job, inputs: tuple[Input, ...]) -> dict[str, Any]:
    """Read the value that the parameters give to each input, or None if they leave it to the scenario."""
    started = {} if job.scenario is None else started_with(inputs, job.scenario.settings)
    values = {each.name: _value(job, each, each.name in started) for each in inputs}
    taken = [each for each in inputs if each.name in started and values[each.name] in (None, started[each.name])]
    if taken:
        labels = ", ".join(f"'{each.controls[0].label}'" for each in taken)
        job.feedback.pushInfo(f"These are as the scenario has them: {labels}.")
    values |= {each.name: None for each in taken}
    return values | {each.name: None for each in inputs if values.get(each.unless) is not None}


def starting_values(algorithm: Algorithm, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give the values with which a scenario's settings fill a dialog, by parameter."""
    inputs = list(algorithm.INPUTS)
    if algorithm.parameterDefinition("MINUTES") and not any(each.name == "minutes" for each in inputs):
        inputs.append(_MAP_TIMES)
    started = started_with(inputs, settings)
    return {each.controls[0].name: _shown(each, started[each.name]) for each in inputs if each.name in started}


def parse_minutes(text: str) -> list[float]:
    """Read times such as '5, 10, 15', or raise ValueError. Beside semicolons, a comma is a decimal mark."""
    parts = re.split(r"[;\s]+", text.replace(",", ".")) if ";" in text else re.split(r"[,\s]+", text)
    return [float(part) for part in parts if part]


def minutes_text(times: Iterable[float]) -> str:
    """The inverse of `parse_minutes`."""
    return ", ".join(f"{each:.15g}" for each in times)


def minutes(job: Job, name: str) -> list[float]:
    """Read the times of a map. Where none are given they are the scenario's, or else the parameter's default."""
    if job.scenario is not None and job.scenario.minutes is not None and not job.given(name):
        return started_with([_MAP_TIMES], job.scenario.settings)[_MAP_TIMES.name]
    return _typed_minutes(job, name)


def _shown(declared: Input, value: Any) -> Any:
    if declared.kind == "choice":
        return list(declared.controls[0].choices).index(value)
    return minutes_text(value) if declared.kind == "minutes" else value


def _typed_minutes(job: Job, name: str) -> list[float]:
    text = job.text(name)
    try:
        return parse_minutes(text)
    except ValueError:
        raise QgsProcessingException(f"'{job.label(name)}' takes numbers such as 5, 10, 15, not '{text}'.") from None


def _parameter(declared: Input, control: Control) -> p.Parameter:
    texts = (control.name, control.label, control.help or declared.help)
    start = declared.default if declared.suggested is None else declared.suggested
    match control.kind:
        case "number":
            return p.number(*texts, None if declared.kind == "amount" else start)
        case "count":
            return p.count(*texts, start)
        case "minutes" | "text":
            return p.text(*texts, start)
        case "choice":
            choice = p.choice(*texts, list(control.choices.values()))
            if control.preselected is not None:
                choice.setGuiDefaultValueOverride(list(control.choices).index(control.preselected))
            return choice
        case "direction":
            return direction.parameter(*texts, control.preselected)
        case "switch":
            return p.switch(*texts)
        case "field":
            return p.field(*texts, of=control.of)
        case "raster":
            return p.raster(*texts)
        case "point":
            return p.point(*texts, optional=True)
        case "scenario":
            return scenarios.parameter(*texts)
        case "journeys":
            return p.file(*texts, JOURNEY_FILES)
        case _:
            lines = [p.LINES] if declared.name == shared.SOURCES.name else []  # a field also spreads from lines
            has_no_stand_in = declared.required and not declared.setting and len(declared.controls) == 1
            return p.layer(*texts, [*_LAYER_TYPES[control.kind], *lines], optional=not has_no_stand_in)


def _alternatives(declared: Input, control: Control) -> list[str]:
    """List what can stand in for a control that is needed, and that QGIS yet marks as optional."""
    is_needed = declared.kind == "people" or (declared.required and declared.suggested is None)
    if not is_needed or control.kind in ("number", "scenario"):
        return []
    others = [f"'{other.label}'" for other in declared.controls if other != control and other.place != "advanced"]
    return [*others, "a scenario"] if declared.setting else others


def _value(job: Job, declared: Input, is_in_scenario: bool) -> Any:
    control = declared.controls[0]
    if is_in_scenario and control.kind != "direction" and not job.given(control.name):
        return None  # and not the parameter's default
    if declared.kind == "levels":
        return _levels(job, declared) or None
    is_journeys = declared.kind == "journeys"
    controls = [each for each in declared.controls if not (is_journeys and each.kind == "switch")]
    values = {each.label: _value_of(job, declared, each) for each in controls}
    values = {label: value for label, value in values.items() if value is not None}
    if len(values) > 1:  # a spin box that was touched holds 0
        values = {label: value for label, value in values.items() if value != 0}
    if len(values) > 1:
        raise QgsProcessingException("Give either '{}' or '{}', not both.".format(*values))
    return next(iter(values.values()), declared.suggested)


def _value_of(job: Job, declared: Input, control: Control) -> Any:
    name = control.name
    if control.kind == "direction":
        return direction.given(job)
    if control.kind == "minutes":
        times = _typed_minutes(job, name)
        if declared.suggested and not times:
            raise QgsProcessingException(f"Give one or more '{job.label(name)}', such as 30, 60.")
        return times or None
    if not job.given(name):
        return None
    match control.kind:
        case "number":
            return None if declared.zero_is_empty and job.number(name) == 0 else job.number(name)
        case "count":
            return int(job.number(name))
        case "text" | "field":
            return job.text(name)
        case "choice":
            return list(control.choices)[job.choice(name)]
        case "switch":
            return job.switch(name)
        case "raster":
            return job.rasters[name].path
        case "point":
            return Chosen(name, job.text(name))
        case "scenario":
            return job.scenarios[name]
        case "journeys":
            return job.file(name).parent if job.switch("WHOLE_FOLDER") else job.file(name)
        case _:
            return Chosen(name, job.sources[name][0].origin)


def _levels(job: Job, declared: Input) -> list[Level]:
    """Each level has two controls: its facilities, and then its scenario."""
    values = [_value_of(job, declared, control) for control in declared.controls]
    levels = [Level(scenario, facilities) for facilities, scenario in zip(values[::2], values[1::2], strict=True)]
    return [level for level in levels if level != Level()]
