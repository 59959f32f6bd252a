"""The command that fetches an area's data."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from .. import InputError
from ..fetching.borders import Borders
from ..fetching.fetch import fetch_area
from ..fetching.folder import RECORD, UNOFFICIAL
from ..fetching.names import countries, find_country
from ..fetching.plan import Plan, make_plan
from ..fetching.store import Store
from ..runtime.progress import Progress
from .job import Job


def fetch(job: Job) -> None:
    args = job.args
    progress = Progress(job.console.progress)
    if args.list and args.place is None:
        job.print("\n".join(f"{each.code}  {each.name}" for each in countries()))
    elif args.place is None or not (args.folder or args.list or args.dry_run):
        raise InputError("Give a country and a folder, as in: quickpath fetch Malawi Zomba -o zomba")
    elif args.list or args.dry_run:
        borders = Borders(Store(args.mirror, args.cache), find_country(args.place), progress)
        if args.dry_run:
            job.print(str(make_plan(borders, args.area, args.margin_km, progress)))
        else:
            job.print("\n".join(borders.listed()))
    else:
        options = {"cache": args.cache, "confirm": partial(_is_confirmed, job), "progress": job.console.progress}
        fetch_area(args.place, args.area, args.folder, args.margin_km, args.mirror, **options)
        scenario = Path(args.folder, "scenario.json")
        job.console.note(f"Wrote {scenario} and its layers. {RECORD} lists their sources.\n{UNOFFICIAL}.")
        job.console.note(f'For a first map: quickpath coverage "{scenario}" --report report.html')


def _is_confirmed(job: Job, plan: Plan) -> bool:
    job.print(str(plan))
    if job.args.yes or all(each.is_at_hand for each in plan.files):
        return True
    try:
        return input("Download? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        raise InputError("Nobody answered. Add --yes to download without the question.") from None
