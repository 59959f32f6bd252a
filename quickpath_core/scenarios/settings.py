"""A scenario's settings: as they are given, as its file holds them, and as a `Network` takes them.

Beside what the options take, a setting may be a table, `{"columns": [...], "rows": [...]}`, and a closure or a closed
road may be a shape, `{"wkt": ..., "crs": ...}`. A line of public transport or an added road may be a shape with its
columns beside those two keys. So a scenario that was loaded is plain data until its network is made.
"""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from ..errors import InputError
from ..inputs.columns import listing, positive
from ..inputs.crs.choice import require_crs
from ..inputs.dependencies import FILE_OPTIONS, source_name
from ..inputs.references.addresses import host_of, is_address
from ..journeys.calibration import Calibration
from ..journeys.fits import FIT_SCHEMA, fit_from_json, fit_to_json
from ..model.frame import parse_crs
from ..options import OPTIONS, QUESTION_SETTINGS
from ..outputs.summary.prose import Prose
from ..planning.options import is_towards
from ..results.map_options import time_limits
from ..storage.documents import naming_damage
from .schema import DRAWN_LINES, SHAPE
from .tables import TABLE_SETTINGS, as_frame, is_table, table_of

DEFAULTS = {"roads": None, **{name: option.default for name, option in OPTIONS.items()}, **QUESTION_SETTINGS}
FILE_SETTINGS = ("roads", *FILE_OPTIONS, "facilities", "population", "zones", "places")
_LAYERS = tuple(name for name in FILE_SETTINGS if name not in (*TABLE_SETTINGS, "calibration", "known_trips"))
_SHAPED = ("closures", "closed_roads")


def check_names(settings: Mapping[str, Any]) -> None:
    """Refuse a setting that does not exist."""
    for name in settings.keys() - DEFAULTS.keys():
        close = difflib.get_close_matches(name, DEFAULTS, 3) or list(DEFAULTS)
        template = "A scenario has no setting {name!r}. Did you mean {close}?"
        raise InputError("unknown setting", template, name=name, close=listing(close, 10))


def checked(name: str, value: Any) -> Any:
    """Return a setting that the questions start with, or refuse it now, since no network will check it."""
    if name == "language":
        return Prose(value).language
    if name == "direction":
        is_towards(value)
    elif name == "minutes":
        time_limits(value, name)
    elif name == "delay_minutes" and not isinstance(value, str):
        positive(value, name, or_zero=True)
    return value


def anchored(name: str, value: Any, folder: str | os.PathLike[str] = "") -> Any:
    """Return the setting with each path absolute, so that the working folder no longer matters."""
    return _with_files(name, value, lambda file: os.path.abspath(os.path.join(folder, os.path.expanduser(file))))


def paths_of(name: str, value: Any) -> list[str]:
    """Return the paths in a setting."""
    return [each for each in (value if isinstance(value, (list, tuple)) else [value]) if _is_path(name, each)]


def to_json(name: str, value: Any, folder: Path | None, encoding: str | None) -> Any:
    """Return a setting as plain data: a table itself, or paths relative to the folder if there is one."""
    if name in TABLE_SETTINGS and (isinstance(value, pd.DataFrame) or _is_path(name, value)):
        return table_of(name, value, encoding)
    if folder is not None:
        value = _with_files(name, value, lambda file: relative(file, folder))
    return _plain(name, value)


def from_json(name: str, value: Any, folder: str | os.PathLike[str]) -> Any:
    """The inverse of `to_json`, for a value that fits the schema."""
    return anchored(name, _with_files(name, value, with_slashes), folder)


def described(name: str, value: Any) -> Any:
    """Return a setting as plain data for a result's metadata. It names each layer, but no folder."""
    if name == "closed_roads" and isinstance(closed := _plain(name, value), list):
        return [road.get("id", "a line") if isinstance(road, dict) else road for road in closed]
    if name not in FILE_SETTINGS or is_table(value):
        return _plain(name, value)
    if name in TABLE_SETTINGS and not _is_path(name, value):
        return to_json(name, value, None, None)
    if isinstance(value, (list, tuple)):
        return [described(name, each) for each in value]
    is_plain = _is_shape(name, value) or _is_drawn(name, value)
    return source_name(value) or (_plain(name, value) if is_plain else "in memory")


def as_option(name: str, value: Any) -> Any:
    """Return a setting in the form that `Network` takes."""
    if name in TABLE_SETTINGS and is_table(value):
        return as_frame(value)
    if _is_fit(name, value):
        with naming_damage("The scenario"):
            return Calibration(fit_from_json(FIT_SCHEMA.read(dict(value), name)))
    if name in (*_SHAPED, *DRAWN_LINES) and isinstance(value, (list, tuple)):
        return [as_option(name, each) for each in value]
    if name in DRAWN_LINES and _is_drawn(name, value):
        with naming_damage("The scenario"):
            line = DRAWN_LINES[name].read(_plain(name, value), name)
        way = gpd.GeoSeries.from_wkt([line.pop("wkt")], crs=parse_crs(line.pop("crs")))
        return gpd.GeoDataFrame([line], geometry=way)
    if name == "closed_roads" and isinstance(value, Mapping) and "former_id" in value:
        template = (
            "The scenario closes the road {id} of the roads that it had before, but that road could not be found "
            "there. So it is not known which road is meant now. Set `closed_roads` again."
        )
        raise InputError("unknown road", template, id=value["former_id"])
    if _is_shape(name, value):
        with naming_damage("The scenario"):
            shape = SHAPE.read({"wkt": value["wkt"], "crs": value["crs"]}, name)
        area = shapely.from_wkt(shape["wkt"])
        return area if shape["crs"] is None else gpd.GeoSeries([area], crs=parse_crs(shape["crs"]))
    return value


def _is_path(name: str, value: Any) -> bool:
    words = OPTIONS[name].words if name in OPTIONS else ()
    return (
        name in FILE_SETTINGS
        and isinstance(value, (str, os.PathLike))
        and str(value).casefold() not in (*words, "km/h")
    )


def _is_shape(name: str, value: Any) -> bool:
    return name in _SHAPED and isinstance(value, Mapping) and value.keys() - {"id"} == {"wkt", "crs"}


def _is_drawn(name: str, value: Any) -> bool:
    """Tell whether a value is a line or a known trip that the scenario holds itself."""
    return name in (*DRAWN_LINES, "known_trips") and isinstance(value, Mapping)


def _is_fit(name: str, value: Any) -> bool:
    return name == "calibration" and isinstance(value, Mapping)


def split(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The file, and what names a layer, a band or a filter in it."""
    text = os.fspath(path)
    found = re.search(r"\|\w+=", text)
    if found is None or (not host_of(text) and os.path.exists(text)):
        return text, ""
    return text[: found.start()], text[found.start() :]


def with_slashes(file: str) -> str:
    """JSON reads a single backslash before b, f, n, r or t as a control character, which no path on Windows holds."""
    return file.translate(str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"}))


def _with_files(name: str, value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, (list, tuple)) and name in _LAYERS:
        return [_with_files(name, each, change) for each in value]
    if not _is_path(name, value):
        return value
    file, rest = split(value)
    return (file if is_address(file) else change(file)) + rest


def relative(file: str, folder: Path) -> str:
    """Return the file's path from the folder, with forward slashes, which every system reads."""
    if host_of(file) != host_of(str(folder)):
        return Path(file).as_posix()
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(file).as_posix()


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, (gpd.GeoDataFrame, gpd.GeoSeries, shapely.Geometry)) and name in _SHAPED:
        if isinstance(value, shapely.Geometry):
            return {"wkt": shapely.to_wkt(value, rounding_precision=-1), "crs": None}
        area = shapely.GeometryCollection(list(value.geometry.dropna()))
        return _plain(name, area) | {"crs": require_crs(value.crs, name).to_string()}
    if isinstance(value, Calibration):
        return fit_to_json(value.fit)
    if name in DRAWN_LINES and _is_drawn(name, value):
        return {str(key): _plain(str(key), item) for key, item in value.items()}
    if name == "depart" and value is not None:
        return str(value)
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and name not in ("closed_roads", *_LAYERS)):
        return {str(key): _plain(name, item) for key, item in value.items()}
    if name == "crs" and not isinstance(value, (str, int, type(None))):
        return parse_crs(value).to_string()
    if hasattr(value, "tolist") and name not in _LAYERS:
        value = value.tolist()
    if isinstance(value, (list, tuple, set, range)):
        return [_plain(name, each) for each in value if each is not None or name not in _LAYERS]
    if value is None or isinstance(value, str) or (isinstance(value, (int, float)) and name not in _LAYERS):
        return value
    template = (
        "A scenario's file holds no layers, and `{name}` is a {given}. Save that to a file, such as a GeoPackage, and "
        "give its path."
    )
    raise InputError("cannot write", template, name=name, given=type(value).__name__)
