import pytest
from input_helpers import directions, note, parallel_roads, quiet, read_scene, ride_speeds, speeds, walk_speeds

pytestmark = quiet


def test_the_usual_walk_speed():
    roads = parallel_roads(kmh=[50, 3, 50, 0], way=["", "", "none", ""])
    scene = read_scene(roads, speed="kmh", access="way", oneway=True, offroad_speed=2)
    assert walk_speeds(scene) == pytest.approx([5, 3, 0, 0])
    assert ride_speeds(scene) == pytest.approx([50, 0, 50, 0])
    assert directions(scene) == ">>>x"


def test_a_column_of_walk_speeds():
    roads = parallel_roads(kmh=[50, 50, 0, 0, 4, 50], foot=[4, 0, 6, 0, 6, None])
    scene = read_scene(roads, speed="kmh", walk_speed="foot", oneway=True)
    assert walk_speeds(scene) == pytest.approx([4, 0, 6, 0, 6, 5])
    assert ride_speeds(scene) == pytest.approx([50, 50, 0, 0, 0, 50])
    assert (speeds(scene), directions(scene)) == (pytest.approx([50, 50, 6, 0, 6, 50]), ">>=x=>")


def test_one_walk_speed_does_not_open_a_motorway():
    scene = read_scene(parallel_roads(way=["anywhere", "none"]), access="way", walk_speed=4)
    assert walk_speeds(scene) == pytest.approx([4, 0])


def test_the_class_ferry_carries_walkers_at_its_own_speed():
    scene = read_scene(parallel_roads(kind=["ferry", "primary"]), road_class="kind", walk_speed=4)
    assert walk_speeds(scene) == pytest.approx([20, 4])


def test_an_unreadable_walk_speed_counts_as_missing_with_a_warning():
    scene = read_scene(parallel_roads(foot=["slow", "3 mph"]), walk_speed="foot")
    assert walk_speeds(scene) == pytest.approx([5, 4.828032])
    assert note(scene.report, "('slow')").warning
