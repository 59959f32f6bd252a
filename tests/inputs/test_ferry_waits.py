"""`ferry_wait_minutes`: one wait for each boarding, and a warning for an answer that takes a ferry without one."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
import shapely
from input_helpers import UTM, X, Y, layer, quiet
from scipy.sparse.csgraph import floyd_warshall

import quickpath_core as qp
from quickpath_core.outputs.themes import draw_path

pytestmark = quiet
TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]
FERRY = {"route": "ferry", "motorcar": "yes", "duration": "10"}
ROAD = {"highway": "primary"}


def line(*points):
    return shapely.LineString(np.add(points, (X, Y)))


def at(*points):
    return [np.add(point, (X, Y)) for point in points]


def network(*rows, islands=(0, 6000, 12000), **options):
    """Islands of 2 km in a row, and some (line, tags)."""
    keys = {key for _, tags in rows for key in tags} | {"highway"}
    roads = layer(*(shape for shape, _ in rows), **{key: [tags.get(key) for _, tags in rows] for key in keys})
    land = layer(*(shapely.box(X + x - 1000, Y - 1000, X + x + 1000, Y + 1000) for x in islands))
    return qp.Network(roads, **{"preset": "osm", "traffic": "none", "built_up": "none", "within": land} | options)


def two_hops(first, second, **options):
    """A ferry from the first island to the second, and one on to the third. A road meets both."""
    return network(
        (line((0, 0), (900, 0)), ROAD),
        (line((900, 0), (6000, 900)), FERRY | first),
        (line((6000, 900), (11100, 0)), FERRY | second),
        (line((6000, 900), (6000, 0)), ROAD),
        (line((11100, 0), (12000, 0)), ROAD),
        **options,
    )


def waited(first, second, end=(12000, 0), **options):
    """How much longer the trip takes than without any wait."""
    with_waits = two_hops(first, second, **options)
    without = two_hops(first, second, **options | {"ferry_wait_minutes": 0})
    return with_waits.path(*at((0, 0), end)).minutes - without.path(*at((0, 0), end)).minutes


@pytest.mark.parametrize(
    ("first", "second", "given", "minutes"),
    [
        ({"name": "A"}, {"name": "A"}, 30, 30),
        ({"name": "A"}, {"name": "B"}, 30, 60),
        ({}, {}, 30, 60),
        ({"osm_id": 7}, {"osm_id": 7}, 30, 30),
        ({"name": "A"}, {"name": "A"}, {2: 30}, 30),
        ({"name": "A"}, {"name": "A"}, {1: 30, "2": 5}, 35),
        ({"name": "A", "interval": "01:30"}, {"name": "A"}, None, 45),
        ({"name": "A", "interval": "20"}, {"name": "A"}, {2: 3}, 3),
        ({"interval": "20"}, {"interval": "24:00"}, None, 730),
        ({"interval": "20"}, {"interval": "24:00"}, {2: 0}, 10),
        ({"interval": "20"}, {"interval": "24:00"}, 4, 8),
        ({"interval": "daily"}, {}, None, 0),
    ],
)
def test_one_waits_once_for_each_ferry(first, second, given, minutes):
    assert waited(first, second, ferry_wait_minutes=given) == pytest.approx(minutes, abs=1e-5)


@pytest.mark.parametrize("cell_size_m", [None, 400])
@pytest.mark.parametrize("trip", TRIPS)
def test_every_trip_and_solver_waits_and_shows_the_wait(trip, cell_size_m):
    options = {"trip": trip, "cell_size_m": cell_size_m, "speed_factor": 0.5}
    net = two_hops({"name": "A"}, {"name": "B"}, ferry_wait_minutes={1: 30, 2: 5040}, **options)
    without = two_hops({"name": "A"}, {"name": "B"}, ferry_wait_minutes=0, **options)
    start, end = at((0, 0), (12000, 0))
    for one, other in [(start, end), (end, start)]:
        expected = pytest.approx(without.path(one, other).minutes + 5070, abs=1e-6 if net.is_exact else 1e-2)
        assert net.path(one, other).minutes == expected
        assert net.matrix([one], [other]).minutes[0] == expected
        assert net.field([one]).at([other]).minutes[0] == expected
        assert net.field([other], "to").at([one]).minutes[0] == expected
    path = net.path(start, end)
    legs = path.legs[path.legs.minutes > 1e-3]
    crossings = legs[legs.ferry | (legs["mode"] == "boarding")]
    assert crossings["mode"].tolist() == ["boarding", "road", "boarding", "road"]
    assert crossings.road_id[crossings.ferry].tolist() == [1, 2]
    assert crossings.minutes.tolist() == pytest.approx([30, 20, 5040, 20], abs=1e-3)
    assert path.legs.minutes.sum() == pytest.approx(path.minutes) == path.profile.minutes.iloc[-1]
    assert path.profile.speed_kmh.min() > 1


@pytest.mark.parametrize(
    "options",
    [
        {"traffic": "typical", "percentile": 90},
        {"known_trips": [{"start": (X, Y), "end": (X + 900, Y), "minutes": 3}]},
        {"built_up": "everywhere"},
        {"built_up": "everywhere", "trip": "walk", "cell_size_m": 400},
    ],
)
def test_no_other_option_changes_the_wait(options):
    assert waited({}, {}, ferry_wait_minutes=30, **{"trip": "one_ride"} | options) == pytest.approx(60, abs=1e-4)


def test_lines_that_meet_at_sea_are_one_ferry_unless_their_names_differ():
    def minutes(second, wait):
        halves = [(line((900, 0), (3000, 300)), FERRY | {"name": "A"}), (line((5100, 0), (3000, 300)), FERRY | second)]
        return network(*halves, ferry_wait_minutes=wait).path(*at((900, 0), (5100, 0))).minutes

    assert minutes({}, 30) == pytest.approx(50)
    assert minutes({"name": "B"}, 30) == pytest.approx(80)


def test_closing_one_line_of_a_ferry_leaves_the_other_with_its_wait():
    for closed in ([1], line((900, 0), (6000, 900))):
        net = two_hops({"name": "A"}, {"name": "A"}, ferry_wait_minutes=30, closed_roads=closed)
        assert net.path(*at((6000, 900), (11100, 0))).minutes == pytest.approx(40)
        assert np.isnan(net.matrix(at((0, 0)), at((6000, 0))).minutes[0])


@pytest.mark.parametrize("seed", range(6))
def test_ferries_with_many_ports_agree_with_a_plain_search(seed):
    random = np.random.default_rng(seed)
    ports = np.column_stack([np.arange(6) * 5000, random.uniform(-900, 900, 6)])
    rows = [(line(port, np.add(port, (0, 50))), ROAD) for port in ports]
    waits = {}
    hops = np.where(np.eye(6), 0, np.inf)  # with one wait each
    for ferry in range(4):
        calls = random.permutation(6)[: random.integers(2, 5)]
        wait = random.uniform(1, 100)
        waits[len(rows)] = wait
        tags = {"route": "ferry", "name": f"Ferry {ferry}"}
        if ferry % 2:
            rows.append((line(*ports[calls]), tags))
        else:
            rows += [(line(*ports[list(pair)]), tags) for pair in itertools.pairwise(calls)]
        along = np.append(0, np.hypot(*np.diff(ports[calls], axis=0).T).cumsum()) * 60 / 20_000
        pairs = np.ix_(calls, calls)
        hops[pairs] = np.minimum(hops[pairs], wait + abs(along - along[:, None]))
    net = network(*rows, islands=ports[:, 0], ferry_wait_minutes=waits, trip=TRIPS[seed % 4])
    found = net.matrix(at(*ports), at(*ports)).minutes.fillna(np.inf).to_numpy().reshape(6, 6)
    np.testing.assert_allclose(found, floyd_warshall(hops), atol=1e-4)  # a link is up to 4 mm off the course


def test_a_road_with_the_access_ends_becomes_a_ferry_by_its_wait():
    roads = layer(line((0, 0), (6000, 0)), line((0, 0), (0, 900)), access=["ends", None])
    net = qp.Network(roads, speed=36, access="access", trip="walk", ferry_wait_minutes={0: 15})
    assert net.path(*at((0, 0), (6000, 0))).minutes == pytest.approx(25)
    with pytest.raises(qp.InputError, match=r"road 1 .* is not a ferry"):
        qp.Network(roads, speed=36, access="access", ferry_wait_minutes={1: 15})


def test_a_ferry_that_could_be_joined_anywhere_is_joined_at_its_ends():
    roads = layer(line((0, 0), (10_000, 0)), kind=["ferry"])
    net = qp.Network(roads, road_class="kind", traffic="none", ferry_wait_minutes=15)
    assert net.path(*at((100, 0), (10_000, 0))).minutes == pytest.approx(1.2 + 15 + 30)


@pytest.mark.parametrize(
    ("given", "words"),
    [(-1, "0 or more"), ({1: "soon"}, "of the road 1"), ({99: 5}, "No road has the id"), ([5], "takes")],
)
def test_a_wrong_wait_is_refused(given, words):
    with pytest.raises(qp.InputError, match=words):
        two_hops({}, {}, ferry_wait_minutes=given)


def test_a_wait_without_any_ferry_is_a_warning():
    with pytest.warns(qp.QuickPathWarning, match="No road is a ferry"):
        network((line((0, 0), (900, 0)), ROAD), ferry_wait_minutes=5)


def test_a_kept_line_gives_its_wait_to_the_ferry_along_it():
    kept = {"wkt": line((6000, 900), (11100, 0)).wkt, "crs": UTM, "minutes": 25}
    assert waited({}, {}, ferry_wait_minutes=[kept]) == pytest.approx(25)
    assert waited({}, {}, end=(6000, 0), ferry_wait_minutes=[kept]) == pytest.approx(0)
    with pytest.warns(qp.QuickPathWarning, match="No ferry runs along"):
        two_hops({}, {}, ferry_wait_minutes=[kept | {"wkt": line((0, 0), (900, 0)).wkt}])


def named_ferries(ask, net):
    net = net.fork()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ask(net)
        ask(net)
    names = [each.message.note.values["ferry"] for each in caught if "wait is not known" in str(each.message)]
    assert names == [note.values["ferry"] for note in net.report if note.kind == "ferry"]
    return names


@pytest.mark.parametrize("options", [{}, {"trip": "own_vehicle"}, {"trip": "one_ride", "cell_size_m": 400}])
def test_only_the_ferries_that_an_answer_takes_are_named(options):
    net = two_hops({"name": "A"}, {"name": "B"}, **options)
    home, near, second, third = at((0, 0), (800, 0), (6000, 0), (12000, 0))
    first_island = (X - 1000, Y - 1000, X + 1000, Y + 1000)
    cases = [
        (lambda net: net.path(home, near), []),
        (lambda net: net.path(second, third), ["B"]),
        (lambda net: net.matrix([home, near], [home, near]), []),
        (lambda net: net.matrix([home], [near, second]), ["A"]),
        (lambda net: net.matrix([home, second], [near, second, third], nearest=1), []),
        (lambda net: net.matrix([home], [third], max_minutes=15), []),
        (lambda net: net.field([home, second, third]).at([near, second]), []),
        (lambda net: net.field([third], "to").at([near]), ["A", "B"]),
        (lambda net: net.field([home]).isochrones([5]), []),
        (lambda net: net.field([home]).isochrones([18]), ["A"]),
        (lambda net: net.field([home]).raster(200, bounds=first_island).minutes, []),
        (lambda net: net.field([home]).raster(500).minutes, ["A", "B"]),
    ]
    assert [named_ferries(ask, net) for ask, _ in cases] == [names for _, names in cases]


def test_a_report_names_the_ferry(tmp_path):
    net = two_hops({"name": "Old Tub"}, {"name": "Swift", "interval": "30"}, trip="one_ride")
    people = layer(*shapely.points(at((0, 500), (6000, 0))), people=[10, 20])
    qp.Coverage(net.field(at((12000, 0)), "to"), people, [60], weight="people").write_report(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "take the ferry Old Tub" in text
    assert "Swift" not in text


def test_a_saved_network_keeps_its_waits_and_its_doubts(tmp_path):
    net = two_hops({"name": "A"}, {"name": "B"}, ferry_wait_minutes={1: 30})
    ends = at((0, 0), (12000, 0))
    net.save(tmp_path / "net.qpnet")
    for copy in (qp.load(tmp_path / "net.qpnet"), pickle.loads(pickle.dumps(net))):
        assert copy.path(*ends).legs.minutes.tolist() == net.path(*ends).legs.minutes.tolist()
        assert named_ferries(lambda net: net.path(*ends), copy) == ["B"]
    assert len(net.roads()) == 5
    assert net.index().path(*ends).minutes > 50


def test_maps_name_the_ferry_and_public_transport():
    bus = layer(line((11100, 0), (12900, 0)), name=["Bus 7"], headway_minutes=[4], minutes=[3])
    net = two_hops({"name": "A"}, {"name": "A"}, ferry_wait_minutes=30, trip="walk", transit=bus)
    legend = [label for label, _ in draw_path(net.path(*at((900, 0), (12900, 0)))).legend()]
    assert legend[:2] == ["By ferry: 10.4 km, 20.0 min", "Public transport (Bus 7): 1.8 km, 3.0 min"]
    assert "Waiting: 32.0 min" in legend
