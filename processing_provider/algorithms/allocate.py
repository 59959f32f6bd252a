"""quickpath:allocate"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsProcessingException

from .. import direction, planning, planning_styles, points
from .. import parameters as p
from ..job import Job
from .base import Algorithm


class Allocate(Algorithm):
    """Sends people to facilities of limited capacity, so that the most are served, in the least total time.

    This answers "which clinics are overloaded, and who is left without one?". People do not always go to their nearest
    facility: some make room for others who have no second choice. The order of the facilities makes no difference.

    The report is a file to send on, with the map, each facility's load, the table by zone and an annex.
    """

    NAME = "allocate"
    TITLE = "Allocate people to facilities"
    GROUP = planning.GROUP
    TAGS = "allocation, capacity, load, catchment, population, accessmod"
    NUMBERS: ClassVar = {"POPULATION": "People in all", "SERVED": "People served"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        capacity = p.field("CAPACITY_FIELD", "Capacity field", "The people that each can take.", of="START_POINTS")
        return [
            planning.facility_parameter(),
            p.needed(capacity, "unless all have one capacity"),
            p.number("CAPACITY", "Capacity of every facility", "In people, in place of a capacity field."),
            *planning.people_parameters(),
            p.number("MAX_MINUTES", "Longest trip (minutes)", "Nobody is sent farther than this."),
            *planning.demand_parameters(),
            direction.released_parameter(),
            planning.facility_id_parameter(),
            *p.advanced(points.id_parameter("END", "Population id field", "demand_id")),
            p.sink("OUTPUT", "Facility loads", "The facilities, with capacity, load and the share used.", p.POINTS),
            p.sink("OUTPUT_CATCHMENTS", "Catchments", "Where each facility's people live.", p.POLYGONS, optional=True),
            p.sink(
                "OUTPUT_FLOWS",
                "Flows",
                "Who goes where: a straight line for each demand point and its facility, with people and minutes.",
                p.LINES,
                optional=True,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_UNSERVED",
                "Unserved people",
                "Who is left, with the cause in status.",
                p.POINTS,
                optional=True,
                by_default=False,
            ),
            *planning.report_parameters("Allocation report"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        column, number = job.text("CAPACITY_FIELD"), job.optional_number("CAPACITY")
        if bool(column) == bool(number):
            raise QgsProcessingException(f"Give either '{job.label('CAPACITY_FIELD')}' or '{job.label('CAPACITY')}'.")
        study = planning.Study.read(job)
        facilities, people = points.read(job, "START"), study.people
        capacity = facilities.numbers(column) if column else number
        result = job.call(
            lambda: study.network.allocate(
                facilities=facilities.named(), capacity=capacity, **study.arguments(with_zones=False)
            )
        )
        by_facility, names = partial(facilities.labelled, column="facility_id"), facilities.names()
        planning.write_facilities(job, "OUTPUT", lambda: result.facilities, facilities, planning_styles.loads)
        style = partial(planning_styles.areas, names=names, nobody="not served")
        planning.write(job, "OUTPUT_CATCHMENTS", lambda: result.catchments, planning.POLYGONS, style, by_facility)
        planning.write(
            job,
            "OUTPUT_FLOWS",
            lambda: result.flows,
            planning.LINE,
            planning_styles.flows,
            lambda table: people.labelled(by_facility(table)),
        )
        planning.write(
            job, "OUTPUT_UNSERVED", lambda: result.unserved, planning.POINT, planning_styles.unserved, people.labelled
        )
        planning.write_report(job, lambda **captions: result.page(**study.zones.arguments(), **captions))
        job.answer(job.call(lambda: result.summary))
        return {"POPULATION": result.population, "SERVED": result.served}
