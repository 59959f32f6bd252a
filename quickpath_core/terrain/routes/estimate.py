"""Estimating a run's error from a sample of its trips: by straightening them, and by searching parts on finer cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays.idioms import run_starts
from ...arrays.records import stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.boxes import grown
from ...geometry.doorsteps import DoorstepFinder
from ...geometry.ground import Ground
from ...inputs.obstacles.unions import polygons_of, repair
from ...model import Roads
from ...model.built_up import BuiltUp
from ...model.frame import box_around
from ...model.solver import ESTIMATED_ERROR, Route, route_pieces
from ...report import Report
from ...runtime.progress import SILENT, Progress
from ...words.messages import Text
from ..compiled.loader import kernels, note_search
from ..graph.engine import Engine
from ..graph.engines import Engines
from ..grid.slope import minutes_for
from ..grid.trees import Trees
from ..searches.spread import BY_FOOT, Found, Spread, walk_between
from ..searches.targets import Targets
from ..searches.tracks import Track
from .finishing import as_found, finish, without_idle_steps
from .notes import note_routes, on_open_ground, routes_without_data
from .straighten import straighten

SAMPLE_TRIPS = 40
LONG_WALK = 100  # moves. To straighten longer walks would take as long as the search, so only their ends are judged
FINER_WALKS = 3  # that are searched again on cells of half the size
FINER_CELLS = 40  # the greatest length of such a walk
LARGE_ERROR = 0.05  # at the 90th percentile; more is a warning


@dataclass(frozen=True)
class Sample:
    """A sample of a run's trips, from which its error is estimated."""

    on_cells: Floats  # the search's time of each
    on_source: Floats  # that of its route, straightened and timed on the source data
    lacking: Ints  # as `routes_without_data` gives them
    walks: Floats  # (N, 5) stretches of the routes across open ground: the two ends, and the minutes
    is_compiled: Bools  # for each search

    @classmethod
    def of(
        cls, engines: Engines, on_cells: Floats, routes: Sequence[Route | None], lacking: Ints | None = None
    ) -> Sample:
        found = [route for route in routes if route is not None]
        on_source = np.array([np.inf if route is None else route.total_minutes for route in routes])
        examined = [found[row] for row in spread_out(len(found))]
        walks = [walk for route in examined if (walk := _longest_walk(engines, route))]
        return cls(
            on_cells,
            on_source,
            routes_without_data(engines, examined) if lacking is None else lacking,
            np.reshape(walks, (-1, 5)),
            np.array([kernels() is not None]),
        )

    @classmethod
    def joined(cls, parts: Sequence[Sample]) -> Sample:
        return replace(stack(parts), lacking=np.sum([part.lacking for part in parts], axis=0))


def spread_out(count: int, most: int = SAMPLE_TRIPS) -> Ints:
    """Return the positions of a sample, evenly through a list."""
    return np.unique(((np.arange(most) + 0.5) * count / max(most, 1)).astype(np.intp))[:count]


def sample_trips(
    engines: Engines, spread: Spread, targets: Targets, found: Found, points: Ints, progress: Progress
) -> Sample:
    """Sample the trips to some of the targets that were reached."""
    engine = spread.engine
    on_cells = found.minutes[points] - spread.delay[found.source[points]]

    def as_travelled(track: Track) -> Track:
        return track.reversed() if spread.reverse else track

    tracks = [track and as_travelled(track) for track in (spread.track(targets, found, point) for point in points)]
    whole = {}
    for row in np.flatnonzero(found.how[points] == BY_FOOT).tolist():
        nodes, minutes, _ = spread.foot.route(targets.on_foot.node[found.edge[points[row]]])
        if len(nodes) > LONG_WALK and (nodes[-LONG_WALK:] < engine.lattice.size).all() and (track := tracks[row]):
            whole[row] = as_found(engine, track)
            on_cells[row] = minutes[-1] - minutes[-LONG_WALK]
            tracks[row] = as_travelled(Track.walk(*engine.points(nodes[-LONG_WALK:])))
    routes = finish(engine, tracks, progress)
    examined = [each for row, route in enumerate(routes) if (each := whole.get(row, route))]
    lacking = routes_without_data(engines, examined)
    return Sample.of(engines, on_cells, routes, lacking)


def note_error(report: Report, engines: Engines, sample: Sample, *, are_paths: bool, tries_finer: bool = True) -> None:
    """Put the estimate of the error in the report, in place of the last estimate."""
    note_search(report, bool(sample.is_compiled.all()))
    note_routes(report, sample.lacking, min(int(np.isfinite(sample.on_source).sum()), SAMPLE_TRIPS))
    timed = np.isfinite(sample.on_cells) & (sample.on_source > 1e-9) & np.isfinite(sample.on_source)
    report.forget(ESTIMATED_ERROR)
    if not timed.any():
        return
    minutes = abs(sample.on_cells - np.where(timed, sample.on_source, 0))[timed]
    error = minutes / sample.on_source[timed]
    gain = _gain_on_finer_cells(engines, sample.walks) if tries_finer else None
    high = float(np.quantile(error, 0.9))
    size = Text("{high:.1%}", high=high)
    if len(error) > 1:
        template = "{median:.1%} at the median, and by over {high:.1%} for one trip in ten"
        size = Text(template, median=float(np.median(error)), high=high)
    # Short trips err by a cell's walk whatever their length, so that alone is no warning.
    is_large = (gain or 0) > LARGE_ERROR or (not are_paths and np.mean((error > LARGE_ERROR) & (minutes > 0.25)) > 0.1)
    compared = (
        "straightening changed the search's times" if are_paths else "times differ from those of straightened paths"
    )
    report.note(
        ESTIMATED_ERROR,
        "Estimated error of this run, with cells of {cell:g} m: {compared} by {size} ({trips:,} examined).{finer} "
        "Other trips may err by more, and short ones by about {minutes:.1f} minutes{remedy}",
        warning=bool(is_large),
        cell=engines.terrain.cell_size_m,
        compared=compared,
        size=size,
        trips=len(error),
        finer=""
        if gain is None
        else Text(" Cells of half that size found walks that are {gain:.1%} quicker.", gain=gain),
        minutes=minutes_for(engines.terrain.cell_size_m, engines.scene.offroad_speed),
        remedy=Text(". A smaller `cell_size_m` is truer") if is_large else "",
    )


def _longest_walk(engines: Engines, route: Route) -> list[float]:
    """Return the ends and the minutes of the start of a route's longest walk, if that spans some cells."""
    cell_m = engines.terrain.cell_size_m
    pieces = route_pieces(route)
    is_walk = on_open_ground(engines, pieces)
    run = run_starts(is_walk).cumsum()
    metres = np.bincount(run, pieces.metres * is_walk)
    walk = np.flatnonzero(run == metres.argmax())
    walk = walk[pieces.metres[walk].cumsum() <= FINER_CELLS * cell_m]
    if len(walk) < 2 or not is_walk[walk[0]] or pieces.metres[walk].sum() < 4 * cell_m:
        return []
    minutes = pieces.minutes[walk].sum() - pieces.minutes[walk[[0, -1]]].sum() / 2
    return [*pieces.middle[walk[0]], *pieces.middle[walk[-1]], minutes]


def _gain_on_finer_cells(engines: Engines, walks: Floats) -> float | None:
    """Return the share of their time that a finer search saves on a few walks.

    It finds ways that straightening cannot.
    """
    terrain = engines.terrain
    if not len(walks) or (terrain.cover is None and terrain.elevation is None):
        return None
    walks = walks[spread_out(len(walks), FINER_WALKS)]
    cell_m = terrain.cell_size_m / 2
    tracks = [_walk_on_cells(engines, cell_m, walk[:4].reshape(2, 2)) for walk in walks]
    found = [track.xy for track in tracks if track is not None]
    straight = straighten(engines.land, engines.ground.clear, found, cell_m, lambda: None)
    finer = np.full(len(walks), np.inf)
    finer[[track is not None for track in tracks]] = [engines.land.minutes(xy[:-1], xy[1:]).sum() for xy in straight]
    return float(1 - np.minimum(finer, walks[:, 4]).sum() / walks[:, 4].sum())


def _walk_on_cells(engines: Engines, cell_m: float, ends: Floats) -> Track | None:
    """Return the quickest way between two points on other cells, which are laid out around them alone."""
    box = grown(box_around(ends), 16 * cell_m)
    ground = Ground(polygons_of(repair(shapely.clip_by_rect(engines.ground.polygons, *grown(box, 80 * cell_m)))))
    bare = replace(engines.scene, roads=Roads.none(), built_up=BuiltUp())
    engine = Engine(bare, ground, DoorstepFinder(bare, ground), engines.land, box, cell_m, SILENT)
    track = walk_between(engine, ends[0], ends[1], Trees())
    return track and without_idle_steps(track)
