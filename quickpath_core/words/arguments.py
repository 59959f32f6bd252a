"""The help of the arguments that several public methods share. `docstrings.with_arguments` puts it in their help."""

from __future__ import annotations

_POINT = "`(x, y)` or a shapely Point in the roads' CRS, or a layer with one point."
_POINTS = (
    "A GeoDataFrame or GeoSeries in any CRS, whose index gives the ids; a file; or one point or a sequence of points "
    "in the roads' CRS."
)
_AMOUNT = "the name of a column, one number for all, or a number for each"
_PEOPLE = "The people: the file of a raster with the people in each cell, or a layer of points or polygons."

SHARED = {
    "start": f"Where the trip starts: {_POINT}",
    "end": f"Where the trip ends: {_POINT}",
    "origins": f"Where the trips start. {_POINTS}",
    "destinations": f"Where the trips end. {_POINTS}",
    "points": f"The places to look up. {_POINTS}",
    "facilities": f"The clinics, schools or stations that serve the people. {_POINTS}",
    "progress": (
        "True shows a progress bar, which needs tqdm. A function is called with a fraction from 0 to 1 and a message, "
        "and an exception from it cancels the work."
    ),
    "executor": "A `concurrent.futures` executor or a Dask client that shares the work.",
    "file": "The file to write. An existing file is replaced only when the new one is whole.",
    # Matrices
    "nearest": "Keep only this many destinations for each origin, quickest first.",
    "lengths": "Add the column `length_m`, which is the length of each quickest path.",
    "skip_self": "Leave out the pairs whose two ids are the same, as for each clinic's nearest other clinic.",
    "max_minutes": "The longest travel time that counts as within reach.",
    # Maps
    "bounds": (
        "The area to map, as `(xmin, ymin, xmax, ymax)` in the roads' CRS. By default isochrones are whole, and other "
        "maps cover the roads and the sources."
    ),
    "tolerance_m": (
        "How far a drawn boundary may lie from the true one, in metres. The default suits the size of the map. The "
        "result has the value in `attrs['tolerance_m']`."
    ),
    # Pictures
    "ax": "The matplotlib axes to draw on. By default a new figure is made.",
    "title": "The heading, in place of the usual one.",
    "credit": "The source of the data, which is shown in a corner of the map.",
    "crs": "The CRS of the axes. By default it is the roads' CRS, so that other results can be drawn on top.",
    "breaks": "The minutes at which the colour changes. By default round times are chosen.",
    "colours": "The name of a matplotlib colormap, or a list of colours with one more item than `breaks` has.",
    "show_sources": "Whether to mark the sources on the map.",
    # Planning
    "demand": _PEOPLE,
    "population": _PEOPLE,
    "weight": (
        f"The number of people at each point or polygon: {_AMOUNT}. By default a column such as `population` is used, "
        "and without such a column each row counts once."
    ),
    "direction": "Whether people travel 'to' the facilities, or help comes 'from' them, as a fire engine does.",
    "capacity": f"The number of people that a facility can serve: {_AMOUNT}.",
    "delay_minutes": f"Minutes that are added to each facility's times, such as a turnout time: {_AMOUNT}.",
    "demand_cell_m": "Sum the people into squares with this side, in metres. That is quicker and less exact.",
    "spread": "Whether the people of a polygon live all over it. By default they live at one point in it.",
    "zones": "Polygons, such as districts, for each of which the people are counted.",
    "zone_id": "The column that names the zones.",
    "nearest_zone_m": "People outside every zone count in the nearest zone, if it lies within this many metres.",
    # Recorded journeys
    "journeys": (
        "A table or its file, with a start, an end and a time; a layer of lines with a time; or GPX files (also "
        ".gpx.gz), or a folder of them."
    ),
    "minutes": "The column of durations, if it does not have a usual name.",
    "time_zone": "The local time zone, such as 'Africa/Blantyre'. It turns times in UTC into local hours.",
    "start_time": "The column of the moments of setting out, such as 'En Route'. By default it is found by its name.",
    "end_time": "The column of the moments of arriving, such as 'On Scene'. By default it is found by its name.",
    "duration_unit": (
        "The unit of the column of durations. With 'minutes', 9:30 is nine and a half minutes. By default the column's "
        "name gives the unit, or else it is the unit that brings the times near the modelled times."
    ),
}
