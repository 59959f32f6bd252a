"""quickpath:validate"""

from __future__ import annotations

from typing import Any, ClassVar

from .. import journeys, planning, roads
from .. import parameters as p
from ..job import Job
from .base import Algorithm


class Validate(Algorithm):
    """Compares the travel times with those of journeys that you have recorded.

    This answers "how true are these times here?". The ratio is the median of recorded / modelled, so above 1 the
    model is too quick. The error is how far it is off for the median journey.

    A journey that cannot be compared keeps its row, with the cause in status.
    """

    NAME = "validate"
    TITLE = "Check times against recorded journeys"
    GROUP = journeys.GROUP
    TAGS = "validate, validation, gps, gpx, accuracy, records"
    FROM_SCENARIO = planning.CREDIT_FROM_SCENARIO
    NUMBERS: ClassVar = {"RATIO": "Recorded / modelled", "ERROR": "Median error", "COUNT": "Journeys compared"}

    def parameters(self) -> list[p.Parameter]:
        return [*journeys.input_parameters(), *journeys.output_parameters()]

    def implied_columns(self, job: Job, name: str) -> set[str]:
        return journeys.all_fields(job) if name == "JOURNEYS" else super().implied_columns(job, name)

    def execute(self, job: Job) -> dict[str, Any]:
        result = journeys.run(job, roads.network(job).validate)
        journeys.write_layers(job, result)
        planning.write_report(job, result.page)
        job.answer(job.call(lambda: result.summary))
        return {"RATIO": result.ratio, "ERROR": result.error, "COUNT": result.count}
