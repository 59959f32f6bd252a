"""quickpath:index"""

from __future__ import annotations

from typing import Literal

from ...quickpath_core.options import TERRAIN, TRIP
from .. import parameters as p
from .. import roads
from ..job import Job
from .base import NETWORKS, Algorithm

TABLES: tuple[Literal["wspd", "full"], ...] = ("wspd", "full")


class BuildIndex(Algorithm):
    """Builds an index that gives approximate travel times without a search, for very many queries on one network.

    Every answer is at least the exact time, and at most 1 + ε times it. Ask the index with 'Query an index'.

    With a fixed destination the index is small and quick to build. Without one it serves any two points, and a
    smaller ε makes it larger. For a matrix, or for some thousands of pairs, the exact algorithms are the better choice.
    """

    NAME = "index"
    TITLE = "Build an index"
    GROUP = NETWORKS
    TAGS = "approximate, oracle, epsilon"
    FOLDED = (TRIP, TERRAIN)

    def parameters(self) -> list[p.Parameter]:
        return [
            p.number("EPSILON", "Greatest relative error (ε)", "0.1 lets a time be up to 10% too long.", 0.1),
            p.point("END_POINT", "Fixed destination", "Leave it empty to serve any two points.", optional=True),
            *p.advanced(
                p.choice(
                    "TABLE",
                    "Table of times",
                    "Well-separated pairs store one time for two distant groups of places. All pairs suit only "
                    "small networks.",
                    ["Well-separated pairs", "All pairs"],
                )
            ),
            p.file_output("OUTPUT", "Index", "The file to write.", "QuickPath indexes (*.qpi)"),
        ]

    def execute(self, job: Job) -> None:
        file = job.outputs.file("OUTPUT")
        network = roads.network(job)
        epsilon = job.number("EPSILON")
        table = TABLES[job.choice("TABLE")]
        destination = job.point("END_POINT") if job.given("END_POINT") else None
        job.call(lambda: network.index(epsilon=epsilon, destination=destination, table=table).save(file))
        job.answer(f"The index is saved. Its times are at most {100 * epsilon:g}% above the exact ones.")
