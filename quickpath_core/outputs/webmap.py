"""Maps as one HTML file that needs no network: the data as JSON, and a small viewer that draws it on a canvas."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import zlib
from dataclasses import asdict
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats
from .columns import storable
from .drawing import LAND, Drawing, Image, Overlay

_STEPS = 1_000_000  # whole numbers across the first view, to which coordinates are rounded
_TOOLTIP_COLUMNS = 16


def save_webmap(drawing: Drawing, file: Path) -> None:
    """Write a page with pan, zoom, legend, scale bar and tooltips."""
    west, south, east, north = drawing.bounds
    unit = max(east - west, north - south) / _STEPS
    origin = np.array([west, north])
    scale = np.array([1, -1]) / unit  # a screen's y runs down
    metres = drawing.metres_per_unit()
    data = {
        "size": [(east - west) / unit, (north - south) / unit],
        "metres": metres and metres[0] * unit,
        "land": LAND,
        "legend": [{"label": label, **asdict(style)} for label, style in drawing.legend()],
        "image": drawing.image and _image(drawing.image, origin, scale),
        "layers": [_layer(layer, origin, scale) for layer in drawing.layers if len(layer.frame)],
    }
    folder = resources.files(__package__)
    script = (folder / "webmap.js").read_text(encoding="utf-8")
    page = Template((folder / "webmap.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(drawing.title or "QuickPath map"),
        subtitle="<br>".join(html.escape(line) for line in (drawing.subtitle, drawing.conditions) if line),
        credit=html.escape(drawing.credit),
        # With no < in it, nothing in users' text can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    file.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _layer(layer: Overlay, origin: Floats, scale: Floats) -> dict[str, Any]:
    """A feature is a list of runs (points, lines or rings). Each vertex is stored as the step from the last one."""
    runs, feature = shapely.get_parts(layer.frame.geometry.to_numpy(), return_index=True)
    if layer.style.shape == "area":
        runs, polygon = shapely.get_rings(runs, return_index=True)
        feature = feature[polygon]
    xy = np.nan_to_num((shapely.get_coordinates(runs) - origin) * scale, posinf=0, neginf=0)
    table = storable(layer.frame if layer.frame.index.name else layer.frame.reset_index(drop=True))
    columns = [name for name in table.columns if name != "geometry"][:_TOOLTIP_COLUMNS]
    return {
        **asdict(layer.style),
        "backdrop": layer.backdrop,
        "captions": layer.captions,
        "below": layer.captions_below,
        "runs": np.bincount(feature, minlength=len(layer.frame)).tolist(),
        "vertices": shapely.get_num_coordinates(runs).tolist(),
        "steps": np.diff(np.round(xy).astype(np.int64), axis=0, prepend=0).ravel().tolist(),
        "columns": [[name, _texts(table[name])] for name in columns],
    }


def _texts(column: pd.Series) -> list[str | None]:
    def spell(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"

    return [None if absent else spell(value) for value, absent in zip(column.tolist(), column.isna(), strict=True)]


def _image(image: Image, origin: Floats, scale: Floats) -> dict[str, Any]:
    west, south, east, north = image.bounds
    tenths = np.round(np.nan_to_num(image.minutes) * 10).astype("<i4")
    return {
        "box": ((np.array([[west, north], [east, south]]) - origin) * scale).ravel().tolist(),
        "shape": image.classes.shape,
        "colours": image.colours,
        "classes": _packed(image.classes),
        "tenths": _packed(tenths),
    }


def _packed(array: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(array.tobytes())).decode()
