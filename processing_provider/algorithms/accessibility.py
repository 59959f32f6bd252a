"""quickpath:accessibility"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from .. import parameters as p
from .. import planning, planning_styles, points
from ..job import Job
from .base import Algorithm

DECAYS = {"step": "Every trip within the time counts fully", "gaussian": "Longer trips count less (Gaussian)"}


class Accessibility(Algorithm):
    """Gives the doctors, beds or other supply per head, by the two-step floating catchment area.

    Each facility's supply is shared among all the people who reach it in time. A person's access is the sum of their
    shares. So a clinic that many people depend on counts for less than one of the same size that few do.
    """

    NAME = "accessibility"
    TITLE = "Supply per head"
    GROUP = planning.GROUP
    TAGS = "2sfca, floating catchment area, doctors, beds, access, equity"
    NUMBERS: ClassVar = {"MEAN_ACCESS": "Mean supply per person"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        return [
            planning.facility_parameter(),
            p.field(
                "SUPPLY_FIELD",
                "Supply field",
                "The doctors, beds or the like of each. Without it, each facility counts as one.",
                "START_POINTS",
            ),
            planning.limit_parameter("A facility serves the people within it."),
            p.choice(
                "DECAY", "Weight of a trip", "How much a facility counts for those farther away.", [*DECAYS.values()]
            ),
            *planning.people_parameters(),
            *planning.demand_parameters(),
            planning.facility_id_parameter(),
            p.sink("OUTPUT", "Supply per head", "Squares with their people and their mean access.", p.POLYGONS),
            p.sink(
                "OUTPUT_ZONES",
                "Supply by zone",
                "It is made only if there are zones.",
                p.POLYGONS,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_FACILITIES", "Supply by facility", "With the people who share each.", p.POINTS, optional=True
            ),
            p.sink(
                "OUTPUT_DEMAND",
                "Supply at each place",
                "Each point or cell of the population.",
                p.POINTS,
                optional=True,
                by_default=False,
            ),
            *planning.report_parameters("Report on the supply"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        study, column, decay = planning.Study.read(job), job.text("SUPPLY_FIELD"), list(DECAYS)[job.choice("DECAY")]
        facilities = points.read(job, "START")
        supply = {column: facilities.numbers(column)} if column else {}

        def share_out() -> Any:
            given = facilities.named().assign(**supply)  # so that the report can name the field
            return study.network.accessibility(facilities=given, supply=column or 1, decay=decay, **study.arguments())

        result = job.call(share_out)
        style = partial(planning_styles.access, mean=result.mean_access, per=result.per)
        planning.write(job, "OUTPUT", result.squares, planning.POLYGON, style)
        study.zones.write(job, result.zones, style)
        planning.write_facilities(
            job,
            "OUTPUT_FACILITIES",
            lambda: result.facilities.drop(columns=list(supply.keys() - {"supply", "people"})),
            facilities,
            partial(planning_styles.sized, column="supply"),
        )
        planning.write(
            job,
            "OUTPUT_DEMAND",
            lambda: result.demand.reset_index(names="demand_id"),
            planning.POINT,
            style,
            study.people.labelled,
        )
        planning.conclude(job, result)
        return {"MEAN_ACCESS": result.mean_access}
