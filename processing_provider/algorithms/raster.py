"""quickpath:raster"""

from __future__ import annotations

from functools import partial

from .. import compat, declared, fields, styles
from .. import parameters as p
from ..job import Job
from .base import MAPS, Algorithm


class Raster(Algorithm):
    """Maps the travel time between every place and its quickest source, as a GeoTIFF.

    Band 1 holds the minutes at each cell's centre, so the cell size changes the picture's detail but never a
    time. Band 2 holds the quickest source, as its position in the source layer, counted from 0. Obstacles and
    places that cannot be reached have no data.

    The raster is in the metric CRS that the times were computed in.
    """

    NAME = "raster"
    TITLE = "Travel-time raster"
    GROUP = MAPS
    TAGS = "cost surface, accessibility, grid, geotiff"
    SOURCES = "START_POINTS"
    INPUTS = fields.INPUTS

    def parameters(self) -> list[p.Parameter]:
        return [
            fields.source_parameter(),
            *fields.source_options(self.NAME),
            p.number("CELL_SIZE", "Cell size (m)", "In metres, whatever the CRS of the layers.", 25),
            fields.extent_parameter(),
            *p.advanced(
                p.text("MINUTES", "Times in the legend (minutes)", "Such as 15, 30, 60. Default: round times.")
            ),
            p.raster_output("OUTPUT", "Travel time", "A GeoTIFF with the minutes and the quickest source."),
        ]

    def execute(self, job: Job) -> None:
        file = job.outputs.geotiff("OUTPUT", partial(styles.raster, limits=declared.minutes(job, "MINUTES")))
        field, sources = fields.field(job)
        cell_size = job.number("CELL_SIZE")
        bounds = job.bounds("EXTENT")
        job.call(lambda: field.raster(cell_size, bounds=bounds).to_file(file))
        names = sources.names()
        ids = compat.plain_values(sources.labels.values[: fields.MOST_LOGGED])
        legend = ", ".join(f"{position} = {names.get(key) or f'id {key}'}" for position, key in enumerate(ids))
        job.answer(f"Band 1 holds the minutes. Sources in band 2: {legend}{', ...' if len(sources) > len(ids) else ''}")
