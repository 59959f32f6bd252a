"""What checking and calibrating share: the recorded journeys, and the layers of a validation."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from qgis.core import QgsProcessingException

from . import parameters as p
from . import planning, planning_styles
from .job import Job

if TYPE_CHECKING:
    from ..quickpath_core import Validation

GROUP = ("journeys", "Recorded journeys")
T = TypeVar("T")


def input_parameters() -> list[p.Parameter]:
    table = (
        "A CSV file or a spreadsheet with start_lon, start_lat, end_lon, end_lat and minutes, and perhaps hour. Or "
        "a GPX file, whose tracks are cut at long stops."
    )
    kinds = "Tables and tracks (*.csv *.txt *.tsv *.xlsx *.ods *.gpx)"
    lines = "Lines from start to end, with a field of minutes or with start_time and end_time."
    return [
        p.needed(p.file("JOURNEYS_FILE", "File of journeys", table, kinds), "unless they are lines"),
        p.layer("JOURNEYS", "Journeys as lines", lines, [p.LINES], optional=True),
        *p.advanced(
            p.text("MINUTES", "Column of recorded minutes", "Needed only if it has no usual name, such as minutes."),
            p.text("TIME_ZONE", "Time zone", "Turns times in UTC, as GPX has them, into local hours: Africa/Blantyre."),
            p.switch("WHOLE_FOLDER", "Read every GPX file in that folder", "For tracks that lie in many files."),
        ),
    ]


def output_parameters() -> list[p.Parameter]:
    routes = "The modelled route of each journey that is judged, with both times and its status."
    squares = "Squares with the journeys that pass them, and their median of recorded / modelled."
    return [
        p.sink("OUTPUT_ROUTES", "Checked journeys", routes, p.LINES, optional=True),
        p.sink("OUTPUT_SQUARES", "Where the model is too quick", squares, p.POLYGONS, optional=True),
        *planning.report_parameters("Report on the journeys", "the map, the chart and the error by length and by hour"),
    ]


def all_fields(job: Job) -> set[str]:
    """The core looks for the times among them."""
    return {
        name.lower()
        for name in job.algorithm.parameterAsSource(job.parameters, "JOURNEYS", job.context).fields().names()
    }


def run(job: Job, method: Callable[..., T]) -> T:
    """Call `Network.validate` or `Network.calibrate` with the journeys of the dialog."""
    source = job.source("JOURNEYS")
    if job.given("JOURNEYS_FILE") == (source is not None):
        raise QgsProcessingException(f"Give either '{job.label('JOURNEYS_FILE')}' or '{job.label('JOURNEYS')}'.")
    options: dict[str, Any] = {"minutes": job.text("MINUTES") or None, "time_zone": job.text("TIME_ZONE") or None}
    if source is not None:
        rows = source.read(job.worker)
        return job.call(lambda: method(rows.frame(), **options))
    file: Path = job.file("JOURNEYS_FILE")
    given = file.parent if job.switch("WHOLE_FOLDER") else file
    return job.call(lambda: method(given, **options))


def write_layers(job: Job, validation: Validation) -> None:
    planning.write(job, "OUTPUT_ROUTES", validation.routes, planning.LINE)
    planning.write(job, "OUTPUT_SQUARES", validation.squares, planning.POLYGON, planning_styles.ratios)
