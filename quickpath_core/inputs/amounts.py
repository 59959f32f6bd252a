"""A number for each row of a layer, such as its people, its capacity or its delay."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..arrays.types import Bools, Floats
from ..errors import InputError
from ..model import Places
from ..model.scene import row_names
from ..words.messages import MAX_EXAMPLES, Rows, Text
from .columns import HASHTAG, flat_ids, positive, require_column, the_layer
from .tables.numerals import decimal_mark, is_ambiguous, may_group_by_points, parse_number


def amounts(given: Any, places: Places, option: str, layer: str, *, among: Bools | None = None) -> Floats:
    """A number of 0 or more for each place, from a column's name, one number for all, a sequence or a Series.

    `option` and `layer` are the arguments that gave the numbers and the places. A Series is aligned by its index.
    Rows outside the mask `among` need no number, and get 0.
    """
    table = pd.DataFrame(index=places.ids) if places.attributes is None else places.attributes
    what = Text("`{option}`", option=option)
    if isinstance(given, Real):
        given = np.full(len(places), positive(given, option, or_zero=True))
    elif isinstance(given, str):
        what = Text("The column {column!r} of the {layer} (`{option}`)", column=given, layer=layer, option=option)
        given = table[require_column(given, table.columns, option, the_layer(layer))]
    elif isinstance(given, pd.Series):
        given = _aligned(given, places, option, layer)
    elif not isinstance(given, (list, tuple, np.ndarray)):
        template = "`{option}` must be a number or a column of the {layer}, not {given!r:.60}."
        raise InputError("not numbers", template, option=option, layer=layer, given=given)
    if getattr(given, "ndim", 1) != 1 or len(given) != len(places):
        template = "{what} must hold one number for each of the {count:,} rows of the {layer}."
        raise InputError("wrong length", template, what=what, count=len(places), layer=layer)
    needed = np.arange(len(places)) if among is None else np.flatnonzero(among)
    numbers = np.zeros(len(places))
    numbers[needed] = non_negative(pd.Series(given).set_axis(places.ids).iloc[needed], what, table.iloc[needed])
    return numbers


def non_negative(values: pd.Series, what: str | Text, table: pd.DataFrame | None = None) -> Floats:
    """A column in which every row must hold a number of 0 or more. Numbers stored as text are read.

    An error calls the column `what`, and its rows by their index and by the names in `table`.
    """
    if values.dtype.kind in "mM":
        raise InputError("not numbers", "{what} holds dates or durations. Give plain numbers.", what=what)
    readable = values if pd.api.types.is_numeric_dtype(values) else _with_text_read(values, what)
    numbers = pd.to_numeric(readable.astype(object), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))
    if len(bad):
        first = bad[:MAX_EXAMPLES]
        shown = ["missing" if pd.isna(value) is True else repr(value) for value in values.iloc[first].tolist()]
        raise InputError(
            "not numbers",
            "{what} must be a number of 0 or more in every row, but is {found} in {counted}: {rows}. "
            "Fill in or correct those rows.",
            what=what,
            found=" or ".join(dict.fromkeys(shown)),
            counted=f"{len(bad):,} row{'s' * (len(bad) > 1)}",
            rows=Rows.of(values.index[bad], row_names(table, first)),
        )
    return numbers


def _with_text_read(values: pd.Series, what: str | Text) -> pd.Series:
    """The values with each text as a number. The column must show whether 1.200 is a decimal or over a thousand."""
    texts = {value: value.strip() for value in values if isinstance(value, str)}
    mark = decimal_mark(texts.values())
    unclear = [text for text in texts.values() if is_ambiguous(text) or may_group_by_points(text)]
    if mark is None and unclear:
        raise InputError(
            "not numbers",
            "{what} holds the text {text!r}, which may mean {large:g} or {small:g}. Write it as one of those, or "
            "convert the column to numbers.",
            what=what,
            text=unclear[0],
            large=parse_number(unclear[0], "." if is_ambiguous(unclear[0]) else ","),
            small=parse_number(unclear[0], None),
        )
    numbers = {value: parse_number(text, mark) for value, text in texts.items()}
    if len(values) and HASHTAG.fullmatch(str(values.iloc[0])):  # QGIS loads HXL's hashtags as a first row
        numbers[values.iloc[0]] = 0
    return pd.Series([numbers[value] if isinstance(value, str) else value for value in values], dtype=object)


def _aligned(given: pd.Series, places: Places, option: str, layer: str) -> pd.Series:
    """The Series in the order of the places. Where one side has mere row numbers that do not match, order decides."""
    labels = flat_ids(given.index)
    if labels.equals(places.ids):
        return given
    for own, wanted in ((labels, places.ids), (labels.astype(str), places.ids.astype(str))):
        if own.is_unique and wanted.isin(own).all():
            return given.iloc[own.get_indexer(wanted)]
    if any(ids.equals(pd.RangeIndex(len(ids))) for ids in (labels, places.ids)):
        return given
    unmatched = ~places.ids.isin(labels[~labels.duplicated(keep=False)])
    raise InputError(
        "unmatched ids",
        "`{option}` is matched to the {layer} by its index, which has no single value for {rows}. "
        "Give it the same index, or give a list in the order of the rows.",
        option=option,
        layer=layer,
        rows=places.rows(unmatched),
    )
