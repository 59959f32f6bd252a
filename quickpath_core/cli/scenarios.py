"""The commands that write and check a scenario."""

from __future__ import annotations

from .. import InputError, Scenario
from ..options import OPTIONS, STUDY_SETTINGS
from .job import Job
from .wording import Flags


def scenario(job: Job) -> None:
    args = job.args
    given = {name: value for name in (*OPTIONS, *STUDY_SETTINGS) if (value := getattr(args, name)) is not None}
    if job.scenario is None:
        made = Scenario(args.name, args.roads, **given)
    else:
        made = job.scenario.changed(args.name, **given)
    made.require_files(made.settings)
    for target in job.outputs["output"]:
        made.save(target.path)
        job.console.note(f"Wrote {target.path}")


def check(job: Job) -> None:
    if job.scenario is None:
        raise InputError("Give a scenario's file to check. 'quickpath scenario' writes one.")
    result = job.scenario.changed(job.scenario.name, **job.network_options).check(job.console.progress)
    job.write(result.layer(Flags()))
    for line in result.lines(Flags()):
        job.print(line)
