"""The flags that follow from the declaration of a question, or of one input."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from ..outputs.formats import LAYERS, PICTURES, RASTERS, TABLES
from ..questions.spec import Input, Output, Question
from . import options, values

_FILE = {"metavar": "FILE"}
_FILES = {"metavar": "FILE", "action": "append"}
_SETTINGS: dict[str, dict[str, Any]] = {
    "points": {"metavar": "FILE|X,Y", "type": values.place, "action": "append"},
    "places": _FILE,
    "people": _FILE,
    "zones": _FILE,
    "lines": _FILE,
    "network": _FILE,
    "levels": _FILES,
    "journeys": _FILES,
    "column": {"metavar": "COLUMN"},
    "amount": {"metavar": "COLUMN|N", "type": values.number_or_text},
    "number": {"metavar": "N", "type": values.not_negative},
    "positive": {"metavar": "N", "type": values.positive},
    "count": {"metavar": "N", "type": values.count},
    "minutes": {"metavar": "MIN,MIN", "type": values.limits},
    "choice": {},
    "switch": {"action": "store_true"},
    "text": {"metavar": "TEXT"},
}
FILE_KINDS = {kind for kind, settings in _SETTINGS.items() if settings.get("metavar", "").startswith("FILE")}
_FORMATS = {"table": TABLES, "raster": RASTERS + PICTURES, "report": (".html", ".docx"), "calibration": (".json",)}
_FORMATS["gpx"] = (".gpx",)


def add_question(parser: ArgumentParser, question: Question) -> None:
    """Add all the flags of a question, except for those of its network."""
    parser.set_defaults(question=question)
    add_inputs(parser, *question.inputs)
    main = next(each for each in question.outputs if each.is_main)
    without_it = "print CSV" if main.is_printed else None if main.kind == "calibration" else "only print the finding"
    options.add_output(parser, formats(main), what=main.help.rstrip("."), default=without_it)
    for output in question.outputs:
        if output is not main:
            options.add_extra_output(parser, output.name, formats(output), help=output.help)
    text = "add the question to this study; it is answered now only if an output is named too"
    parser.add_argument("--add-to-study", metavar="FILE", help=text)
    if question.is_parallel:
        options.add_workers(parser)
    if any(each.kind == "points" for each in question.inputs):
        options.add_point_formats(parser)


def add_study(parser: ArgumentParser) -> None:
    """Add the flags of the command that runs a study."""
    parser.usage = "%(prog)s STUDY [options]"
    parser.add_argument("study", metavar="STUDY", help="a study's file (.json)")
    text = "the folder of the results (default: that of the last run, or else 'results' beside the study)"
    parser.add_argument("--results", metavar="FOLDER", help=text)
    text = f"the document: {' '.join(_FORMATS['report'])}; may be repeated"
    parser.add_argument("-o", "--output", "--report", metavar="FILE", action="append", help=text)
    parser.add_argument("--list", action="store_true", help="run nothing, and say which results are out of date")
    parser.add_argument("--only", metavar="NAME", action="append", help="run only this question; may be repeated")
    parser.add_argument("--force", action="store_true", help="also run the questions that are up to date")
    text = "let the layers read from other computers; use it only for a study that you trust"
    parser.add_argument("--allow-remote", action="store_true", help=text)
    options.add_workers(parser)
    parser.set_defaults(formats={"output": _FORMATS["report"]})


def add_inputs(parser: ArgumentParser, *inputs: Input) -> None:
    """Add a flag for each input. The job takes from a scenario those that the user leaves out."""
    options.declare(parser, *inputs)
    for each in inputs:
        add_flag(parser, each)
        if each.required:
            options.needs(parser, each.name)


def add_flag(parser: ArgumentParser, declared: Input) -> None:
    """Add the flag of one input."""
    settings = dict(_SETTINGS[declared.kind])
    help = declared.help
    if declared.kind == "choice":
        settings["choices"] = [word for word in declared.controls[0].choices if word is not None]
    if declared.default is not None and declared.kind != "switch":
        help += f" Default: {declared.default}."
    if settings.get("action") == "append":
        help += " May be repeated."
    parser.add_argument(options.flag(declared.name), default=declared.default, help=help, **settings)


def formats(output: Output) -> tuple[str, ...]:
    """List the extensions that an output can have."""
    return _FORMATS.get(output.kind, LAYERS)
