"""The one command behind every question of the catalogue."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

from .. import InputError, Network, read_layer
from ..questions.answer import Answer
from ..questions.resolve import Values
from ..questions.run import Reader, run
from ..questions.spec import Input, Output, Question
from .fields import write_raster
from .job import Job
from .options import flag
from .studies import add_question
from .wording import Flags
from .workers import executor


class _FlagReader(Reader):
    """Reads points as the flags for their CRS and their columns say, and tells the user of each network."""

    def __init__(self, job: Job, pool: Any) -> None:
        super().__init__(job.console.progress, Flags(), pool)
        self._job = job

    def network(self, values: Values) -> Network:
        return self._job.network

    def further_network(self, given: Any) -> Network:
        return self._job.further_network(given)

    def points(self, declared: Input, given: Any, id_column: str | None, network: Network) -> Any:
        return self._job.read_points(declared.name, given, declared.ids)

    def layer(self, declared: Input, given: Any) -> Any:
        if declared.kind in ("zones", "lines"):
            return read_layer(given, encoding=self._job.args.encoding)
        return given[0] if len(given) == 1 else given


def answer(job: Job) -> None:
    """Answer the question, write the outputs that were asked for, and say the finding."""
    args = job.args
    question: Question = args.question
    if args.add_to_study:
        add_question(job, question)
        if not any(job.outputs.values()):
            return
    _check_that_outputs_fit(job, question)
    with executor(args.workers, args.scheduler) if question.is_parallel else nullcontext() as pool:
        found = run(question, job.values, _FlagReader(job, pool))
    for output in question.outputs:
        if job.outputs[_option(output)]:
            _write(job, found, output)
    main = next(each for each in question.outputs if each.is_main)
    if args.output or not main.is_printed:
        job.print(found.summary)
    else:  # standard output holds the CSV
        job.show_report()
        job.console.note(found.summary)
        job.print_table([found.products[main.name].make()])


def _option(output: Output) -> str:
    return "output" if output.is_main else output.name


def _check_that_outputs_fit(job: Job, question: Question) -> None:
    """Refuse an output that lacks its inputs, and an input that would have no effect."""
    for output in question.outputs:
        lacking = [flag(name) for name in output.needs if job.values[name] is None]
        if lacking and job.outputs[_option(output)]:
            raise InputError(f"{flag(_option(output))} has nothing to write. Add {' and '.join(lacking)}.")
    for each in question.inputs:
        if each.only_for and job.values.origins[each.name] == "given" and not job.outputs[each.only_for]:
            raise InputError(f"{flag(each.name)} is only for the {each.only_for}. Add {flag(each.only_for)} FILE.")


def _write(job: Job, found: Answer, output: Output) -> None:
    made = found.products[output.name].make()
    if output.kind == "raster":
        write_raster(job, made, found.sources, to=_option(output))
    elif output.kind in ("report", "calibration", "gpx"):
        for target in job.outputs[_option(output)]:
            job.batch.saved(made, target)
    else:
        job.write(made, to=_option(output))
