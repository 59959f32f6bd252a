"""quickpath:criticalroads"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterNumber

from .. import parameters as p
from .. import planning, planning_styles, points
from ..job import Job
from .base import Algorithm


class CriticalRoads(Algorithm):
    """Lists the roads whose closure, one at a time, would put the most people beyond a travel time.

    This answers "which bridge must stay open?". A road is one feature of the layer, or all those with one road id. A
    road whose closure loses nobody is not listed.

    The log says whether the list is proved, or how far it is if the time limit stops the search.
    """

    NAME = "criticalroads"
    TITLE = "Roads that matter most"
    GROUP = planning.GROUP
    TAGS = "critical, vulnerability, resilience, bridge, closure"
    NUMBERS: ClassVar = {"PROVED": "Roads at the head of the list that are proved the worst"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        count = QgsProcessingParameterNumber("COUNT", "Number of roads", defaultValue=10, minValue=1)
        count.setHelp("How many to list.")
        limit = "It starts once the routes are known. When it is up, the worst roads so far are given."
        return [
            planning.facility_parameter(),
            planning.limit_parameter(),
            count,
            *planning.people_parameters(),
            *planning.demand_parameters(),
            *p.advanced(p.number("TIME_LIMIT_S", "Time limit of the search (seconds)", limit, 600)),
            p.sink("OUTPUT", "Critical roads", "Worst first, with the people lost and the minutes added.", p.LINES),
            *planning.report_parameters("Report on the roads", "the map and the list"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        study, count, seconds = planning.Study.read(job), int(job.number("COUNT")), job.number("TIME_LIMIT_S")
        facilities = points.read(job, "START")
        result = job.call(
            lambda: study.network.critical_roads(
                facilities=facilities.named(), count=count, time_limit_s=seconds, **study.arguments()
            )
        )
        planning.write(job, "OUTPUT", lambda: result.roads, planning.LINES, planning_styles.critical_roads)
        planning.conclude(job, result)
        return {"PROVED": result.proved}
