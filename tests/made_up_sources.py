"""Writes a mirror whose files have the shapes of the real sources' files. QGIS's checks use it too."""

import json
import zlib
from pathlib import Path

import numpy as np
import shapely

BORDERS = "www.geoboundaries.org/api/current/gbOpen/{}/ADM{}/index.html"
SHAPES = "github.com/wmgeolab/geoBoundaries/raw/9469f09/releaseData/gbOpen/{0}/ADM{1}/geoBoundaries-{0}-ADM{1}.geojson"
INDEX = "download.geofabrik.de/index-v1.json"
EXTRACT = "download.geofabrik.de/africa/{}-latest.osm.pbf"
HEIGHTS = "copernicus-dem-90m.s3.amazonaws.com/Copernicus_DSM_COG_30_{0}_DEM/Copernicus_DSM_COG_30_{0}_DEM.tif"
COVER = "esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_{}_Map.tif"
PEOPLE = (
    "data.worldpop.org/GIS/Population/Global_2015_2030/R2025A/2025/{}/v1/100m/constrained/"
    "{}_pop_2025_CN_100m_R2025A_v1.tif"
)
CELL = 1 / 1200


def _varint(number):
    found = bytearray()
    while number > 127:
        found.append(number & 127 | 128)
        number >>= 7
    return bytes([*found, number])


def _signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _field(number, value):
    """Encode one field of a protocol buffer: a number, some bytes, or a packed list of numbers."""
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    data = value if isinstance(value, bytes) else b"".join(map(_varint, value))
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _block(kind, data):
    blob = _field(2, len(data)) + _field(3, zlib.compress(data))
    header = _field(1, kind) + _field(3, len(blob))
    return len(header).to_bytes(4, "big") + header + blob


def pbf(features):
    """Encode (id, geometry, tags) as OpenStreetMap's binary format. A polygon becomes a closed way."""
    words = {"": 0}
    nodes = {}
    tags_at = {}
    ways = []

    def tagged(tags):
        keys, values = ([words.setdefault(each, len(words)) for each in part] for part in (tags, tags.values()))
        return _field(2, keys) + _field(3, values) if tags else b""

    for number, geometry, tags in features:
        line = geometry.exterior if geometry.geom_type == "Polygon" else geometry
        points = [(round(((x + 180) % 360 - 180) * 1e7), round(y * 1e7)) for x, y in line.coords]
        ids = [nodes.setdefault(point, len(nodes) + 1) for point in points]
        if len(ids) == 1:
            tags_at[ids[0]] = tags
        else:
            steps = [_signed(step) for step in np.diff([0, *ids]).tolist()]
            ways.append(_field(3, _field(1, number) + tagged(tags) + _field(8, steps)))
    points = [
        _field(1, _field(1, _signed(n)) + tagged(tags_at.get(n, {})) + _field(8, _signed(y)) + _field(9, _signed(x)))
        for (x, y), n in nodes.items()
    ]
    table = _field(1, b"".join(_field(1, word.encode()) for word in words))
    blocks = (_block(b"OSMData", table + _field(2, b"".join(group))) for group in (points, ways) if group)
    return _block(b"OSMHeader", _field(4, b"OsmSchema-V0.6")) + b"".join(blocks)


def _collection(features):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
        for properties, shape in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


class Mirror:
    """`write_grid` is the core's, from whichever package the caller has."""

    def __init__(self, folder, write_grid):
        self.folder = Path(folder)
        self._write_grid = write_grid
        self._extracts = []

    def path(self, place):
        (self.folder / place).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / place

    def borders(self, code, level, units):
        """`units` are pairs of a name and a shape."""
        place = SHAPES.format(code, level)
        about = {
            "boundaryISO": code,
            "boundaryType": f"ADM{level}",
            "boundaryLicense": "Open Data Commons Open Database License 1.0",
            "admUnitCount": str(len(units)),
            "gjDownloadURL": f"https://{place}",
            "simplifiedGeometryGeoJSON": f"https://{place}".replace(".geojson", "_simplified.geojson"),
        }
        self.path(BORDERS.format(code, level)).write_text(json.dumps(about))
        self.path(place).write_text(_collection(({"shapeName": name, "shapeGroup": code}, at) for name, at in units))

    def extract(self, name, codes, outline, content):
        """Without content, only the index has the extract."""
        properties = {"id": name, "name": name.title(), "urls": {"pbf": f"https://{EXTRACT.format(name)}"}}
        self._extracts.append((properties | ({"iso3166-1:alpha2": codes} if codes else {}), outline))
        self.path(INDEX).write_text(_collection(self._extracts))
        if content is not None:
            self.path(EXTRACT.format(name)).write_bytes(content)

    def raster(self, place, box, cell, values_at, nodata):
        """`values_at` takes the longitudes and the latitudes of the cells' centres."""
        columns, rows = (np.arange(round(length / cell)) + 0.5 for length in (box[2] - box[0], box[3] - box[1]))
        values = values_at(*np.meshgrid(box[0] + columns * cell, box[3] - rows * cell))
        values = values.astype(np.uint8 if place.startswith("esa") else np.float32)
        self._write_grid(self.path(place), values, (box[0] + 180) % 360 - 180, box[3], cell, "EPSG:4326", "", nodata)


def corner(west, south, between=""):
    west = (west + 180) % 360 - 180
    return f"{'NS'[south < 0]}{abs(south):02}{between}{'_' * bool(between)}{'EW'[west < 0]}{abs(west):03}{between}"


class Coast(Mirror):
    """Malawi and Mozambique side by side, on a coast with an island, around a point where four tiles meet.

    Positions are in hundredths of a degree from that point. Malawi has x from -6 to 2, and Mozambique from 2 to 6.
    The sea is south of y = -4. It holds Malawi's island, and an islet that no outline shows.
    """

    def __init__(self, folder, write_grid, west=36, south=-15):
        super().__init__(folder, write_grid)
        self.origin = west, south
        island = self.box(-5, -8, -3, -6)
        self.malawi = self.box(-6, -4, 2, 4) | island
        self.mozambique = self.box(2, -4, 6, 4)
        self.land = self.malawi | self.mozambique | self.box(-1, -6, 0, -5)
        self.borders("MWI", 0, [("Malawi", self.usual(self.malawi))])
        self.borders("MOZ", 0, [("Mozambique", self.usual(self.box(2.02, -4, 6, 4)))])  # which leaves a gap
        regions = [("West", self.box(-6, -4, -2, 4) | island), ("Zomba", self.box(-2, -4, 2, 4))]
        districts = [
            ("Likoma", island),
            ("Boma", self.box(-6, -4, -2.05, 4)),
            ("Boma", self.box(-2.05, -4, 2, 0)),  # the levels do not quite agree
            ("Thyolo É", self.box(-2.05, 0.1, 2, 4)),
        ]
        for level, units in ((1, regions), (2, districts)):
            self.borders("MWI", level, [(name, self.usual(shape)) for name, shape in units])
        self._write_extracts()
        self._write_rasters()

    def at(self, shape):
        return shapely.transform(shape, lambda xy: xy / 100 + self.origin)

    def box(self, *bounds):
        return self.at(shapely.box(*bounds))

    def point(self, x, y):
        return self.at(shapely.Point(x, y))

    def line(self, *points):
        return self.at(shapely.LineString(points))

    def usual(self, shape):
        """Cut a shape at 180°, as the sources do."""
        beyond = shapely.transform(shape, lambda xy: xy - (360, 0))
        halves = shapely.get_parts([each & shapely.box(-180, -90, 180, 90) for each in (shape, beyond)])
        return shapely.MultiPolygon([each for each in halves if each.area])

    def height(self, x, y):
        return np.where(shapely.contains_xy(self.land, x, y), 50 + 100 * (x - self.origin[0] + y - self.origin[1]), 0)

    def cover(self, x, y):
        classes = np.where(x < self.origin[0], 10, 30) + np.where(y < self.origin[1], 10, 0)
        return np.where(shapely.contains_xy(self.land, x, y), classes, 0)

    def _write_extracts(self):
        across = (1, self.line((1, 1), (3, 1)), {"highway": "primary", "name": "Border road"})
        own = [
            across,
            (2, self.line((-5.5, 1), (-4, 1), (1, 1)), {"highway": "primary", "maxspeed": "60"}),
            (3, self.line((-4, 1), (-4, -3.9)), {"highway": "track"}),
            (4, self.line((-4, -3.9), (-4, -6.1)), {"route": "ferry", "interval": "01:00"}),
            (5, self.line((-4, -6.1), (-4, -7.5)), {"highway": "track"}),
            (6, self.line((-1, 4), (-1, -1)), {"waterway": "river", "name": "Shire"}),
            (7, self.line((0, 2), (0, 3)), {"power": "line"}),
            (8, self.box(0, -3, 1, -2), {"natural": "water", "name": "Chilwa"}),
            (9, self.box(-1.9, 1.1, -1.7, 1.3), {"amenity": "hospital"}),
            (10, self.point(-1.8, 1.2), {"amenity": "hospital", "name": "Central"}),
            (11, self.point(0, -1), {"healthcare": "centre"}),
            (12, self.point(0.5, 0.5), {"amenity": "pharmacy", "name": "clinic"}),
            (13, self.point(-1.5, 1.5), {"place": "town", "name": "Zomba", "population": "900"}),
            (14, self.box(0.9, 0.9, 1, 1), {"highway": "pedestrian", "area": "yes"}),
        ]
        other = [
            across,
            (21, self.line((3, 1), (5.5, 1)), {"highway": "primary", "name": "Far road"}),
            (22, self.point(3, 1.1), {"amenity": "clinic", "name": "Posto"}),
        ]
        self.extract("africa", None, self.usual(self.box(-90, -90, 90, 90)), None)
        self.extract("malawi", ["MW"], self.usual(self.box(-7, -9, 2.1, 5)), pbf(own))
        self.extract("mozambique", ["MZ"], self.usual(self.box(1.9, -5, 7, 5)), pbf(other))

    def _write_rasters(self):
        """To keep them small, the tiles hold only the quarter that touches the point."""
        west, south = self.origin
        for left, below in np.ndindex(2, 2):
            box = self.box(-10 * left, -10 * below, 10 - 10 * left, 10 - 10 * below).bounds
            self.raster(HEIGHTS.format(corner(west - left, south - below, "_00")), box, CELL, self.height, None)
            self.raster(COVER.format(corner(west - 3 * left, south - 3 * below)), box, CELL / 10, self.cover, 0)
        for code, ground, each in (("MWI", self.malawi, 2), ("MOZ", self.mozambique, 3)):

            def people(x, y, ground=ground, each=each):
                return np.where(shapely.contains_xy(ground, x, y), each, -99_999)

            self.raster(PEOPLE.format(code, code.lower()), ground.bounds, CELL, people, -99_999)
