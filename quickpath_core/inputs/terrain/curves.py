"""The option `slope_curve`: a curve's name, or a table of slopes and speeds."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays.types import Floats
from ...errors import InputError
from ...model.terrain import CAMPBELL_CURVE, OWN_CURVE, TOBLER_CURVE, SlopeCurve
from ...report import Report
from ..columns import code
from ..files.sources import parse_source
from ..tables.numerals import parse_number
from ..tables.sheets import read_sheet

STEEPEST_RATIO = 2.0  # bare slopes above this cannot be a rise over a run


def read_slope_curve(given: Any, encoding: str | None, report: Report) -> SlopeCurve:
    """A table has the slope first, negative downhill. Its heading may say that this is in percent or degrees."""
    if isinstance(given, str) and code(given) in (TOBLER_CURVE, CAMPBELL_CURVE):
        return SlopeCurve(code(given))
    header, rows = curve_rows(given, encoding, report)
    words = [re.findall(r"[a-z]+|[%°]", name.casefold()) for name in header]
    at = next((i for i, some in enumerate(words) if {"slope", "grade", "gradient", "pente"}.intersection(some)), 0)
    try:
        slope, speed = np.array(sorted((_number(row[at]), _number(row[1 - at])) for row in rows)).T
    except (IndexError, ValueError, TypeError):
        slope = speed = np.full(1, np.nan)
    if (
        len(header) != 2
        or len(slope) < 2
        or not (np.isfinite(slope).all() and (speed > 0).all() and np.diff(slope).all())
    ):
        template = (
            "A table for `slope_curve` needs two columns, and two or more rows that each have a slope of their own "
            "and a speed above 0."
        )
        raise InputError("unclear table", template)
    slope = _as_ratios(slope, set(words[at]), report)
    if slope[0] == 0:
        report.note(
            "terrain", "The table of `slope_curve` has no downhill slopes, so they count as uphill ones", warning=True
        )
        slope = np.append(-slope[:0:-1], slope)
        speed = np.append(speed[:0:-1], speed)
    if not slope[0] < 0 < slope[-1]:
        raise InputError(
            "unclear table", "A table for `slope_curve` must reach from downhill slopes, or the flat, to uphill ones."
        )
    return SlopeCurve(OWN_CURVE, tuple(slope.tolist()), tuple(speed.tolist()))


def _number(cell: Any) -> float:
    return parse_number(cell.strip("%° "), None) if isinstance(cell, str) else float(cell)


def curve_rows(given: Any, encoding: str | None, report: Report) -> tuple[Sequence[str], Sequence[Any]]:
    """The header and the rows of a table, as they stand."""
    if isinstance(given, (Mapping, pd.Series)):
        return ("", ""), list(given.items())
    if isinstance(given, pd.DataFrame):
        return [str(name) for name in given.columns], given.to_numpy(dtype=object).tolist()
    if isinstance(given, (list, tuple, np.ndarray)):
        return ("", ""), list(given)
    if not isinstance(given, (str, os.PathLike)) or not Path(given).suffix:
        template = "`slope_curve` must be 'tobler', 'campbell' or a table of slopes and speeds, not {given!r:.60}."
        raise InputError("unknown choice", template, given=given)
    sheet = read_sheet(
        parse_source(given, None), encoding, lambda row: len(row) > 1 and not math.isnan(_number(row[1])), report
    )
    start = sheet.start or 0
    return sheet.rows[start - 1] if start else [""] * len(sheet.rows[0]), sheet.rows[start:]


def _as_ratios(slope: Floats, heading: set[str], report: Report) -> Floats:
    if heading & {"deg", "degree", "degrees", "°"}:
        return np.tan(np.radians(slope.clip(-89, 89)))
    if heading & {"percent", "pct", "cent", "%"}:
        return slope / 100
    if np.abs(slope).max() <= STEEPEST_RATIO:
        return slope
    template = "The slopes of `slope_curve` were taken as percent. Head their column slope_percent or slope_degrees"
    report.note("terrain", template, warning=True)
    return slope / 100
