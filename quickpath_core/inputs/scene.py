"""From a `Network`'s layers and options to the engine's `Scene`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..model import Roads, Scene
from ..model.trip import usual_walk_alpha, usually_ridden
from ..progress import SILENT, Progress
from ..report import Report
from .columns import RowNotes, code, flat_ids, get_column, positive
from .crs.choice import choose_frame, require_crs
from .obstacles.layers import read_obstacles
from .places import active_geometry
from .reading import load_layer, notes_of
from .roads import osm
from .roads.access import ANYWHERE, NONE, open_ends
from .roads.attributes import RoadOptions, read_attributes
from .roads.directions import BACKWARD, FORWARD
from .roads.graphs import DIRECTION, edge_table
from .roads.lines import read_lines
from .roads.speeds import one_speed
from .shapes import LINE


def read_scene(
    roads: Any,
    *,
    speed: Any = None,
    speed_unit: str = "km/h",
    road_class: str | None = None,
    class_speeds: Any = None,
    default_speed: float | str = 50,
    offroad_speed: float | str = 5,
    alpha: Any = None,
    oneway: str | bool | None = None,
    oneway_values: Mapping[Any, str] | None = None,
    default_direction: str = "both",
    access: str | None = None,
    obstacles: Any = None,
    barrier_width_m: float = 1,
    max_move_m: float = 100,
    preset: str | None = None,
    crs: Any = None,
    layer: str | None = None,
    road_id: str | None = None,
    encoding: str | None = None,
    progress: Progress = SILENT,
) -> Scene:
    """Read, check and clean everything that defines a network. The options are those of `Network`."""
    if preset is not None and code(preset) != "osm":
        raise InputError(f"preset must be 'osm' or None, not {preset!r}.")
    offroad_kmh = positive(one_speed(offroad_speed, "offroad_speed"), "offroad_speed")
    barrier_width_m = positive(barrier_width_m, "barrier_width_m")
    max_move_m = positive(max_move_m, "max_move_m", or_zero=True)
    options = RoadOptions(
        speed=speed,
        speed_unit=speed_unit,
        road_class=road_class,
        class_speeds=class_speeds,
        default_speed=default_speed,
        offroad_speed=offroad_kmh,
        alpha=alpha,
        oneway=oneway,
        oneway_values=oneway_values,
        default_direction=default_direction,
        access=access,
        osm=preset is not None,
        encoding=encoding,
    )
    report = Report()

    progress(0, "Reading roads")
    table, options = _road_table(roads, layer, road_id, options, report)
    geometry = active_geometry(table, "roads")
    if table.empty:
        raise InputError("The roads layer is empty. Check its filter or selection, or choose another layer.")
    roads_crs = require_crs(geometry.crs, "roads")
    ids = flat_ids(table.index if road_id is None else pd.Index(get_column(table, road_id, "road_id")))

    progress(0.3, "Checking roads")
    lines = read_lines(geometry.to_numpy(), RowNotes(report, ids))
    attributes = read_attributes(table, options, RowNotes(report, ids), lines.row)
    lines = lines.select(attributes.is_open[lines.row])
    if not len(lines.row):
        raise InputError(f"Every road is closed or was skipped. Check the speeds and the other options.\n{report}")

    progress(0.4, "Projecting roads")
    frame, local = choose_frame(lines.xy, roads_crs, crs, report)
    lines = replace(lines, xy=local).without_repeats()  # points a few bits apart can become one
    direction, line_access = attributes.direction[lines.row], attributes.access[lines.row]
    walk_alpha = usual_walk_alpha(attributes.alpha[lines.row], line_access != NONE, offroad_kmh)
    clean_roads = Roads(
        xy=lines.xy,
        offsets=lines.offsets,
        alpha=attributes.alpha[lines.row],
        forward=direction & FORWARD > 0,
        backward=direction & BACKWARD > 0,
        anywhere=line_access == ANYWHERE,
        open_ends=open_ends(lines, line_access),
        row=lines.row,
        walk_alpha=walk_alpha,
        ridden=usually_ridden(attributes.alpha[lines.row], walk_alpha, offroad_kmh),
    )

    progress(0.5, "Reading obstacles")
    layers = list(_obstacle_layers(obstacles, roads_crs, options, report))
    polygons = read_obstacles(layers, frame, barrier_width_m, report, progress.part(0.6, 1))
    progress(1, "Read the layers")
    return Scene(clean_roads, ids, polygons, frame, offroad_kmh, max_move_m, report)


def _road_table(
    roads: Any, layer: str | None, road_id: str | None, options: RoadOptions, report: Report
) -> tuple[gpd.GeoDataFrame, RoadOptions]:
    """The roads as a table, and the options that go with it."""
    if isinstance(roads, (str, os.PathLike)):
        wanted = [*options.columns(), road_id]
        roads = load_layer(roads, layer=layer, kind="roads", encoding=options.encoding, columns=wanted)
    elif layer is not None:
        raise InputError("layer chooses a layer in a file, but the roads are not a file. Leave it out.")
    if isinstance(roads, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=roads), options
    if isinstance(roads, gpd.GeoDataFrame):
        report.extend(notes_of(roads, "file"))
        return roads, options
    if hasattr(roads, "is_multigraph"):
        table = edge_table(roads, [*options.columns(), road_id])
        if roads.is_directed() and options.oneway is not False:  # the edges themselves say which way one may go
            options = replace(options, oneway=DIRECTION, oneway_values=None)
        return table, options
    raise InputError(f"roads must be a GeoDataFrame, a file's path or an OSMnx graph, not a {type(roads).__name__}.")


def _obstacle_layers(
    obstacles: Any, roads_crs: Any, options: RoadOptions, report: Report
) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """Each layer, and what messages call it. Bare shapely geometries are one layer in the roads' CRS."""
    if obstacles is None:
        return
    sources = list(obstacles) if isinstance(obstacles, (list, tuple, np.ndarray)) else [obstacles]
    bare = [source for source in sources if isinstance(source, shapely.Geometry)]
    sources = [source for source in sources if not isinstance(source, shapely.Geometry | None)]
    if bare:
        sources.append(gpd.GeoSeries(bare, crs=roads_crs))
    for number, source in enumerate(sources, 1):
        name = "obstacles" if len(sources) == 1 else f"obstacles {number}"
        if isinstance(source, (str, os.PathLike)):
            wanted = ["tunnel", "other_tags"] if options.osm else []
            source = load_layer(source, kind="obstacles", encoding=options.encoding, columns=wanted)
        if isinstance(source, gpd.GeoSeries):
            source = gpd.GeoDataFrame(geometry=source)
        if not isinstance(source, gpd.GeoDataFrame):
            raise InputError(
                f"obstacles must be a GeoDataFrame, a file's path or a list of them, not a {type(source).__name__}."
            )
        report.extend(notes_of(source, "file"))
        geometries = active_geometry(source, name).to_numpy()
        if options.osm:
            buried = osm.is_tunnel(source) & (shapely.get_dimensions(geometries) == LINE)
            message = f"Lines of the {name} layer in a tunnel or culvert block nothing"
            RowNotes(report, flat_ids(source.index)).add("obstacles", buried, message)
            source = source[~buried]
        yield name, source
