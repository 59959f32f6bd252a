"""What the five map algorithms share: the sources, and the travel times from or to them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from . import parameters as p
from . import points, roads
from .job import Job
from .tables import OutputTable

if TYPE_CHECKING:
    from ..quickpath_core import Field

TRAVEL_DIRECTIONS = ("from", "to")
SEARCH_SHARE = 0.45  # where the progress bar stands once the times have spread from the sources
MOST_LOGGED = 20


def source_parameter() -> p.Parameter:
    help = "The clinics, schools or stations. Leave it empty only to give one source as a point (under Advanced)."
    return points.layer_parameter("START", "Sources", help, needed="unless one is picked under Advanced")


def source_options() -> list[p.Parameter]:
    direction = p.choice(
        "TRAVEL_DIRECTION",
        "Direction of travel",
        "An ambulance travels from its station, a patient to the clinic. It matters where roads are one-way.",
        ["From the sources", "Towards the sources"],
    )
    return [
        points.id_parameter("START", "Source id field", "source_id"),
        direction,
        *p.advanced(
            points.point_parameter("START", "One source"),
            p.field(
                "DELAY_FIELD",
                "Delay field (minutes)",
                "Each source's own start delay, such as a fire station's turn-out time.",
                of="START_POINTS",
            ),
            p.number(
                "DELAY_MINUTES", "Delay of all sources (minutes)", "Added to every time, in place of a delay field."
            ),
            p.number(
                "MAX_MINUTES", "Cut-off (minutes)", "What takes longer counts as not reached. It also saves work."
            ),
        ),
    ]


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
    """The travel times, and the sources that they are of."""
    if job.given("DELAY_FIELD") and job.optional_number("DELAY_MINUTES"):
        raise QgsProcessingException("Give either a delay field or one delay for all sources, not both.")
    network = roads.network(job)
    sources = points.read(job, "START")
    direction = TRAVEL_DIRECTIONS[job.choice("TRAVEL_DIRECTION")]
    delay, cut_off = job.text("DELAY_FIELD") or job.optional_number("DELAY_MINUTES"), job.optional_number("MAX_MINUTES")

    def search() -> Field:
        if isinstance(delay, str) and delay not in sources.rows.columns:
            raise QgsProcessingException("A delay field needs a layer of sources.")
        own = sources.rows.columns[delay] if isinstance(delay, str) else delay
        return network.field(sources.named(), direction=direction, delay_minutes=own, max_minutes=cut_off)

    job.worker.stage(SEARCH_SHARE)
    found = job.call(search)
    job.worker.stage(roads.QUERY_SHARE)
    if (layer := job.source("START_POINTS")) is not None:
        job.outputs.details.append(f"{direction} {layer.name}")
        job.outputs.sources_id = job.layer_ids.get("START_POINTS")
    return found, sources


def limits(job: Job, name: str) -> list[float]:
    """Times such as '5, 10, 15'. Beside semicolons, a comma is a decimal mark."""
    text = job.text(name)
    parts = re.split(r"[;\s]+", text.replace(",", ".")) if ";" in text else re.split(r"[,\s]+", text)
    try:
        return [float(part) for part in parts if part]
    except ValueError:
        raise QgsProcessingException(f"'{job.label(name)}' takes numbers such as 5, 10, 15, not '{text}'.") from None


def log_areas(job: Job, table: OutputTable, captions: Iterable[str]) -> None:
    """End the log with the area of each row, or of the first few."""
    for caption, area in islice(zip(captions, table["area_km2"], strict=True), MOST_LOGGED):
        job.answer(f"{caption}: {area:,.2f} km²")
    if len(table) > MOST_LOGGED:
        job.answer(f"The other {len(table) - MOST_LOGGED:,} are in the field area_km2.")


def tolerance_result(table: OutputTable) -> dict[str, float | None]:
    """The tolerance that a map was drawn to, as the algorithm's result."""
    return {"BOUNDARY_TOLERANCE_M": table.tolerance_m}
