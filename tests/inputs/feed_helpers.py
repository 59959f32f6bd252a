"""Small GTFS feeds and layers of lines along one road, for the tests of public transport's input."""

import zipfile

import numpy as np
from input_helpers import UTM, X, Y, layer, read_scene
from pyproj import Transformer

ROAD = layer([(X, Y), (X + 6000, Y)])
MONDAY = "2024-03-04"
DAYS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
EVERY_DAY = f"service_id,{DAYS},start_date,end_date\nweek,1,1,1,1,1,1,1,20240101,20241231"


def degrees(east, north=0):
    """The latitude and the longitude of a point that is given in metres from the road's start."""
    longitude, latitude = Transformer.from_crs(UTM, 4326, always_xy=True).transform(X + east, Y + north)
    return f"{latitude:.9f},{longitude:.9f}"


STOPS = "stop_id,stop_name,stop_lat,stop_lon\n" + "\n".join(
    f"{name[0]},{name},{degrees(east)}" for name, east in [("Ash", 0), ("Birch", 1000), ("Cedar", 4000), ("Dale", 6000)]
)
# On weekdays of March 2024, one bus leaves Ash at 08:10.
FILES = {
    "agency": "agency_name,agency_timezone\nBuses,Europe/Vienna",
    "stops": STOPS,
    "routes": "route_id,route_short_name,route_long_name,route_type\nr,7,The long way,3",
    "trips": "route_id,service_id,trip_id\nr,week,t",
    "stop_times": f"{TIMES}\nt,08:10:00,08:10:00,A,1\nt,08:12:00,08:13:00,B,2\nt,08:20:00,08:20:00,C,3",
    "calendar": f"service_id,{DAYS},start_date,end_date\nweek,1,1,1,1,1,0,0,20240301,20240331",
}


def feed(path, inside="", **files):
    """Write the small feed as a zip, with some files replaced. None leaves a file out."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (FILES | files).items():
            if text is not None:
                archive.writestr(f"{inside}{name}.txt", text)
    return path


def taxi(*east, **columns):
    """A layer with one line along the road."""
    columns = {"name": "Taxi", "headway_minutes": 10, "speed_kmh": 30} | columns
    return layer([(X + each, Y) for each in east or (0, 500)], **{name: [value] for name, value in columns.items()})


def scene_with(transit, **options):
    return read_scene(ROAD, **{"speed": 50, "transit": transit} | options)


def timetable(transit, until_minutes=600):
    """Each run that starts in time, as its calls: the stop's initial, and the minutes of arriving and of leaving."""
    calls = transit.calls
    rows = [
        (transit.stops.names[stop][0], arrive / 60, depart / 60)
        for stop, arrive, depart in zip(calls.stop, calls.arrive_s, calls.depart_s, strict=True)
    ]
    runs = [rows[first:last] for first, last in zip(transit.runs.offsets, transit.runs.offsets[1:], strict=False)]
    return sorted((run for run in runs if run[0][2] < until_minutes), key=lambda run: run[0][2])


def starts(transit, until_minutes=600):
    return [run[0][2] for run in timetable(transit, until_minutes)]


def east_of(scene):
    """Each stop's metres along the road."""
    return np.round(scene.frame.to_user(scene.transit.stops.xy)[:, 0] - X, 2).tolist()
