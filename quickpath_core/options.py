"""The options of a `Network`, each declared once.

The command line's flags, QGIS's parameters and docs/options.md are made from these declarations, and a test holds
`Network`'s signature to them. QGIS imports this module at its start, so it needs no library.
"""

# ruff: noqa: RUF009  (`_option` makes a dataclass field, not a shared default)

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

TOPICS = ("Roads", "The trip", "Real speeds", "Public transport", "Open ground", "Terrain", "Reading")
ROADS, TRIP, SPEEDS, TRANSIT, GROUND, TERRAIN, READING = TOPICS
WITHOUT_ROADS = ("within", "obstacles", "land_cover", "elevation")  # with one of these, the roads may be left out


@dataclass(frozen=True)
class Control:
    """A parameter in QGIS. Of an option's controls one may be set; only lists of layers add up."""

    kind: Literal[
        "number",
        "text",
        "ids",
        "factors",
        "field",
        "choice",
        "switch",
        "file",
        "table",
        "layer",
        "layers",
        "raster",
        "crs",
        "count",
        "minutes",
        "direction",
        "points",
        "point",
        "lines",
        "scenario",
        "journeys",
        "feed",
        "feeds",
    ]
    name: str  # models refer to it, so it never changes
    label: str
    help: str = ""  # in place of the option's
    place: Literal["first", "common", "advanced"] = "advanced"  # before an algorithm's own inputs, after, or folded
    choices: Mapping[str | None, str] = field(default_factory=dict)  # value: label. Models store the position
    preselected: str | None = None  # what a new dialog shows of a choice, if that is not the default
    ticked: str | None = None  # what a switch sets the option to
    of: str = "INPUT"  # a field's layer
    lines: bool = False  # whether a layer may hold lines as well as polygons


@dataclass(frozen=True)
class Option:
    """The declaration of one field of `Options`."""

    name: str
    default: Any
    topic: str
    takes: str  # its type, as the command line shows it: M, KMH, COLUMN, FILE and so on; empty if it takes only words
    help: str
    controls: tuple[Control, ...]
    words: tuple[str, ...] = ()  # the values that have a meaning of their own
    repeats: bool = False  # whether it takes a list
    flag: str = ""  # on the command line, if its name would clash there


def _option(default: Any, topic: str, takes: str, help: str, *controls: Control, **more: Any) -> Any:
    return field(default=default, metadata={"topic": topic, "takes": takes, "help": help, "controls": controls, **more})


_TRIPS: dict[str | None, str] = {
    "mixed": "A vehicle waits at every road",
    "one_ride": "Walk to a road, ride once, walk on",
    "own_vehicle": "In one's own vehicle, then on foot",
    "walk": "On foot all the way",
}
_VEHICLES: dict[str | None, str] = {
    "car": "Car",
    "emergency": "Emergency vehicle",
    "bicycle": "Bicycle",
    "motorbike": "Motorbike",
}
_DIRECTIONS: dict[str | None, str] = {
    "forward": "Forward direction",
    "backward": "Backward direction",
    "both": "Both directions",
}
_COVER_SPEEDS: dict[str | None, str] = {
    None: "From my table (under Advanced)",
    "worldcover": "Built in, for ESA WorldCover",
    "osm": "Built in, for OpenStreetMap's land use",
    "kmh": "The land cover holds speeds in km/h",
    "minutes_per_m": "The land cover holds minutes per metre",
    "seconds_per_m": "The land cover holds seconds per metre",
    "copernicus": "Built in, for Copernicus Global Land Cover",
    "corine": "Built in, for CORINE Land Cover",
}
_BUILT_UP: dict[str | None, str] = {
    None: "Not chosen (none, unless polygons are given)",
    "auto": "Find the towns from the streets",
    "everywhere": "Everywhere: keep to the roads",
    "none": "None: walk straight through towns",
}
_SLOPE_CURVES: dict[str | None, str] = {"tobler": "Tobler's hiking function", "campbell": "Campbell's, from hikers"}


@dataclass(frozen=True)
class Options:
    """The options of a network as the user gave them. They are checked when the inputs are read."""

    preset: str | None = _option(
        None,
        ROADS,
        "",
        "Reads speeds, one-way streets, access, bridges and ferries from the tags of OpenStreetMap or Overture Maps. "
        "An option that you set yourself overrides the tags.",
        Control(
            "switch",
            "OSM_PRESET",
            "The roads carry OpenStreetMap tags",
            "Takes speeds, one-way streets, motorways, tunnels, bridges and ferries from fields such as highway, "
            "maxspeed and oneway. A field that you choose yourself overrides the tags.",
            "first",
            ticked="osm",
        ),
        Control(
            "switch",
            "OVERTURE_PRESET",
            "The roads come from Overture Maps",
            "Takes speeds, one-way streets and access from fields such as class, speed_limits and access_restrictions.",
            ticked="overture",
        ),
        words=("osm", "overture"),
    )
    speed: str | float | None = _option(
        None,
        ROADS,
        "COLUMN|KMH",
        "Each road's speed: a number, or text such as '30 mph'. A speed of 0 closes a road. A missing one is taken "
        "from the road's class, then from the default speed.",
        Control("field", "SPEED_FIELD", "Speed field", place="first"),
    )
    default_speed: float | str = _option(
        50,
        ROADS,
        "KMH",
        "The speed of roads for which none is known otherwise.",
        Control("number", "DEFAULT_SPEED", "Default speed (km/h)"),
    )
    speed_unit: str = _option(
        "km/h",
        ROADS,
        "UNIT",
        "The unit of bare numbers among the roads' speeds.",
        Control(
            "choice",
            "SPEED_UNIT",
            "Unit of the speed field",
            choices={"km/h": "km/h", "mph": "mph", "m/s": "m/s", "knots": "knots"},
        ),
        words=("km/h", "mph", "m/s", "knots"),
    )
    road_class: str | None = _option(
        None,
        ROADS,
        "COLUMN",
        "Gives a road without a speed that of its class.",
        Control("field", "CLASS_FIELD", "Road class field"),
    )
    class_speeds: Any = _option(
        None,
        ROADS,
        "FILE",
        "A table of road classes and their speeds in km/h. Without it, the classes are read as OpenStreetMap's "
        "highway values.",
        Control("table", "CLASS_SPEEDS", "Table of class speeds"),
    )
    alpha: str | float | None = _option(
        None,
        ROADS,
        "COLUMN|NUMBER",
        "In place of speeds: the time for a metre of road, as a share of the time for a metre off-road.",
        Control("field", "ALPHA_FIELD", "Weight field (α), in place of speeds"),
    )
    access: str | None = _option(
        None,
        ROADS,
        "COLUMN|VALUE",
        "Where a road can be joined and left on foot: anywhere (the default), at its ends (a ferry) or at none of "
        "its points (a motorway, a tunnel).",
        Control(
            "field",
            "ACCESS_FIELD",
            "Access field",
            "Where each road can be joined and left on foot: anywhere, ends (a ferry) or none (a motorway, a tunnel).",
        ),
        Control(
            "choice",
            "ACCESS",
            "Access to all roads",
            "One kind of access for every road, in place of an access field.",
            choices={
                None: "As the field or the tags say; otherwise anywhere",
                "anywhere": "Anywhere",
                "ends": "Only at each line's ends",
                "none": "None",
            },
        ),
        words=("anywhere", "ends", "none"),
    )
    level: str | None = _option(
        None,
        ROADS,
        "COLUMN",
        "The column that says whether a road is on the ground (0), on a bridge (1 or more) or in a tunnel (below 0). "
        "Roads that cross on different levels do not meet. For the levels of each line's start and end, name two "
        "columns with a comma between them. Usual columns, such as POS_SOL or F_ZLEV and T_ZLEV, are read unasked.",
        Control(
            "field",
            "LEVEL_FIELD",
            "Level field",
            "Says whether each road is on the ground (0), on a bridge (1 or more) or in a tunnel (below 0). Roads that "
            "cross on different levels do not meet. Usual fields, such as POS_SOL, are read unasked.",
        ),
    )
    crossings: str | None = _option(
        None,
        ROADS,
        "",
        "What it means where two lines cross without a shared vertex. junctions: the roads meet, and no levels are "
        "read. overpasses: the roads do not meet. Leave it out to decide by the layer's levels.",
        Control(
            "choice",
            "CROSSINGS",
            "Lines that cross without a shared vertex",
            choices={
                None: "Decide by the layer's levels",
                "junctions": "Are junctions",
                "overpasses": "Are overpasses",
            },
        ),
        words=("junctions", "overpasses"),
    )
    default_direction: str = _option(
        "both",
        ROADS,
        "",
        "The direction of roads for which none is known otherwise.",
        Control("choice", "DEFAULT_DIRECTION", "Default direction", choices=_DIRECTIONS),
        words=tuple(_DIRECTIONS),
    )
    oneway: str | bool | None = _option(
        None,
        ROADS,
        "COLUMN",
        "Marks one-way roads: yes, 1, true or F for the way the line is drawn; -1 or T for the other way; no, 0 or B "
        "for both.",
        Control("field", "DIRECTION_FIELD", "Direction field"),
    )
    # In QGIS this is the three values of its own network tools, which the provider declares.
    oneway_values: Mapping[Any, str] | None = _option(
        None,
        ROADS,
        "CODES",
        "Other one-way codes and their directions, such as FT=forward,TF=backward,N=both. In Python it is a mapping, "
        "and in QGIS the three values for the directions.",
    )
    closed_roads: Any = _option(
        None,
        ROADS,
        "IDS",
        "The ids of roads that nobody travels, such as a broken bridge, separated by commas. In Python it is a list, "
        "which may also hold the roads' lines, or a GeoDataFrame of lines.",
        Control("ids", "CLOSED_ROADS", "Closed roads", "The ids of roads that nobody travels, separated by commas."),
    )
    added_roads: Any = _option(
        None,
        ROADS,
        "FILE",
        "Planned roads and bridges: lines with the roads' columns, or with a speed of their own in the column "
        "speed_kmh. Their ends join the roads that they touch, or that lie within 25 m.",
        Control("layers", "ADDED_ROADS", "Planned roads and bridges"),
        repeats=True,
    )

    trip: str = _option(
        "mixed",
        TRIP,
        "",
        "How the traveller gets about. mixed: a vehicle waits wherever a road is joined. one_ride: walk, ride once, "
        "walk. own_vehicle: likewise, but the vehicle stands on the road nearest the start. walk: on foot all the way.",
        Control(
            "choice",
            "TRIP",
            "How people travel",
            "One ride suits a taxi or a lift that picks people up at any road. One's own vehicle, such as an "
            "ambulance, stands on the road nearest the start. If a vehicle waits at every road, a trip may ride, "
            "cross a field and ride on. Any trip is walked where that is quicker.",
            "first",
            choices=_TRIPS,
            preselected="one_ride",
        ),
        words=tuple(_TRIPS),
    )
    vehicle: str = _option(
        "car",
        TRIP,
        "",
        "Decides which roads may be ridden, and how fast, where the roads carry OpenStreetMap's or Overture's tags.",
        Control("choice", "VEHICLE", "Vehicle, for roads with tags", place="first", choices=_VEHICLES),
        words=tuple(_VEHICLES),
    )
    walk_speed: str | float | None = _option(
        None,
        TRIP,
        "COLUMN|KMH",
        "The speed on foot along roads; 0 keeps walkers off. By default it is 5 km/h, or the off-road speed if that "
        "is more, but never above the road's own speed.",
        Control("number", "WALK_SPEED", "Walking speed on roads (km/h)"),
        Control("field", "WALK_SPEED_FIELD", "Walking speed field"),
    )
    boarding_minutes: float = _option(
        0,
        TRIP,
        "MIN",
        "The wait before the ride, in a trip with one ride or in one's own vehicle.",
        Control("number", "BOARDING_MINUTES", "Wait before the ride (minutes)"),
    )
    ferry_wait_minutes: Any = _option(
        None,
        TRIP,
        "MIN|ID=MIN",
        "The wait before each boarding of a ferry: a number, or the minutes for each road id, such as 12=30,40=360. In "
        "Python those are a mapping. By default it is half of OpenStreetMap's interval, or else 0 with a warning.",
        Control("number", "FERRY_WAIT", "Wait for every ferry (minutes)", "Half the time between two sailings."),
        Control("factors", "FERRY_WAITS", "Wait for each ferry, by road id", "In minutes, such as 12=30, 40=360."),
    )
    max_gap_m: float = _option(
        0,
        TRIP,
        "M",
        "A ride crosses gaps between roads up to this wide. Use it for drawn roads whose ends do not quite meet.",
        Control("number", "MAX_GAP", "Widest gap that a ride crosses (m)"),
    )

    traffic: str | None = _option(
        None,
        SPEEDS,
        "",
        "typical slows motor vehicles to the speeds that were measured for each class of road, in town and country. "
        "none is for empty roads. Leaving it out is none, with a warning.",
        Control(
            "choice",
            "TRAFFIC",
            "Traffic",
            "Typical traffic slows motor vehicles to the speeds that were measured for each class of road, in town and "
            "country. It does not slow speeds of your own.",
            "first",
            choices={None: "Not chosen (empty roads)", "typical": "Typical traffic", "none": "Empty roads"},
            preselected="typical",
        ),
        words=("typical", "none"),
    )
    country: str | None = _option(
        None,
        SPEEDS,
        "CODE",
        "The country whose typical speeds are used, as an ISO 3166 code such as MW. Without it they are the world's.",
        Control("text", "COUNTRY", "Country code, for typical traffic"),
    )
    setting: str | None = _option(
        None,
        SPEEDS,
        "",
        "Gives all roads the typical speeds of one setting. Without it, each road's setting is guessed from the "
        "density of the roads around it.",
        Control(
            "choice",
            "SETTING",
            "Setting, for typical traffic",
            choices={None: "From the density of the roads", "rural": "Rural", "suburban": "Suburban", "urban": "Urban"},
        ),
        words=("rural", "suburban", "urban"),
    )
    speed_factor: Any = _option(
        1,
        SPEEDS,
        "FACTOR",
        "Multiplies every ridden speed, as for a wet season: a number, a column, or a factor for each class of road, "
        "such as track=0.5,primary=0.8. In Python those are a mapping.",
        Control("number", "SPEED_FACTOR", "Factor on ridden speeds", "0.5 halves them, as for a wet season."),
        Control("field", "SPEED_FACTOR_FIELD", "Speed factor field", "A factor on each road's ridden speed."),
        Control("factors", "CLASS_FACTORS", "Speed factors by road class", "Such as track=0.5, primary=0.8."),
    )
    known_trips: Any = _option(
        None,
        SPEEDS,
        "FILE",
        "A few trips whose usual times you know: a table with start_lon, start_lat, end_lon, end_lat and minutes. One "
        "factor on the times is fitted to them, and held near 1. Closures and a speed factor act on top of it.",
        Control("table", "KNOWN_TRIPS", "Trips whose times you know"),
    )
    calibration: Any = _option(
        None,
        SPEEDS,
        "FILE",
        "A calibration, which fits the speeds to journeys that you have recorded.",
        Control("file", "CALIBRATION", "Calibration"),
    )
    hour: int | None = _option(
        None,
        SPEEDS,
        "HOUR",
        "The hour of the day, from 0 to 23, with a calibration whose journeys had hours.",
        Control("number", "HOUR", "Hour of the day, with a calibration"),
    )
    percentile: float = _option(
        50,
        SPEEDS,
        "PERCENT",
        "90 gives times that nine journeys in ten keep to. It needs typical traffic, a calibration or a timetable.",
        Control("number", "PERCENTILE", "Percentile of journeys"),
    )

    transit: Any = _option(
        None,
        TRANSIT,
        "FILE",
        "Buses, trains, shared taxis and boats: a GTFS feed as a zip or a folder, or a layer of lines that says how "
        "often and how fast each line runs.",
        Control("feed", "TRANSIT_FEED", "Public transport timetable (GTFS)", "A GTFS feed, as a zip."),
        Control(
            "feeds", "MORE_TRANSIT_FEEDS", "More GTFS feeds", "Further feeds, such as the trains beside the buses."
        ),
        Control(
            "layers",
            "TRANSIT_LINES",
            "Public transport lines",
            "Layers of lines without a timetable, such as shared taxis or boats. Each line needs one of the fields "
            "headway_minutes, per_day and per_week, and one of the fields speed_kmh and minutes.",
        ),
        repeats=True,
    )
    depart: Any = _option(
        None,
        TRANSIT,
        "TIME",
        "When trips set out, in the feed's local time, such as 2025-05-13 14:00. By default it is 08:00 on a usual "
        "weekday of the feed.",
        Control("text", "DEPART", "Departure date and time"),
    )
    window_minutes: int = _option(
        60,
        TRANSIT,
        "MIN",
        "With a timetable, one sets out in each minute of a window this long. The answer is the median of those times, "
        "or another percentile.",
        Control("number", "WINDOW_MINUTES", "Window of departures (minutes)"),
    )
    margin_minutes: float = _option(
        1,
        TRANSIT,
        "MIN",
        "With a timetable, one must be at the stop this long before the vehicle leaves.",
        Control("number", "MARGIN_MINUTES", "Margin at the stop (minutes)"),
    )
    max_walk_minutes: float = _option(
        30,
        TRANSIT,
        "MIN",
        "With a timetable, the longest walk to the first stop, and from the last stop.",
        Control("number", "MAX_WALK_MINUTES", "Longest walk to or from a stop (minutes)"),
    )

    offroad_speed: float | str = _option(
        5,
        GROUND,
        "KMH",
        "The speed across open ground that has no land cover; 5 km/h is a walk.",
        Control("number", "OFFROAD_SPEED", "Off-road speed (km/h)", place="common"),
    )
    built_up: Any = _option(
        None,
        GROUND,
        "FILE",
        "The ground on which one travels only along roads, after a straight step to the nearest one. auto finds the "
        "towns and villages from the streets. everywhere keeps to the roads, as a street router does. It may also be "
        "polygons. none lets walks go straight through towns. Leaving it out is none, with a warning if they do.",
        Control(
            "choice",
            "BUILT_UP",
            "Built-up ground",
            "On built-up ground one travels only along roads, after a straight step to the nearest one. Elsewhere one "
            "may also walk across the land.",
            choices=_BUILT_UP,
            preselected="auto",
        ),
        Control(
            "layer",
            "BUILT_UP_POLYGONS",
            "Built-up ground, as polygons",
            "Your own outlines of the towns and villages, in place of those that are found from the streets.",
        ),
        words=("auto", "everywhere", "none"),
    )
    obstacles: Any = _option(
        None,
        GROUND,
        "FILE",
        "Polygons or lines that cannot be crossed off-road: lakes, rivers, buildings, fences. A road through one is "
        "a bridge.",
        Control("layer", "OBSTACLES", "Obstacles", place="common", lines=True),
        Control("layers", "MORE_OBSTACLES", "More obstacle layers", "Further layers, used as the obstacles are."),
        repeats=True,
    )
    within: Any = _option(
        None,
        GROUND,
        "FILE",
        "Polygons or a raster of the ground that may be crossed, such as an island or a country. All else is an "
        "obstacle, which roads may cross.",
        Control("layer", "WITHIN", "Stay within (a coast or a border)"),
        Control(
            "raster",
            "WITHIN_RASTER",
            "Stay within, as a raster",
            "Cells that hold a value other than 0 may be crossed.",
        ),
    )
    closures: Any = _option(
        None,
        GROUND,
        "FILE",
        "Polygons or a raster that block the ground and also cut the roads in it, such as a flood.",
        Control("layer", "CLOSURES", "Closed areas (a flood)"),
        Control(
            "raster", "CLOSURES_RASTER", "Closed areas, as a raster", "Cells that hold a value above 0 are closed."
        ),
    )
    barrier_width_m: float = _option(
        1,
        GROUND,
        "M",
        "An obstacle that is a line is a barrier this wide.",
        Control("number", "BARRIER_WIDTH", "Width of line obstacles (m)"),
    )
    max_move_m: float = _option(
        100,
        GROUND,
        "M",
        "A point inside an obstacle, such as a clinic in its building, moves to the nearest open ground if that is "
        "no farther than this. Nobody is moved out of a closed area, or through one.",
        Control("number", "MAX_MOVE", "Longest move out of an obstacle (m)"),
    )

    elevation: Any = _option(
        None,
        TERRAIN,
        "FILE",
        "A raster of heights, in metres unless it says otherwise. Slopes then slow walkers and cyclists. The times "
        "are computed on a grid, and are no longer exact.",
        Control("raster", "ELEVATION", "Elevation", place="common"),
    )
    land_cover: Any = _option(
        None,
        TERRAIN,
        "FILE",
        "A raster or polygons of forest, marsh, fields and so on, each crossed at its own speed. The times are "
        "computed on a grid, and are no longer exact.",
        Control("raster", "LAND_COVER", "Land cover raster", place="common"),
        Control("layer", "LAND_COVER_POLYGONS", "Land cover polygons, in place of a raster"),
    )
    cover_class: str | None = _option(
        None,
        TERRAIN,
        "COLUMN",
        "The class of each polygon of land cover.",
        Control("field", "COVER_CLASS_FIELD", "Land cover class field", of="LAND_COVER_POLYGONS"),
    )
    cover_speeds: Any = _option(
        None,
        TERRAIN,
        "FILE|NAME",
        "A table of the land cover's classes and their speeds in km/h, such as an AccessMod scenario. worldcover, "
        "copernicus, corine and osm name built-in tables. kmh, minutes_per_m and seconds_per_m say that the land "
        "cover's own values are those.",
        Control(
            "choice",
            "COVER_SPEEDS",
            "Land cover speeds",
            "What gives each kind of land cover its speed. It matters only with land cover.",
            "common",
            choices=_COVER_SPEEDS,
        ),
        Control(
            "table",
            "COVER_SPEEDS_TABLE",
            "Table of land cover speeds",
            "The land cover's classes and their speeds in km/h; 0 blocks. An AccessMod scenario table works as it is.",
        ),
        words=tuple(filter(None, _COVER_SPEEDS)),
    )
    missing_cover: str | None = _option(
        None,
        TERRAIN,
        "",
        "Whether ground without land cover is open, at the off-road speed, or blocked. By default it is blocked in a "
        "raster of speeds or friction and with an AccessMod table, and open otherwise.",
        Control(
            "choice",
            "MISSING_COVER",
            "Ground without land cover",
            choices={None: "As the data suggest", "open": "Open, at the off-road speed", "blocked": "Blocked"},
        ),
        words=("open", "blocked"),
    )
    slope_curve: Any = _option(
        "tobler",
        TERRAIN,
        "FILE|NAME",
        "How slopes slow a walker: tobler, campbell, or a table of slopes and speeds.",
        Control("choice", "SLOPE_CURVE", "How slopes slow a walker", choices=_SLOPE_CURVES),
        Control(
            "table", "SLOPE_CURVE_TABLE", "Table of slopes and speeds", "Your own curve, in place of a built-in one."
        ),
        words=tuple(_SLOPE_CURVES),
    )
    max_slope_deg: float | None = _option(
        None,
        TERRAIN,
        "DEGREES",
        "Steeper ground cannot be crossed, except on a road.",
        Control("number", "MAX_SLOPE", "Steepest ground that is crossed (degrees)"),
    )
    cell_size_m: float | None = _option(
        None,
        TERRAIN,
        "M",
        "The side of the cells that the terrain is computed on. Smaller cells are truer and slower. The default "
        "suits the rasters and the extent. Setting it computes on a grid even without land cover or elevation.",
        Control("number", "TERRAIN_CELL_SIZE", "Terrain cell size (m)"),
        flag="--terrain-cell-size-m",
    )

    road_id: str | None = _option(
        None,
        READING,
        "COLUMN",
        "The ids by which results name the roads. By default a road is named by its row or feature id.",
        Control("field", "ROAD_ID_FIELD", "Road id field"),
    )
    crs: Any = _option(
        None,
        READING,
        "CRS",
        "The projected CRS, in metres, to compute in. By default one is chosen that is true to the data.",
        Control("crs", "METRIC_CRS", "CRS to compute in"),
    )
    layer: str | None = _option(None, READING, "NAME", "The layer in the file of roads.")
    encoding: str | None = _option(None, READING, "NAME", "The encoding of shapefiles and CSV files, such as cp1252.")


OPTIONS = {each.name: Option(each.name, each.default, **each.metadata) for each in fields(Options)}
# What a scenario holds beside the roads and those, for the tools to start with, and the default of each.
QUESTION_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(["facilities", "population", "weight", "zones", "zone_id", "places", "credit"]),
    **dict.fromkeys(["direction", "delay_minutes", "minutes", "language"]),  # without these, each tool has its default
    "spread": False,
    "nearest_zone_m": 0,
}
OVERRIDDEN = "`{option}` was given beside the scenario {name!r}, and overrides it"
