"""What the questions on recorded journeys share: the journeys, and the layers of a validation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..options import Control
from . import declare, shared
from .answer import Case, Product
from .spec import Input, Output

if TYPE_CHECKING:
    from ..journeys.validation import Validation

_FILE_HELP = (
    "A CSV file or a spreadsheet with start_lon, start_lat, end_lon, end_lat and minutes, and perhaps hour. Or a GPX "
    "file, whose tracks are cut at long stops."
)
_LINES_HELP = "Lines from start to end, with a field of minutes or with start_time and end_time."
_UNITS = ("seconds", "minutes", "hours", "days", "milliseconds")
_UNIT_LABELS: dict[str | None, str] = {
    None: "As the heading or the values say",
    **{unit: unit.capitalize() for unit in _UNITS},
}
_READING = (
    declare.text("minutes", "Column of recorded minutes", "The column of durations, if it has no usual name."),
    declare.text("start_time", "Column of start times", "The column that says when each journey set out."),
    declare.text("end_time", "Column of arrival times", "The column that says when each journey arrived."),
    declare.choice(
        "duration_unit",
        "Unit of the recorded durations",
        "The unit of the column of durations, if its heading does not say.",
        _UNIT_LABELS,
    ),
    declare.text(
        "time_zone", "Time zone", "It turns times in UTC, as GPX has them, into local hours: Africa/Blantyre."
    ),
)
INPUTS = (
    Input(
        "journeys",
        "journeys",
        "A table with starts, ends and times; lines with times; or GPX tracks, or a folder of them.",
        (
            Control("journeys", "JOURNEYS_FILE", "File of journeys", _FILE_HELP, "common"),
            Control("lines", "JOURNEYS", "Journeys as lines", _LINES_HELP, "common"),
            Control(
                "switch",
                "WHOLE_FOLDER",
                "Read every GPX file in that folder and its subfolders",
                "For tracks in many files.",
            ),
        ),
        required=True,
    ),
    *(each.folded() for each in _READING),
    *shared.CAPTIONS,
)
OUTPUTS = (
    Output(
        "routes",
        "lines",
        "Checked journeys",
        "The modelled route of each journey that is judged, with both times and its status.",
        "OUTPUT_ROUTES",
    ),
    Output(
        "squares",
        "polygons",
        "Where the model is too quick",
        "Squares with the journeys that pass them, and their median of recorded / modelled.",
        "OUTPUT_SQUARES",
    ),
    shared.report("Report on the journeys", "the map, the chart and the error by length and by hour"),
)


def arguments(case: Case) -> dict[str, Any]:
    """Return the arguments of `Network.validate` and `Network.calibrate`."""
    return case.pick("journeys", *(each.name for each in _READING))


def layers(validation: Validation) -> dict[str, Product]:
    """Return the layers among `OUTPUTS`."""
    return {"routes": Product(validation.routes), "squares": Product(validation.squares, "ratios")}
