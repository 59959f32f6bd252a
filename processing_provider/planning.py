"""What coverage, allocation and siting share: the people, the zones and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFileDestination

from . import parameters as p
from . import points, roads
from .job import Job
from .layers import Rows

if TYPE_CHECKING:
    from ..quickpath_core.frontend.writing import Page

GROUP = ("planning", "Planning")
DIRECTIONS = ("to", "from")


def people_parameters() -> list[p.Parameter]:
    raster = p.raster("POPULATION_RASTER", "Population raster", "People per cell, as WorldPop gives them.")
    help = "Homes, villages or census areas, in place of a raster."
    return [
        p.needed(raster, "unless there are population points"),
        points.layer_parameter("END", "Population points", help, needed="unless there is a raster"),
        p.field(
            "POPULATION_FIELD",
            "Population field",
            "The people at each point. Without it, each counts as one.",
            of="END_POINTS",
        ),
        *p.advanced(
            p.switch(
                "SPREAD",
                "Spread each polygon's people over its area",
                "Suits census areas and districts. Otherwise all its people are at one point.",
            )
        ),
    ]


def zone_parameters(purpose: str) -> list[p.Parameter]:
    help = f"Districts or the like, {purpose}. People outside every zone are counted apart."
    return [
        p.layer("ZONES", "Zones", help, [p.POLYGONS], optional=True),
        p.field(
            "ZONE_ID_FIELD", "Zone name field", "Rows with one name are one zone. Default: the feature id.", "ZONES"
        ),
    ]


def demand_parameters() -> list[p.Parameter]:
    """The advanced parameters of allocation and siting."""
    return p.advanced(
        p.choice(
            "TRAVEL_DIRECTION",
            "Direction of travel",
            "A patient travels to the clinic, an ambulance from its station. It matters on one-way roads and slopes.",
            ["To the facilities", "From the facilities"],
        ),
        p.number(
            "DEMAND_CELL_M",
            "Sum the people into squares of (m)",
            "Quicker and less exact. A problem that is too large for the machine is refused with a size that would do.",
        ),
        *zone_parameters("for the report's table"),
    )


def report_parameters(holds: str = "the map, the coverage curve, the table by zone") -> list[p.Parameter]:
    report = QgsProcessingParameterFileDestination("OUTPUT_REPORT", "Report", "HTML files (*.html)", optional=True)
    report.setHelp(f"One page to send on, with {holds} and the assumptions.")
    return [
        *p.advanced(
            p.text("REPORT_TITLE", "Title of the report", "Its heading."),
            p.text("REPORT_CREDIT", "Credit in the report", "The source of the data, shown at its foot."),
        ),
        report,
    ]


@dataclass(frozen=True)
class People:
    """The population raster's path, or the points with their field."""

    raster: str | None
    places: points.Points | None
    weight: str | None

    @classmethod
    def read(cls, job: Job) -> People:
        raster, has_points = job.rasters.get("POPULATION_RASTER"), job.source("END_POINTS") is not None
        if has_points == (raster is not None):
            problem = "but not both" if has_points else "as neither is set"
            raise QgsProcessingException(
                f"Give '{job.label('POPULATION_RASTER')}' or '{job.label('END_POINTS')}', {problem}."
            )
        if raster is not None:
            return cls(raster.path, None, None)
        return cls(None, points.read(job, "END"), job.text("POPULATION_FIELD") or None)

    def source(self) -> Any:
        """Only for the worker's thread."""
        return self.raster if self.places is None else self.places.frame()


@dataclass(frozen=True)
class Zones:
    """The zones, if there are any, with the field that names them."""

    rows: Rows | None
    name_field: str | None

    @classmethod
    def read(cls, job: Job, network: Any) -> Zones:
        """They are checked now, before the long work."""
        from ..quickpath_core.frontend.reading import read_zones

        source = job.source("ZONES")
        zones = cls(None, None) if source is None else cls(source.read(job.worker), job.text("ZONE_ID_FIELD") or None)
        job.call(lambda: read_zones(network.session, **zones.arguments()) is None)
        return zones

    def arguments(self) -> dict[str, Any]:
        """Only for the worker's thread."""
        return {"zones": None if self.rows is None else self.rows.frame(), "zone_id": self.name_field}


def demand_values(job: Job, people: People) -> dict[str, Any]:
    """The core's arguments that allocation and siting share."""
    job.worker.stage(roads.QUERY_SHARE)
    return {
        "weight": people.weight,
        "max_minutes": job.optional_number("MAX_MINUTES"),
        "direction": DIRECTIONS[job.choice("TRAVEL_DIRECTION")],
        "demand_cell_m": job.optional_number("DEMAND_CELL_M") or None,
        "spread": job.switch("SPREAD"),
    }


def write_report(job: Job, page: Callable[..., Page]) -> None:
    """`page` takes the title and the credit."""
    if job.outputs.wanted("OUTPUT_REPORT"):
        file, title, credit = job.outputs.file("OUTPUT_REPORT"), job.text("REPORT_TITLE"), job.text("REPORT_CREDIT")
        job.call(lambda: page(title=title, credit=credit).save(file))
