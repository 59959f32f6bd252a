"""The options of a network as plain data, from which a report lists them."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd

from ..options import OPTIONS, Options
from .dependencies import FILE_OPTIONS, source_name


def plain_options(options: Options) -> dict[str, Any]:
    """Return each option that was set. A layer or a table stands as its name, which may be empty."""
    given = {name: getattr(options, name) for name in OPTIONS if name != "closed_roads"}
    plain = {
        name: source_name(value) if name in FILE_OPTIONS else _plain(value)
        for name, value in given.items()
        if value is not None
    }
    return {name: value for name, value in plain.items() if value != OPTIONS[name].default}


def _plain(value: Any) -> Any:
    if isinstance(value, (Mapping, pd.Series)):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (bool, str)):
        return value
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, Real) and abs(float(value)) < float("inf") else str(value)
