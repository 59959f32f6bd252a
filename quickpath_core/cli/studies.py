"""The command that runs a study, and the flag by which a question joins one."""

from __future__ import annotations

from pathlib import Path

from .. import InputError, Study
from ..questions.spec import Question
from ..studies.networks import SharingReader
from ..studies.results import Result
from .job import Job
from .options import flag
from .wording import Flags
from .workers import executor

_POINT_FORMATS = ("points_crs", "x_column", "y_column", "coordinates")


def study(job: Job) -> None:
    """Bring the results up to date unless they are only listed, say each finding, and write the documents."""
    args = job.args
    opened = Study.load(args.study, allow_remote=args.allow_remote)
    if args.list:
        if args.only or args.force:
            raise InputError("--list runs nothing, so --only and --force have no effect. Leave them out.")
        results = opened.results(args.results)
    else:
        with executor(args.workers, args.scheduler) as pool:
            reader = SharingReader(Flags(), pool)
            choices = {"only": args.only, "force": args.force}
            results = opened.run(args.results, **choices, progress=job.console.progress, reader=reader)
    for result in results:
        _say(job, result)
    for target in job.outputs["output"]:
        opened.write_report(target.path, args.results)
        job.console.note(f"Wrote {target.path}")


def add_question(job: Job, question: Question) -> None:
    """Add the question of a command line to a study's file, which is made if there is none."""
    args = job.args
    if job.scenario is None:
        raise InputError("--add-to-study needs a scenario in place of ROADS. 'quickpath scenario' makes one.")
    if unkept := [flag(name) for name in _POINT_FORMATS if getattr(args, name, None)]:
        raise InputError(f"A study cannot keep {unkept[0]}. Save the points as a GeoPackage, and give that.")
    file = Path(args.add_to_study).expanduser()
    permission = {"allow_remote": args.allow_remote}
    opened = Study.load(file, **permission) if file.exists() else Study(file.stem, **permission)
    given = {name: job.values[name] for name, origin in job.values.origins.items() if origin == "given"}
    entry = opened.add(question.name, job.scenario, **given)
    opened.save(file)
    job.console.note(f"Added {entry.name!r} to {file}. Run it with 'quickpath study {file}'.")


def _say(job: Job, result: Result) -> None:
    state = "done" if result.was_run else "up to date"
    job.print(f"{result.name} ({f'to be run, as {result.why}' if result.why else state})")
    if result.finding:
        job.print(f"  {result.finding}")
    for warning in result.warnings:
        job.console.alert(f"Warning: {warning}")
    for file in result.files if result.was_run else ():
        job.console.note(f"Wrote {file.path}")
