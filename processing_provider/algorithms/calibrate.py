"""quickpath:calibrate"""

from __future__ import annotations

from typing import Any, ClassVar

from .. import journeys, planning, roads
from .. import parameters as p
from ..job import Job
from .validate import Validate


class Calibrate(Validate):
    """Fits the speeds to journeys that you have recorded, and saves them as a calibration.

    One journey in five is held back, and the errors before and after are measured on those. The layers and the report
    show them too. With fewer than 25 journeys, only one factor is fitted.

    Choose the file as 'Calibration' under Advanced Parameters in any other dialog, with the same roads and options.
    """

    NAME = "calibrate"
    TITLE = "Fit speeds to recorded journeys"
    TAGS = "calibrate, calibration, gps, gpx, accuracy, records"
    FROM_SCENARIO = planning.CREDIT_FROM_SCENARIO
    NUMBERS: ClassVar = {"ERROR_BEFORE": "Median error before", "ERROR_AFTER": "Median error after"}

    def parameters(self) -> list[p.Parameter]:
        file = p.file_output("OUTPUT", "Calibration", "It holds no journey's position.", "JSON files (*.json)")
        return [*journeys.input_parameters(), file, *journeys.output_parameters()]

    def execute(self, job: Job) -> dict[str, Any]:
        file = job.outputs.file("OUTPUT")
        result = journeys.run(job, roads.network(job).calibrate)
        job.call(lambda: result.save(file))
        journeys.write_layers(job, result.after)
        planning.write_report(job, result.page)
        job.answer(result.summary)
        return {"ERROR_BEFORE": result.before.error, "ERROR_AFTER": result.after.error}
