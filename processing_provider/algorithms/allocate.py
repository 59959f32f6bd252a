"""quickpath:allocate"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsProcessingException, QgsWkbTypes

from .. import parameters as p
from .. import planning, planning_styles, points, roads
from ..job import Job
from ..tables import OutputTable, to_table
from .base import Algorithm


class Allocate(Algorithm):
    """Sends people to facilities of limited capacity, so that the most are served, in the least total time.

    This answers "which clinics are overloaded, and who is left without one?". People do not always go to their nearest
    facility: some make room for others who have no second choice. The order of the facilities makes no difference.

    The report is one page to send on, with the map, each facility's load, the table by zone and the assumptions.
    """

    NAME = "allocate"
    TITLE = "Allocate people to facilities"
    GROUP = planning.GROUP
    TAGS = "allocation, capacity, load, catchment, population, accessmod"
    NUMBERS: ClassVar = {"POPULATION": "People in all", "SERVED": "People served"}
    SOURCES = "START_POINTS"

    def parameters(self) -> list[p.Parameter]:
        capacity = p.field("CAPACITY_FIELD", "Capacity field", "The people that each can take.", of="START_POINTS")
        return [
            points.layer_parameter("START", "Facilities", "The clinics, schools or shelters."),
            p.needed(capacity, "unless all have one capacity"),
            p.number("CAPACITY", "Capacity of every facility", "In people, in place of a capacity field."),
            *planning.people_parameters(),
            p.number("MAX_MINUTES", "Longest trip (minutes)", "Nobody is sent farther than this."),
            *planning.demand_parameters(),
            *p.advanced(
                points.id_parameter("START", "Facility id field", "facility_id"),
                points.id_parameter("END", "Population id field", "demand_id"),
            ),
            p.sink("OUTPUT", "Facility loads", "The facilities, with capacity, load and the share used.", p.POINTS),
            p.sink(
                "OUTPUT_FLOWS",
                "Flows",
                "Who goes where: a straight line for each demand point and its facility, with people and minutes.",
                p.LINES,
                optional=True,
            ),
            p.sink(
                "OUTPUT_UNSERVED", "Unserved people", "Who is left, with the cause in status.", p.POINTS, optional=True
            ),
            *planning.report_parameters(),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        column, number = job.text("CAPACITY_FIELD"), job.optional_number("CAPACITY")
        if bool(column) == bool(number):
            raise QgsProcessingException(f"Give either '{job.label('CAPACITY_FIELD')}' or '{job.label('CAPACITY')}'.")
        network = roads.network(job)
        facilities, people, zones = (
            points.read(job, "START"),
            planning.People.read(job),
            planning.Zones.read(job, network),
        )
        options = planning.demand_values(job, people)
        capacity = facilities.rows.columns[column] if column else number
        result = job.call(lambda: network.allocate(people.source(), facilities.named(), capacity, **options))

        def with_demand_ids(table: OutputTable) -> OutputTable:
            return table if people.places is None else people.places.labelled(table, "demand_id")

        loads = job.call(lambda: to_table(result.facilities.reset_index(names="facility_id"), without=["name"]))
        loads = facilities.labelled(loads, "facility_id", with_attributes=True)
        job.outputs.write("OUTPUT", loads, QgsWkbTypes.Type.Point, job.crs, planning_styles.loads)
        if job.outputs.wanted("OUTPUT_FLOWS"):
            flows = with_demand_ids(facilities.labelled(job.call(lambda: to_table(result.flows)), "facility_id"))
            job.outputs.write("OUTPUT_FLOWS", flows, QgsWkbTypes.Type.LineString, job.crs, planning_styles.flows)
        if job.outputs.wanted("OUTPUT_UNSERVED"):
            left = with_demand_ids(job.call(lambda: to_table(result.unserved)))
            job.outputs.write("OUTPUT_UNSERVED", left, QgsWkbTypes.Type.Point, job.crs, planning_styles.unserved)
        planning.write_report(job, lambda **captions: result.page(**zones.arguments(), **captions))
        job.answer(job.call(lambda: result.summary))
        return {"POPULATION": result.population, "SERVED": result.served}
