"""The Comoros against the reference times, and Andorra with its voids, polygons and tunnels."""

import numpy as np
import pytest

import quickpath_core as qp
from benchmarks import terrain_cases as cases
from benchmarks.measure import apart

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.mark.parametrize("trip", ["walk", "mixed"])
@pytest.mark.parametrize(("name", "median", "high"), [("moroni", 0.01, 0.02), ("anjouan", 0.02, 0.06)])
def test_reference_times_and_legs_timed_again(data, name, trip, median, high):
    origins, destinations, reference = cases.reference(name, trip)
    net = cases.window(name, trip)
    error = abs(net.matrix(origins, destinations).minutes / reference.ravel() - 1)
    assert np.median(error) <= median and np.percentile(error, 95) <= high
    assert cases.worst_leg_error(net, name, origins[1], destinations[:1]) <= 0.01


def test_andorra(data):
    terrain = {"elevation": data / "terrain/andorra_dem.tif", "land_cover": data / "terrain/andorra_landcover.gpkg"}
    roads = data / "as_saved/andorra.osm.pbf"
    net = qp.Network(roads, preset="osm", trip="walk", cover_speeds="osm", cell_size_m=100, **terrain)
    assert "no speed for the classes 'opm:piste'" in str(net.report) and "has no height" in str(net.report)
    # The Envalira tunnel, at about 2,050 m, passes under a ridge of over 2,400 m.
    through = net.path((1.698, 42.547), (1.735, 42.548))
    assert through.profile.height_m.max() < 2200 and through.legs.length_m[through.legs["mode"] == "road"].max() > 2500


def whole_country():
    net = cases.network(cases.layer("roads"), cases.layer("land"), "mixed", 10)
    field = net.field(cases.layer("health"), "to")
    return sum(np.isfinite(minutes).sum() for _, _, minutes, _ in field.raster(10).blocks())


@pytest.mark.slow
def test_all_the_comoros_at_10_m_fit_in_4_gb(data):
    cells, gigabytes = apart(whole_country)
    assert cells > 16_000_000 and gigabytes < 4  # no road leads to Mayotte
