"""The commands path, paths, matrix and graph."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import TYPE_CHECKING, cast

from ..outputs.layers import check_sheet_size
from ..outputs.phrases import climb
from ..outputs.plot import ProfilePicture
from ..outputs.themes import draw_frame, draw_path
from .job import Job
from .workers import executor

if TYPE_CHECKING:
    from .. import Path


def path(job: Job) -> None:
    via = job.points("via") if job.args.via else None
    found = job.network.path(job.point("start"), job.point("end"), via)
    job.print(summary(found))
    job.write(found.legs, lambda: draw_path(found))
    job.write(found.to_geodataframe(), to="line")
    if job.outputs["profile"]:
        job.write(found.profile, to="profile")
    for target in job.outputs["profile"]:
        if target.is_picture:
            job.batch.saved(ProfilePicture(found), target)


def summary(found: Path) -> str:
    line = f"{found.minutes:.3f} minutes, {found.length_m:.0f} m, of which {found.offroad_m:.0f} m off-road"
    if found.ascent_m is not None and found.descent_m is not None:
        line += f", {climb(found.ascent_m, found.descent_m)}"
    return line


def paths(job: Job) -> None:
    lines = job.network.paths(job.points("origins"), job.points("destinations"))
    job.answer(lines, lambda: draw_frame(lines, job.network))


def matrix(job: Job) -> None:
    args = job.args
    targets = job.outputs["output"]
    with executor(args.workers, args.scheduler) as pool:  # first, as the scheduler may not answer
        origins = job.points("origins")
        destinations = job.points("destinations")
        if args.max_minutes is None:
            for target in targets:
                check_sheet_size(len(origins) * min(len(destinations), args.nearest or len(destinations)), target)
        limits = {"nearest": args.nearest, "max_minutes": args.max_minutes, "skip_self": args.skip_self}
        chunks = job.network.matrix_chunks(origins, destinations, executor=pool, lengths=args.lengths, **limits)
        with closing(cast(Generator, chunks)):  # it tidies up on the workers, so before they go
            if targets:
                job.batch.chunks(job.tallied(chunks), targets)
            else:
                job.print_table(job.tallied(chunks))


def graph(job: Job) -> None:
    edges = job.network.to_geodataframe()
    on_roads = int((edges["mode"] == "road").sum())
    job.console.note(f"The graph has {on_roads:,} edges on roads and {len(edges) - on_roads:,} off them")
    job.write(edges, lambda: draw_frame(edges, job.network))
