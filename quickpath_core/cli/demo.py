"""The command demo."""

from __future__ import annotations

import importlib.util
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .. import Network
from ..errors import naming_failures
from ..outputs.drawing import Drawing
from ..outputs.formats import Target, missing
from ..outputs.phrases import climb, percent
from ..outputs.themes import draw_path, draw_raster
from ..sample import JOURNEYS_FILE, Town, made_up_journeys, valley_town
from .job import Job
from .routes import summary

CELL_M = 20
REACH_MINUTES = 10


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
        "boat": town.boat,
    }
    for name, layer in layers.items():
        job.batch.frame(layer, Target(folder / "demo.gpkg", name))
    job.batch.frame(made_up_journeys(town), Target(folder / JOURNEYS_FILE))
    with TemporaryDirectory() as aside:  # so that a failure leaves the folder as it was
        bus = town.write_bus(aside)
        job.batch.saved(_Copy(bus), Target(folder / bus.name))
    drawings = {"demo": draw_path(found), "terrain": _show_terrain(job, town, folder)}
    for name, drawing in drawings.items():
        job.batch.picture(drawing, Target(folder / f"{name}.html"))
        if importlib.util.find_spec("matplotlib"):
            job.batch.picture(drawing, Target(folder / f"{name}.png"))
        else:
            job.console.alert(f"Warning: {missing('matplotlib', f'Drawing {name}.png')}")


def _show_terrain(job: Job, town: Town, folder: Path) -> Drawing:
    """Say what the hills and the forest change for a walker, and map the walk to the nearest clinic."""
    on_foot = {**town.options, "trip": "walk", "progress": job.console.progress}
    with TemporaryDirectory() as aside:  # so that a failure leaves the folder as it was
        files = town.write_terrain(aside)
        for file in files.values():
            job.batch.saved(_Copy(file), Target(folder / file.name))
        terrain: dict[str, Any] = {name: files[name] for name in ("elevation", "land_cover", "cover_speeds")}
        networks = {
            "on flat, open ground": Network(town.roads, **on_foot),
            "over the hills and through the forest": Network(town.roads, **on_foot, **terrain, cell_size_m=CELL_M),
        }
        clinics = town.clinics.set_index("name")
        for ground, network in networks.items():
            walk = network.path(town.start, town.end)
            field = network.field(clinics, direction="to")
            share = field.coverage(town.homes, [REACH_MINUTES], weight="population")["share"].iloc[0]
            climbed = "" if walk.ascent_m is None else f", {climb(walk.ascent_m, walk.descent_m or 0)}"
            km2 = field.isochrones([REACH_MINUTES], tolerance_m=CELL_M)["area_km2"].iloc[0]
            job.print(f"On foot, {ground}: {walk.minutes:.0f} minutes{climbed}")
            job.print(f"  Within {REACH_MINUTES} minutes of a clinic: {km2:.1f} km², {percent(share)} of the people")
        return draw_raster(field.raster(CELL_M), sources=clinics).captioned("The walk to the nearest clinic", None)


@dataclass(frozen=True)
class _Copy:
    original: Path

    def save(self, file: str | os.PathLike[str]) -> None:
        shutil.copyfile(self.original, file)
