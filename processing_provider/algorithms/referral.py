"""quickpath:referral"""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from qgis.core import QgsProcessingException

from .. import fields, planning, planning_styles, points, roads, scenarios, styles
from .. import parameters as p
from ..job import Job
from ..tables import Column, OutputTable, to_table
from .base import Algorithm

LATER_LEVELS = {2: "second", 3: "third"}


class Referral(Algorithm):
    """Times the way from home to the quickest clinic, a stay there, and on to the quickest hospital.

    The first leg is travelled as the scenario or the controls below say. A further level may have a scenario of its
    own, which gives its facilities and its way of travelling, such as by ambulance. Otherwise give its facilities, and
    it is reached in the way of the level before.

    The people are counted by the time of the whole chain.
    """

    NAME = "referral"
    TITLE = "Time by referral"
    GROUP = planning.GROUP
    TAGS = "referral, hospital, chain, transfer, accessmod"
    NUMBERS: ClassVar = {"POPULATION": "People in all", "COVERED": "People within the longest time"}
    SOURCES = "START_POINTS"
    FROM_SCENARIO = planning.FROM_SCENARIO

    def parameters(self) -> list[p.Parameter]:
        def level(number: int) -> list[p.Parameter]:
            word, shapes = LATER_LEVELS[number], [p.POINTS, p.POLYGONS]
            return [
                p.layer(
                    f"LEVEL{number}_POINTS",
                    f"Facilities of the {word} level",
                    "Such as the hospitals.",
                    shapes,
                    optional=True,
                ),
                scenarios.parameter(
                    f"LEVEL{number}_SCENARIO",
                    f"Scenario of the {word} leg",
                    "Its way of travelling, and its facilities unless you choose others.",
                ),
            ]

        return [
            planning.facility_parameter("The first level, such as the health centres."),
            *level(2),
            p.number("STAY_MINUTES", "Stay (minutes)", "Spent at each level but the last.", 0),
            fields.limits_parameter("60, 120"),
            *planning.people_parameters(),
            *planning.zone_parameters("by which to count the people"),
            *p.advanced(*level(3), fields.cell_parameter()),
            p.sink("OUTPUT", "Referral links", "The path from each facility to the next level.", p.LINES),
            p.sink("OUTPUT_TABLE", "Coverage by referral", "A row for each time and zone.", p.TABLE, optional=True),
            p.sink(
                "OUTPUT_SQUARES",
                "People by time of referral",
                "Squares with their people and their mean time.",
                p.POLYGONS,
                optional=True,
            ),
            fields.optional_raster("Time by referral", "The time of the whole chain, for all the ground."),
            *planning.report_parameters("Referral report", "the map, the links and the table by zone"),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        limits, stay, network = fields.required_limits(job), job.number("STAY_MINUTES"), roads.network(job)
        levels, heading = [(network, points.read(job, "START"))], (job.outputs.heading, job.outputs.metadata)
        for number in LATER_LEVELS:
            scenario, facilities = (
                job.scenarios.get(f"LEVEL{number}_SCENARIO"),
                points.read_optional(job, f"LEVEL{number}"),
            )
            if scenario is not None:
                levels.append(
                    (
                        roads.further_network(job, scenario),
                        facilities or points.of_file(job, scenario.required("facilities")),
                    )
                )
            elif facilities is not None:
                levels.append((levels[-1][0], facilities))
        if len(levels) < 2:
            raise QgsProcessingException(f"Choose '{job.label('LEVEL2_POINTS')}' or '{job.label('LEVEL2_SCENARIO')}'.")
        job.outputs.heading, job.outputs.metadata = heading
        people, zones = planning.People.read(job), planning.Zones.read(job, network)
        chain = job.call(lambda: job.core.Referral([(net, each.named()) for net, each in levels], stay))
        coverage = job.call(
            lambda: job.core.Coverage(chain, minutes=limits, **people.arguments("population"), **zones.arguments())
        )
        label = partial(_with_names, layers=[each for _, each in levels])
        planning.write(job, "OUTPUT", lambda: chain.links, planning.LINE, planning_styles.links, label)
        planning.write(job, "OUTPUT_TABLE", coverage.table, planning.TABLE, label=OutputTable.with_percent)
        planning.write(
            job, "OUTPUT_SQUARES", coverage.squares, planning.POLYGON, partial(planning_styles.squares, limits=limits)
        )
        fields.write_raster(job, chain.raster, partial(styles.raster, limits=limits))
        job.answer(job.call(lambda: coverage.summary))
        planning.conclude(job, chain, coverage=coverage)
        totals = job.call(lambda: to_table(coverage.totals))
        return {"POPULATION": totals["population"][-1], "COVERED": totals["covered"][-1]}


def _with_names(links: OutputTable, layers: list[points.Points]) -> OutputTable:
    """The links with the names of their ends, where the layers have any."""
    names = [each.names_by_feature() for each in layers]
    for end, shift in (("from", -1), ("to", 0)):
        found = [names[level + shift].get(key) for level, key in zip(links["level"], links[f"{end}_id"], strict=True)]
        links = links.with_column(f"{end}_name", Column(str, found))
    return links
