"""Which rows of a layer make one zone. Two districts may share a name, and one district may have several rows."""

from __future__ import annotations

from collections.abc import Hashable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Geometries, Ints
from ..errors import InputError
from ..inputs.columns import Column, flat_ids, listing, require_column
from ..model.scene import are_row_numbers, row_names
from ..results.session import Session
from ..search.graphs import components
from .usual_columns import is_code, tells_apart


def identify(
    session: Session, layer: gpd.GeoDataFrame | gpd.GeoSeries, shapes: Geometries, zone_id: Hashable
) -> tuple[Ints, pd.Index, list[str]]:
    """Each row's zone, the zones' ids, and their names for reports, with '' for none. `shapes` are the valid rows."""
    table = pd.DataFrame(index=layer.index)
    if isinstance(layer, gpd.GeoDataFrame):
        table = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    if zone_id is None and are_row_numbers(layer.index):
        zone, ids = pd.factorize(_row_numbers(table))
        first_rows = np.unique(zone, return_index=True)[1]
        return zone, pd.Index(ids), row_names(table, first_rows) or [""] * len(ids)
    column = layer.index.name
    names = flat_ids(layer.index)
    if zone_id is not None and zone_id != layer.index.name:
        column = require_column(zone_id, table.columns, "zone_id", "The zones layer")
        names = pd.Index(table[column])
    if names.hasnans:
        template = "The zones have no `zone_id` in rows {index}. Fill it in."
        raise InputError("unnamed zones", template, index=listing(layer.index[names.isna()], 10))
    if not names.is_unique and not is_code(str(column)):
        names = _namesakes_apart(session, table, shapes, names, str(column))
    zone, ids = pd.factorize(names)
    return zone, pd.Index(ids), list(map(str, ids))


def _row_numbers(table: pd.DataFrame) -> pd.Index:
    """The index, unless it repeats because layers were joined. The rows that `explode` makes stay one zone."""
    index = table.index
    names = pd.Series(row_names(table) or "", index=index)
    is_exploded = index.is_monotonic_increasing and (names.groupby(level=0).nunique() == 1).all()
    return index if index.is_unique or is_exploded else pd.RangeIndex(len(index))


def _namesakes_apart(
    session: Session, table: pd.DataFrame, shapes: Geometries, names: pd.Index, column: str
) -> pd.Index:
    """The names, with a province or a code added where that shows rows of one name to be different zones."""
    telling = sorted((each for each in table if tells_apart(str(each), column)), key=lambda each: is_code(str(each)))
    name_of_row = pd.factorize(names)[0]
    labels = names.astype(str).to_numpy(dtype=object, copy=True)
    parted = []
    undecided = []
    for number in np.flatnonzero(np.bincount(name_of_row) > 1).tolist():
        rows = np.flatnonzero(name_of_row == number)
        filled = [each for each in telling if not Column.of(table[each].iloc[rows]).isin([""]).any()]
        additions = _additions(table[filled].iloc[rows])
        if additions:
            parted.append(labels[rows[0]])
            labels[rows] = [f"{labels[row]} ({addition})" for row, addition in zip(rows, additions, strict=True)]
        elif not any(is_code(str(each)) for each in filled):
            undecided.append(number)
    # A column in which most names repeat, such as 'urban' and 'rural', groups the rows on purpose.
    if len(names) <= 2 * (name_of_row.max() + 1):
        doubtful = [number for number in undecided if _may_be_several(table, shapes, name_of_row, number)]
        if doubtful:
            template = (
                "Rows with the name {names} lie apart, and were counted as one zone. If they are different zones, give "
                "as `zone_id` a column of their codes"
            )
            session.note("zones", template, warning=True, names=listing(names.unique()[doubtful], 5))
    if not parted:
        return names
    session.note("zones", "Different zones have the name {names}, and are counted apart", names=listing(parted, 5))
    return pd.Index(labels)


def _additions(table: pd.DataFrame) -> list[str]:
    """For rows of one name, the words that tell their zones apart. The list is empty if the rows are one zone."""
    codes = pd.DataFrame({column: Column.of(values).map(str, object) for column, values in table.items()})
    zones = len(codes.drop_duplicates())
    if zones <= 1:
        return []
    enough = [column for column in codes if codes[column].nunique() == zones]
    shown = enough[:1] or [column for column in codes if codes[column].nunique() > 1]
    words = table[shown].astype(str).apply(", ".join, axis=1).reset_index(drop=True)
    return words.groupby([codes[column] for column in shown]).transform("first").tolist()


def _may_be_several(table: pd.DataFrame, shapes: Geometries, name_of_row: Ints, number: int) -> bool:
    """Whether the rows of one name lie apart, in a way that is unlike a mainland and its islands."""
    is_own = name_of_row == number
    own = shapes[is_own]
    tree = shapely.STRtree(own)
    one, other = tree.query(own, predicate="intersects")
    piece = components(one, other, len(own))
    if not piece.any():
        return False
    with_neighbours = np.unique(piece[tree.query(shapes[~is_own], predicate="intersects")[1]])
    if len(with_neighbours) > 1:
        return True
    # A column of text that parts these rows, and joins one of them to another zone, may be that of the provinces.
    for _, values in table.items():
        if not pd.api.types.is_numeric_dtype(values):
            texts = Column.of(values).map(str, object)
            here = set(texts[is_own]) - {""}
            if len(here) > 1 and here & set(texts[~is_own]):
                return True
    return False
