"""A path's height and speed along the way, by matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays.idioms import run_starts
from ..errors import require_library
from .colours import FERRY_LEG, OFFROAD_LEG, ROAD_LEG, TRANSIT_LEG
from .fonts import fit_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUND = "#e6e1d6"
_GROUND_EDGE = "#7a7266"
_MOST_STRETCHES = 300  # of speed; more would only blur
_SPEEDS = {
    "road": (ROAD_LEG, "speed on roads"),
    "offroad": (OFFROAD_LEG, "speed off-road"),
    "ferry": (FERRY_LEG, "speed by ferry"),
    "transit": (TRANSIT_LEG, "speed by public transport"),
}


def plot_profile(profile: pd.DataFrame, ax: Axes | None = None, *, title: str | None = None) -> Axes:
    """Draw `Path.profile`. The returned axes hold the heights, if there are any. A second y-axis holds the speeds."""
    if ax is None:
        require_library("matplotlib", "Plotting")
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 3.6), layout="constrained")[1]
    km = profile["distance_m"].to_numpy() / 1000
    speed_ax = ax
    summary = f"{profile['minutes'].iloc[-1]:,.1f} minutes, {km[-1]:,.2f} km"
    if "height_m" in profile:
        height = profile["height_m"].to_numpy()
        rise = np.diff(height)
        margin = max(np.ptp(height) / 10, 5)
        ax.fill_between(km, height.min() - margin, height, color=_GROUND, linewidth=0)
        ax.plot(km, height, color=_GROUND_EDGE, linewidth=1, label="height")
        ax.set(ylabel="Height (m)", ylim=(height.min() - margin, height.max() + 2 * margin))
        summary += f", {rise[rise > 0].sum():,.0f} m up, {abs(rise[rise < 0].sum()):,.0f} m down"
        speed_ax = ax.twinx()
    _draw_speeds(profile, speed_ax)
    ax.set(xlabel="Distance (km)", xlim=(0, km[-1] or 1))
    ax.set_title(summary if title is None else title, loc="left", parse_math=False)
    lines = [line for axes in dict.fromkeys([ax, speed_ax]) for line in axes.get_lines()]
    speed_ax.legend(handles=lines, loc="upper right", ncols=3, frameon=False)
    fit_fonts(ax)
    return ax


def _draw_speeds(profile: pd.DataFrame, ax: Axes) -> None:
    """The mean speed of each short stretch."""
    distance = profile["distance_m"].to_numpy()
    pieces = profile.iloc[:-1]
    metres = np.diff(distance)
    mode = np.where(pieces.get("ferry", False), "ferry", pieces["mode"])
    part = distance[:-1] // max(distance[-1] / _MOST_STRETCHES, 1e-9)
    first = np.flatnonzero(run_starts(part) | run_starts(mode) | run_starts(pieces["riding"].to_numpy()))
    time = np.add.reduceat(metres / pieces["speed_kmh"].to_numpy(), first)
    speed = np.add.reduceat(metres, first) / np.maximum(time, 1e-30)
    ends = np.column_stack([distance[first], np.append(distance[first[1:]], distance[-1])]).ravel() / 1000
    for kind, (colour, label) in _SPEEDS.items():
        shown = mode == kind
        if shown.any():
            ax.plot(ends, np.where(shown[first], speed, np.nan).repeat(2), color=colour, linewidth=1.4, label=label)
    ax.set(ylabel="Speed (km/h)", ylim=(0, 1.25 * speed.max() or 1))
