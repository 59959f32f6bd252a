"""What a layer says of the levels of its roads, in the columns that national layers have for them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Bools, Floats, Geometries
from ...errors import InputError
from ...options import Options
from ..columns import Column, RowNotes, code, get_column, match_name
from .osm.structures import layers
from .osm.tags import Tags

JUNCTIONS = "junctions"
OVERPASSES = "overpasses"
HIGHEST_LEVEL = 9  # a larger number is a code for "unknown"

# These hold a number, or one of the words below.
_LEVEL_COLUMNS = (
    *("pos_sol", "position_par_rapport_au_sol", "silta_alik", "tasosijainti", "stufe", "hoogteniveau", "hdu_x"),
    *("verticalposition", "vertical_position", "z_level", "zlevel", "zlev"),
)
# These names have other uses too, so they count only if most roads have the value 0 or none.
_VAGUE_COLUMNS = ("layer", "level", "niveau", "nivel", "ebene")
# These say what a road is built on, in words.
_STRUCTURE_COLUMNS = ("structure", "road_structure", "roadstructure", "structtype", "brunnel", "kunstbaute")
_BRIDGE_COLUMNS = ("bridge", "is_bridge", "pont", "puente", "ponte", "bruecke", "brücke")
_TUNNEL_COLUMNS = ("tunnel", "is_tunnel", "tunel")
_CODED_COLUMNS = {"medium": {"l": 1, "u": -1, "b": -1}, "bwf": {"1800": 1, "1870": -1}}  # Norway's NVDB and ATKIS
_END_COLUMNS = (
    *(("f_zlev", "t_zlev"), ("f_zlevel", "t_zlevel"), ("f_elev", "t_elev"), ("f_level", "t_level")),
    *(("from_zlev", "to_zlev"), ("from_elev", "to_elev"), ("fromelev", "toelev"), ("fromlevel", "tolevel")),
    *(("from_level", "to_level"), ("ref_zlevel", "nref_zlevel")),
    *(("startgradeseparation", "endgradeseparation"), ("start_grade_separation", "end_grade_separation")),
)
# A layer that names the nodes at the ends of its lines has all its junctions there.
_NODE_COLUMNS = (
    *(("startnode", "endnode"), ("start_node", "end_node"), ("startnode", "sluttnode"), ("tnidf", "tnidt")),
    *(("from_node", "to_node"), ("fromnode", "tonode"), ("ref_in_id", "nref_in_id"), ("f_jnctid", "t_jnctid")),
    *(("jte_id_beg", "jte_id_end"), ("source", "target"), ("u", "v")),
)
_FLAG_COLUMNS = (*_BRIDGE_COLUMNS, *_TUNNEL_COLUMNS)
_LINE_COLUMNS = (*_LEVEL_COLUMNS, *_VAGUE_COLUMNS, *_STRUCTURE_COLUMNS, *_CODED_COLUMNS, *_FLAG_COLUMNS)
COLUMNS = frozenset({*_LINE_COLUMNS, *(name for pair in (*_END_COLUMNS, *_NODE_COLUMNS) for name in pair)})
_YES = frozenset({"yes", "y", "true", "t", "1", "oui", "ja", "j", "si", "sí", "sim"})
_ABOVE = re.compile(r"bridge|viaduct|elevated|overpass|flyover|br(ue|ü)cke|\bpont|puente")
_BELOW = re.compile(r"t[uú]nn?el|underground|underpass|unterf")
_GROUND = re.compile(r"^(|no|n|none|false|f|non|nein|road)$|ground|surface|grade|radier|ford")


@dataclass(frozen=True)
class Levels:
    """The levels of the R rows of a layer. The ground is level 0."""

    level: Floats  # (R,)
    is_noded: Bools  # (R,) the road meets other such roads only where they share a vertex
    at_ends: Floats | None = None  # (R, 2) the levels of each row's first and last point
    heights: Geometries | None = None  # (R,) the rows' lines in the layer's CRS, if they have heights
    is_complete: bool = False  # roads of one level that cross are known to meet
    shared_vertices_meet: bool = False  # a vertex that roads share is a junction whatever their levels


def crossings_named(crossings: str | None) -> str | None:
    """The choice that the option `crossings` names."""
    if code(crossings) not in ("", JUNCTIONS, OVERPASSES):
        template = "`crossings` must be 'junctions' or 'overpasses', not {given!r}."
        raise InputError("unknown choice", template, given=crossings)
    return code(crossings) or None


def level_names(level: str | None) -> list[str]:
    """The one or two names of columns in the option `level`."""
    return [name.strip() for name in level.split(",")] if isinstance(level, str) else []


def read_levels(tags: Tags, shapes: Geometries, options: Options, notes: RowNotes) -> Levels:
    """Read the columns that `level` names. Without that option or a preset, read the usual columns and the heights."""
    table = tags.table
    crossings = crossings_named(options.crossings)
    flat = Levels(np.zeros(len(table)), np.full(len(table), crossings == OVERPASSES))
    if crossings == JUNCTIONS:
        if options.level is not None:
            notes.report.note("levels", "`level` has no effect with `crossings='junctions'`", warning=True)
        return flat
    if options.level is not None:
        return _named_levels(table, options.level, flat, notes)
    if options.preset is not None:
        return replace(flat, level=layers(tags).astype(float), is_complete=True, shared_vertices_meet=True)
    return replace(_usual_levels(table, flat, notes), heights=_with_heights(shapes))


def _with_heights(shapes: Geometries) -> Geometries | None:
    """The shapes that are lines with heights, and None for the others. The result is None if all heights are equal."""
    kinds = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    lines = np.array(shapes, dtype=object)
    lines[~(np.isin(shapely.get_type_id(shapes), kinds) & shapely.has_z(shapes))] = None
    heights = shapely.get_coordinates(lines, include_z=True)[:, 2]
    return lines if (abs(np.diff(heights)) > 0).any() else None


def _named_levels(table: pd.DataFrame, level: str, flat: Levels, notes: RowNotes) -> Levels:
    names = level_names(level) if match_name(level, table.columns) is None else [level]
    if len(names) not in (1, 2):
        template = "`level` must name one column, or two with a comma between them, not {given!r}."
        raise InputError("not a column", template, given=level)
    found = []
    for name in names:
        column = Column.of(get_column(table, name, "level"))
        found.append(_values(column, code(name)))
        template = "Roads whose level is not understood ({found}) count as on the ground. Give each level as a number"
        notes.note("levels", np.isnan(found[-1]), template, warning=True, found=column)
    levels = np.nan_to_num(np.column_stack(found))
    return replace(flat, level=_furthest(levels), at_ends=levels if len(names) == 2 else None, is_complete=True)


def _usual_levels(table: pd.DataFrame, flat: Levels, notes: RowNotes) -> Levels:
    names = table.columns.drop_duplicates(keep=False)
    columns = {code(name): Column.of(table[name]) for name in names if code(name) in COLUMNS}
    used = []
    level = flat.level
    is_complete = False
    for name in filter(columns.__contains__, _LINE_COLUMNS):
        values = _values(columns[name], name)
        values[abs(values) > HIGHEST_LEVEL] = np.nan
        if name in _VAGUE_COLUMNS and (values == 0).mean() < 0.5:
            continue
        values = np.nan_to_num(values)
        level = np.where(level == 0, values, level)
        is_complete |= name in _LEVEL_COLUMNS or bool((values > 0).any())
        if values.any():
            used.append(name)

    at_ends = None
    if pair := next((pair for pair in _END_COLUMNS if set(pair) <= set(columns)), None):
        ends = np.nan_to_num(np.column_stack([_values(columns[name], name) for name in pair]))
        if ends.any() and (ends == 0).mean() > 0.25:  # heights in metres go by the same names
            at_ends = np.where(abs(ends) > HIGHEST_LEVEL, 0, ends)
            level = np.where(level == 0, _furthest(at_ends), level)
            used += pair
    is_noded = flat.is_noded
    for first, last in _NODE_COLUMNS:
        if first in columns and last in columns:
            is_noded = is_noded | ~(columns[first].isin([""]) | columns[last].isin([""]))
    if used:
        spelled = ", ".join(str(match_name(name, table.columns)) for name in used)
        notes.report.note("levels", "The roads' levels were read from {columns}", columns=spelled)
    return Levels(level, is_noded, at_ends, is_complete=is_complete)


def _values(column: Column, name: str) -> Floats:
    """Each row's level by one column, and NaN where its value is not understood."""
    if name in _CODED_COLUMNS:
        return column.map(lambda text: _CODED_COLUMNS[name].get(text, 0))
    if name in _STRUCTURE_COLUMNS:
        return column.map(_word_level)
    flag = -1 if name in _TUNNEL_COLUMNS else 1

    def level_of(text: str) -> float:
        if text in _YES:
            return flag
        if name in _FLAG_COLUMNS or not re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
            return 0 if text == "0" else _word_level(text)
        return float(text)

    return column.map(level_of)


def _word_level(text: str) -> float:
    for words, level in ((_BELOW, -1), (_ABOVE, 1), (_GROUND, 0)):
        if words.search(text):
            return level
    return np.nan


def _furthest(levels: Floats) -> Floats:
    """The level that is furthest from the ground, in each row of an array."""
    return levels[np.arange(len(levels)), abs(levels).argmax(axis=1)]
