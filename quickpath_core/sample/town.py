"""The valley town, drawn in metres east and north of its south-west corner."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely.ops import substring

from ..model.frame import as_wkt
from ..outputs.atomic import replacing
from ..outputs.geotiff import write_grid
from . import bus, ground

Position = tuple[float, float]

CRS = "EPSG:32632"
CORNER = (500_000.0, 5_200_000.0)

# kind: (km/h, access, its class in OpenStreetMap's words)
_KINDS = {
    "motorway": (110, "none", "motorway"),
    "slip road": (50, "none", "motorway_link"),
    "main road": (60, "anywhere", "secondary"),
    "lane": (40, "anywhere", "unclassified"),
    "street": (30, "anywhere", "residential"),
    "track": (15, "anywhere", "track"),
    "footbridge": (5, "anywhere", "footway"),
    "ferry": (18, "ends", "ferry"),
}
_BUS_STOPS = {
    "Mill lane": (600, 1300),
    "West junction": (1100, 1330),
    "Southbank west": (1800, 1500),
    "Southbank": (2500, 1450),
    "Old town": (2400, 2360),
    "Old town east": (3050, 2440),
    "Tarn lane": (3700, 2620),
    "North pier": (4850, 3030),
}
# Each holds a road, and the stops at which the bus joins and leaves it.
_BUS_STRETCHES = [
    ("South road", "Mill lane", "Southbank"),
    ("Town bridge", "Southbank", "Old town"),
    ("North road", "Old town", "North pier"),
]


@dataclass(frozen=True)
class Town:
    """The sample's layers, all in one projected CRS.

    >>> import quickpath_core as qp
    >>> town = valley_town()
    >>> qp.Network(town.roads, **town.options).path(town.start, town.end).minutes < 30
    True
    """

    roads: gpd.GeoDataFrame  # name, kind, speed_kmh, oneway, access, highway
    water: gpd.GeoDataFrame  # name
    clinics: gpd.GeoDataFrame  # name, delay_minutes
    homes: gpd.GeoDataFrame  # population
    start: Position  # a hillside south of the motorway
    end: Position  # a meadow behind the tarn

    @property
    def options(self) -> dict[str, Any]:
        """The options of `Network` that go with `roads`, with the water as obstacles."""
        return {"speed": "speed_kmh", "oneway": "oneway", "access": "access", "obstacles": self.water}

    @property
    def boat(self) -> gpd.GeoDataFrame:
        """A layer of lines for the option `transit`, with a boat from the town bridge to the lake's south pier."""
        river = [(2480, 1770), (2560, 1822), (2900, 1880), (3350, 2150), (3750, 2080), (4250, 2150)]
        way = shapely.LineString(_curve([*river, (4750, 1950), (4960, 1680)]))
        return _layer([way], name=["River boat"], headway_minutes=[30], speed_kmh=[15], stops=["ends"])

    def write_bus(self, folder: str | os.PathLike[str]) -> Path:
        """Write the timetable of the town's bus as a GTFS feed, for the option `transit`.

        The bus runs every 20 minutes from 06:00 to 22:00, on every day from 2000 to 2099.

        Parameters
        ----------
        folder
            The folder for the file `bus.zip`. A file of that name is replaced.

        Returns
        -------
        pathlib.Path
            The path of the feed.
        """
        stops = _layer(shapely.points(list(_BUS_STOPS.values())), name=list(_BUS_STOPS))
        roads = self.roads.set_index("name").geometry
        at = stops.set_index("name").geometry
        stretches = [
            substring(roads[road], roads[road].project(at[first]), roads[road].project(at[last]))
            for road, first, last in _BUS_STRETCHES
        ]
        points = [stretches[0].coords[0], *(point for stretch in stretches for point in stretch.coords[1:])]
        file = Path(folder, bus.FILE_NAME)
        file.parent.mkdir(parents=True, exist_ok=True)
        bus.write_feed(file, shapely.LineString(points), stops)
        return file

    def write_terrain(self, folder: str | os.PathLike[str]) -> dict[str, Path]:
        """Write the town's hills, land cover and people to a folder, in place of any files of the same names.

        The paths come back under `elevation`, `land_cover` and `cover_speeds`, which are options of `Network`, and
        `population`, a raster of the same people as `homes`.
        """
        water = shapely.transform(self.water.union_all(), lambda xy: xy - CORNER)
        homes = shapely.get_coordinates(self.homes.geometry.to_numpy()) - CORNER
        grids = {
            "elevation": (ground.heights(), ground.HEIGHT_CELL_M),
            "land_cover": (ground.land_cover(), ground.COVER_CELL_M),
            "population": (ground.population(homes, self.homes["population"].to_numpy(), water), ground.PEOPLE_CELL_M),
        }
        paths = {name: Path(folder, f"{name}.tif") for name in grids} | {
            "cover_speeds": Path(folder, "cover_speeds.csv")
        }
        Path(folder).mkdir(parents=True, exist_ok=True)
        west = CORNER[0] + ground.WEST
        north = CORNER[1] + ground.NORTH
        for name, (values, cell_m) in grids.items():
            description = "Made up, with the classes of ESA WorldCover" if name == "land_cover" else "Made up"
            write_grid(paths[name], values, west, north, cell_m, as_wkt(CRS), description)
        with replacing(paths["cover_speeds"], inputs=()) as file:
            ground.cover_speeds().to_csv(file, index=False)
        return paths


def valley_town() -> Town:
    """A valley of 6 by 4 km: a river with three bridges, a lake with a ferry, a motorway and one-way streets."""
    water = _water()
    country = _country_roads()
    drawn = [*country, *_motorway(), *_streets(country[0][1], country[1][1])]
    names, lines = zip(*_with_junction(drawn, "Hill lane", "Old town street 4"), strict=True)
    roads = _layer(
        lines,
        name=[name for name, _, _ in names],
        kind=[kind for _, kind, _ in names],
        speed_kmh=[_KINDS[kind][0] for _, kind, _ in names],
        oneway=["yes" if oneway else "no" for _, _, oneway in names],
        access=[_KINDS[kind][1] for _, kind, _ in names],
        highway=[_KINDS[kind][2] for _, kind, _ in names],
    )
    clinics = _layer(
        shapely.points([(2320, 2710), (760, 1180), (5480, 1330)]),
        name=["Town clinic", "West clinic", "Lakeside clinic"],
        delay_minutes=[1.0, 2.0, 2.0],
    )
    return Town(
        roads=roads,
        water=_layer(list(water.values()), name=list(water)),
        clinics=clinics,
        homes=_homes(shapely.union_all(list(water.values()))),
        start=(CORNER[0] + 380, CORNER[1] + 150),
        end=(CORNER[0] + 4900, CORNER[1] + 3780),
    )


_Road = tuple[tuple[str, str, bool], shapely.LineString]  # (name, kind, one-way), line


def _road(name: str, kind: str, *through: Position, oneway: bool = False) -> _Road:
    return (name, kind, oneway), shapely.LineString(_curve(through))


def _with_junction(roads: list[_Road], first: str, second: str) -> list[_Road]:
    """Give two roads a shared vertex where they cross, so that the crossing cannot be taken for a bridge."""
    lines = {name: line for (name, _, _), line in roads}
    junction = lines[first].intersection(lines[second])
    return [(facts, shapely.snap(line, junction, 1e-6)) for facts, line in roads]


def _curve(through: Sequence[Position], *, step_m: float = 90, closed: bool = False) -> np.ndarray:
    """A smooth line, to the decimetre, that has each given position as a vertex so that roads can share it."""
    knots = np.array([*through, through[0]] if closed else through, dtype=float)
    if len(knots) == 2:
        return knots
    lengths = np.hypot(*np.diff(knots, axis=0).T)
    along = np.concatenate([[0], np.cumsum(lengths)])
    spline = CubicSpline(along, knots, bc_type="periodic" if closed else "natural")
    steps = np.ceil(lengths / step_m).astype(int)
    samples = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(along, along[1:], steps, strict=False)]
    return np.round(spline(np.concatenate([*samples, along[-1:]])), 1)


def _water() -> dict[str, shapely.Geometry]:
    shore = [(4080, 2080), (4380, 1760), (4900, 1700), (5380, 1900), (5560, 2330), (5330, 2720), (4850, 2800)]
    lake = shapely.Polygon(_curve([*shore, (4560, 2560), (4220, 2440)], closed=True))
    tarn = shapely.Polygon(_curve([(4560, 3480), (4760, 3340), (4990, 3400), (4930, 3580), (4700, 3690)], closed=True))
    upstream = [(-250, 2350), (350, 2150), (800, 1800), (1300, 1950), (1750, 2050), (2300, 1850), (2900, 1880)]
    courses = [[*upstream, (3350, 2150), (3750, 2080), (4250, 2150)], [(5450, 2300), (5850, 2180), (6250, 2320)]]
    banks = [shapely.LineString(_curve(course)).buffer(42, cap_style="flat", join_style="mitre") for course in courses]
    return {"River": shapely.union_all(banks), "Lake": lake, "Tarn": tarn}


# fmt: off
def _country_roads() -> list[_Road]:
    return [
        _road("North road", "main road", (0, 2750), (600, 2560), (1150, 2420), (1750, 2440), (2400, 2360),
              (3050, 2440), (3700, 2620), (4300, 2880), (4850, 3030), (5500, 2950), (6000, 3120)),
        _road("South road", "main road", (0, 1400), (600, 1300), (1100, 1330), (1800, 1500), (2500, 1450),
              (3200, 1480), (3900, 1520), (4500, 1400), (5100, 1420), (5600, 1520), (6000, 1700)),
        _road("Town bridge", "street", (2500, 1450), (2470, 1830), (2400, 2360)),
        _road("East bridge", "main road", (3900, 1520), (3800, 1850), (3760, 2250), (3700, 2620)),
        _road("Mill footbridge", "footbridge", (900, 1700), (880, 1900)),
        _road("Mill lane", "track", (600, 1300), (720, 1540), (900, 1700)),
        _road("Meadow lane", "track", (880, 1900), (940, 2180), (1150, 2420)),
        _road("West junction road", "main road", (1100, 1330), (1130, 1050), (1150, 800), (1160, 560)),
        _road("East junction road", "main road", (3900, 1520), (3960, 1150), (4000, 850), (4010, 600)),
        _road("Quarry track", "track", (1160, 560), (1000, 400), (760, 390), (560, 300)),
        _road("Orchard track", "track", (4010, 600), (4200, 380), (4600, 330), (4950, 200)),
        _road("Hill lane", "lane", (2400, 2920), (2380, 3090), (2250, 3250), (1800, 3380), (1350, 3300), (950, 3520)),
        _road("Farm lane", "lane", (600, 2560), (700, 2900), (1000, 3120), (1350, 3300)),
        _road("Forest track", "track", (2250, 3250), (2650, 3480), (3100, 3450), (3400, 3720)),
        _road("Tarn lane", "lane", (3700, 2620), (3760, 2980), (4050, 3180), (4420, 3230)),
        _road("South pier", "street", (5100, 1420), (5020, 1560), (4960, 1680)),
        _road("North pier", "street", (4850, 3030), (4900, 2830)),
        _road("Lake ferry", "ferry", (4960, 1680), (5000, 2250), (4900, 2830)),
    ]


def _motorway() -> list[_Road]:
    """Two carriageways. They pass over the junction roads, and only the slip roads share a vertex with them."""
    east = [(0, 560), (800, 640), (1500, 700), (2600, 640), (3650, 700), (4350, 760), (5200, 720), (6000, 800)]
    west = [(x, y + 36) for x, y in east]
    roads = [_road("Motorway east", "motorway", *east, oneway=True),
             _road("Motorway west", "motorway", *west[::-1], oneway=True)]
    for before, after, south, north in [(1, 2, (1160, 560), (1150, 800)), (4, 5, (4010, 600), (4000, 850))]:
        slips = [(east[before], south), (south, east[after]), (west[after], north), (north, west[before])]
        roads += [_road("Slip road", "slip road", *ends, oneway=True) for ends in slips]
    return roads
# fmt: on


def _streets(north_road: shapely.LineString, south_road: shapely.LineString) -> list[_Road]:
    """Two grids that grow out of the main roads. The old town's inner streets are one-way in turn."""
    roads = []
    for quarter, main_road, block_m, blocks in [("Old town", north_road, 140, 4), ("Southbank", south_road, -140, 3)]:
        xy = shapely.get_coordinates(main_road)
        centre = np.argmin(abs(xy[:, 0] - 2450))
        nodes = xy[centre - 6 : centre + 7 : 2, None] + np.arange(blocks + 1)[:, None] * (0, block_m)
        for word, lines in [("avenue", nodes), ("street", nodes.swapaxes(0, 1)[1:])]:
            for number, line in enumerate(lines):
                oneway = quarter == "Old town" and 0 < number < len(lines) - 1
                drawn = shapely.LineString(line[::-1] if number % 2 else line)
                roads.append(((f"{quarter} {word} {number + 1}", "street", oneway), drawn))
    return roads


def _homes(water: shapely.Geometry) -> gpd.GeoDataFrame:
    """Homes on a sunflower spiral around each settlement: evenly spread, and the same on every machine."""
    settlements = [(2400, 2640, 420, 24), (2500, 1260, 380, 14), (1150, 3250, 420, 7), (5300, 1250, 380, 7)]
    positions = []
    for x, y, radius, count in [*settlements, (3000, 2000, 1900, 12)]:
        turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
        reach = radius * np.sqrt((np.arange(count) + 0.5) / count)
        positions.append(np.column_stack([x + 1.4 * reach * np.cos(turn), y + 0.8 * reach * np.sin(turn)]))
    points = shapely.points(np.round(np.concatenate(positions)))
    points = points[shapely.distance(points, water) > 10]
    return _layer(points, population=10 + np.arange(len(points)) * 37 % 90)


def _layer(geometries: Any, **columns: Any) -> gpd.GeoDataFrame:
    placed = shapely.transform(np.array(geometries, dtype=object), lambda xy: xy + CORNER)
    return gpd.GeoDataFrame(columns, geometry=placed, crs=CRS)
