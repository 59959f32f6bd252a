"""What the algorithms that count people share: the people, the facilities, the zones and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFileDestination, QgsWkbTypes

from ..quickpath_core.frontend.words import LANGUAGES
from . import direction, points, roads
from . import parameters as p
from .job import Job
from .layers import Rows
from .styles import Style
from .tables import OutputTable, to_table

if TYPE_CHECKING:
    from ..quickpath_core import Network
    from ..quickpath_core.frontend.writing import Page

GROUP = ("planning", "Planning")
CREDIT_FROM_SCENARIO = {"REPORT_CREDIT": "credit"}
PEOPLE_FROM_SCENARIO = {
    **dict.fromkeys(["POPULATION_RASTER", "END_POINTS"], "population"),
    **{"POPULATION_FIELD": "weight", "SPREAD": "spread"},
    **{"ZONES": "zones", "ZONE_ID_FIELD": "zone_id", "NEAREST_ZONE_M": "nearest_zone_m"},
    **CREDIT_FROM_SCENARIO,
}
FROM_SCENARIO = {**PEOPLE_FROM_SCENARIO, "START_POINTS": "facilities", "START_POINT": "facilities"}
POINT, LINE, LINES = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString
POLYGON, POLYGONS, TABLE = QgsWkbTypes.Type.Polygon, QgsWkbTypes.Type.MultiPolygon, QgsWkbTypes.Type.NoGeometry


def facility_parameter(help: str = "The clinics, stations or shelters.") -> p.Parameter:
    return points.layer_parameter("START", "Facilities", help, needed="unless the scenario has them")


def facility_id_parameter() -> p.Parameter:
    return p.advanced(points.id_parameter("START", "Facility id field", "facility_id"))[0]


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
    near = "People outside every zone, as off a coast, count in the nearest one if it is this near."
    return [
        p.layer("ZONES", "Zones", help, [p.POLYGONS], optional=True),
        p.field(
            "ZONE_ID_FIELD", "Zone name field", "Rows with one name are one zone. Default: the feature id.", "ZONES"
        ),
        *p.advanced(p.number("NEAREST_ZONE_M", "Count people in the nearest zone within (m)", near)),
    ]


def demand_parameters(shown_direction: str = "to") -> list[p.Parameter]:
    """Those of the questions that pair each demand point with each facility."""
    squares = p.number(
        "DEMAND_CELL_M",
        "Sum the people into squares of (m)",
        "Quicker and less exact. A problem that is too large for the machine is refused with a size that would do.",
    )
    return [
        direction.parameter(shown_direction),
        *p.advanced(squares, *zone_parameters("by which to count the people")),
    ]


def limit_parameter(help: str = "People within it are covered.") -> p.Parameter:
    return p.number("MAX_MINUTES", "Time (minutes)", help, 30)


def report_parameters(title: str, holds: str = "the map and the table by zone") -> list[p.Parameter]:
    report = QgsProcessingParameterFileDestination("OUTPUT_REPORT", title, "HTML files (*.html)", optional=True)
    report.setHelp(f"A file to send on, with the finding, {holds}, and an annex on the speeds and the sources.")
    return [
        p.choice(
            "LANGUAGE", "Language of the report", "Names from your layers stay as they are.", [*LANGUAGES.values()]
        ),
        *p.advanced(
            p.text("REPORT_TITLE", "Title of the report", "Its heading."),
            p.text("REPORT_CREDIT", "Credit in the report", "The source of the data, shown at its foot."),
        ),
        report,
    ]


@dataclass(frozen=True)
class People:
    """The population raster, or the points with their field."""

    raster: Any
    places: points.Points | None
    weight: str | None
    spread: bool

    @classmethod
    def read(cls, job: Job) -> People:
        from ..quickpath_core.frontend.reading import is_raster

        weight, spread = job.text("POPULATION_FIELD") or None, job.switch("SPREAD")
        if (source := job.from_scenario("END_POINTS", "POPULATION_RASTER")) is not None:
            weight, spread = job.from_scenario("POPULATION_FIELD") or weight, job.from_scenario("SPREAD") or spread
            if job.call(lambda: is_raster(source)):
                return cls(source, None, weight, spread)
            return cls(None, points.of_file(job, source, job.text("END_ID_FIELD")), weight, spread)
        raster, has_points = job.rasters.get("POPULATION_RASTER"), job.source("END_POINTS") is not None
        if has_points == (raster is not None):
            problem = "but not both" if has_points else "as neither is set"
            raise QgsProcessingException(
                f"Give '{job.label('POPULATION_RASTER')}' or '{job.label('END_POINTS')}', {problem}."
            )
        if raster is not None:
            return cls(raster.path, None, None, spread)
        return cls(None, points.read(job, "END"), weight, spread)

    def arguments(self, name: str) -> dict[str, Any]:
        """With the people under `name`. Only for the worker's thread."""
        return {
            name: self.raster if self.places is None else self.places.frame(),
            "weight": self.weight,
            "spread": self.spread,
        }

    def labelled(self, table: OutputTable) -> OutputTable:
        """With the user's ids as `demand_id`."""
        return table if self.places is None else self.places.labelled(table, "demand_id")


@dataclass(frozen=True)
class Zones:
    """The zones, if there are any, with the field that names them."""

    layer: Rows | str | None
    name_field: str | None
    nearest_m: float

    @classmethod
    def read(cls, job: Job, network: Any) -> Zones:
        """They are checked now, before the long work."""
        from ..quickpath_core.frontend.reading import read_zones

        source, name_field, nearest_m = (
            job.source("ZONES"),
            job.text("ZONE_ID_FIELD"),
            job.optional_number("NEAREST_ZONE_M"),
        )
        if (layer := job.from_scenario("ZONES")) is not None:
            name_field, nearest_m = (
                job.from_scenario("ZONE_ID_FIELD") or name_field,
                job.from_scenario("NEAREST_ZONE_M") or nearest_m,
            )
        elif source is not None:
            layer = source.read(job.worker)
        zones = cls(layer, name_field if layer and name_field else None, nearest_m or 0)
        job.call(lambda: read_zones(network.session, **zones.arguments()) is None)
        return zones

    def arguments(self) -> dict[str, Any]:
        """Only for the worker's thread."""
        layer = self.layer.frame() if isinstance(self.layer, Rows) else self.layer
        return {"zones": layer, "zone_id": self.name_field, "nearest_zone_m": self.nearest_m}

    def write(self, job: Job, make: Callable[[], Any], style: Style) -> None:
        """The output OUTPUT_ZONES, if there are zones."""
        if self.layer is None:
            job.outputs.skip("OUTPUT_ZONES")
        write(job, "OUTPUT_ZONES", make, POLYGONS, style)


@dataclass(frozen=True)
class Study:
    """The inputs of `demand_parameters`, with the network and the people."""

    network: Network
    people: People
    zones: Zones
    options: dict[str, Any]

    @classmethod
    def read(cls, job: Job) -> Study:
        network = roads.network(job)
        options = {
            "max_minutes": job.number("MAX_MINUTES"),
            "direction": direction.of(job),
            "demand_cell_m": job.optional_number("DEMAND_CELL_M") or None,
        }
        return cls(network, People.read(job), Zones.read(job, network), options)

    def arguments(self, *, with_zones: bool = True) -> dict[str, Any]:
        """Those that `Network.allocate` and its like share. Only for the worker's thread."""
        return self.people.arguments("demand") | self.options | (self.zones.arguments() if with_zones else {})


def write(
    job: Job,
    name: str,
    make: Callable[[], Any],
    wkb_type: QgsWkbTypes.Type,
    style: Style | None = None,
    label: Callable[[OutputTable], OutputTable] = lambda table: table,
) -> None:
    """Make one of the core's tables and write it, if that output is wanted. `label` puts the user's ids into it."""
    if job.outputs.wanted(name):
        job.outputs.write(name, label(job.call(lambda: to_table(make()))), wkb_type, job.crs, style)


def write_facilities(job: Job, name: str, make: Callable[[], Any], facilities: points.Points, style: Style) -> None:
    """Likewise a table with a row for each facility, which gets the fields of their layer."""

    def with_ids() -> Any:
        return make().drop(columns="name", errors="ignore").reset_index(names="facility_id")

    write(
        job, name, with_ids, POINT, style, lambda table: facilities.labelled(table, "facility_id", with_attributes=True)
    )


def write_report(job: Job, page: Callable[..., Page]) -> None:
    """`page` takes the title, the credit and the language."""
    if job.outputs.wanted("OUTPUT_REPORT"):
        file, language = job.outputs.file("OUTPUT_REPORT"), list(LANGUAGES)[job.choice("LANGUAGE")]
        title, credit = job.text("REPORT_TITLE"), job.from_scenario("REPORT_CREDIT") or job.text("REPORT_CREDIT")
        job.call(lambda: page(title=title, credit=credit, language=language).save(file))


def conclude(job: Job, result: Any, **options: Any) -> None:
    """Write a result's report with these options, and end the log with its finding."""
    write_report(job, lambda **captions: result.page(**options, **captions))
    job.answer(job.call(lambda: result.summary))
