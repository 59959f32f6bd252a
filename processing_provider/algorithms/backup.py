"""quickpath:backup"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from .. import fields, planning, planning_styles, points, styles
from .. import parameters as p
from ..job import Job
from ..tables import OutputTable
from .base import Algorithm


class Backup(Algorithm):
    """Finds everyone's quickest and second quickest facility, and what closing each facility would cost.

    This answers "who comes if the nearest engine is out?". Turnout delays count towards the time. The people who have
    only one facility within the time are those whom its closure would lose.
    """

    NAME = "backup"
    TITLE = "First due, second due and backup"
    GROUP = planning.GROUP
    TAGS = "backup, second due, first due, fire station, closure, redundancy"
    NUMBERS: ClassVar = {"COVERED": "People within the time", "WITHOUT_BACKUP": "Those with no second facility"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        return [
            planning.facility_parameter(),
            planning.limit_parameter("People within it are covered. It includes the delay."),
            p.field("DELAY_FIELD", "Delay field (minutes)", "Each facility's turnout time.", "START_POINTS"),
            *planning.people_parameters(),
            *planning.demand_parameters("from"),
            *p.advanced(p.number("DELAY_MINUTES", "Delay of all facilities (minutes)", "In place of a delay field.")),
            planning.facility_id_parameter(),
            p.sink("OUTPUT", "Cost of closing", "The facilities, with the people who are lost without each.", p.POINTS),
            p.sink(
                "OUTPUT_SQUARES",
                "Backup",
                "Squares with their people, those covered, and those without backup.",
                p.POLYGONS,
                optional=True,
            ),
            p.sink(
                "OUTPUT_FIRST",
                "First due",
                "The area in which each facility is the quickest.",
                p.POLYGONS,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_SECOND",
                "Second due",
                "The area in which each is the second.",
                p.POLYGONS,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_DEMAND",
                "First and second at each place",
                "Each point or cell of the population.",
                p.POINTS,
                optional=True,
                by_default=False,
            ),
            *planning.report_parameters("Backup report", "the map and the cost of closing each facility"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        study = planning.Study.read(job)
        facilities = points.read(job, "START")
        delay = fields.field_or_number(job, facilities, "DELAY_FIELD", "DELAY_MINUTES")
        result = job.call(
            lambda: study.network.backup(facilities=facilities.named(), delay_minutes=delay, **study.arguments())
        )

        def with_ids(table: OutputTable) -> OutputTable:
            return study.people.labelled(facilities.labelled(facilities.labelled(table, "first_id"), "second_id"))

        planning.write_facilities(
            job, "OUTPUT", lambda: result.facilities, facilities, partial(planning_styles.sized, column="lost")
        )
        planning.write(job, "OUTPUT_SQUARES", result.squares, planning.POLYGON, planning_styles.backup)
        style = partial(planning_styles.areas, names=facilities.names(), nobody="none within the time")
        for name, areas in (("OUTPUT_FIRST", result.first_due), ("OUTPUT_SECOND", result.second_due)):
            planning.write(
                job, name, areas, planning.POLYGONS, style, partial(facilities.labelled, column="facility_id")
            )
        style = partial(styles.by_minutes, column="second_minutes")
        planning.write(
            job, "OUTPUT_DEMAND", lambda: result.demand.reset_index(names="demand_id"), planning.POINT, style, with_ids
        )
        planning.conclude(job, result)
        return {"COVERED": result.covered, "WITHOUT_BACKUP": result.without_backup}
