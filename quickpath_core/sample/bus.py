"""The sample town's bus, as a GTFS feed."""

from __future__ import annotations

import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..inputs.transit.gtfs.calendars import WEEKDAYS
from ..outputs.atomic import replacing

FILE_NAME = "bus.zip"
LINE = "Bus 1"
DEPARTURES = range(6 * 60, 22 * 60, 20)  # in minutes of the day, from each end
METRES_PER_MINUTE = 400


def write_feed(file: Path, way: shapely.LineString, stops: gpd.GeoDataFrame) -> None:
    """Write a feed with one line that runs both ways on every day. The `stops` have a `name`, and lie on the way."""
    along_m = shapely.line_locate_point(way, stops.geometry.to_numpy())
    minutes = np.rint(along_m / METRES_PER_MINUTE).astype(int)
    degrees = shapely.get_coordinates(gpd.GeoSeries([way], crs=stops.crs).to_crs(4326).to_numpy())
    calls = []
    trips = []
    shapes = []
    for direction, step in (("out", 1), ("back", -1)):
        shapes += [(direction, x, y, number) for number, (x, y) in enumerate(degrees[::step])]
        order = np.arange(len(stops))[::step]
        for start in DEPARTURES:
            trip = f"{direction}-{start}"
            trips.append(("1", "daily", trip, direction))
            for number, stop in enumerate(order):
                hour, minute = divmod(start + abs(minutes[stop] - minutes[order[0]]), 60)
                clock = f"{hour:02}:{minute:02}:00"
                calls.append((trip, clock, clock, stop, number))
    placed = stops.to_crs(4326).geometry
    tables = {
        "agency": pd.DataFrame(
            [("Valley Buses (made up)", "https://example.org", "Europe/Zurich")],
            columns=["agency_name", "agency_url", "agency_timezone"],
        ),
        "calendar": pd.DataFrame(
            [("daily", *[1] * len(WEEKDAYS), 20000101, 20991231)],
            columns=["service_id", *WEEKDAYS, "start_date", "end_date"],
        ),
        "routes": pd.DataFrame([("1", LINE, 3)], columns=["route_id", "route_short_name", "route_type"]),
        "stops": pd.DataFrame(
            {"stop_id": range(len(stops)), "stop_name": stops["name"], "stop_lat": placed.y, "stop_lon": placed.x}
        ),
        "trips": pd.DataFrame(trips, columns=["route_id", "service_id", "trip_id", "shape_id"]),
        "stop_times": pd.DataFrame(
            calls, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
        "shapes": pd.DataFrame(shapes, columns=["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]),
    }
    with replacing(file, inputs=()) as temporary, zipfile.ZipFile(temporary, "w") as feed:
        for name, table in tables.items():
            text = table.to_csv(index=False, float_format="%.7f", lineterminator="\n")
            feed.writestr(zipfile.ZipInfo(f"{name}.txt"), text, zipfile.ZIP_DEFLATED)
