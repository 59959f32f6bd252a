"""What the five map algorithms share: the sources, and the travel times from or to them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..quickpath_core.questions import shared
from . import declared, direction, points, roads
from . import parameters as p
from .job import Job
from .tables import OutputTable

if TYPE_CHECKING:
    from ..quickpath_core import Field

INPUTS = shared.field()
MOST_LOGGED = 20


def source_parameter() -> p.Parameter:
    """Make the layer of sources, with which a dialog begins."""
    return declared.parameters(shared.SOURCES)[0]


def source_options(algorithm: str) -> list[p.Parameter]:
    """Make the other parameters of `INPUTS`, for the algorithm of this name."""
    return [*declared.parameters(*INPUTS)[1:], *direction.released_parameters(algorithm)]


def extent_parameter() -> p.Parameter:
    help = "The area to map. By default isochrones are whole, and other maps cover the roads and sources with a margin."
    return p.extent("EXTENT", "Extent", help)


def polygon_options() -> list[p.Parameter]:
    help = "How far a drawn boundary may lie from the true one. The default suits the extent, and is shown in the log."
    return p.advanced(extent_parameter(), p.number("TOLERANCE_M", "Tolerance of boundaries (m)", help))


def polygon_values(job: Job) -> dict[str, Any]:
    """`polygon_options` as the core's arguments."""
    return {"bounds": job.bounds("EXTENT"), "tolerance_m": job.optional_number("TOLERANCE_M")}


def field(job: Job) -> tuple[Field, points.Points]:
    """Find the travel times, and return them with their sources."""
    network = roads.network(job)
    values = job.values
    sources = points.of(job, values["sources"], values["source_id"], network)
    delay = values["delay_minutes"]
    delays = sources.numbers(delay) if isinstance(delay, str) else delay
    job.worker.stage(shared.SEARCH_SHARE)
    found = job.call(lambda: network.field(sources.named(), values["direction"], delays, values["max_minutes"]))
    job.worker.stage(roads.QUERY_SHARE)
    job.name_after_sources(found.direction)
    return found, sources


def log_areas(job: Job, table: OutputTable, captions: Iterable[str]) -> None:
    """End the log with the area of each row, or of the first few."""
    for caption, area in islice(zip(captions, table["area_km2"], strict=True), MOST_LOGGED):
        job.answer(f"{caption}: {area:,.2f} km²")
    if len(table) > MOST_LOGGED:
        job.answer(f"The other {len(table) - MOST_LOGGED:,} are in the field area_km2.")


def tolerance_result(table: OutputTable) -> dict[str, float | None]:
    """The tolerance that a map was drawn to, as the algorithm's result."""
    return {"BOUNDARY_TOLERANCE_M": table.tolerance_m}
