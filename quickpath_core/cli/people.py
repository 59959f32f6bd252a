"""What the commands that count people read alike: the people, the zones, and how they travel."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import InputError, read_layer
from ..frontend.reading import is_raster, read_zones
from .job import Job
from .workers import executor


def people(job: Job, name: str) -> Any:
    """A raster's path, or the points."""
    given = getattr(job.args, name)
    return given if is_raster(given) else job.points(name)


def zones(job: Job) -> dict[str, Any]:
    """They are checked now, before the long work."""
    args = job.args
    if getattr(args, "zone_layer", None) and args.zones is None:
        raise InputError("--zone-layer writes the zones with their counts. Add --zones FILE.")
    layer = None if args.zones is None else read_layer(args.zones, encoding=args.encoding)
    read_zones(job.network.session, layer, args.zone_id)
    return {"zones": layer, "zone_id": args.zone_id, "nearest_zone_m": args.nearest_zone_m or 0}


def counting(job: Job) -> dict[str, Any]:
    """The arguments of `Coverage` and `compare`."""
    args = job.args
    return {
        "population": people(job, "population"),
        "minutes": args.minutes,
        "weight": args.weight,
        "spread": args.spread,
        **zones(job),
    }


@contextmanager
def travel(job: Job) -> Iterator[dict[str, Any]]:
    """The arguments that `Network.allocate` and its like share."""
    args = job.args
    names = ("weight", "max_minutes", "direction", "demand_cell_m", "spread")
    shared = {"demand": people(job, "demand")} | {name: getattr(args, name) for name in names}
    if not hasattr(args, "workers"):
        yield shared
        return
    with executor(args.workers, args.scheduler) as pool:
        yield shared | {"executor": pool}
