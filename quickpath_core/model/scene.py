"""What the input stage hands to a solver: clean arrays in local metres.

Local metres are the metric CRS less a fixed origin near the data (see `Frame`), which keeps
rounding far below the engine's tolerances. Costs are metres of off-road travel.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.types import Bools, Box, Floats, Geometries, Ints
from ..words.messages import MAX_EXAMPLES, Rows, Text
from .built_up import BuiltUp
from .ferries import Ferries
from .known_trips import KnownFit
from .planned import Planned
from .trip import Trip

if TYPE_CHECKING:
    from ..report import Report
    from .frame import Frame
    from .terrain import Terrain
    from .transit import Transit

# These are the statuses of a place.
OK = "ok"
MOVED = "moved"
IN_OBSTACLE = "inside an obstacle"
CLOSED = "in a closed area"
GAP = -1  # the row of a line that is no road
SETTINGS = ("rural", "suburban", "urban")
METADATA = ("QUICKPATH_SCENARIO", "QUICKPATH_SETTINGS")  # the keys of a scenario's name and settings in a result
MADE_FROM = "quickpath_inputs"  # among a result's attrs: the files that it was made from
COPIED_COLUMNS = "quickpath_copied"  # among a result's attrs: the columns that only repeat the user's own
NAME_COLUMNS = ("name", "nom", "nombre", "nome", "facility_name", "facility name", "label")


@dataclass(frozen=True)
class Roads:
    """L polylines of two or more points, with no point repeated in a row. Closed roads are left out."""

    xy: Floats  # (P, 2); vertices that roads share are equal to the last bit
    offsets: Ints  # (L + 1,); line i is xy[offsets[i]:offsets[i + 1]]
    alpha: Floats  # (L,) cost of a metre: off-road speed / road speed; finite and above 0
    forward: Bools  # (L,) may be travelled as drawn
    backward: Bools  # (L,) may be travelled the other way
    anywhere: Bools  # (L,) may be joined and left on foot at any point
    open_ends: Bools  # (L, 2) for the other lines: may be joined and left on foot at the first, the last point
    row: Ints  # (L,) position of the line's feature in Scene.road_ids; GAP for a line that a ride takes across a gap
    walk_alpha: Floats  # (L,) cost of a metre on foot, in either direction; infinite where the line is not walked
    ridden: Bools  # (L,) the vehicle may use it. Where it may not, `alpha` is that of walking or little better
    carried: Bools  # (L,) a ferry or a car train: it takes walkers along, only in its own directions and at any slope

    @classmethod
    def none(cls) -> Roads:
        """Make a set of roads that holds no line."""
        no = np.empty(0, dtype=bool)
        number = np.empty(0, dtype=np.int64)
        ends = np.empty((0, 2), dtype=bool)
        return cls(np.empty((0, 2)), np.zeros(1, np.int64), np.empty(0), no, no, no, ends, number, np.empty(0), no, no)

    @property
    def end_points(self) -> Ints:
        """(L, 2) the positions in `xy` of each line's first and last point."""
        return np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])

    def segments(self) -> tuple[Ints, Floats, Floats]:
        """The row, the length and the (N, 2) middle of each straight piece."""
        first = np.delete(np.arange(len(self.xy)), self.offsets[1:] - 1)
        start = self.xy.take(first, axis=0)
        end = self.xy.take(first + 1, axis=0)
        return self.row.repeat(np.diff(self.offsets) - 1), np.hypot(*(end - start).T), (start + end) / 2

    def linestrings(self) -> Geometries:
        """(L,) the lines as shapely geometries."""
        if not len(self.alpha):
            return np.empty(0, dtype=object)
        return shapely.linestrings(self.xy, indices=np.arange(len(self.alpha)).repeat(np.diff(self.offsets)))

    def metres_to(self, xy: Floats, most_m: float | None = None) -> Floats:
        """The distance from each of (N, 2) points to the nearest line. It is infinite beyond `most_m`."""
        (point, _), found = shapely.STRtree(self.linestrings()).query_nearest(
            shapely.points(xy), max_distance=most_m, return_distance=True, all_matches=False
        )
        metres = np.full(len(xy), np.inf)
        metres[point] = found
        return metres

    def take(self, lines: Ints) -> Roads:
        """The lines at the given positions, in that order."""
        count = np.diff(self.offsets)[lines]
        offsets = np.append(0, count.cumsum())
        point = np.arange(offsets[-1]) + (self.offsets[lines] - offsets[:-1]).repeat(count)
        return Roads(self.xy.take(point, axis=0), offsets, **{name: getattr(self, name)[lines] for name in _PER_LINE})

    def without(self, lines: Ints) -> Roads:
        """All the lines but those at the given positions."""
        return self.take(np.delete(np.arange(len(self.alpha)), lines))

    def and_then(self, other: Roads) -> Roads:
        """These lines, followed by the lines of `other`."""
        offsets = np.append(self.offsets, other.offsets[1:] + len(self.xy))
        per_line = {name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in _PER_LINE}
        return Roads(np.concatenate([self.xy, other.xy]), offsets, **per_line)

    def as_walked(self) -> Roads:
        """Each line with its walk speed as `alpha`, and open both ways unless it carries its walkers."""
        forward = self.forward | ~self.carried
        backward = self.backward | ~self.carried
        return replace(self, alpha=self.walk_alpha, forward=forward, backward=backward, ridden=np.zeros_like(forward))

    def on_foot(self) -> Roads:
        """The lines that are walked, each with its walk speed as `alpha`."""
        return self.take(np.flatnonzero(np.isfinite(self.walk_alpha))).as_walked()

    def riding(self) -> Roads:
        """The lines that are ridden."""
        return self.take(np.flatnonzero(self.ridden))


_PER_LINE = [array.name for array in fields(Roads) if array.name not in ("xy", "offsets")]


@dataclass(frozen=True)
class RoadFacts:
    """What is known of each of the R rows of `Scene.road_ids`, beside its speeds."""

    classes: tuple[str, ...]  # the distinct road classes; '' stands for none
    road_class: Ints  # (R,) position in `classes`
    setting: Ints  # (R,) position in SETTINGS, or -1 where it was not worked out
    mode: Ints  # (R,) how slope counts on it, as one of terrain.MODES, or -1 where the trip and the vehicle decide
    kmh: Floats  # (R,) ridden, in its traffic and before any factor; 0 where it is not
    metres: Floats  # (R,) before any closure
    middle: Floats  # (R, 2) likewise; 0 for a row that is out of use
    level: Floats  # (R,) 0 on the ground or where it is not known, above 0 on a bridge, and below 0 in a tunnel
    names: tuple[str, ...] = ()  # (R,) with '' for a road without a name; empty if no road has one

    @classmethod
    def of(cls, roads: Roads, rows: int, offroad_kmh: float) -> RoadFacts:
        """Work out the facts of roads of which only the lines are known."""
        row, metres, middle = roads.segments()
        metres = metres[row != GAP]
        middle = middle[row != GAP]
        row = row[row != GAP]
        total = np.bincount(row, metres, rows).astype(float)
        centre = np.column_stack([np.bincount(row, metres * along, rows) for along in middle.T])
        unknown = np.full(rows, -1, dtype=np.int8)
        kmh = np.zeros(rows)
        ridden = roads.ridden & (roads.row != GAP)
        kmh[roads.row[ridden]] = offroad_kmh / roads.alpha[ridden]
        centre = centre / np.maximum(total, 1e-9)[:, None]
        return cls(("",), np.zeros(rows, np.int32), unknown, unknown, kmh, total, centre, np.zeros(rows))

    def class_names(self) -> NDArray[np.object_]:
        """(R,) with '' for none."""
        return np.array(self.classes, dtype=object)[self.road_class]


@dataclass(frozen=True)
class Tuning:
    """What has changed the speeds from those of the layers. The scene's speeds include all of it."""

    is_typical: bool = False  # some roads were slowed to typical traffic
    country: str | None = None
    speed_factor: str = ""  # in words; empty for none
    calibration: dict[str, Any] | None = None  # as its file holds it
    hour: int | None = None
    percentile: float = 50
    known_trips: KnownFit | None = None

    @property
    def words(self) -> list[Text]:
        """The changes to the speeds in a user's words, which follow the words for the trip."""
        parts = [Text("in typical traffic")] * (self.is_typical and self.calibration is None)
        parts += [Text("at calibrated speeds")] * (self.calibration is not None)
        parts += [Text("adjusted to known trips")] * bool(self.known_trips and self.known_trips.count)
        parts += [] if self.hour is None else [Text("at {hour}:00", hour=self.hour)]
        parts += [] if self.percentile == 50 else [Text("as {share:g}% of journeys keep to", share=self.percentile)]
        return parts


@dataclass(frozen=True)
class Provenance:
    """Where a scene comes from, for reports."""

    sources: dict[str, str] = field(default_factory=dict)  # by option: the names of its files, without their folders
    closed_roads: int = 0
    scenario: str = ""  # its name
    settings: dict[str, Any] = field(default_factory=dict)  # the scenario's, as plain data, likewise without folders

    @property
    def metadata(self) -> dict[str, str]:
        """What a result's file says of its scenario. Empty without one."""
        if not self.scenario:
            return {}
        return dict(zip(METADATA, (self.scenario, json.dumps(self.settings, ensure_ascii=False)), strict=True))


@dataclass(frozen=True)
class Scene:
    """Everything that defines the answers."""

    roads: Roads
    road_ids: pd.Index
    obstacles: Geometries  # valid Polygons that touch each other at single points at most; may be empty
    frame: Frame
    offroad_speed: float  # km/h
    max_move_m: float
    report: Report
    trip: Trip = field(default_factory=Trip)
    within: Box | None = None  # around the ground that the option `within` allows; `obstacles` hold the rest
    terrain: Terrain | None = None  # None for ground of one speed, solved exactly
    road_facts: RoadFacts | None = None  # read it as `facts`
    tuning: Tuning = field(default_factory=Tuning)
    # The files and layers that it and its queries were read from. No output may replace them. They are not saved.
    files: set[str] = field(default_factory=set)
    closures: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))  # they are among the obstacles too
    provenance: Provenance = field(default_factory=Provenance)
    study_area: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))  # the polygons of `within`
    closed_lines: Roads = field(default_factory=Roads.none)  # the lines that were closed or cut, whole as they were
    lasting_obstacles: Geometries | None = None  # `obstacles` without the closed areas; None where there is none
    transit: Transit | None = None  # None without public transport
    built_up: BuiltUp = field(default_factory=BuiltUp)  # it is not among the obstacles
    ferries: Ferries = field(default_factory=Ferries)  # `roads` include their waits
    planned: Planned = field(default_factory=Planned)  # `roads` include the planned roads
    towns: Any = None  # the scenario's `places`, as it gives them. Maps name them. They are not saved

    def before_closures(self) -> Scene:
        """The scene as it was, which decides where points are moved to. What is left of a cut line is in it twice."""
        return replace(
            self,
            roads=self.roads.and_then(self.closed_lines),
            obstacles=self.obstacles if self.lasting_obstacles is None else self.lasting_obstacles,
            closures=self.closures[:0],
            closed_lines=Roads.none(),
            lasting_obstacles=None,
        )

    @property
    def facts(self) -> RoadFacts:
        """The class and the setting of each road, as far as they are known."""
        return self.road_facts or RoadFacts.of(self.roads, len(self.road_ids), self.offroad_speed)

    @property
    def planned_rows(self) -> Ints:
        """The positions in `road_ids` of the roads of `added_roads`."""
        return np.arange(len(self.road_ids) - self.planned.count, len(self.road_ids))

    @property
    def words(self) -> list[Text]:
        """The parts of `label`, which a report translates."""
        return [self.trip.words, *self.tuning.words, *[Text("with public transport")] * (self.transit is not None)]

    @property
    def label(self) -> str:
        """The trip, the vehicle, the traffic and any public transport in a user's words."""
        return ", ".join(map(str, self.words))

    @property
    def metres_per_minute(self) -> float:
        """Divide a cost by this to get minutes."""
        return self.offroad_speed * 1000 / 60


@dataclass(frozen=True)
class Places:
    """N points that a user asks about, one per row given."""

    xy: Floats  # (N, 2); NaN where the row has no usable position
    ids: pd.Index  # (N,) as the user gave them
    status: NDArray[np.object_]  # (N,) "ok", "moved", or why xy is NaN
    attributes: pd.DataFrame | None = None  # the user's other columns, row for row
    origin: str = ""  # the name of the file or the layer that they come from
    given_xy: Floats | None = None  # where they lay before they were set on open ground

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def usable(self) -> Bools:
        """Which rows have a position."""
        return ~np.isnan(self.xy[:, 0])

    @property
    def names(self) -> list[str]:
        """What a report calls each row: its name, or else an id that the user chose, or else ''."""
        ids = ["" if pd.isna(each) is True else str(each) for each in (() if are_row_numbers(self.ids) else self.ids)]
        names = [name or own or "" for name, own in zip_longest(row_names(self.attributes), ids)]
        return names or [""] * len(self)

    def take(self, rows: Ints) -> Places:
        """The places at the given positions, in that order."""
        attributes = None if self.attributes is None else self.attributes.iloc[rows]
        given_xy = None if self.given_xy is None else self.given_xy[rows]
        return Places(self.xy[rows], self.ids[rows], self.status[rows], attributes, self.origin, given_xy)

    def rows(self, which: Bools | Ints) -> Rows:
        """The chosen rows as a message lists them, with their names if a column holds any."""
        found = np.arange(len(self))[which]
        return Rows.of(self.ids[found], row_names(self.attributes, found[:MAX_EXAMPLES]))


def row_names(table: pd.DataFrame | None, positions: Ints | slice = slice(None)) -> list[str]:
    """What people call these rows, with '' for one without a name. Empty if no column holds names."""
    headings = [str(column).strip().casefold() for column in (() if table is None else table.columns)]
    column = next((headings.index(name) for name in NAME_COLUMNS if name in headings), None)
    if table is None or column is None:
        return []
    names = table.iloc[positions, column].to_numpy(dtype=object)
    return [str(name).strip() for name in np.where(pd.isna(names), "", names)]


def are_row_numbers(ids: pd.Index) -> bool:
    """Whether the ids come from no column, and so mean nothing to the reader of a report."""
    return ids.name is None and pd.api.types.is_integer_dtype(ids)


def ids_or_null(ids: pd.Index, position: Ints) -> Any:
    """The ids at some positions, and NULL for -1. Whole numbers stay whole."""
    values = ids.array
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind in "iub":
        values = pd.array(ids.to_numpy())
    elif ids.dtype == object:
        return np.where(position < 0, None, ids.to_numpy()[position])
    return values.take(position, allow_fill=True)
