"""quickpath:site"""

from __future__ import annotations

import math
from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterNumber

from .. import direction, fields, planning, planning_styles, points
from .. import parameters as p
from ..job import Job
from ..tables import to_table
from .base import Algorithm

OBJECTIVES = {"coverage": "The most people within the time", "median": "The least total travel time"}
LAYERS = {"existing": "EXISTING", "candidates": "CANDIDATE", "places": "PLACE"}


class Site(Algorithm):
    """Chooses the best sites for new facilities, beside those that there are already.

    This answers "where should the next five clinics go?". The sites are chosen together, which is often better than
    one after another. Without candidates, the most populous spots near a road are tried. Each site has its rank
    and its gain: what it adds to the existing facilities and the sites before it.

    With a share of the people to reach, it finds the fewest sites that do. With capacities, it finds those that serve
    the most people.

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
    FROM_SCENARIO: ClassVar = {**planning.PEOPLE_FROM_SCENARIO, "EXISTING_POINTS": "facilities"}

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
                "Where one could build. Without them, the most populous spots near a road are tried.",
                shapes,
                optional=True,
            ),
            count,
            p.number(
                "TARGET_SHARE",
                "Or the share of the people to reach (0 to 1)",
                "Such as 0.9. The fewest sites that reach it are chosen, whatever the number above.",
            ),
            p.choice("OBJECTIVE", "Aim", "What the sites are to be best at.", list(OBJECTIVES.values())),
            p.needed(
                p.number(
                    "MAX_MINUTES",
                    "Time (minutes)",
                    "People within it are covered. For the least total time, nobody counts for more than this.",
                ),
                "for the most people within it",
            ),
            p.number(
                "CAPACITY",
                "Capacity of every site",
                "In people. It holds for existing facilities too, unless they have a field for it.",
            ),
            p.layer("PLACE_POINTS", "Named places", "Each site gets the name of the nearest.", shapes, optional=True),
            *planning.demand_parameters(),
            direction.released_parameter(),
            *p.advanced(
                p.field("CAPACITY_FIELD", "Capacity field of the candidates", "In people.", "CANDIDATE_POINTS"),
                p.field(
                    "EXISTING_CAPACITY_FIELD",
                    "Capacity field of the existing facilities",
                    "In people.",
                    "EXISTING_POINTS",
                ),
                p.number(
                    "DELAY_MINUTES",
                    "Delay of every site (minutes)",
                    "Such as a turnout time. It holds for existing facilities too, unless they have a field for it.",
                ),
                p.field("DELAY_FIELD", "Delay field of the candidates", "In minutes.", "CANDIDATE_POINTS"),
                p.field(
                    "EXISTING_DELAY_FIELD", "Delay field of the existing facilities", "In minutes.", "EXISTING_POINTS"
                ),
                p.number("MAX_ROAD_M", "Farthest site from a road (m)", "It matters only without candidates.", 500),
                p.number(
                    "TIME_LIMIT_S",
                    "Time limit of the search (seconds)",
                    "It starts once the travel times are known. When it is up, the best sites so far are given.",
                    60,
                ),
                points.id_parameter("CANDIDATE", "Candidate id field", "candidate_id"),
            ),
            p.sink("OUTPUT", "New sites", "The chosen sites, with rank, gain and people.", p.POINTS),
            p.sink(
                "OUTPUT_CURVE",
                "Coverage by number of sites",
                "With the sites built in the order of their rank.",
                p.TABLE,
                optional=True,
                by_default=False,
            ),
            *planning.report_parameters("Report on the new sites"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        study, share = planning.Study.read(job), job.optional_number("TARGET_SHARE") or None
        layers = {name: points.read_optional(job, side) for name, side in LAYERS.items()}
        candidates, existing = layers["candidates"], layers["existing"]
        options: dict[str, Any] = {
            "count": None if share else int(job.number("COUNT")),
            "target_share": share,
            "objective": list(OBJECTIVES)[job.choice("OBJECTIVE")],
            "time_limit_s": job.number("TIME_LIMIT_S"),
            "max_road_m": job.number("MAX_ROAD_M"),
            "capacity": fields.field_or_number(job, candidates, "CAPACITY_FIELD", "CAPACITY") or None,
            "delay_minutes": fields.field_or_number(job, candidates, "DELAY_FIELD", "DELAY_MINUTES"),
            "existing_capacity": fields.field_or_number(job, existing, "EXISTING_CAPACITY_FIELD"),
            "existing_delay_minutes": fields.field_or_number(job, existing, "EXISTING_DELAY_FIELD"),
        }

        def choose() -> Any:
            frames: dict[str, Any] = {name: None if each is None else each.named() for name, each in layers.items()}
            return study.network.site(**frames, **options, **study.arguments())

        result = job.call(choose)
        table = job.call(lambda: to_table(result.layer().reset_index(names="candidate_id"), without=["name"]))
        if candidates is not None:
            table = candidates.labelled(table, "candidate_id", with_attributes=True)
        job.outputs.write("OUTPUT", table, planning.POINT, job.crs, planning_styles.sites)
        planning.write(job, "OUTPUT_CURVE", result.curve, planning.TABLE)
        planning.conclude(job, result)
        return {
            "BEFORE": result.before if math.isfinite(result.before) else None,
            "AFTER": result.after,
            "GAP": result.gap,
        }
