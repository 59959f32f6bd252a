"""The commands prepare and index."""

from __future__ import annotations

from .. import InputError, Network
from .job import Job
from .options import flag


def prepare(job: Job) -> None:
    network = job.network.prepare()
    for target in job.outputs["output"]:
        job.batch.saved(network, target)


def index(job: Job) -> None:
    """Build an index or load one, then save it, query it or both."""
    args = job.args
    saves = [target for target in job.outputs["output"] if target.format == ".qpi"]
    job.outputs["output"] = [target for target in job.outputs["output"] if target not in saves]
    if not args.origins and (args.destinations or job.outputs["output"] or not saves):
        raise InputError("Give -o FILE.qpi to save an index, or --origins and --destinations to query one.")
    settings = {name: getattr(args, name) for name in ("epsilon", "table", "destination") if getattr(args, name)}
    loaded = None if isinstance(job.saved, Network) else job.saved
    if loaded is not None and settings and not saves:
        raise InputError(
            f"{args.roads} is already built, so {', '.join(map(flag, settings))} cannot change it. "
            "Leave that out, or build another with -o FILE.qpi."
        )
    reused = None if settings else loaded
    fixed = args.destination is not None or (reused is not None and reused.destination is not None)
    if args.origins and fixed == bool(args.destinations):
        problem = "has a fixed destination. Leave out" if fixed else "has no fixed destination. Add"
        raise InputError(f"This index {problem} --destinations.")
    queries = [job.points(name) for name in ("origins", "destinations") if getattr(args, name)]
    if args.destination is not None:
        settings["destination"] = job.point("destination")

    built = reused or job.network.index(**settings)
    job.console.note(f"Times from this index are at most {100 * built.epsilon:g}% above the exact ones")
    for target in saves:
        job.batch.saved(built, target)
    if queries:
        job.answer(built.table(*queries))
