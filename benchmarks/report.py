"""The results as Markdown, and as a plot of error against time."""

import math
import os
import platform
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter


def number(value):
    """About three digits, and no exponent."""
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return "never"
    if isinstance(value, int) or abs(value) >= 100:
        return f"{value:,.0f}"
    return "0" if abs(value) < 1e-4 else f"{value:.3g}"


def table(records):
    """A Markdown table of dictionaries with the same keys."""
    rule = ["---" if isinstance(value, str) else "--:" for value in records[0].values()]
    lines = [list(records[0]), rule, *([number(value) for value in record.values()] for record in records)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def records(text):
    """The inverse of `table`, for the table at the start of the text."""
    lines = takewhile(lambda line: line.startswith("|"), text.splitlines())
    names, rule, *rows = (line.strip("| ").split(" | ") for line in lines)
    return [
        {
            name: float(cell.replace(",", "")) if kind == "--:" else cell
            for name, kind, cell in zip(names, rule, row, strict=True)
        }
        for row in rows
    ]


def measured(rows):
    """The table of results."""
    return table([_result(row) for row in rows])


def targets(rows):
    """The same with the targets, and a verdict on each."""

    def verdict(row, bound):
        if bound is None:
            return ""
        meets = row.value >= bound if row.higher else row.value <= bound
        return f"{'≥' if row.higher else '≤'} {bound:g}{row.unit}: {'met' if meets else '**missed**'}"

    return table([{**_result(row), "Must": verdict(row, row.must), "Aim": verdict(row, row.aim)} for row in rows])


def _result(row):
    value = f"{row.value:.2g}" if 1e-4 < row.value < 10 and abs(row.value - 1) > 0.1 else number(row.value)
    return {"Case": row.case, "Measured": f"**{value}{row.unit}**" + (f" ({row.detail})" if row.detail else "")}


def hardware():
    """The machine and the libraries."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "shapely"))
    return (
        f"{model}, {os.cpu_count()} logical cores, {memory:.0f} GiB; Python {platform.python_version()}, {libraries}."
    )


def plot(trip, raster, file):
    """Error against time, for one trip and for a raster."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    for axes, records, title in ((left, trip, "One trip"), (right, raster, "A raster, at 20, 10 and 5 m")):
        peers = iter(["#d95f02", "#7570b3"])
        for tool in dict.fromkeys(record["tool"] for record in records):
            own = [record for record in records if record["tool"] == tool]
            seconds, error = ([record[key] for record in own] for key in ("seconds", "95th percentile %"))
            colour = "#1b9e77" if tool.startswith("QuickPath") else next(peers)
            axes.plot(
                seconds, error, "s" if "first" in tool else "o-", color=colour, label=tool, clip_on=False, zorder=3
            )
        axes.set(title=title, xscale="log", xlabel="seconds", ylabel="error at the 95th percentile, %")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_ylim(0, axes.get_ylim()[1] * 1.5)
        axes.grid(alpha=0.3)
        axes.legend(loc="upper right")
    figure.supxlabel("north_bayreuth. Data © OpenStreetMap contributors", fontsize=8, x=0.99, ha="right")
    figure.savefig(file, dpi=100)
