"""Heights in metres from a DEM, and the ground that is too steep."""

from __future__ import annotations

import math

import numpy as np

from ...arrays.types import Box, Geometries
from ...errors import InputError
from ...geometry.vectors import dot
from ...model.frame import Frame, parse_crs
from ...model.terrain import Elevation, Georeference, Grid
from ...report import Report
from ...runtime.progress import Heartbeat, Progress
from ...words.messages import Text
from ..columns import code
from ..rasters import RasterSource, Window
from .faults import FOOT, SURVEY_FOOT, are_fills, is_walled, seams_of_zeros, smooth_steps
from .voids import Heights, fill_voids
from .windows import blocked_cells, pixel_size_m, window_to_read

METRES_PER_UNIT = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters", "masl", "m asl"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet", "international foot"], FOOT),
    **dict.fromkeys(["us survey foot", "us survey feet", "us-ft", "ftus", "foot us", "us ft"], SURVEY_FOOT),
    **dict.fromkeys(["dm", "decimetre", "decimetres", "decimeter", "decimeters"], 0.1),
    **dict.fromkeys(["cm", "centimetre", "centimetres", "centimeter", "centimeters"], 0.01),
    **dict.fromkeys(["mm", "millimetre", "millimetres", "millimeter", "millimeters"], 0.001),
}
LIT_GREY = 150  # level ground is 180 in a hillshade with the usual sun
MOST_PARTS = 4  # along the side of a DEM cell
MOST_STEEP_CELLS = 16_000_000  # in all
_MESSAGE = "Reading the heights"
_USE_A_DEM = Text("Give `elevation` the DEM itself, a raster whose values are heights.")


def read_elevation(
    raster: RasterSource, area: Box, box: Box, frame: Frame, report: Report, progress: Progress
) -> Elevation:
    """The heights over `box`. The raster must have some in `area`."""
    if raster.colours == "red" or (raster.dtype == np.uint8 and (raster.colours == "palette" or raster.bands >= 3)):
        template = "The elevation raster {file} is a colour image, not heights. {use_a_dem}"
        raise InputError("picture as raster", template, file=raster.name, use_a_dem=_USE_A_DEM)
    window = window_to_read(raster, "elevation", area, box, frame, 12)
    metres = _metres_per_unit(raster, report)
    heights = np.empty((window.height, window.width), dtype=np.float32)
    impossible = 0
    for strip in window.strips():
        top = strip.row - window.row
        progress(0.6 * top / window.height, _MESSAGE)
        values = raster.read(strip)
        wrong = are_fills(values, raster, metres)
        values[wrong] = np.nan
        impossible = impossible + int(wrong.sum())
        heights[top : top + strip.height] = values * metres
    pixel_m = pixel_size_m(raster, area, frame)
    _check_zeros(heights, pixel_m, raster.name, report)
    _check_extremes(heights, pixel_m, raster.name, report)
    void = np.isnan(heights)
    if void.all():
        raise InputError(
            "misplaced",
            "The elevation raster {file} misses the roads: all its cells around them are empty or hold no height on "
            "Earth. Choose a DEM of this area, in metres or with its unit set.",
            file=raster.name,
        )
    if impossible:
        template = (
            "{impossible:,} cells of {file} hold no height on Earth, and were taken as voids. Check its nodata value "
            "and its unit"
        )
        report.note("terrain", template, warning=True, impossible=impossible, file=raster.name)
    _refuse_hillshade(raster, heights)
    beat = Heartbeat(progress, "Filling the voids")
    beat(0.7, "Filling the voids")
    step_m = metres * abs(raster.scale)
    is_whole = raster.dtype.kind in "iu" or bool(
        np.nanmax(np.abs(heights / step_m - (heights / step_m).round())) < 0.01
    )
    fill_voids(heights, beat.pulse)
    if is_whole and smooth_steps(heights, step_m, pixel_m):
        template = (
            "The heights of {file} are rounded to {step:g} m, which on such small cells makes stairs. Those were "
            "smoothed"
        )
        report.note("terrain", template, file=raster.name, step=step_m)
    return Elevation(Grid(raster.part(window), heights), np.packbits(void, axis=1))


def _check_zeros(heights: Heights, pixel_m: float, file: str, report: Report) -> None:
    """Make voids of the seams of zeros, in place, and warn of other zeros that look like a fill."""
    seams = seams_of_zeros(heights)
    if seams.any():
        heights[seams] = np.nan
        template = "{cells:,} cells of {file} are narrow seams of the height 0 in high ground, and were taken as voids"
        report.note("terrain", template, warning=True, cells=int(seams.sum()), file=file)
    if is_walled(heights, 0, pixel_m):
        template = (
            "The cells of height 0 in {file} end in a wall all round. If 0 stands for no data, set it as the nodata "
            "value"
        )
        report.note("terrain", template, warning=True, file=file)


def _check_extremes(heights: Heights, pixel_m: float, file: str, report: Report) -> None:
    """An unusual fill is the lowest or the highest value, with a wall all round. One below 0 becomes a void."""
    lowest, highest = (float(extreme.reduce(heights, axis=None)) for extreme in (np.fmin, np.fmax))
    for level in (lowest, highest):
        if level == 0 or not is_walled(heights, level, pixel_m):
            continue
        if lowest == level < 0:
            heights[heights == level] = np.nan
            template = "The cells of height {level:g} in {file} end in a wall all round, and were taken as voids"
            report.note("terrain", template, warning=True, level=level, file=file)
            return
        if 1 < np.count_nonzero(heights == level) < heights.size / 2:
            template = (
                "The cells of height {level:g} in {file} end in a wall all round. If that stands for no data, set it "
                "as the nodata value"
            )
            report.note("terrain", template, warning=True, level=level, file=file)


def _metres_per_unit(raster: RasterSource, report: Report) -> float:
    unit = code(raster.unit).replace("_", " ")
    upward = [axis for axis in parse_crs(raster.crs).axis_info if axis.direction == "up"]
    if unit in METRES_PER_UNIT:
        metres = METRES_PER_UNIT[unit]
    elif upward:
        unit = upward[0].unit_name
        metres = upward[0].unit_conversion_factor
    else:
        metres = 1.0
        across = parse_crs(raster.crs).axis_info[0].unit_name
        if unit or "foot" in across:
            cause = f"names the unit {raster.unit!r}" if unit else "is mapped in feet, but names no unit of height"
            template = "{file} {cause}; its heights were taken as metres. If they are not, set the band's unit"
            report.note("terrain", template, warning=True, file=raster.name, cause=cause)
    if metres != 1:
        report.note(
            "terrain", "The heights of {file} are in {unit}, and were converted to metres", file=raster.name, unit=unit
        )
    return metres


def _refuse_hillshade(raster: RasterSource, heights: Heights) -> None:
    if raster.unit or (raster.scale, raster.offset) != (1, 0) or np.nanmin(heights) < 0 or np.nanmax(heights) > 255:
        return
    is_grey = raster.dtype == np.uint8 and (raster.nodata == 0 or np.nanmax(heights) >= LIT_GREY)  # GDAL's has nodata 0
    if is_grey or "shade" in raster.name.casefold():
        raise InputError(
            "picture as raster",
            "The elevation raster {file} looks like a hillshade: its values are shades of grey from 0 to 255. "
            "{use_a_dem} If these are heights, set the band's unit to 'm'.",
            file=raster.name,
            use_a_dem=_USE_A_DEM,
        )


def steep_ground(grid: Grid, degrees: float, cell_m: float, area: Box, frame: Frame, progress: Progress) -> Geometries:
    """Where the bilinear surface is steeper than the limit, judged in squares of about the solver's cell size."""
    heights = grid.values
    (rows, columns) = grid.place.shape
    parts = min(pixel_size_m(grid.place, area, frame) / cell_m + 0.5, math.sqrt(MOST_STEEP_CELLS / heights.size))
    parts = int(np.clip(parts, 1, MOST_PARTS))
    steep = np.zeros(((rows - 1) * parts, (columns - 1) * parts), dtype=bool)
    for strip in Window(0, 0, rows - 1, columns - 1).strips():
        progress(0.5 * strip.row / rows, "Finding steep ground")
        some = heights[strip.row : strip.row + strip.height + 1]
        across = np.diff(some, axis=1)
        down = np.diff(some, axis=0)
        # A cell's size changes with the latitude, and hardly along a row.
        middle = np.column_stack([np.full(strip.height, columns / 2), strip.row + np.arange(strip.height) + 1.0])
        here, east, south = (grid.place.to_local(middle + step, frame) for step in ((0, 0), (1, 0), (0, 1)))
        width2, height2 = (dot(step, step)[:, None].astype(np.float32) for step in (east - here, south - here))
        for row, column in np.ndindex(parts, parts):
            v = (row + 0.5) / parts
            u = (column + 0.5) / parts
            by_column = across[:-1] * (1 - v) + across[1:] * v
            by_row = down[:, :-1] * (1 - u) + down[:, 1:] * u
            lines = slice(strip.row * parts + row, (strip.row + strip.height) * parts, parts)
            steep[lines, column::parts] = (
                by_column**2 / width2 + by_row**2 / height2 > math.tan(math.radians(degrees)) ** 2
            )
    # A cliff goes on over the outer half of the raster's last cells, or a path would pass it at the rim.
    steep = np.pad(steep, parts, mode="edge") if steep.size else steep
    x, y = grid.place.to_crs(np.array([-0.5, -0.5])).tolist()
    steps = [step / parts for step in grid.place.transform]
    place = Georeference(grid.place.crs, (x, *steps[1:3], y, *steps[4:]), (steep.shape[0], steep.shape[1]))
    what = f"The ground steeper than {degrees:g}°"
    remedy = Text("Raise `max_slope_deg`, or give `within` for a smaller area.")
    return blocked_cells(steep, place, frame, what, remedy, progress.part(0.5, 1))
