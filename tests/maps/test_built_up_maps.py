"""The maps on built-up ground agree with the look-ups, in both solvers."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CORNER, CRS, KINDS, at, by_hand, town_scene

import quickpath_core as qp
from quickpath_core.geometry.towns import squares
from quickpath_core.geometry.towns.survey import Survey
from quickpath_core.runtime.progress import SILENT

TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]
BOUNDS = (*(CORNER - 50), *(CORNER + 1050))
TOLERANCE_M = 5
CELL_M = 10
AROUND = np.array([0, *np.outer([0.5, 1], np.exp(2j * np.pi * np.arange(12) / 12)).ravel()]).view(float).reshape(-1, 2)
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
CASES = [
    pytest.param(kind, seed, marks=[] if (number + seed) % 5 == 0 else [pytest.mark.slow])
    for number, kind in enumerate(KINDS)
    for seed in range(4)
]


def town_field(kind, seed, **more):
    """The seed also chooses the trip, the direction, the limit and whether all the ground is built up."""
    scene, options = town_scene(kind, seed)
    trip = TRIPS[seed % 4]
    options |= {"trip": trip} | ({"built_up": "everywhere"} if seed % 3 == 2 else {})
    direction = "to" if seed % 2 == 0 else "from"
    net = scene.network(**options, **more)
    return net.field(scene.points[:3], direction, delay_minutes=[0, 0.7, 1], max_minutes=9 if seed % 2 else None)


def probes(field, metres, count=1200):
    """Seeded points with no obstacle and no edge of a town nearby, and the times and the sources around each."""
    scene = field.network.scene
    xy = np.random.default_rng(7).uniform(-30, 1030, (count, 2)) + CORNER
    local = scene.frame.to_local(xy)
    edges = shapely.union_all([*scene.obstacles, *shapely.boundary(scene.built_up.areas)])
    kept = ~shapely.dwithin(edges, shapely.points(local), metres)
    minutes, source = field.surface.at((local[kept, None] + metres * AROUND).reshape(-1, 2), SILENT)
    return xy[kept], minutes.reshape(kept.sum(), -1), source.reshape(kept.sum(), -1)


def check_labels(layer, labels, xy, around):
    """Each point that has one label all around lies in that label's area alone, or in none for the label -1."""
    is_plain = (around == around[:, :1]).all(axis=1)
    assert is_plain.mean() > 0.3
    inside = shapely.contains_xy(layer.geometry.to_numpy()[:, None], *xy[is_plain].T)
    np.testing.assert_array_equal(inside, np.asarray(labels)[:, None] == around[is_plain, 0])
    check_no_overlap(layer)


def check_no_overlap(layer):
    assert layer.is_valid.all() and (layer.geom_type == "MultiPolygon").all()
    assert layer.area.sum() == pytest.approx(shapely.union_all(layer.geometry.to_numpy()).area, abs=0.05)


@pytest.mark.parametrize("cell_m", [None, CELL_M])
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_maps_agree_with_the_look_ups(kind, seed, cell_m):
    field = town_field(kind, seed, cell_size_m=cell_m)
    # On open ground, the terrain's outlines pass between the centres of cells, whose times differ from the look-ups.
    xy, minutes, source = probes(field, TOLERANCE_M if cell_m is None else 2 * cell_m)
    levels = np.array([2.5, 5, 8])
    rings = field.isochrones(levels, tolerance_m=TOLERANCE_M, rings=True)
    check_labels(rings, range(3), xy, np.where(minutes <= 8, levels.searchsorted(minutes), -1))
    nested = field.isochrones(levels, tolerance_m=TOLERANCE_M)
    np.testing.assert_allclose(nested.area, rings.area.cumsum(), rtol=1e-4, atol=0.5)
    catchments = field.catchments(BOUNDS, TOLERANCE_M)
    check_labels(catchments, catchments.source_id, xy, source)

    raster = field.raster(20, BOUNDS)
    row, column = np.indices(raster.shape).reshape(2, -1)
    centres = np.column_stack([BOUNDS[0] + 20 * column + 10, BOUNDS[3] - 20 * row - 10])
    session = field.network.session
    local = session.scene.frame.to_local(centres)
    local[session.locator.ground.inside(local)] = np.nan
    expected, expected_source = field.surface.at(local, SILENT)
    is_town = shapely.contains_xy(shapely.union_all(session.scene.built_up.areas), local) | (cell_m is None)
    expected = np.where(np.isinf(expected), np.nan, expected)
    np.testing.assert_allclose(raster.minutes.ravel()[is_town], expected[is_town], rtol=1e-6)
    assert (raster.source.ravel() == expected_source)[is_town].mean() > 0.99  # but for ties


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_path_map_gives_the_times(kind, seed):
    field = town_field(kind, seed)
    cells = field.path_map(BOUNDS, TOLERANCE_M)
    check_no_overlap(cells)
    xy, minutes, _ = probes(field, TOLERANCE_M)
    point, row = shapely.STRtree(cells.geometry.to_numpy()).query(shapely.points(xy), predicate="within")
    is_mapped = np.isin(np.arange(len(xy)), point)
    assert is_mapped[np.isfinite(minutes).all(axis=1)].all()
    assert not is_mapped[np.isinf(minutes).all(axis=1)].any()

    is_inner = ~shapely.dwithin(cells.boundary.to_numpy()[row], shapely.points(xy[point]), TOLERANCE_M)
    point = point[is_inner]
    cell = cells.iloc[row[is_inner]]
    dx = xy[point, 0] - cell.anchor_x
    dy = xy[point, 1] - cell.anchor_y
    along = cell.alpha * (dx * cell.road_dx + dy * cell.road_dy)
    beside = abs(dx * cell.road_dy - dy * cell.road_dx)
    by_kind = [along + beside, along + np.sqrt((1 - cell.alpha**2).clip(0)) * beside]
    metres = np.select([cell.kind == "street", cell.kind == "road"], by_kind, np.hypot(dx, dy))
    pace = 0.06 / field.network.scene.offroad_speed
    np.testing.assert_allclose(cell.anchor_minutes + metres * pace, minutes[point, 0], atol=0.2 * pace)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_survey_bounds_the_times_in_a_block(kind, seed):
    field = town_field(kind, seed)
    scene = field.network.scene
    surface = field.surface
    centre = scene.frame.to_local(np.random.default_rng(seed).uniform(0, 1000, (400, 2)) + CORNER)
    survey = Survey(scene, surface.at, surface.spread.tree.xy)
    for radius in (4, 25):
        xy = (centre[:, None] + radius * AROUND).reshape(-1, 2)
        in_town = surface.finder.covers(xy).reshape(len(centre), -1)
        minutes, source = (values.reshape(in_town.shape) for values in surface.at(xy, SILENT))
        found = survey.ranges(centre, radius, SILENT)
        assert (minutes >= found.least[:, None])[in_town].all()
        assert (minutes <= np.where(found.most > (field.max_minutes or np.inf), np.inf, found.most)[:, None])[
            in_town
        ].all()
        assert (source == found.source[:, None])[in_town & np.isfinite(minutes) & (found.source >= 0)[:, None]].all()


def street(**options):
    """One street, on which a minute is a metre of walking, as it is beside the street."""
    return by_hand([[(-1000, 0), (1000, 0)]], alpha=1, **options)


@pytest.mark.parametrize("cell_m", [None, 5])
def test_each_source_has_a_diamond_on_a_straight_street(cell_m):
    field = street(built_up="everywhere", cell_size_m=cell_m).field([at(0, 20), at(100, 0)])
    own = field.isochrones([10, 220], by_source=True)
    assert own.geometry[0].is_empty
    for area, (x, radius) in zip(own.geometry[1:], [(0, 200), (100, 10), (100, 220)], strict=True):
        diamond = shapely.Point(at(x, 0)).buffer(radius, quad_segs=1)
        assert shapely.hausdorff_distance(area, diamond) < own.attrs["tolerance_m"]


@pytest.mark.parametrize("cell_m", [None, 5])
def test_no_crack_or_gap_is_left_along_the_edge_of_a_town(cell_m):
    town = gpd.GeoSeries([shapely.Point(at(0, 10)).buffer(300, quad_segs=5)], crs=CRS)
    field = street(built_up=town, cell_size_m=cell_m).field([at(-100, 20), at(500, 90)])
    bounds = (*at(-600, -600), *at(600, 600))
    catchments = field.catchments(bounds)
    assert catchments.area.sum() == pytest.approx(1200**2, abs=0.05)
    (whole,) = field.isochrones(5000, bounds).geometry
    assert whole.length == pytest.approx(4800)


@pytest.mark.parametrize("cell_m", [None, 5])
def test_the_ground_of_a_closed_street_has_no_time(cell_m):
    lines = [[(-900, 0), (900, 0)], [(0, 0), (0, 400)]]
    net = by_hand(lines, alpha=1, built_up="everywhere", closed_roads=[1], cell_size_m=cell_m)
    bounds = (*at(-200, -200), *at(200, 200))
    (catchment,) = net.field(at(-500, 10)).catchments(bounds, 5).geometry
    closed = shapely.Polygon([at(0, 0), at(200, 200), at(-200, 200)])
    assert shapely.hausdorff_distance(catchment, shapely.box(*bounds) - closed) < 5


@pytest.mark.parametrize("cell_m", [None, 5])
def test_maps_are_empty_where_nothing_is_reached(cell_m):
    field = street(built_up="everywhere", cell_size_m=cell_m).field(at(0, 200), max_minutes=100)
    bounds = (*at(-300, -300), *at(300, 300))
    assert field.isochrones(50).geometry[0].is_empty
    assert field.catchments(bounds).empty
    assert np.isnan(field.raster(50, bounds).minutes).all()
    if cell_m is None:
        assert field.path_map(bounds).empty


def test_a_border_is_followed_into_blocks_that_were_taken_to_be_plain():
    def label_of(xy, progress):
        return np.where(np.hypot(*xy.T) < 40, 0, squares.NO_LABEL)

    grid = squares.Grid(shapely.box(-100, -100, 100, 100), 2, label_of)
    label, (disc,) = grid.faces(lambda centre, radius, _: centre[:, 0] + radius < 35, SILENT)
    assert label.tolist() == [0]
    assert disc.area == pytest.approx(np.pi * 40**2, rel=0.002)


def test_a_tolerance_too_fine_for_the_built_up_ground_is_refused():
    field = street(built_up="everywhere").field(at(0, 20))
    assert field.isochrones(500).attrs["tolerance_m"] == 10
    with pytest.raises(qp.LimitError, match=r"Use tolerance_m=0\.2 or more"):
        field.isochrones(500, tolerance_m=0.05)


def test_drawing_reports_progress_and_can_be_cancelled():
    reports = []

    def progress(fraction, message):
        if message == squares.MESSAGE:
            reports.append(fraction)
            raise KeyboardInterrupt

    field = street(built_up="everywhere", progress=progress).field(at(0, 20))
    with pytest.raises(KeyboardInterrupt):
        field.isochrones(500)
    assert 0 < reports[0] < 1
