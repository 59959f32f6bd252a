"""The commands that use recorded journeys: validate and calibrate."""

from __future__ import annotations

from typing import Any

from .job import Job


def validate(job: Job) -> None:
    result = job.network.validate(**_records(job))
    job.write_wanted(routes=result.routes, squares=result.squares)
    table = result.table.rename_axis("journey_id").reset_index()
    job.conclude(table, result.summary, lambda: result.page(**job.captions))


def calibrate(job: Job) -> None:
    result = job.network.calibrate(**_records(job))
    job.write_wanted(routes=result.after.routes, squares=result.after.squares)
    for target in job.outputs["output"]:
        job.batch.saved(result, target)
    job.write_report(lambda: result.page(**job.captions))
    job.print(result.summary)


def _records(job: Job) -> dict[str, Any]:
    args = job.args
    journeys = args.journeys[0] if len(args.journeys) == 1 else args.journeys
    return {"journeys": journeys, "minutes": args.minutes, "time_zone": args.time_zone}
