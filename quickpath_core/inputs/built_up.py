"""Reading the option `built_up`, and choosing the streets to which the points on that ground step."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np
import shapely

from ..arrays.types import Bools, Floats, Geometries
from ..errors import InputError
from ..geometry.boxes import grown
from ..geometry.ground import Ground, boundary_edges
from ..geometry.solid import SolidPixels
from ..geometry.streets import are_scraps, joinable_segments, networks
from ..geometry.vectors import distinct
from ..model import Roads, Scene
from ..model.built_up import AUTO, EVERYWHERE, NOWHERE, POLYGONS, BuiltUp
from ..model.frame import box_around
from ..options import Options
from ..runtime.progress import SILENT, Progress
from ..words.messages import Rows
from .built_up_finding import crowded_points, ground_around, points_along, street_lines, with_pockets, with_ways_out
from .columns import code
from .obstacles.layers import read_obstacles
from .obstacles.sources import obstacle_layers
from .obstacles.unions import unite
from .shapes import POLYGON, single_parts, type_names

WORDS = (AUTO, EVERYWHERE, NOWHERE)
MARGIN_M = 1000.0  # of the box that stands for everywhere
LEAST_CROWDED_M2 = 50_000.0  # a smaller place where roads lie close together may be just a junction
LOOSE_END_M = 50.0  # a ferry that ends this near a street is meant to be reached from it
MANY_SCRAPS = 0.2  # of the length of the roads on built-up ground
PIXELS_PER_LINE = 32  # of the picture that shows most lines to be on built-up ground
KIND = "built-up ground"


def with_built_up(scene: Scene, options: Options, progress: Progress) -> Scene:
    """Return the scene with its built-up ground. The scene has its roads and obstacles, and nothing is closed yet."""
    kind = _kind_of(options.built_up)
    walked = scene.roads.on_foot()
    if kind in (None, NOWHERE) or (kind == AUTO and not len(walked.row)):
        return replace(scene, built_up=BuiltUp(kind))
    progress(0, "Finding the built-up ground")
    network = networks(walked)
    is_scrap = are_scraps(walked, network)
    connected = walked.take(np.flatnonzero(~is_scrap))
    streets = joinable_segments(connected)
    if kind == AUTO:
        areas = _found_areas(scene, connected, progress.part(0.2, 0.9))
        areas = with_ways_out(areas, connected, network[~is_scrap])
        areas = with_pockets(areas, connected, scene.obstacles)
    elif not len(streets):
        template = (
            "On built-up ground one travels only along roads, but no road can be walked and joined. Check the roads' "
            "`walk_speed` and `access`, or set `built_up='none'`."
        )
        raise InputError("no roads", template)
    elif kind == EVERYWHERE:
        areas = _whole_scene(scene)
    else:
        areas = _given_areas(scene, options, progress.part(0.2, 0.9))
    if not len(areas) or not len(streets):
        return replace(scene, built_up=BuiltUp(kind))
    in_town = _meet(walked, areas)
    metres = np.add.reduceat(walked.segments()[1], walked.offsets[:-1] - np.arange(len(in_town)))
    _note_scraps(scene, walked, metres * in_town, is_scrap & in_town)
    if options.preset is None:  # the tags' own nodes leave no doubt where roads meet
        _warn_of_loose_ends(scene, walked, areas)
    rows = np.unique(walked.row[in_town & ~is_scrap]).astype(np.int64)
    return replace(scene, built_up=BuiltUp(kind, areas, streets, rows))


def _meet(roads: Roads, areas: Geometries) -> Bools:
    """Tell which lines meet the areas. Most start well inside one, and so need not be made into geometries."""
    picture = SolidPixels(*boundary_edges(areas), most_pixels=PIXELS_PER_LINE * len(roads.row))
    meets = picture.surely_inside(roads.xy[roads.offsets[:-1]])
    doubted = np.flatnonzero(~meets)
    meets[doubted[shapely.STRtree(roads.take(doubted).linestrings()).query(areas, predicate="intersects")[1]]] = True
    return meets


def _kind_of(given: object) -> str | None:
    if given is None:
        return None
    if isinstance(given, str) and code(given) in WORDS:
        return code(given)
    is_word = isinstance(given, str) and given.isalpha() and not os.path.exists(given)
    if is_word or isinstance(given, (bool, int, float)):
        template = "`built_up` must be one of {known}, or polygons, not {given!r}."
        raise InputError("unknown choice", template, known=", ".join(map(repr, WORDS)), given=given)
    return POLYGONS


def _found_areas(scene: Scene, roads: Roads, progress: Progress) -> Geometries:
    """Find the towns and villages from the classes of the roads, or else from where the roads lie close together."""
    streets = street_lines(roads, scene)
    has_classes = len(streets.row) > 0
    areas = ground_around(points_along(streets) if has_classes else crowded_points(roads), progress)
    if not has_classes:
        areas = areas[shapely.area(areas) >= LEAST_CROWDED_M2]
    if not len(areas):
        template = "No town or village was found among the roads, so no ground is built up"
    elif has_classes:
        template = "{km2:,.1f} km² around the residential streets are built up, and are crossed only along the roads"
    else:
        template = (
            "No road has a class such as 'residential'. So the {km2:,.1f} km² on which the roads lie close together "
            "are built up, and are crossed only along the roads"
        )
    scene.report.note(KIND, template, km2=shapely.area(areas).sum() / 1e6)
    return areas


def _whole_scene(scene: Scene) -> Geometries:
    corners = shapely.bounds(scene.obstacles).reshape(-1, 2)
    return np.array([shapely.box(*grown(box_around(np.vstack([scene.roads.xy, corners])), MARGIN_M))])


def _given_areas(scene: Scene, options: Options, progress: Progress) -> Geometries:
    reading = replace(options, preset=None)
    layers = list(obstacle_layers(options.built_up, scene.frame.crs, reading, scene.report, "built_up"))
    for name, layer in layers:
        parts = single_parts(layer.geometry.to_numpy())[0]
        if (shapely.get_dimensions(parts) != POLYGON).any():
            template = (
                "The {name} layer must hold the polygons of towns and villages, but its geometries are {found}. "
                "Choose a polygon layer, or set `built_up='auto'`."
            )
            raise InputError("wrong geometry", template, name=name, found=type_names(parts))
    return read_obstacles(layers, scene.frame, 1, scene.report, progress)


def _note_scraps(scene: Scene, walked: Roads, metres: Floats, is_scrap: Bools) -> None:
    """Note the scraps on built-up ground. So many that the roads are likely to have gaps get a warning."""
    if not is_scrap.any():
        return
    are_many = bool(metres[is_scrap].sum() > MANY_SCRAPS * metres.sum())
    template = "Some roads on built-up ground lead nowhere, so no point steps to them"
    if are_many:
        template = (
            "Many roads on built-up ground do not meet the others, so nobody can walk to them. Join the roads where "
            "they have gaps, or set `built_up='none'`"
        )
    rows = Rows.of(scene.road_ids[np.unique(walked.row[is_scrap])])
    scene.report.note(KIND, template, rows=rows, warning=are_many)


def _warn_of_loose_ends(scene: Scene, walked: Roads, areas: Geometries) -> None:
    """Warn of the bridges and ferries that could be reached on foot from the near street if the ground were open."""
    line, side = np.nonzero(walked.open_ends & ~walked.anywhere[:, None])
    ends = walked.end_points[line, side]
    vertex = distinct(walked.xy)[1]
    loose = np.flatnonzero((np.bincount(vertex)[vertex[ends]] == 1) & Ground(areas).inside(walked.xy[ends]))
    streets = walked.take(np.flatnonzero(walked.anywhere))
    loose = loose[np.isfinite(streets.metres_to(walked.xy[ends[loose]], LOOSE_END_M))]
    if len(loose):
        template = (
            "Some bridges or ferries end on built-up ground without sharing a vertex with a street, so nobody gets "
            "onto them from that street. Snap their ends to a vertex of the street, or set `built_up='none'`"
        )
        rows = Rows.of(scene.road_ids[np.unique(walked.row[line[loose]])])
        scene.report.note(KIND, template, rows=rows, warning=True)


def blocked_ground(scene: Scene, ground: Ground) -> Ground:
    """Return the ground on which nobody walks off the roads: the obstacles of `ground`, and the built-up ground."""
    built_up = scene.built_up
    if not built_up.exists:
        return ground
    return Ground(unite(np.concatenate([ground.polygons, built_up.areas]), SILENT))
