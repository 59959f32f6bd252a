"""GPX files, read back as plain XML."""

from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.sample import valley_town

TOWN = valley_town()


def found(file, tag):
    return ElementTree.parse(file).findall(f".//{{*}}{tag}")


def positions(elements):
    return [(float(each.get("lon")), float(each.get("lat"))) for each in elements]


def degrees(geometry):
    return shapely.get_coordinates(gpd.GeoSeries(geometry, crs=32632).to_crs(4326).to_numpy())


@pytest.mark.parametrize("options", [{}, {"trip": "one_ride", "boarding_minutes": 3}])
def test_a_path_is_one_track(tmp_path, options):
    path = qp.Network(TOWN.roads, **TOWN.options, **options).path(TOWN.start, TOWN.end)
    path.to_file(file := tmp_path / "trip.gpx")
    assert len(found(file, "trkseg")) == 1
    assert found(file, "name")[0].text == "trip"
    assert f"minutes: {round(path.minutes, 3)}," in found(file, "desc")[0].text
    np.testing.assert_allclose(positions(found(file, "trkpt")), degrees([path.geometry]), rtol=0, atol=1e-9)


def test_each_line_is_a_track_and_a_row_without_one_is_warned_of(tmp_path):
    lines = qp.Network(TOWN.roads, **TOWN.options).paths(TOWN.start, TOWN.clinics.set_index("name"))
    lines.loc[1, "geometry"] = None
    with pytest.warns(qp.QuickPathWarning, match="1 of 3 rows have no geometry"):
        qp.write(lines, file := tmp_path / "paths.gpx")
    assert [each.text for each in found(file, "name")] == ["0 to Town clinic", "0 to Lakeside clinic"]
    np.testing.assert_allclose(positions(found(file, "trkpt")), degrees(lines.geometry), rtol=0, atol=1e-9)


def test_points_are_waypoints_and_names_stay_text(tmp_path):
    qp.write(TOWN.clinics.assign(name=["<a> & b", "医院", "c\x01d"]), file := tmp_path / "clinics.gpx")
    assert [each.text for each in found(file, "name")] == ["<a> & b", "医院", "c d"]
    np.testing.assert_allclose(positions(found(file, "wpt")), degrees(TOWN.clinics.geometry), rtol=0, atol=1e-9)


def test_each_ring_of_a_polygon_is_a_segment(tmp_path):
    ring = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    qp.write(gpd.GeoDataFrame(geometry=[ring], crs=4326), file := tmp_path / "area.gpx")
    assert (len(found(file, "trk")), len(found(file, "trkseg"))) == (1, 2)
    np.testing.assert_array_equal(positions(found(file, "trkpt")), shapely.get_coordinates(ring))


def test_gdal_reads_points_and_lines_from_one_file_with_longitudes_beyond_180(tmp_path):
    shapes = [shapely.LineString([(179, 1), (181, 2)]), shapely.MultiPoint([(190, 3), (5, 6)])]
    qp.write(gpd.GeoDataFrame({"name": ["way", "wells"]}, geometry=shapes, crs=4326), file := tmp_path / "both.gpx")
    tracks = gpd.read_file(file, layer="tracks")
    waypoints = gpd.read_file(file, layer="waypoints")
    assert [*tracks["name"], *waypoints["name"]] == ["way", "wells", "wells"]
    assert tracks.get_coordinates().to_numpy().tolist() == [[179, 1], [-179, 2]]
    assert waypoints.get_coordinates().to_numpy().tolist() == [[-170, 3], [5, 6]]


def test_an_empty_layer_has_no_track(tmp_path):
    qp.write(TOWN.roads[:0], file := tmp_path / "none.gpx")
    assert found(file, "trk") == []


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (gpd.GeoDataFrame(geometry=[shapely.Point(0, 0)]), "no CRS"),
        (gpd.GeoDataFrame(geometry=[shapely.Point(1e12, 0)], crs=32632), "impossible"),
    ],
)
def test_what_gpx_cannot_hold_is_refused(tmp_path, layer, message):
    with pytest.raises(qp.InputError, match=message):
        qp.write(layer, tmp_path / "layer.gpx")
    assert list(tmp_path.iterdir()) == []


def test_the_command_line_writes_a_path_as_gpx(tmp_path):
    qp.write(TOWN.roads, roads := tmp_path / "roads.gpkg")
    file = tmp_path / "trip.gpx"
    ends = ["--start", "500380,5200150", "--end", "504900,5203780"]
    assert main(["path", str(roads), "--speed", "speed_kmh", *ends, "-o", str(file)]) == 0
    (track,) = found(file, "trkseg")
    expected = degrees(shapely.points([TOWN.start, TOWN.end]))
    np.testing.assert_allclose(positions([track[0], track[-1]]), expected, rtol=0, atol=1e-9)
