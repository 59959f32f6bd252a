"""The parameters that follow from the core's declarations of inputs and outputs, and the values given to them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from ..quickpath_core.options import Control
from ..quickpath_core.questions.spec import MAIN_PARAMETER, Input, Level, Output
from . import direction, scenarios
from . import parameters as p

if TYPE_CHECKING:
    from .job import Job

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
            return p.file_output(*texts, "HTML files (*.html)", **choices)
        case "calibration":
            return p.file_output(*texts, "JSON files (*.json)", **choices)
        case "gpx":
            return p.file_output(*texts, "GPX files (*.gpx)", **choices)
        case _:
            return p.sink(*texts, _SINK_TYPES[output.kind], **choices)


def given(job: Job, inputs: tuple[Input, ...]) -> dict[str, Any]:
    """Read the value that the parameters give to each input, or None."""
    values = {each.name: _value(job, each) for each in inputs}
    return values | {each.name: None for each in inputs if values.get(each.unless) is not None}


def minutes(job: Job, name: str) -> list[float]:
    """Read times such as '5, 10, 15'. Beside semicolons, a comma is a decimal mark."""
    text = job.text(name)
    parts = re.split(r"[;\s]+", text.replace(",", ".")) if ";" in text else re.split(r"[,\s]+", text)
    try:
        return [float(part) for part in parts if part]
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
            return p.choice(*texts, list(control.choices.values()))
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
            return p.layer(*texts, _LAYER_TYPES[control.kind], optional=True)


def _alternatives(declared: Input, control: Control) -> list[str]:
    """List what can stand in for a control that is needed, and that QGIS yet marks as optional."""
    is_needed = declared.kind == "people" or (declared.required and declared.suggested is None)
    if not is_needed or control.kind in ("number", "scenario"):
        return []
    others = [f"'{other.label}'" for other in declared.controls if other != control and other.place != "advanced"]
    return [*others, "a scenario"] if declared.setting else others


def _value(job: Job, declared: Input) -> Any:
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
        times = minutes(job, name)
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
