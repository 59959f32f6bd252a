"""The direction of travel.

TRAVEL_DIRECTION was released with opposite numbers in the maps and in planning, so settings that were pasted from one
to the other reversed the trip. It stays for scripts and models. FACILITY_DIRECTION is the same in all, and is the one
that our own form shows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterEnum

from ..quickpath_core.questions.shared import DIRECTIONS
from . import parameters as p

if TYPE_CHECKING:
    from .job import Job

NAME = "FACILITY_DIRECTION"
RELEASED_NAME = "TRAVEL_DIRECTION"
_OF_MAPS: dict[str | None, str] = {"from": "From the sources", "to": "Towards the sources"}
# The choices of TRAVEL_DIRECTION, in each algorithm that has it.
_RELEASED_CHOICES = {
    **dict.fromkeys(["nearest", "raster", "isochrones", "catchments", "pathmap", "coverage"], _OF_MAPS),
    **dict.fromkeys(["allocate", "site"], DIRECTIONS),
}


def parameter(name: str, label: str, help: str, shown: str | None) -> p.Parameter:
    """Make FACILITY_DIRECTION. It has no default, and a new dialog starts with `shown`."""
    made = QgsProcessingParameterEnum(name, label, list(DIRECTIONS.values()), optional=True)
    made.setHelp(help)
    made.setGuiDefaultValueOverride(list(DIRECTIONS).index(shown))
    return made


def released_parameters(algorithm: str) -> list[p.Parameter]:
    """Make TRAVEL_DIRECTION, if the algorithm of this name was released with it."""
    if algorithm not in _RELEASED_CHOICES:
        return []
    help = "For scripts and models of earlier releases. It counts only where 'Direction of travel' is not set."
    labels = list(_RELEASED_CHOICES[algorithm].values())
    return p.advanced(p.choice(RELEASED_NAME, "Direction of travel in older models", help, labels))


def given(job: Job) -> str | None:
    """Return 'to' or 'from' as either parameter says, or None if neither is set."""
    choices = list(_RELEASED_CHOICES.get(job.algorithm.name(), ()))
    released = choices[job.choice(RELEASED_NAME)] if choices and job.given(RELEASED_NAME) else None
    if not job.given(NAME):
        return released
    chosen = list(DIRECTIONS)[job.choice(NAME)]
    if released not in (None, chosen) and job.choice(RELEASED_NAME):
        job.feedback.pushWarning(f"{RELEASED_NAME} is ignored, as '{job.label(NAME)}' is '{DIRECTIONS[chosen]}'.")
    return chosen
