"""The command demo."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from ..network import Network
from ..outputs.atomic import naming_failures
from ..outputs.formats import Target, missing
from ..outputs.themes import draw_path
from ..sample import valley_town
from .job import Job
from .routes import summary


def demo(job: Job) -> None:
    """Route across the sample town. Its layers are saved too, to try the other commands on."""
    folder = Path(job.args.folder).expanduser()
    with naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
    town = valley_town()
    found = Network(town.roads, **town.options, progress=job.console.progress).path(town.start, town.end)
    job.print(f"Across the valley: {summary(found)}")

    # A program that opens just one layer takes the first.
    layers = {
        "legs": found.legs,
        "roads": town.roads,
        "water": town.water,
        "clinics": town.clinics,
        "homes": town.homes,
    }
    for name, layer in layers.items():
        job.batch.frame(layer, Target(folder / "demo.gpkg", name))
    drawing = draw_path(found)
    job.batch.picture(drawing, Target(folder / "demo.html"))
    if importlib.util.find_spec("matplotlib"):
        job.batch.picture(drawing, Target(folder / "demo.png"))
    else:
        job.console.alert(f"Warning: {missing('matplotlib', 'Drawing demo.png')}")
