"""quickpath:check"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
)

from .. import parameters as p
from .. import planning, planning_styles, scenarios, wording
from ..job import Job
from ..tables import OutputTable, to_table
from .base import Algorithm


class Check(Algorithm):
    """Looks for faults in a scenario's layers, before a long run.

    It finds facilities that are doubled, closed, off the land or far from any road; classes without a speed; gaps in
    the roads; and ground without data. It also counts the people of each zone, and those in none.
    """

    NAME = "check"
    TITLE = "Check a scenario"
    GROUP = planning.GROUP
    TAGS = "scenario, validate, quality, gaps, duplicates"
    NUMBERS: ClassVar = {
        "WARNINGS": "Findings that may change a result",
        "NEAREST_ZONE_M": "Distance that brings the people off a coast into a zone (m)",
    }
    ON_ROADS = False

    def parameters(self) -> list[p.Parameter]:
        return [
            scenarios.parameter("SCENARIO", "Scenario", "One from the QuickPath panel, or a scenario's file."),
            p.sink("OUTPUT", "Findings", "A point for each that has a place, with its kind and its message.", p.POINTS),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        scenario, words = job.scenario, wording.DialogWording(self)
        if scenario is None:
            raise QgsProcessingException("Choose a scenario. The QuickPath panel makes one.")
        result = job.call(lambda: scenario.check(job.worker.progress))

        def findings() -> tuple[OutputTable, str, dict[str, str]]:
            layer = result.layer(words)
            return to_table(layer), layer.crs.to_wkt(), layer.attrs

        table, crs, job.outputs.metadata = job.call(findings)
        job.outputs.heading = scenario.name
        job.outputs.write(
            "OUTPUT", table, planning.POINT, QgsCoordinateReferenceSystem.fromWkt(crs), planning_styles.findings
        )
        for line in result.lines(words):
            (job.feedback.pushWarning if line.startswith("Warning") else job.feedback.pushInfo)(line)
        return {"WARNINGS": result.warnings, "NEAREST_ZONE_M": result.nearest_zone_m}
