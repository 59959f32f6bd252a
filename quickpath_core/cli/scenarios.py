"""The command that writes a scenario."""

from __future__ import annotations

from .. import Scenario
from ..options import OPTIONS, QUESTION_SETTINGS
from .job import Job


def scenario(job: Job) -> None:
    args = job.args
    given = {name: value for name in (*OPTIONS, *QUESTION_SETTINGS) if (value := getattr(args, name)) is not None}
    if job.scenario is None:
        made = Scenario(args.name, args.roads, allow_remote=args.allow_remote, **given)
    else:
        made = job.scenario.changed(args.name, **given)
    made.require_files(made.settings)
    for target in job.outputs["output"]:
        made.save(target.path)
        job.console.note(f"Wrote {target.path}")
