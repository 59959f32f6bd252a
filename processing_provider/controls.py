"""The options of a network as parameters, and their values read back. `quickpath_core/options.py` declares them."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from ..quickpath_core.options import OPTIONS, Control, Option
from . import parameters as p

if TYPE_CHECKING:
    from .job import Job

CONTROLS = {control.name: (option, control) for option in OPTIONS.values() for control in option.controls}


def _untouched(option: Option, control: Control) -> tuple[Any, ...]:
    if control.kind == "choice":
        return tuple(
            list(control.choices).index(each) for each in {option.default, control.preselected or option.default}
        )
    return (False,) if control.kind == "switch" else (option.default,)


# The parameters that always have a value in a dialog, and those that they have there until they are touched.
UNTOUCHED = {
    name: _untouched(option, control)
    for name, (option, control) in CONTROLS.items()
    if control.kind in ("choice", "switch") or (control.kind == "number" and option.default is not None)
}


def parameters(place: str, folded: Collection[str] = ()) -> list[p.Parameter]:
    """Make the parameters of one place in the dialog. The options of the `folded` topics are all advanced."""
    made = []
    for option, control in CONTROLS.values():
        if place == ("advanced" if option.topic in folded else control.place):
            made.append(parameter := _parameter(option, control))
            if control.preselected is not None and option.topic not in folded:
                parameter.setGuiDefaultValueOverride(list(control.choices).index(control.preselected))
    return p.advanced(*made) if place == "advanced" else made


def values(job: Job) -> dict[str, Any]:
    """The options that are set. A layer is a `Source`, a raster a `RasterFile` and a table a `Path`."""
    return {name: value for name, option in OPTIONS.items() if (value := option_value(job, option)) is not None}


def option_value(job: Job, option: Option) -> Any:
    """What its controls set an option to, or None."""
    given = {each.label: value for each in option.controls if (value := value_of(job, each)) is not None}
    if len(given) > 1:  # a dialog passes on the defaults too
        given = {label: value for label, value in given.items() if value != option.default}
    if len(given) > 1:  # and what it has preselected
        preselected = {each.label: each.preselected for each in option.controls}
        given = {label: value for label, value in given.items() if value != preselected[label]}
    if option.repeats:
        return [each for value in given.values() for each in (value if isinstance(value, list) else [value])] or None
    if len(given) > 1:
        raise QgsProcessingException("Set either '{}' or '{}', not both.".format(*given))
    return next(iter(given.values()), None)


def value_of(job: Job, control: Control) -> Any:
    """What one control sets its option to, or None."""
    name = control.name
    if not job.given(name):
        return None
    match control.kind:
        case "number":
            return job.number(name)
        case "field" | "text":
            return job.text(name).strip() or None
        case "ids":
            return tuple(filter(None, map(str.strip, re.split("[,;]", job.text(name))))) or None
        case "factors":
            return _factors(job, control)
        case "choice":
            return list(control.choices)[job.choice(name)]
        case "switch":
            return control.ticked if job.switch(name) else None
        case "table" | "file" | "feed":
            return job.file(name)
        case "feeds":
            return job.files(name)
        case "layer":
            return job.source(name)
        case "layers":
            return job.sources[name]
        case "raster":
            return job.rasters[name]
        case "crs":
            return job.crs_option(name)


def _factors(job: Job, control: Control) -> dict[str, float]:
    pairs = re.findall(r"([^=,;]+)=\s*(\d*[.,]?\d+)\s*(?:[,;]|$)", job.text(control.name))
    if len(pairs) != job.text(control.name).count("=") or not pairs:
        raise QgsProcessingException(f"'{control.label}' takes pairs of a name and a number. {control.help}")
    return {name.strip(): float(factor.replace(",", ".")) for name, factor in pairs}


def _parameter(option: Option, control: Control) -> p.Parameter:
    texts = control.name, control.label, control.help or option.help
    match control.kind:
        case "number":
            return p.number(*texts, option.default)
        case "text" | "ids" | "factors":
            return p.text(*texts)
        case "file":
            return p.file(*texts, "JSON files (*.json)")
        case "feed":
            return p.file(*texts, "GTFS feeds (*.zip)")
        case "feeds":
            return p.files(*texts)
        case "field":
            return p.field(*texts, of=control.of)
        case "choice":
            return p.choice(*texts, list(control.choices.values()), list(control.choices).index(option.default))
        case "switch":
            return p.switch(*texts)
        case "table":
            return p.file(*texts, "Tables (*.csv *.txt *.tsv *.xlsx *.ods)")
        case "layer":
            return p.layer(*texts, [p.POLYGONS, p.LINES] if control.lines else [p.POLYGONS], optional=True)
        case "layers":
            return p.layers(*texts)
        case "raster":
            return p.raster(*texts)
        case "crs":
            return p.crs(*texts)
