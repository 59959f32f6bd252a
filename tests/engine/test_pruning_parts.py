"""Fans, beams, the leaf test and sight, each on a drawing small enough to check on paper."""

import numpy as np
import pytest
import shapely
from scenes import at, by_hand

from quickpath_core.arrays.records import stack
from quickpath_core.exact.graph.beams import BACK, OUT
from quickpath_core.exact.graph.blocks import Block
from quickpath_core.exact.graph.candidates import NONE, WalkFinder
from quickpath_core.exact.graph.fans import JOIN, LEAVE
from quickpath_core.exact.graph.sight import Sight, Views
from quickpath_core.exact.graph.upper_bounds import NEVER
from quickpath_core.runtime.progress import SILENT

ROAD = [(0, 0), (100, 0)]
BOTH = LEAVE | JOIN


class Drawing:
    """A prepared layer, spoken to in the drawing's own coordinates. At α = 0.5 a walk meets a road at 60°."""

    def __init__(self, lines, **options):
        net = by_hand(lines, alpha=0.5, **options)
        self.layer = net.session.solver.engine(SILENT).foot
        self.zero = net.scene.frame.to_local(at(0, 0))

    def uses(self, point, degrees):
        """What the fan of the vertex at `point` allows in each direction."""
        (vertex,) = np.flatnonzero(np.hypot(*(self.layer.layout.xy - self.zero - point).T) < 1e-6)
        towards = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        return self.layer.fans.use_towards(np.full(len(degrees), vertex), towards).tolist()

    def walks(self, point, bound=NEVER):
        """Where the walks of the point end, and their ways, if some route costs `bound` to each waypoint."""
        targets = np.arange(self.layer.waypoints.size)
        costs = np.zeros((1, len(targets)))
        first = np.zeros(1, dtype=int)
        leaf = Block(first, targets, first, np.array([bound], dtype=float), costs, costs, 0)
        return self.ends(stack(list(WalkFinder(self.layer, self.zero + np.array([point])).walks([leaf]))))

    def ends(self, walks):
        ends = (walks.end_xy - self.zero).round(3).tolist()
        return {
            (*end, "road" if v == NONE else "vertex", way)
            for end, v, way in zip(ends, walks.vertex, walks.way, strict=True)
        }


def test_a_dead_end_is_left_within_60_degrees_of_straight_on():
    assert Drawing([ROAD]).uses((100, 0), [0, 59, -59, 61, -61, 180]) == [BOTH] * 3 + [0] * 3


def test_a_one_way_road_is_joined_at_its_start_and_left_at_its_end():
    drawing = Drawing([ROAD], oneway="yes")
    assert drawing.uses((0, 0), [180, 0]) == [JOIN, 0]
    assert drawing.uses((100, 0), [180, 0]) == [0, LEAVE]


def test_a_bend_is_left_only_on_its_outside():
    # Arriving eastwards offers -60° to 60°, and the road that goes on north vetoes 30° to 150°. Arriving southwards
    # offers -150° to -30°, and the road that goes on west vetoes all that is below -120°.
    drawing = Drawing([[(0, 0), (100, 0), (100, 100)]])
    assert drawing.uses((100, 0), [29, -45, -119, 31, -121, 135]) == [BOTH] * 3 + [0] * 3


def test_a_corner_is_passed_on_a_tangent_and_a_bridge_is_left_in_any_direction():
    drawing = Drawing([ROAD], access="ends", obstacles=[shapely.box(0, 50, 10, 60)])
    assert drawing.uses((10, 60), [-45, 135, 45, -135]) == [BOTH, BOTH, 0, 0]
    assert drawing.uses((100, 0), [0, 90, 180, 270]) == [BOTH] * 4


def test_a_point_beside_a_road_lies_in_both_its_bands():
    # 30 m beside the road, a walk at 60° goes 30 / tan 60° = 17.321 m along it.
    assert Drawing([ROAD]).walks((50, 30)) == {(67.321, 0, "road", OUT | BACK), (32.679, 0, "road", OUT | BACK)}
    assert Drawing([ROAD], oneway="yes").walks((50, 30)) == {(67.321, 0, "road", OUT), (32.679, 0, "road", BACK)}


def test_a_point_beyond_the_end_lies_in_its_wedge_and_in_no_band():
    assert Drawing([ROAD]).walks((140, 30)) == {(100, 0, "vertex", OUT | BACK)}


@pytest.mark.parametrize(("bound", "kept"), [(50.01, True), (49.99, False)])
def test_a_leaf_drops_a_walk_that_a_route_beats(bound, kept):
    drawing = Drawing([ROAD])
    waypoint = drawing.layer.layout.xy[drawing.layer.waypoints.vertex[0]] - drawing.zero  # one end of the road
    point = waypoint + np.array([40 if waypoint[0] else -40, 30])  # 50 m from it
    assert bool(drawing.walks(point, bound)) == kept


def test_sight_finds_the_tangent_corners_that_are_not_hidden():
    hut = shapely.box(10, -5, 20, 5)
    hidden = shapely.box(100, -10, 110, 10)
    wider = shapely.box(200, -50, 210, 150)
    drawing = Drawing([ROAD], trip="walk", walk_speed=0, obstacles=[hut, hidden, wider])
    walks = stack(list(Sight(drawing.layer, drawing.zero[None]).walks(Views.all_round(1), 4, SILENT)))
    assert {end[:2] for end in drawing.ends(walks)} == {(10, -5), (10, 5), (200, 150)}
