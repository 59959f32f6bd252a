"""The inputs and outputs that several questions share, and the arguments that those inputs fill."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..options import Control
from ..words.labels import LANGUAGES
from . import declare
from .answer import Case
from .spec import Input, Output

DIRECTIONS: dict[str | None, str] = {"to": "To the facilities", "from": "From the facilities"}
SEARCH_SHARE = 0.45  # of a run, which is done once the times have spread from the sources

FACILITIES = declare.points(
    "facilities",
    "START_POINTS",
    "Facilities",
    "The clinics, stations or shelters.",
    required=True,
    setting="facilities",
    ids="facility_id",
)
FACILITY_ID = declare.ids(FACILITIES, "Facility id field")
SOURCES = declare.points(
    "sources",
    "START_POINTS",
    "Sources",
    "The clinics, schools or stations. A line, such as a road, counts from all along it.",
    Control("point", "START_POINT", "One source", "One point, in place of the layer."),
    required=True,
    setting="facilities",
    ids="source_id",
)
SOURCE_ID = declare.ids(SOURCES, "Source id field")
HOMES = declare.points(
    "points",
    "END_POINTS",
    "Homes or other points",
    "The places whose travel time is wanted.",
    required=True,
    setting="population",
    ids="point_id",
)
HOME_ID = declare.ids(HOMES, "Point id field")
HOME_WEIGHT = declare.column(
    "weight",
    "POPULATION_FIELD",
    "Population field",
    "The column with the people at each point, by which the share within each time is counted.",
    of=HOMES,
    setting="weight",
)
PLACES = replace(
    declare.points(
        "places", "PLACE_POINTS", "Named places", "Towns and villages, by which results are named.", setting="places"
    ),
    kind="places",
)
CUT_OFF = declare.number(
    "max_minutes", "Cut-off (minutes)", "What takes longer counts as not reached. A cut-off also saves work."
).folded()
RASTER_CELL = declare.number(
    "raster_cell_m", "Cell size of the raster (m)", "It matters only if the raster is made.", 100, parameter="CELL_SIZE"
).folded()
CREDIT = declare.text(
    "credit",
    "Credit in the report",
    "The source of the data, which is shown at the foot of a report or a map.",
    parameter="REPORT_CREDIT",
    setting="credit",
).folded()
LANGUAGE = declare.choice(
    "language", "Language of the report", "Names from your layers stay as they are.", LANGUAGES, setting="language"
)
CAPTIONS = (
    LANGUAGE,
    declare.text("title", "Title of the report", "The heading of the report.", parameter="REPORT_TITLE").folded(),
    CREDIT,
)


def direction(default: str = "to", suggested: str = "to") -> Input:
    """Declare the direction of travel. A new dialog shows `suggested`, and a script or a model gets `default`."""
    help = "A patient travels to the clinic, and an ambulance from its station. It matters on one-way roads and slopes."
    control = Control(
        "direction", "FACILITY_DIRECTION", "Direction of travel", "", "common", DIRECTIONS, preselected=suggested
    )
    return Input("direction", "choice", help, (control,), default, setting="direction")


def delay(of: Input) -> Input:
    """Declare the time before each of some facilities sets out."""
    return declare.amount(
        "delay_minutes",
        "The minutes before each facility sets out, such as a fire station's turnout time.",
        of=of,
        field=("DELAY_FIELD", "Delay field (minutes)"),
        number=("DELAY_MINUTES", f"Delay of all {of.name} (minutes)"),
        setting="delay_minutes",
    )


def field() -> tuple[Input, ...]:
    """Declare the sources of a map and how the times spread from them."""
    return SOURCES, SOURCE_ID, direction("from", "from"), delay(SOURCES).folded(), CUT_OFF


def limits(suggested: str = "30, 60", required: bool = True) -> Input:
    """Declare the times within which people are counted."""
    help = "The times within which people are counted, separated by commas. Each time includes its end."
    return declare.minutes("Times (minutes)", help, required=required, suggested=suggested)


def limit(help: str = "People within this time are covered.") -> Input:
    """Declare the one time limit without which a question has no meaning. A scenario gives its longest time."""
    return declare.number("max_minutes", "Time (minutes)", help, required=True, suggested=30, setting="minutes")


def report_limits() -> Input:
    """Declare the times by which only the report counts."""
    help = "The times by which the report counts the people. By default it counts by the time limit."
    return declare.minutes("Times in the report (minutes)", help, only_for="report", of="max_minutes").folded()


def people(name: str = "population", *, required: bool = True) -> tuple[Input, ...]:
    """Declare the people, their column, and whether they are spread. The input `demand` also has ids."""
    raster = Control("raster", "POPULATION_RASTER", "Population raster", "People per cell, as in WorldPop.", "common")
    help = "Homes, villages or census areas, in place of a raster." + declare.ONE_POINT
    layer = Input(
        name,
        "people",
        "A raster of people per cell, or points or polygons.",
        (raster, Control("points", "END_POINTS", "Population points", help, "common")),
        required=required,
        setting="population",
        ids="demand_id" if name == "demand" else "",
    )
    help = "The people of a polygon live all over it, which suits census areas. Otherwise they are all at one point."
    spread = declare.switch("spread", "Spread each polygon's people over its area", help, setting="spread", of=name)
    ids = [declare.ids(layer, "Population id field")] if layer.ids else []
    help = (
        "The column with the people at each point or polygon. By default that is a column such as population. Without "
        "such a column, each row counts as one."
    )
    weight = declare.column("weight", "POPULATION_FIELD", "Population field", help, of=layer, setting="weight")
    return layer, weight, spread.folded(), *ids


def zones() -> tuple[Input, ...]:
    """Declare the zones, their names, and how near a person must be to count in a zone."""
    help = "Districts or the like, by which to count the people. People outside every zone are counted apart."
    layer = Input("zones", "zones", help, (Control("layer", "ZONES", "Zones", place="common"),), setting="zones")
    help = "The column that names the zones. By default each row is a zone."
    names = declare.column("zone_id", "ZONE_ID_FIELD", "Zone name field", help, of=layer, setting="zone_id")
    help = "People outside every zone, as off a coast, count in the nearest zone if it is this near."
    label = "Count people in the nearest zone within (m)"
    near = declare.number("nearest_zone_m", label, help, kind="number", setting="nearest_zone_m", of="zones")
    return layer, names, near.folded()


def pairing(suggested_direction: str = "to", zones_only_for: str = "") -> tuple[Input, ...]:
    """Declare the inputs of the questions that pair each demand point with each facility."""
    help = "This is quicker and less exact. A problem that is too large is refused with a size that would do."
    squares = declare.number("demand_cell_m", "Sum the people into squares of (m)", help, zero_is_empty=True)
    layer, *about_zones = (each.folded() for each in zones())
    return (
        *people("demand"),
        direction(suggested=suggested_direction),
        squares.folded(),
        replace(layer, only_for=zones_only_for),
        *about_zones,
    )


def scenario_settings() -> tuple[Input, ...]:
    """Declare what a scenario holds beside its network and its facilities."""
    usual = (replace(each, default=None) for each in (direction(), delay(FACILITIES), limits(), LANGUAGE))
    return *people(), *zones(), PLACES, CREDIT, *usual


def report(label: str, holds: str = "the map and the table by zone") -> Output:
    """Declare the report."""
    help = f"A file to send on, with the finding, {holds}, and an annex on the speeds and the sources."
    return Output("report", "report", label, help, "OUTPUT_REPORT")


def zone_layer(label: str, holds: str, *, by_default: bool = False, needs: tuple[str, ...] = ()) -> Output:
    """Declare the layer of zones with their counts."""
    help = f"The zones with {holds}. It is made only if there are zones."
    return Output(
        "zone_layer", "multipolygons", label, help, "OUTPUT_ZONES", by_default=by_default, needs=("zones", *needs)
    )


def zone_arguments(case: Case) -> dict[str, Any]:
    """Return the arguments that `zones` declares."""
    return {**case.pick("zones", "zone_id"), "nearest_zone_m": case["nearest_zone_m"] or 0}


def counting_arguments(case: Case) -> dict[str, Any]:
    """Return the arguments that `Coverage` and `compare` share."""
    return case.pick("population", "minutes", "weight", "spread") | zone_arguments(case)


def pairing_arguments(case: Case) -> dict[str, Any]:
    """Return the arguments that `Network.allocate` and its like share, except for the zones."""
    return case.pick("demand", "weight", "spread", "max_minutes", "direction", "demand_cell_m")


def captions(case: Case) -> dict[str, Any]:
    """Return the arguments that every report takes."""
    return case.pick("title", "credit", "language")
