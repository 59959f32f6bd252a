"""Maps as pictures, by matplotlib."""

from __future__ import annotations

import os
import textwrap
from dataclasses import dataclass
from pathlib import Path as File
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import shapely

from ..errors import require_library
from ..model.frame import describe
from ..report import QuickPathWarning, warn_at_caller
from .drawing import INK, LAND, Drawing, Image, Overlay, Style, round_down
from .fonts import fit_fonts
from .phrases import conditions
from .profile import plot_profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .protocols import FoundPath

DPI = 150
_POINTS = 0.75  # per CSS pixel
_DASHES = (0, (2.0, 1.1))  # in line widths
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' text may hold a $
_LEGEND_COLUMNS = 5


def save_picture(drawing: Drawing, file: File | IO[bytes], kind: str | None = None) -> None:
    """Write a PNG, SVG or PDF. This avoids pyplot, and so needs no screen and is safe on any thread."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=_figure_size(drawing))
    render(drawing, figure.add_axes((0, 0, 1, 1)))
    figure.savefig(file, format=kind, dpi=DPI, bbox_inches="tight", pad_inches=0.12, facecolor="white")


@dataclass(frozen=True)
class ProfilePicture:
    """A path's height and speed along the way, to be saved as a PNG, SVG or PDF."""

    path: FoundPath

    def save(self, file: str | os.PathLike[str]) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(9, 3.8), layout="constrained")
        plot_profile(self.path.profile, figure.subplots())
        figure.supxlabel(f"For travel {conditions(self.path.network)}", fontsize=9, color="#555b63", **_PLAIN)
        figure.savefig(file, dpi=DPI, facecolor="white")


def plot(drawing: Drawing, ax: Axes | None) -> Axes:
    """Draw a map on the user's axes or in a new figure, and return the axes."""
    if ax is None:
        require_library("matplotlib", "Plotting")
        from matplotlib import pyplot

        width, height = _figure_size(drawing)
        ax = pyplot.subplots(figsize=(width, height + 1), layout="constrained")[1]
    elif ax.has_data() and not shapely.box(*ax.dataLim.extents).intersects(shapely.box(*drawing.bounds)):
        message = (
            f"What the axes already hold lies outside this map, which is in {describe(drawing.crs)}. "
            "If that layer has another CRS, pass its CRS to plot() as crs."
        )
        warn_at_caller(QuickPathWarning(message))
    render(drawing, ax)
    return ax


def _figure_size(drawing: Drawing) -> tuple[float, float]:
    west, south, east, north = drawing.bounds
    across, up = drawing.metres_per_unit() or (1, 1)
    ratio = (north - south) * up / ((east - west) * across)
    return (8, max(8 * ratio, 1)) if ratio < 1 else (max(8 / ratio, 1), 8)


def render(drawing: Drawing, ax: Axes) -> None:
    """Draw the map with its title, legend, scale bar and credit."""
    west, south, east, north = drawing.bounds
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], facecolor=LAND)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_visible(False)  # an overlay by geopandas would label the axes, across the legend
    if drawing.image is not None:
        _image(drawing.image, ax)
    for layer in drawing.layers:
        visible = shapely.intersects(shapely.envelope(layer.frame.geometry.to_numpy()), shapely.box(*drawing.bounds))
        if visible.any():
            {"line": _lines, "area": _areas, "dot": _dots}[layer.style.shape](layer, visible, ax)
    metres = drawing.metres_per_unit()
    ax.set_aspect(metres[1] / metres[0] if metres else 1)
    for spine in ax.spines.values():
        spine.set_color("#c9c6bd")
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    _titles(drawing, inches, ax)
    if metres:
        _scale_bar((east - west) * metres[0], _freer_corner(drawing), ax)
    if drawing.credit:
        _note(drawing.credit, (1, 0), (-4, 4), ax, ha="right", fontsize=7, xycoords="axes fraction")
    _legend(drawing, inches, ax)
    fit_fonts(ax)


def _image(image: Image, ax: Axes) -> None:
    from matplotlib.colors import to_rgba_array

    palette = np.round(255 * to_rgba_array(["none", *image.colours])).astype(np.uint8)
    west, south, east, north = image.bounds
    ax.imshow(palette[image.classes], extent=(west, east, south, north), interpolation="nearest")


def _runs(lines: np.ndarray) -> list[np.ndarray]:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return np.split(xy, np.flatnonzero(np.diff(owner)) + 1)


def _lines(layer: Overlay, visible: np.ndarray, ax: Axes) -> None:
    from matplotlib.collections import LineCollection

    style = layer.style
    runs = _runs(shapely.get_parts(layer.frame.geometry.to_numpy()[visible]))
    shared: dict[str, Any] = {"joinstyle": "round", "zorder": 1}
    if style.edge:
        casing = (style.size + 2.5) * _POINTS
        ax.add_collection(LineCollection(runs, colors=style.edge, linewidths=casing, capstyle="round", **shared))
    pattern: dict[str, Any] = {"linestyles": [_DASHES]} if style.dashed else {"capstyle": "round"}
    ax.add_collection(LineCollection(runs, colors=style.colour, linewidths=style.size * _POINTS, **pattern, **shared))


def _areas(layer: Overlay, visible: np.ndarray, ax: Axes) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path as Outline

    # Holes stay empty only if they wind against their shell, which normalising sees to.
    polygons = shapely.normalize(shapely.get_parts(layer.frame.geometry.to_numpy()[visible]))
    rings, owner = shapely.get_rings(polygons, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Outline.MOVETO, Outline.LINETO)
    cuts = np.flatnonzero(np.diff(owner[ring])) + 1
    outlines = [Outline(*part) for part in zip(np.split(xy, cuts), np.split(codes, cuts), strict=True)]
    style = layer.style
    look = {"facecolors": style.colour, "edgecolors": style.edge or "none", "linewidths": style.size * _POINTS}
    ax.add_collection(PathCollection(outlines, zorder=1, joinstyle="round", **look))  # type: ignore[arg-type]


def _dots(layer: Overlay, visible: np.ndarray, ax: Axes) -> None:
    style = layer.style
    xy, row = shapely.get_coordinates(layer.frame.geometry.to_numpy()[visible], return_index=True)
    area = (style.size * _POINTS) ** 2
    ax.scatter(xy[:, 0], xy[:, 1], area, style.colour, edgecolors=style.edge or "none", linewidths=0.9, zorder=1)
    if layer.captions:
        west, east = ax.get_xlim()
        for (x, y), number in zip(xy, np.flatnonzero(visible)[row], strict=True):
            side = ("left", "center", "right")[np.searchsorted([0.07, 0.93], (x - west) / (east - west))]
            offset = (0, -14 if layer.captions_below else 8)
            _note(layer.captions[number], (x, y), offset, ax, ha=side, fontweight="bold")


def _note(text: str, at: tuple[float, float], offset: tuple[float, float], ax: Axes, **options: Any) -> None:
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2.5, foreground="white")]
    options.setdefault("fontsize", 8.5)
    ax.annotate(text, at, offset, textcoords="offset points", color=INK, path_effects=halo, **_PLAIN, **options)


def _titles(drawing: Drawing, inches: float, ax: Axes) -> None:
    """The subtitle goes beside the title if it fits, by a typical letter's width, and else above the conditions."""
    stacked = bool(drawing.subtitle) and 0.105 * len(drawing.title) + 0.08 * len(drawing.subtitle) > inches
    below = ([drawing.subtitle] if stacked else []) + textwrap.wrap(drawing.conditions, max(int(inches / 0.075), 20))
    pad = 6 + 14 * len(below)
    ax.set_title(drawing.title, loc="left", fontsize=12, fontweight="bold", color=INK, pad=pad, **_PLAIN)
    look: dict[str, Any] = {"fontsize": 10, "color": "#555b63", **_PLAIN}
    if below:
        ax.annotate("\n".join(below), (0, 1), (0, 6), "axes fraction", "offset points", ha="left", **look)
    if drawing.subtitle and not stacked:
        ax.annotate(drawing.subtitle, (1, 1), (0, pad), "axes fraction", "offset points", ha="right", **look)


def _freer_corner(drawing: Drawing) -> str:
    """The lower corner, 'left' or 'right', in which the scale bar hides less of the result's lines and dots."""
    west, south, east, north = drawing.bounds
    width = (east - west) / 4
    top = south + (north - south) / 7
    corners = {
        "right": shapely.box(east - width, south, east, top),
        "left": shapely.box(west, south, west + width, top),
    }
    marks = [layer.frame for layer in drawing.layers if not layer.backdrop and layer.style.shape != "area"]
    return min(corners, key=lambda side: sum(frame.intersects(corners[side]).sum() for frame in marks))


def _scale_bar(width_m: float, corner: str, ax: Axes) -> None:
    from matplotlib.patheffects import withStroke

    length = round_down(width_m / 5)
    left = 0.03 if corner == "left" else 0.97 - length / width_m
    right = left + length / width_m
    halo = [withStroke(linewidth=4.5, foreground="white")]
    ax.plot([left, right], [0.05, 0.05], INK, lw=2, solid_capstyle="butt", transform=ax.transAxes, path_effects=halo)
    label = f"{length:g} m" if length < 1000 else f"{length / 1000:g} km"
    _note(label, ((left + right) / 2, 0.05), (0, 5), ax, ha="center", xycoords="axes fraction")


def _legend(drawing: Drawing, inches: float, ax: Axes) -> None:
    """Draw the legend below the map, where it hides nothing."""
    entries = drawing.legend()
    if not entries:
        return
    labels = [label for label, _ in entries]
    room = inches / (0.55 + 0.062 * np.mean([len(label) for label in labels]))
    legend = ax.legend(
        [_symbol(style) for _, style in entries],
        [" "] * len(entries),
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=int(np.clip(room, 1, _LEGEND_COLUMNS)),
        frameon=False,
        fontsize=8.5,
        columnspacing=1.4,
        borderaxespad=0.3,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_PLAIN)  # set late, as older versions skip a label that starts with _


def _symbol(style: Style) -> Any:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    size = style.size * _POINTS
    if style.shape == "area":
        return Patch(facecolor=style.colour, edgecolor="#00000030", linewidth=0.5)
    if style.shape == "dot":
        return Line2D([], [], linestyle="", marker="o", ms=size, mfc=style.colour, mec=style.edge or "none")
    return Line2D([], [], color=style.colour, linewidth=max(size, 1), linestyle=_DASHES if style.dashed else "-")
