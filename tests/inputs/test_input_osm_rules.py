"""The preset's rules for each vehicle, way by way."""

import pytest
from input_helpers import (
    directions,
    note,
    parallel_roads,
    quiet,
    read_scene,
    ride_speeds,
    speeds,
    street,
    walk_speeds,
    ways,
)

from quickpath_core.errors import InputError
from quickpath_core.inputs.roads.presets import preset_columns

pytestmark = quiet


def way(highway, **tags):
    return {**street(**tags), "highway": highway}


@pytest.mark.parametrize(
    ("tags", "car", "emergency", "bicycle", "foot"),
    [
        (street(), 30, 30, 15, 5),
        (street(maxspeed="50"), 50, 50, 15, 5),
        (street(maxspeed="10"), 10, 10, 10, 5),
        (street(zone__maxspeed="DE:20", source__maxspeed="sign"), 20, 20, 15, 5),
        (street(access="private"), 30, 30, 15, 5),
        (street(access="no"), 0, 0, 0, 0),
        (street(access="military"), 0, 0, 0, 0),
        (street(access="no", emergency="yes"), 0, 30, 0, 0),
        (street(access="no", bus="designated", foot="yes"), 0, 30, 0, 5),
        (street(access="no", motor_vehicle="unknown"), 0, 0, 0, 0),
        (street(access="agricultural"), 0, 30, 0, 5),
        (street(motor_vehicle="agricultural; forestry"), 0, 30, 15, 5),
        (street(motor_vehicle="forestry;destination"), 30, 30, 15, 5),
        (street(motor_vehicle="emergency"), 0, 30, 15, 5),
        (street(vehicle="no", bicycle="yes"), 0, 0, 15, 5),
        (street(motor_vehicle="no", motorcar="yes"), 30, 30, 15, 5),
        (street(bicycle="use_sidepath", foot="no"), 30, 30, 0, 0),
        (street(impassable="yes"), 0, 0, 0, 5),
        (street(impassable="yes", bridge="yes"), 0, 0, 0, 0),
        (street(smoothness="impassable"), 0, 0, 0, 5),
        (street(oneway="reversible"), 0, 0, 0, 5),
        (way("busway"), 0, 30, 0, 5),
        (way("service", service="emergency_access"), 0, 20, 15, 5),
        (way("motorway"), 100, 100, 0, 0),
        (way("trunk", motorroad="yes"), 80, 80, 0, 0),
        (way("motorway", bicycle="yes", foot="yes"), 100, 100, 15, 5),
        (way("footway", maxspeed="30"), 0, 0, 0, 5),
        (way("footway", access="yes"), 0, 0, 0, 5),
        (way("footway", bicycle="yes"), 0, 0, 10, 5),
        (way("footway", emergency="designated"), 0, 10, 0, 5),
        (way("pedestrian", motor_vehicle="private"), 0, 10, 0, 5),
        (way("pedestrian", motor_vehicle="destination", maxspeed="50"), 10, 10, 0, 5),
        (way("cycleway"), 0, 0, 15, 5),
        (way("cycleway", bicycle="dismount"), 0, 0, 0, 5),
        (way("path"), 0, 0, 12, 5),
        (way("path", sac_scale="alpine_hiking"), 0, 0, 0, 5),
        (way("steps", bicycle="yes", maxspeed="30"), 0, 0, 0, 3),
        (way("primary", surface="unpaved", maxspeed="80"), 30, 30, 10, 5),
        (way("primary", surface="asphalt", smoothness="very_bad"), 20, 20, 8, 5),
        (way("track", tracktype="grade4", maxspeed="100"), 20, 20, 8, 5),
        ({"man_made": "pier"}, 0, 0, 0, 5),
        ({"route": "ferry"}, 20, 20, 20, 20),
        ({"route": "ferry", "foot": "yes"}, 0, 0, 20, 20),
        ({"route": "ferry", "foot": "yes", "motorcar": "yes", "bicycle": "no"}, 20, 20, 0, 20),
        ({"route": "ferry", "foot": "no", "duration": "00:06"}, 10, 10, 10, 0),
        ({"route": "shuttle_train", "duration": "1"}, 60, 60, 0, 0),
    ],
    ids=str,
)
def test_who_goes_how_quickly(tags, car, emergency, bicycle, foot):
    for vehicle, kmh in {"car": car, "emergency": emergency, "bicycle": bicycle}.items():
        scene = ways(tags, street(), vehicle=vehicle)
        assert (ride_speeds(scene)[0], walk_speeds(scene)[0]) == pytest.approx((kmh, foot)), vehicle
        if not kmh:
            assert (speeds(scene)[0], directions(scene)[0]) == (pytest.approx(foot), "=" if foot else "x")
        assert not scene.report.warnings


def test_one_way_rules_and_their_exceptions():
    tags = [
        street(oneway="yes"),
        street(oneway="yes", oneway__bicycle="no"),
        street(oneway="yes", cycleway="opposite_lane"),
        street(oneway="-1", cycleway__left__oneway="yes"),
        street(oneway="yes", cycleway__right__oneway="yes"),
        street(oneway="yes", oneway__emergency="no"),
        street(oneway__bicycle="-1"),
        street(motor_vehicle__forward="no"),
        street(oneway__motor_vehicle="yes"),
        way("footway", oneway="yes"),
    ]
    assert directions(ways(*tags)) == ">>><>>=<>="
    assert directions(ways(*tags, vehicle="emergency")) == ">>><>==<>="
    assert directions(ways(*tags, vehicle="bicycle")) == ">===>><==="


def test_limits_by_direction_make_two_lines_of_which_one_is_walked():
    scene = ways(
        street(maxspeed="50", maxspeed__backward="20"),
        street(maxspeed__forward="40", maxspeed__backward="40"),
        street(maxspeed__forward="40", maxspeed__backward="20", oneway="-1"),
    )
    assert (ride_speeds(scene), ride_speeds(scene, "backward")) == (
        pytest.approx([50, 40, 0]),
        pytest.approx([20, 40, 20]),
    )
    assert scene.roads.row.tolist() == [0, 0, 1, 2]
    assert scene.roads.walk_alpha.tolist() == [1, float("inf"), 1, 1]


def test_both_lines_of_a_bridge_with_two_limits_are_open_at_its_ends():
    assert ways(street(bridge="yes", maxspeed__forward="50")).roads.open_ends.tolist() == [[True, True]] * 2


def test_a_class_speed_of_the_users_holds_and_a_limit_only_caps_it():
    scene = ways(
        street(maxspeed="100"),
        street(maxspeed="10"),
        way("steps"),
        way("primary", maxspeed="70"),
        way("path"),
        way("footway"),
        class_speeds={"residential": 15, "path": 20, "footway": 6, "trunk": 70},
    )
    assert speeds(scene) == pytest.approx([15, 10, 3, 70, 20, 6])
    assert scene.roads.ridden.tolist() == [True, True, False, True, True, False]
    assert note(scene.report, "leaves out").count == 2
    assert not note(scene.report, "No road has these classes of class_speeds: 'trunk'").warning
    assert note(ways(street(), class_speeds={"residental": 15}).report, "'residental'").warning


def test_a_speed_column_puts_no_ride_on_a_footway():
    footway = way("footway", kmh=40, maxspeed=30)
    assert speeds(ways(footway, speed="kmh")) == pytest.approx([40])
    assert speeds(ways(footway, speed="kmh", trip="one_ride")) == pytest.approx([5])
    assert speeds(ways(footway, speed="maxspeed")) == pytest.approx([5])


def test_one_walk_speed_leaves_steps_ferries_and_bans_alone():
    scene = ways(street(), way("footway"), way("steps"), {"route": "ferry"}, street(foot="no"), walk_speed=6)
    assert walk_speeds(scene) == pytest.approx([6, 6, 3, 20, 0])


@pytest.mark.parametrize(
    ("duration", "minutes"),
    {
        "12": 12, "7.5": 7.5, "0:12": 12, "01:30": 90, "00:02:30": 2.5, "100:00": 6000, "PT12M": 12, "PT1H30M": 90,
        "PT90S": 1.5, "P1DT1H": 1500, "PT013000": 90, "12 min": 12, "12 minutes": 12, "1h30": 90, "1 h 30 min": 90,
        "1,5 h": 90, "2 hours": 120, "00:10; 00:12": 12,
    }.items(),
)  # fmt: skip
def test_a_ferry_takes_its_duration(duration, minutes):
    scene = ways({"route": "ferry", "duration": duration}, street(duration=duration), class_speeds={"ferry": 33})
    assert speeds(scene) == pytest.approx([60 / minutes, 30])
    assert walk_speeds(scene)[0] == pytest.approx(60 / minutes)


@pytest.mark.parametrize("duration", ["all day", "0", "P1M", "00:00:05"])
def test_a_duration_that_cannot_be_is_warned_of(duration):
    scene = ways({"route": "ferry", "duration": duration})
    assert speeds(scene) == pytest.approx([20])
    assert note(scene.report, "duration").warning


def test_the_stretches_of_one_ferry_share_its_duration():
    ferry = {"route": "ferry", "duration": "6"}
    scene = ways({**ferry, "osm_id": 7}, {**ferry, "osm_id": 7}, {**ferry, "osm_id": 8}, chain=True)
    assert speeds(scene) == pytest.approx([2, 2, 1])


def test_what_is_not_read_is_counted():
    scene = ways(
        street(maxspeed__conditional="30 @ (22:00-06:00)"),
        street(motor_vehicle__conditional="no @ (Nov-Apr)"),
        street(seasonal="dry_season"),
        street(ford="yes"),
        street(maxweight="3.5"),
        street(seasonal="no"),
    )
    assert [found.examples for found in scene.report if found.kind == "unread"] == [("0", "1"), ("2",), ("4",), ("3",)]


@pytest.mark.parametrize(
    "columns",
    [
        {"maxspeed_forward": ["20"]},
        {"MAXSPEED_F": [20]},
        {"maxspeed:forward": [None], "other_tags": ['"note"=>"a \\"b\\"","maxspeed:forward"=>"20"']},
        {"tags": ['{"maxspeed:forward": "20"}']},
        {"tags": [{"maxspeed:forward": 20}]},
    ],
)
def test_tags_as_programs_name_and_pack_them(columns):
    scene = read_scene(parallel_roads(highway=["primary"], **columns), preset="osm")
    assert (ride_speeds(scene), ride_speeds(scene, "backward")) == (pytest.approx([20]), pytest.approx([60]))
    assert {name.lower() for name in columns} <= preset_columns("osm")


def test_a_vehicle_must_be_known_and_needs_a_preset_to_choose_roads():
    with pytest.raises(InputError, match="'car', 'emergency', 'bicycle' or 'motorbike', not 'tank'"):
        ways(street(), vehicle="tank")
    scene = read_scene(parallel_roads(1), speed=20, vehicle="Bicycle")
    assert speeds(scene) == pytest.approx([20])
    assert note(scene.report, "Without a preset")


def test_limits_by_zone():
    zones = [{"maxspeed": "FR:living_street"}, {"maxspeed": "GB-WLS:nsl_restricted"}, {"zone:traffic": "AR:urban"}]
    scene = ways(*({"highway": "primary", **zone} for zone in zones))
    assert speeds(scene) == pytest.approx([20, 32.18688, 40])


@pytest.mark.parametrize(
    ("tags", "car", "motorbike", "bicycle"),
    [
        (way("primary", maxspeed="80", maxspeed__motorcycle="50"), 80, 50, 15),
        (way("primary", maxspeed="60", maxspeed__motorcar="90"), 90, 60, 15),
        (way("primary", maxspeed__motor_vehicle="40", maxspeed__bicycle="10"), 40, 40, 10),
        (way("primary", maxspeed__forward="70", maxspeed__motorcycle__forward="25 mph"), 70, 40.2336, 15),
        (way("primary", maxspeed__motorcycle__backward="30"), 60, 60, 15),
        (way("path"), 0, 15, 12),
        (way("path", foot="yes"), 0, 15, 12),
        (way("path", foot="designated"), 0, 0, 0),
        (way("path", horse="designated"), 0, 0, 0),
        (way("path", bicycle="designated"), 0, 0, 12),
        (way("path", foot="designated", bicycle="designated"), 0, 0, 12),
        (way("path", foot="designated", motorcycle="yes"), 0, 15, 0),
        (way("track", foot="designated"), 15, 20, 12),
    ],
)
def test_limits_and_paths_for_one_kind_of_vehicle(tags, car, motorbike, bicycle):
    found = [ride_speeds(ways(tags, vehicle=vehicle))[0] for vehicle in ("car", "motorbike", "bicycle")]
    assert found == pytest.approx([car, motorbike, bicycle])
    assert set(tags) <= preset_columns("osm")
