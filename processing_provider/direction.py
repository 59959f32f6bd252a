"""The direction of travel.

TRAVEL_DIRECTION was released with opposite numbers in the maps and in planning, so settings that were pasted from one
to the other reversed the trip. It stays for scripts and models. FACILITY_DIRECTION is the same in all, and is the one
that our own form shows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterEnum

from . import parameters as p

if TYPE_CHECKING:
    from .job import Job

NAME, RELEASED_NAME = "FACILITY_DIRECTION", "TRAVEL_DIRECTION"
CHOICES = {"to": "To the facilities", "from": "From the facilities"}
MAP_CHOICES = ("From the sources", "Towards the sources")


def parameter(shown: str = "to") -> p.Parameter:
    """`shown` is what a new dialog starts with."""
    made = QgsProcessingParameterEnum(NAME, "Direction of travel", list(CHOICES.values()), optional=True)
    made.setHelp(
        "A patient travels to the clinic, an ambulance from its station. It matters on one-way roads and slopes."
    )
    made.setGuiDefaultValueOverride(list(CHOICES).index(shown))
    return made


def released_parameter(choices: tuple[str, ...] = tuple(CHOICES.values())) -> p.Parameter:
    help = "For scripts and models of earlier releases. It counts only where 'Direction of travel' is not set."
    return p.advanced(p.choice(RELEASED_NAME, "Direction of travel in older models", help, choices))[0]


def from_released(algorithm: QgsProcessingAlgorithm, number: int) -> str:
    """What a number of TRAVEL_DIRECTION means in one algorithm."""
    return "from" if algorithm.parameterDefinition(RELEASED_NAME).options()[number].startswith("From") else "to"


def of(job: Job) -> str:
    """As the core takes it."""
    has_released = job.algorithm.parameterDefinition(RELEASED_NAME) is not None
    released = from_released(job.algorithm, job.choice(RELEASED_NAME)) if has_released else "to"
    if not job.given(NAME):
        return released
    chosen = list(CHOICES)[job.choice(NAME)]
    if has_released and job.choice(RELEASED_NAME) and released != chosen:
        job.feedback.pushWarning(f"{RELEASED_NAME} is ignored, as '{job.label(NAME)}' is '{CHOICES[chosen]}'.")
    return chosen
