"""Typical traffic, speed factors, the motorbike, closed roads, and tags that keep a car out."""

import json

import numpy as np
import pandas as pd
import pytest
from input_helpers import X, Y, layer, minutes, note, parallel_roads, quiet, read_scene, ride_speeds, street, ways

import quickpath_core as qp
from quickpath_core.inputs.columns import Column
from quickpath_core.inputs.roads.traffic.measured import measured_speeds

pytestmark = quiet
CLASSES = ["motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service"]


def grid(spacing_m, highway="primary"):
    """Streets both ways over 6 km, which gives 2000 / spacing km of road in each km²."""
    steps = np.arange(0, 6001, spacing_m)
    lines = [[(X + a, Y), (X + a, Y + 6000)] for a in steps] + [[(X, Y + a), (X + 6000, Y + a)] for a in steps]
    return layer(*lines, highway=[highway] * len(lines))


def roads_of(roads, **options):
    return qp.Network(roads, **{"preset": "osm", "traffic": "typical"} | options).roads()


@pytest.mark.parametrize(("spacing_m", "setting"), [(500, "rural"), (180, "suburban"), (80, "urban")])
@pytest.mark.parametrize("country", [None, "PT", "US"])
def test_a_road_takes_the_speed_that_was_measured_in_its_setting(data, spacing_m, setting, country):
    measured = json.loads((data / "speeds" / "default_speeds.json").read_text())
    kmh = [
        row[setting]["way"][2] for row in measured if row.get("iso3166-1") in (None, country) and "iso3166-2" not in row
    ]
    roads = roads_of(grid(spacing_m), country=country)
    empty = roads_of(grid(spacing_m), traffic="none")
    middle = roads.iloc[len(roads) // 4]
    assert middle["setting"] == setting
    assert middle["speed_kmh"] == pytest.approx(min(*kmh, empty["speed_kmh"].iloc[0]))


def test_the_sea_beside_a_town_does_not_make_it_rural():
    """An island of 1.6 km by 6, with 20 km of street in each km². It fills about half of the disc around a street."""
    lines = [[(X + a, Y), (X + a, Y + 6000)] for a in range(0, 1601, 50)]
    assert set(roads_of(layer(*lines, highway=["residential"] * len(lines)))["setting"]) == {"urban"}


def test_a_dense_village_in_empty_land_is_rural():
    lines = [[(X + a, Y), (X + a, Y + 800)] for a in range(0, 801, 50)]
    assert set(roads_of(layer(*lines, highway=["residential"] * len(lines)))["setting"]) == {"rural"}


@pytest.mark.parametrize(("setting", "kmh"), [("rural", 51), ("suburban", 36), ("Urban", 27)])
def test_a_chosen_setting_overrides_the_density(setting, kmh):
    roads = roads_of(grid(180), setting=setting)
    assert set(roads["setting"]) == {setting.lower()} and roads["speed_kmh"].to_numpy() == pytest.approx(kmh)


def test_a_setting_is_checked():
    roads = parallel_roads(highway=["primary"])
    with pytest.raises(qp.InputError, match="'suburban' or 'urban', not 'town'"):
        roads_of(roads, setting="town")
    assert note(read_scene(roads, preset="osm", traffic="none", setting="urban").report, "has no effect").warning


@pytest.mark.parametrize("setting", range(3))
def test_no_country_is_quicker_than_the_world_or_on_a_lower_class(setting):
    kinds = Column.of(pd.Series([*CLASSES, "track", "motorway_link"]))
    settings = np.full(len(kinds.which), setting)
    world = measured_speeds(kinds, settings, None)
    for country in ("US", "KM", "MW", "BD", "BI", "SO", "MV", "LK", "NP"):
        kmh = measured_speeds(kinds, settings, country)
        *roads, track, link = kmh
        assert (kmh <= world).all() and roads == sorted(roads, reverse=True) and track <= roads[5] and link <= roads[0]


def test_a_very_slow_country_gets_a_warning_with_both_speeds():
    roads = parallel_roads(highway=["primary", "unclassified"])
    net = qp.Network(roads, preset="osm", traffic="typical", country="KM")
    assert net.roads()["speed_kmh"].tolist() == pytest.approx([22, 22])
    found = note(net.report, "rural primary 22 km/h < 51 km/h")
    assert found.warning and found.count == 1
    assert not read_scene(roads, preset="osm", traffic="typical", country="PT").report.warnings


def long_ride(**options):
    """The minutes along 10 km of an urban primary road, whose typical speed is 27 km/h."""
    road = layer([(X, Y), (X + 10_000, Y)], highway=["primary"])
    usual = {"preset": "osm", "traffic": "typical", "setting": "urban", "trip": "own_vehicle", "built_up": "none"}
    return qp.Network(road, **usual | options)


@pytest.mark.parametrize(
    ("options", "added"),
    [
        ({}, 1),
        ({"trip": "one_ride", "boarding_minutes": 4}, 5),
        ({"vehicle": "motorbike"}, 1),
        ({"cell_size_m": 200}, 1),
        ({"trip": "mixed"}, 0),
        ({"vehicle": "emergency"}, 0),
        ({"vehicle": "bicycle"}, 0),
        ({"traffic": "none"}, 0),
        ({"speed": 40}, 0),
    ],
    ids=str,
)
def test_a_ride_in_traffic_takes_a_minute_to_start_and_stop(options, added):
    net = long_ride(**options)
    driving = 600 / net.roads()["speed_kmh"].iloc[0]
    assert minutes(net, (0, 0), (10_000, 0)) == pytest.approx(driving + added, rel=1e-4)


def test_a_saved_network_keeps_its_minute_and_its_label(tmp_path):
    long_ride(percentile=90, boarding_minutes=2).save(tmp_path / "net.qpn")
    loaded = qp.load(tmp_path / "net.qpn")
    assert loaded.scene.trip == long_ride(percentile=90, boarding_minutes=2).scene.trip
    assert "2 min to board, in typical traffic, as 90% of journeys keep to" in loaded.trip_label


@pytest.mark.parametrize(("percentile", "factor"), [(90, 1.7130), (10, 1 / 1.7130)])
def test_a_percentile_without_a_calibration_changes_only_the_ride(percentile, factor):
    net = long_ride(percentile=percentile, boarding_minutes=2)
    walk = 12  # on from the end of the road
    assert minutes(net, (0, 0), (11_000, 0)) == pytest.approx(2 + factor * (600 / 27 + 1) + walk, rel=1e-4)


@pytest.mark.parametrize("options", [{"traffic": "none"}, {"vehicle": "bicycle"}, {"trip": "walk"}])
def test_a_percentile_needs_a_motor_vehicle_in_traffic(options):
    with pytest.raises(qp.InputError, match="a motor vehicle in traffic"):
        long_ride(percentile=90, **options)


def test_tracks_and_service_roads_make_no_town():
    assert set(roads_of(grid(80, "service"))["setting"]) == {"rural"}


def test_traffic_only_slows_and_never_cuts_the_network():
    roads = parallel_roads(highway=CLASSES, maxspeed=["8"] + [None] * 7)
    empty, typical, emergency = (
        roads_of(roads, **options) for options in ({"traffic": "none"}, {}, {"vehicle": "emergency"})
    )
    assert (typical["speed_kmh"] <= empty["speed_kmh"]).all() and typical["ridden"].equals(empty["ridden"])
    assert typical["speed_kmh"].iloc[0] == pytest.approx(8) and (typical["speed_kmh"] < empty["speed_kmh"]).sum() > 3
    np.testing.assert_allclose(emergency["speed_kmh"][1:], np.sqrt(typical["speed_kmh"] * empty["speed_kmh"])[1:])


@pytest.mark.parametrize(
    "options",
    [
        {"speed": 90},
        {"alpha": 0.05},
        {"class_speeds": {"primary": 90}, "road_class": "highway"},
        {"vehicle": "bicycle"},
    ],
)
def test_own_speeds_and_bicycles_are_not_slowed(options):
    roads = parallel_roads(highway=["primary"])
    assert roads_of(roads, **options)["speed_kmh"].equals(roads_of(roads, traffic="none", **options)["speed_kmh"])
    assert not qp.Network(roads, preset="osm", **options).report.warnings


def test_the_class_table_and_overture_are_slowed_alike():
    osm = roads_of(parallel_roads(highway=CLASSES[2:5]))["speed_kmh"]
    by_class = roads_of(parallel_roads(kind=CLASSES[2:5]), preset=None, road_class="kind")["speed_kmh"]
    overture = roads_of(parallel_roads(**{"class": CLASSES[2:5], "subtype": ["road"] * 3}), preset="overture")[
        "speed_kmh"
    ]
    np.testing.assert_allclose([by_class, overture], [osm, osm])


def test_leaving_traffic_out_keeps_the_times_and_warns():
    roads = parallel_roads(highway=["primary"])
    unsaid, empty = (qp.Network(roads, preset="osm", traffic=traffic) for traffic in (None, "none"))
    assert unsaid.roads().equals(empty.roads())
    assert note(unsaid.report, "empty roads").warning and not empty.report.warnings
    assert not qp.Network(roads, preset="osm", trip="walk").report.warnings


@pytest.mark.parametrize(("country", "words"), [("Malawi", "MW"), ("Portgal", "PT")])
def test_an_unknown_country_lists_near_matches(country, words):
    with pytest.raises(qp.InputError, match=words):
        roads_of(parallel_roads(highway=["primary"]), country=country)


def test_a_speed_factor_is_a_number_a_column_or_by_class():
    roads = parallel_roads(highway=["primary", "track", "footway"], wet=[0.8, 0, 0.5])
    dry = np.array(ride_speeds(read_scene(roads, preset="osm")))
    for given, factor in ((0.5, 0.5), ("wet", [0.8, 0, 0]), ({"track": 0.1}, [1, 0.1, 1])):
        assert ride_speeds(read_scene(roads, preset="osm", speed_factor=given)) == pytest.approx(dry * factor)
    assert note(read_scene(roads, preset="osm", speed_factor={"trak": 0.5}).report, "trak").warning
    for bad in (0, -1, {"track": "slow"}):
        with pytest.raises(qp.InputError, match="speed_factor"):
            read_scene(roads, preset="osm", speed_factor=bad)


@pytest.mark.parametrize(
    ("tags", "by_car", "by_motorbike"),
    [
        (street(motorcycle="no"), True, False),
        (street(motor_vehicle="no", motorcycle="yes"), False, True),
        (street(motorcar="no"), False, True),
        ({"highway": "track"}, True, True),
        ({"highway": "path"}, False, True),
        ({"highway": "path", "sac_scale": "alpine_hiking"}, False, False),
        ({"highway": "steps"}, False, False),
        (street(access="foot"), False, False),
        (street(access="emergency_vehicle"), False, False),
        (street(motor_vehicle="share_taxi"), False, False),
    ],
    ids=str,
)
def test_who_may_ride(tags, by_car, by_motorbike):
    assert [ride_speeds(ways(tags, vehicle=each))[0] > 0 for each in ("car", "motorbike")] == [by_car, by_motorbike]


def test_the_label_names_the_vehicle_and_the_traffic(tmp_path):
    net = qp.Network(parallel_roads(highway=["primary"]), preset="osm", vehicle="motorbike", traffic="typical")
    net.save(tmp_path / "net.qpn")
    loaded = qp.load(tmp_path / "net.qpn")
    assert "motorbike" in net.trip_label and "typical traffic" in net.trip_label
    assert loaded.trip_label == net.trip_label and loaded.roads().equals(net.roads())


@pytest.mark.parametrize(("zone", "kmh"), [("BE-BRU:urban", 30), ("AR:urban", 40), ("PH:urban", 40), ("AT:urban", 50)])
def test_the_limits_of_zones(zone, kmh):
    assert ride_speeds(ways({"highway": "primary", "maxspeed": zone})) == pytest.approx([kmh])


@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
@pytest.mark.parametrize("cell_size_m", [None, 50])
def test_a_one_way_ferry_carries_walkers_one_way(trip, cell_size_m):
    ferry = parallel_roads(highway=[None], route=["ferry"], oneway=["yes"])
    net = qp.Network(ferry, preset="osm", trip=trip, cell_size_m=cell_size_m)
    assert [minutes(net, (0, 0), (1000, 0)), minutes(net, (1000, 0), (0, 0))] == pytest.approx([3, 12], rel=1e-4)


def test_closed_roads_are_neither_ridden_nor_walked():
    roads = parallel_roads(name=["a", "b"])
    options = {"speed": 60, "offroad_speed": 1, "road_id": "name"}
    assert minutes(qp.Network(roads, closed_roads=["a"], **options), (0, 0), (1000, 0)) == pytest.approx(13, abs=0.01)
    with pytest.raises(qp.InputError, match="No road has the id 'c'"):
        qp.Network(roads, closed_roads=["c"], **options)
