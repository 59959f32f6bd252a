"""quickpath:site"""

from __future__ import annotations

import math
from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterNumber, QgsWkbTypes

from .. import parameters as p
from .. import planning, planning_styles, points, roads
from ..job import Job
from ..tables import to_table
from .base import Algorithm

OBJECTIVES = {"coverage": "The most people within the time", "median": "The least total travel time"}


class Site(Algorithm):
    """Chooses the best sites for new facilities, beside those that there are already.

    This answers "where should the next five clinics go?". The sites are chosen together, which is often better than
    one after another. Without candidates, the most populous spots across the area are tried. Each site has its rank
    and its gain: what it adds to the existing facilities and the sites before it.

    The log says whether the sites are proved the best, or how far off they may be when the time limit stops the search.
    """

    NAME = "site"
    TITLE = "Choose sites for new facilities"
    GROUP = planning.GROUP
    TAGS = "siting, location-allocation, maximal covering, p-median, scaling up, population, accessmod"
    NUMBERS: ClassVar = {
        "BEFORE": "People covered, or person-minutes, before",
        "AFTER": "People covered, or person-minutes, with the new sites",
        "GAP": "How much better other sites may be, as a share",
    }
    SOURCES = "EXISTING_POINTS"

    def parameters(self) -> list[p.Parameter]:
        count = QgsProcessingParameterNumber("COUNT", "Number of new sites", defaultValue=5, minValue=1)
        count.setHelp("How many of the candidates to choose.")
        shapes = [p.POINTS, p.POLYGONS]
        return [
            *planning.people_parameters(),
            p.layer("EXISTING_POINTS", "Existing facilities", "They stay open.", shapes, optional=True),
            p.layer(
                "CANDIDATE_POINTS",
                "Candidate sites",
                "Where one could build. Without them, the most populous spots across the area are tried.",
                shapes,
                optional=True,
            ),
            count,
            p.choice("OBJECTIVE", "Aim", "What the sites are to be best at.", list(OBJECTIVES.values())),
            p.needed(
                p.number(
                    "MAX_MINUTES",
                    "Time (minutes)",
                    "People within it are covered. For the least total time, nobody counts for more than this.",
                ),
                "for the most people within it",
            ),
            *planning.demand_parameters(),
            *p.advanced(
                p.number(
                    "TIME_LIMIT_S",
                    "Time limit of the search (seconds)",
                    "It starts once the travel times are known. When it is up, the best sites so far are given.",
                    60,
                ),
                points.id_parameter("CANDIDATE", "Candidate id field", "candidate_id"),
            ),
            p.sink("OUTPUT", "New sites", "The chosen sites, with rank, gain and people.", p.POINTS),
            *planning.report_parameters(),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        network = roads.network(job)
        people, zones = planning.People.read(job), planning.Zones.read(job, network)
        existing, candidates = (
            points.read(job, side) if job.source(f"{side}_POINTS") else None for side in ("EXISTING", "CANDIDATE")
        )
        options: dict[str, Any] = planning.demand_values(job, people) | {
            "count": int(job.number("COUNT")),
            "objective": list(OBJECTIVES)[job.choice("OBJECTIVE")],
            "time_limit_s": job.number("TIME_LIMIT_S"),
        }

        def choose() -> Any:
            built, offered = (None if each is None else each.named() for each in (existing, candidates))
            return network.site(people.source(), offered, existing=built, **options)

        result = job.call(choose)
        table = job.call(lambda: to_table(result.layer().reset_index(names="candidate_id"), without=["name"]))
        if candidates is not None:
            table = candidates.labelled(table, "candidate_id", with_attributes=True)
        job.outputs.write("OUTPUT", table, QgsWkbTypes.Type.Point, job.crs, planning_styles.sites)
        planning.write_report(job, lambda **captions: result.page(**zones.arguments(), **captions))
        job.answer(job.call(lambda: result.summary))
        return {
            "BEFORE": result.before if math.isfinite(result.before) else None,
            "AFTER": result.after,
            "GAP": result.gap,
        }
