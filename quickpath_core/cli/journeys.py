"""The commands that use recorded journeys: validate and calibrate."""

from __future__ import annotations

from typing import Any

from .. import Validation
from .job import Job


def validate(job: Job) -> None:
    result = job.network.validate(**_records(job))
    _layers(job, result)
    table = result.table.rename_axis("journey_id").reset_index()
    job.conclude(table, result.summary, lambda: result.page(job.args.title, job.args.credit))


def calibrate(job: Job) -> None:
    result = job.network.calibrate(**_records(job))
    _layers(job, result.after)
    for target in job.outputs["output"]:
        job.batch.saved(result, target)
    job.write_report(lambda: result.page(job.args.title, job.args.credit))
    job.print(result.summary)


def _records(job: Job) -> dict[str, Any]:
    args = job.args
    journeys = args.journeys[0] if len(args.journeys) == 1 else args.journeys
    return {"journeys": journeys, "minutes": args.minutes, "time_zone": args.time_zone}


def _layers(job: Job, result: Validation) -> None:
    for name, layer in (("routes", result.routes), ("squares", result.squares)):
        if job.outputs[name]:
            job.write(layer(), to=name)
