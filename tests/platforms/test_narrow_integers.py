"""Each solver and map with 32-bit default integers, on a network whose nodes squared do not fit in 32 bits."""

import geopandas as gpd
import narrow_integers
import numpy as np
import pandas as pd
import pytest
import shapely
from raster_files import write_raster

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIDE = 220  # 48,400 junctions; 46,341² is over 2³¹
BLOCK_M = 100
X = 490_000
Y = 5_000_000
FAR_CORNER = (X + 19_000, Y + 19_000, X + 21_500, Y + 21_500)  # where the nodes have the highest numbers


def run(source):
    names = {"np": np, "__narrow__": narrow_integers}
    exec(narrow_integers.narrow_code(f"n = 50_000; flags = np.ones(n, dtype=bool)\n{source}"), names)
    return names["x"]


@pytest.mark.parametrize(
    "source",
    [
        "x = np.arange(n) * n",
        "x = flags.cumsum() * n",
        "x = np.arange(n) * np.int64(n)",
        "x = np.full(n, n).sum()",
        "x = np.append(0, np.arange(n)) << 16",
        "x = np.array([3e9]).astype(int)",
        "x = (flags * n) * n",
        "x = np.arange(n); x *= n",
    ],
)
def test_the_emulation_notices_an_overflow(source):
    with pytest.raises(narrow_integers.IntegerOverflowError):
        run(source)


@pytest.mark.parametrize(
    "source",
    [
        "x = np.arange(n, dtype=np.int64) * n",
        "x = np.flatnonzero(flags) * n",
        "x = np.arange(n).astype(np.intp) * n",
        "x = np.arange(n) * 2**31 // 2**31 * n",
    ],
)
def test_the_emulation_leaves_wide_integers_alone(source):
    assert run(source)[-1] == 49_999 * 50_000


@pytest.fixture(scope="module")
def city():
    """The layers and options of a bent grid of streets, some quick and some one-way, with ponds in some blocks."""
    rng = np.random.default_rng(0)
    grid = np.stack(np.meshgrid(np.arange(SIDE), np.arange(SIDE)), axis=-1) * BLOCK_M + (X, Y)
    junctions = grid + rng.uniform(-10, 10, grid.shape)
    streets = shapely.linestrings(np.concatenate([junctions, junctions.transpose(1, 0, 2)]))
    columns = {"kmh": rng.choice([30, 50, 80], len(streets)), "oneway": rng.random(len(streets)) < 0.2}
    ponds = shapely.buffer(shapely.points(grid[:-1:9, :-1:9].reshape(-1, 2) + BLOCK_M / 2), 25, quad_segs=1)
    return {
        "roads": gpd.GeoDataFrame(columns, geometry=streets, crs=32632),
        "obstacles": gpd.GeoDataFrame(geometry=ponds, crs=32632),
        "speed": "kmh",
        "oneway": "oneway",
    }


def points(count, seed):
    return np.random.default_rng(seed).uniform(0, (SIDE - 1) * BLOCK_M, (count, 2)) + np.array([X, Y])


@pytest.fixture(scope="module")
def networks(qp32, city):
    """The same network with narrow integers and with this machine's."""
    return qp32.Network(**city).prepare(), qp.Network(**city).prepare()


def same(networks, ask):
    narrow, wide = (pd.DataFrame(ask(each)) for each in networks)
    assert len(wide)
    pd.testing.assert_frame_equal(narrow, wide, check_dtype=False, check_index_type=False, rtol=1e-12)


def test_paths(networks):
    same(networks, lambda net: net.paths(points(5, 1), points(5, 2)))


def test_a_first_short_path(qp32, city, networks):
    start = FAR_CORNER[:2]
    end = FAR_CORNER[2:]
    assert qp32.Network(**city).path(start, end).minutes == pytest.approx(networks[1].path(start, end).minutes)


@pytest.mark.parametrize("options", [{}, {"nearest": 2}])
def test_a_matrix(networks, options):
    same(networks, lambda net: net.matrix(points(80, 1), points(100, 2), **options))


@pytest.fixture(scope="module")
def fields(networks):
    return [net.field([*points(3, 3), FAR_CORNER[:2], FAR_CORNER[2:]]) for net in networks]


@pytest.mark.parametrize(
    "ask",
    [
        lambda field: field.at(points(2000, 4)),
        lambda field: field.paths(points(5, 4)),
        lambda field: field.raster(50, bounds=FAR_CORNER).minutes,
        lambda field: field.isochrones([1, 2], bounds=FAR_CORNER, tolerance_m=5),
        lambda field: field.catchments(bounds=FAR_CORNER, tolerance_m=5),
        lambda field: field.path_map(bounds=(*FAR_CORNER[:2], X + 19_300, Y + 19_300), tolerance_m=5),
    ],
    ids=["look-ups", "paths", "raster", "isochrones", "catchments", "path map"],
)
def test_maps(fields, ask):
    same(fields, ask)


def test_saving_and_exporting(qp32, networks, tmp_path):
    narrow, wide = networks
    narrow.save(tmp_path / "city.qpn")
    for package in (qp32, qp):
        same([package.load(tmp_path / "city.qpn"), wide], lambda net: net.paths(points(2, 1), points(2, 2)))
    same(networks, lambda net: net.to_geodataframe()[["minutes"]])


def check_index(index, exact, *ends):
    ratio = index.minutes(*ends) / exact
    assert ratio.min() >= 1 - 1e-9 and ratio.max() <= 1 + index.epsilon
    assert index.path(*(end[0] for end in ends)).minutes <= exact[0] * (1 + index.epsilon)


@pytest.mark.slow
def test_an_index_to_one_destination(networks):
    narrow, wide = networks
    exact = wide.field([FAR_CORNER[:2]], direction="to").at(points(200, 5))["minutes"].to_numpy()
    check_index(narrow.index(0.5, destination=FAR_CORNER[:2]), exact, points(200, 5))


@pytest.mark.parametrize("table", ["wspd", "full"])
def test_an_index_between_any_points(qp32, city, table):
    """On a corner of the city: its keys hold an angle as well as a vertex, and so overflow on any network."""
    box = (X - 50, Y - 50, X + 1450, Y + 1450)
    layers = {name: city[name].clip(box) for name in ("roads", "obstacles")}
    starts, ends = np.random.default_rng(6).uniform(box[:2], box[2:], (2, 50, 2))
    exact = qp.Network(**city | layers).paths(starts, ends)["minutes"].to_numpy()
    check_index(qp32.Network(**city | layers).index(0.25, table=table), exact, starts, ends)


def check_every_question(net):
    """No question overflows, and the answers agree. They are asked where the nodes have the highest numbers."""
    start, *ends = np.random.default_rng(7).uniform(FAR_CORNER[:2], np.add(FAR_CORNER[:2], 600), (20, 2))
    rounding = 1e-9 if net.is_exact else 1e-6  # the terrain's moves are stored as float32
    minutes = net.matrix([start], ends, lengths=True)["minutes"].to_numpy()
    np.testing.assert_allclose(net.paths(start, ends[:2])["minutes"], minutes[:2], rtol=rounding)
    field = net.field([start], max_minutes=np.ceil(minutes.max()))
    np.testing.assert_allclose(field.at(ends)["minutes"], minutes, rtol=rounding)
    box = (*FAR_CORNER[:2], *np.add(FAR_CORNER[:2], 600))
    assert np.nanmin(field.raster(50, bounds=box).minutes) < minutes.max()
    drawing = {"bounds": box, "tolerance_m": 5}
    for areas in (field.isochrones([field.max_minutes], **drawing), field.catchments(**drawing)):
        assert areas.contains(shapely.Point(start)).tolist() == [True]


@pytest.mark.parametrize("trip", ["walk", "one_ride", "own_vehicle"])
def test_the_other_trips(qp32, city, trip):
    check_every_question(qp32.Network(**city, trip=trip, max_gap_m=5).prepare())


@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_terrain(qp32, city, tmp_path, trip):
    row, column = np.indices((240, 240))
    grid = {"west": X - 1000, "north": Y + 23_000, "cell": 100}
    terrain = {
        "elevation": write_raster(tmp_path / "heights.tif", 40 * np.sin(row / 7) * np.cos(column / 9), **grid),
        "land_cover": write_raster(tmp_path / "cover.tif", ((row // 5 + column // 7) % 2 + 1).astype(np.uint8), **grid),
        "cover_speeds": {1: 5, 2: 2},
        "cell_size_m": 100,
    }
    check_every_question(qp32.Network(**city, **terrain, trip=trip).prepare())


def test_planning(networks, tmp_path):
    """On 50,000 places with people, whose sum does not fit in 32 bits either."""
    people = np.random.default_rng(8).integers(40_000, 60_000, (225, 225), dtype=np.int32)
    raster = write_raster(tmp_path / "people.tif", people, west=FAR_CORNER[0], north=FAR_CORNER[3], cell=10)
    clinics = np.random.default_rng(9).uniform(FAR_CORNER[:2], FAR_CORNER[2:], (4, 2))
    net = networks[0]
    everyone = people.sum(dtype=np.int64)
    assert net.field(clinics, max_minutes=10).coverage(raster, [10])["covered"].tolist() == [everyone]
    flows = net.allocate(raster, clinics, 600_000_000, max_minutes=10).flows
    assert flows["people"].sum() == pytest.approx(4 * 600_000_000) and everyone > 4 * 600_000_000
    assert net.site(raster, clinics, 2, max_minutes=10).after == pytest.approx(everyone)
    assert len(net.site(raster, clinics, 2, objective="median", demand_cell_m=200).sites) == 2
