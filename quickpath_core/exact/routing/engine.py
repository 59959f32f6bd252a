"""The prepared network: everything that a search needs, as arrays in local metres."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from ...arrays.records import stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...geometry.parking import NO_ROWS, NO_SEGMENTS, Parking
from ...model.trip import WALK
from ...search.hierarchy import Hierarchy
from ..graph.fans import TURN, Fans
from ..graph.graph import Graph
from ..graph.layer import Layer
from ..graph.stages import AFTER, BEFORE, RIDE, Stage, joint_layout, stages_of
from ..graph.upper_bounds import UpperBounds
from .guide import Guide


@dataclass(frozen=True)
class Engine:
    """The prepared graph of a trip. Its vertices and segments are those of its stages in turn.

    Threads may share it. It only ever gains aids that change no cost, and threads that race do that work twice.
    """

    trip: str
    wait: float  # the cost of boarding
    foot: Layer  # for the mixed trip, this one layer has all the roads
    ride: Layer | None
    walks: UpperBounds | None  # with a ride: real walks among the vertices of `foot` and then those of `ride`
    graph: Graph
    closed_segments: Floats = field(default_factory=NO_SEGMENTS.copy)  # as `Parking` takes them
    street_rows: Ints = field(default_factory=NO_ROWS.copy)  # as `Parking` takes them
    guide: Guide = field(default_factory=Guide)  # of the searches between pairs of points
    known_parking: Parking | None = None  # from preparing, with the indexes that it has built. It is not saved

    @property
    def ground(self) -> Ground:
        """The open ground and its obstacles, among which is the built-up ground."""
        return self.foot.ground

    @cached_property
    def stages(self) -> dict[int, Stage]:
        """The stages that the trip has, out of BEFORE, RIDE and AFTER."""
        return stages_of(self.trip, self.foot, self.ride)

    @cached_property
    def layout(self) -> Layout:
        """The layouts of all the stages, joined into one."""
        return joint_layout(self.stages)

    @cached_property
    def fans(self) -> Fans:
        """The fans of all the stages, joined into one."""
        stages = self.stages.values()
        return stack([replace(s.layer.fans, key=s.layer.fans.key + np.int64(s.first_vertex) * TURN) for s in stages])

    @cached_property
    def node_xy(self) -> Floats:
        """The positions of the graph's nodes."""
        return self.graph.node_xy(self.layout)

    @cached_property
    def segment_stage(self) -> Ints:
        """The stage of each segment: BEFORE, RIDE or AFTER."""
        return np.array([*self.stages], np.int8).repeat([len(s.layer.layout.ends) for s in self.stages.values()])

    @cached_property
    def node_stage(self) -> Ints:
        """The stage of each node: BEFORE, RIDE or AFTER."""
        vertex_stage = np.array([*self.stages], np.int8).repeat([len(s.layer.layout.xy) for s in self.stages.values()])
        return np.concatenate([vertex_stage, self.segment_stage[self.graph.stop_segment]])

    @cached_property
    def hierarchies(self) -> dict[bool, Hierarchy]:
        """The contraction hierarchies of earlier matrices, by whether travel is towards the sources of the searches."""
        return {}

    @property
    def is_draft(self) -> bool:
        """Whether the engine is fit for single trips only, since nothing in it prunes the walks of many points."""
        return self.ride is not None and self.walks is None

    def last_on_foot(self, reverse: bool) -> int:
        """Return the stage in which a search ends on foot.

        Its costs are never above those of the other stage on foot, since both start at 0.
        """
        return BEFORE if reverse and BEFORE in self.stages else AFTER

    def leads_out(self, stage: Ints, reverse: bool) -> Bools:
        """Tell from which stages a search goes on to the open ground."""
        return (stage == RIDE) | (stage == self.last_on_foot(reverse))

    @cached_property
    def parking(self) -> Parking:
        """Where own vehicles stand, by the segments of the ride layer."""
        return self.known_parking or Parking(self.stages[RIDE].layer.layout, self.closed_segments, self.street_rows)

    @cached_property
    def quick_walkways(self) -> shapely.STRtree:
        """The segments on which one walks quicker than off the roads."""
        layout = self.foot.layout
        return shapely.STRtree(shapely.linestrings(layout.xy[layout.ends[layout.alpha < 1]]))

    @cached_property
    def without_vehicle(self) -> Engine:
        """The engine for a traveller who leaves an own vehicle unused.

        It shares the graph, which has no edge into the ride.
        """
        return replace(self, trip=WALK)

    def to_roads(self, xy: Floats) -> Floats:
        """Return about how far each point is from the graph. This only guesses how far to search first."""
        return np.where(self.ground.inside(xy), 0, (self.ride or self.foot).entrance_index.query(xy)[0])

    @cached_property
    def usual_alpha(self) -> float:
        """The cost of a typical metre of travel. It only guesses how far to search first."""
        layout = (self.ride or self.foot).layout
        if self.trip == WALK or not len(layout.ends):
            return 1.0
        return float(np.minimum(layout.alpha, 1) @ layout.length / layout.length.sum())
