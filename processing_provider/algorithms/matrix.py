"""quickpath:matrix"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingException, QgsWkbTypes

from .. import compat, points, roads, styles
from .. import parameters as p
from ..job import Job
from ..layers import Rows
from ..tables import OutputTable, to_table, to_wkb
from .base import ROUTES, Algorithm

NO_LINES, STRAIGHT_LINES, REAL_PATHS = range(3)
ROWS_AT_ONCE = 20_000  # few enough to turn into Python objects between two looks at the cancel button


class Matrix(Algorithm):
    """Gives the travel time from every origin to every destination.

    The result has one row per pair, origin by origin: a table, straight lines, or the real paths, which take the
    longest to make. A pair without a path keeps its row, with the cause in status.

    Keeping only the nearest few destinations, or those within a cut-off, also saves work. Write a large matrix to
    a file rather than to a temporary layer: it is written piece by piece, and need not fit in memory.
    """

    NAME = "matrix"
    TITLE = "Travel-time matrix"
    GROUP = ROUTES
    TAGS = "od matrix, origin, destination, cost, distance matrix"
    POINTS = "START_POINTS"
    SOURCES = "END_POINTS"

    def parameters(self) -> list[p.Parameter]:
        return [
            points.layer_parameter("START", "Origins", "Where the trips start."),
            points.id_parameter("START", "Origin id field", "origin_id"),
            points.layer_parameter("END", "Destinations", "Where the trips end."),
            points.id_parameter("END", "Destination id field", "destination_id"),
            p.choice("GEOMETRY", "Result", "What to draw for each pair.", ["Table", "Straight lines", "Real paths"]),
            *p.advanced(
                p.count("NEAREST", "Only the nearest few destinations", "How many to keep for each origin."),
                p.number("MAX_MINUTES", "Cut-off (minutes)", "Pairs that take longer are left out."),
                p.switch("LENGTHS", "Add each trip's length", "The length of the quickest path, as length_m."),
                p.switch("SKIP_SELF", "Leave out pairs of one id", "As for the nearest other facility."),
            ),
            p.sink("OUTPUT", "Travel-time matrix", "origin_id, destination_id, minutes and status.", p.TABLE),
        ]

    def execute(self, job: Job) -> None:
        network = roads.network(job)
        origins = points.read(job, "START")
        destinations = points.read(job, "END")
        nearest = job.optional_number("NEAREST")
        geometry = job.choice("GEOMETRY")
        options = {"nearest": nearest and int(nearest), "max_minutes": job.optional_number("MAX_MINUTES")}
        options |= {"lengths": job.switch("LENGTHS"), "skip_self": job.switch("SKIP_SELF")}
        if options["skip_self"]:
            origins, destinations = _by_the_users_ids(origins, destinations)
        if options["max_minutes"] is None:
            job.outputs.check_room("OUTPUT", len(origins) * int(min(len(destinations), nearest or len(destinations))))
        statuses: Counter[str] = Counter()

        def labelled() -> Iterator[OutputTable]:
            for table in job.worker.stream(_chunks(network, origins, destinations, options, geometry)):
                statuses.update(table["status"])
                yield destinations.labelled(origins.labelled(table, "origin_id"), "destination_id")

        wkb_type = QgsWkbTypes.Type.NoGeometry if geometry == NO_LINES else QgsWkbTypes.Type.LineString
        job.outputs.write("OUTPUT", labelled(), wkb_type, job.crs, styles.by_minutes)
        points.log_statuses(job, statuses)


def _by_the_users_ids(*sides: points.Points) -> list[points.Points]:
    """Give the two sides feature ids that are equal exactly where the user's ids are equal."""
    labels = [compat.plain_values(side.labels.values) for side in sides]
    if any(len(set(ids)) < len(ids) for ids in labels):
        raise QgsProcessingException("To leave out pairs of one id, each point needs its own. Choose other id fields.")
    number = {label: position for position, label in enumerate([*labels[0], *labels[1]])}

    def renumbered(rows: Rows | None, ids: list[int]) -> Any:
        return rows and replace(rows, ids=ids, transformed=renumbered(rows.transformed, ids))

    return [
        replace(side, rows=renumbered(side.rows, [number[label] for label in ids]))
        for side, ids in zip(sides, labels, strict=True)
    ]


def _chunks(
    network: Any, origins: points.Points, destinations: points.Points, options: dict[str, Any], geometry: int
) -> Iterator[OutputTable]:
    import numpy as np
    import shapely

    starts = origins.named()
    ends = destinations.named()
    # The real paths repeat points, which is nothing to report, and they must not move the matrix's progress bar.
    aside = network.fork(lambda _, message: network.progress(0, message))
    if geometry == STRAIGHT_LINES:
        start_xy = origins.coordinates(network)
        end_xy = destinations.coordinates(network)
    for chunk in network.matrix_chunks(starts, ends, **options):
        for first in range(0, max(len(chunk), 1), ROWS_AT_ONCE):
            part = chunk.iloc[first : first + ROWS_AT_ONCE]
            table = to_table(part)
            if geometry != NO_LINES:
                reached = part["minutes"].notna().to_numpy()
                start = starts.index.get_indexer(part["origin_id"][reached])
                end = ends.index.get_indexer(part["destination_id"][reached])
                lines = np.full(len(part), None)
                if geometry == STRAIGHT_LINES:
                    lines[reached] = shapely.linestrings(np.stack([start_xy[start], end_xy[end]], axis=1))
                elif reached.any():
                    lines[reached] = aside.paths(starts.iloc[start], ends.iloc[end]).geometry.to_numpy()
                table = replace(table, wkb=to_wkb(lines))
            yield table
