"""What the five map algorithms share: the sources, and the travel times from or to them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProcessingParameterRasterDestination

from . import direction, points, roads
from . import parameters as p
from .job import Job
from .styles import Style
from .tables import OutputTable

if TYPE_CHECKING:
    from ..quickpath_core import Field, Network

FROM_SCENARIO = {"START_POINTS": "facilities", "START_POINT": "facilities"}
SEARCH_SHARE = 0.45  # where the progress bar stands once the times have spread from the sources
MOST_LOGGED = 20


def source_parameter() -> p.Parameter:
    help = "The clinics, schools or stations. Leave it empty only to give one source as a point (under Advanced)."
    return points.layer_parameter("START", "Sources", help, needed="unless one is picked under Advanced")


def source_options(shown_direction: str = "from") -> list[p.Parameter]:
    return [
        points.id_parameter("START", "Source id field", "source_id"),
        direction.parameter(shown_direction),
        direction.released_parameter(direction.MAP_CHOICES),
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
    network = roads.network(job)
    sources = points.read(job, "START")
    job.worker.stage(SEARCH_SHARE)
    found = search(job, network, sources)
    job.worker.stage(roads.QUERY_SHARE)
    if (layer := job.source("START_POINTS")) is not None:
        job.outputs.details.append(f"{found.direction} {layer.name}")
        job.outputs.sources_id = job.layer_ids.get("START_POINTS")
    return found, sources


def search(job: Job, network: Network, sources: points.Points) -> Field:
    """With the direction, the delays and the cut-off of `source_options`."""
    if job.given("DELAY_FIELD") and sources.single:
        raise QgsProcessingException("A delay field needs a layer of sources.")
    options = (
        direction.of(job),
        field_or_number(job, sources, "DELAY_FIELD", "DELAY_MINUTES"),
        job.optional_number("MAX_MINUTES"),
    )
    return job.call(lambda: network.field(sources.named(), *options))


def field_or_number(job: Job, layer: points.Points | None, field_name: str, number_name: str | None = None) -> Any:
    """The values of the field that one parameter names, or else the number of another, or else None."""
    number = None if number_name is None else job.optional_number(number_name)
    if not job.given(field_name) or layer is None:
        return number
    if number:
        raise QgsProcessingException(
            f"Give either '{job.label(field_name)}' or '{job.label(number_name or '')}', not both."
        )
    return layer.numbers(job.text(field_name))


def limits(job: Job, name: str) -> list[float]:
    """Times such as '5, 10, 15'. Beside semicolons, a comma is a decimal mark."""
    text = job.text(name)
    parts = re.split(r"[;\s]+", text.replace(",", ".")) if ";" in text else re.split(r"[,\s]+", text)
    try:
        return [float(part) for part in parts if part]
    except ValueError:
        raise QgsProcessingException(f"'{job.label(name)}' takes numbers such as 5, 10, 15, not '{text}'.") from None


def limits_parameter(default: str = "30, 60") -> p.Parameter:
    return p.text("MINUTES", "Times (minutes)", "Separated by commas. Each includes its end.", default)


def required_limits(job: Job) -> list[float]:
    """Those of `limits_parameter`."""
    if not (found := limits(job, "MINUTES")):
        raise QgsProcessingException(f"Give one or more '{job.label('MINUTES')}', such as 30, 60.")
    return found


def cell_parameter() -> p.Parameter:
    return p.number("CELL_SIZE", "Cell size of the raster (m)", "It matters only if the raster is made.", 100)


def optional_raster(label: str, help: str) -> p.Parameter:
    parameter = QgsProcessingParameterRasterDestination("OUTPUT_RASTER", label, optional=True, createByDefault=False)
    parameter.setHelp(help)
    return parameter


def write_raster(job: Job, raster: Callable[[float], Any], style: Style) -> None:
    """That of `optional_raster` and `cell_parameter`, if it is wanted."""
    if job.outputs.wanted("OUTPUT_RASTER"):
        file, cell_size = job.outputs.geotiff("OUTPUT_RASTER", style), job.number("CELL_SIZE")
        job.call(lambda: raster(cell_size).to_file(file))


def log_areas(job: Job, table: OutputTable, captions: Iterable[str]) -> None:
    """End the log with the area of each row, or of the first few."""
    for caption, area in islice(zip(captions, table["area_km2"], strict=True), MOST_LOGGED):
        job.answer(f"{caption}: {area:,.2f} km²")
    if len(table) > MOST_LOGGED:
        job.answer(f"The other {len(table) - MOST_LOGGED:,} are in the field area_km2.")


def tolerance_result(table: OutputTable) -> dict[str, float | None]:
    """The tolerance that a map was drawn to, as the algorithm's result."""
    return {"BOUNDARY_TOLERANCE_M": table.tolerance_m}
