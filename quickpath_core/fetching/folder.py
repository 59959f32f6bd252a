"""Fetching what a plan lists, and writing the folder. Its files all appear together, or none does."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from ..errors import InputError, naming_failures
from ..outputs import write
from ..outputs.atomic import Replacement
from ..outputs.formats import check_writable
from ..runtime.progress import SILENT, Progress
from ..scenarios.scenario import Scenario
from ..version import __version__
from .catalogue import BORDERS, COVER, HEIGHTS, OSM, PEOPLE, Source
from .grids import NO_DATA, Files, cut_cover, cut_heights, cut_people
from .land import SHORE_M, doubt_stateless_land, is_dry, land_of, nearest_zone_m
from .osm import osm_layers
from .plan import Plan
from .shapes import crs_for
from .store import checksum_of

SCENARIO = "scenario.json"
RECORD = "sources.json"
FILES = {
    "facilities": "OpenStreetMap_facilities.gpkg",
    "places": "places.gpkg",
    "zones": "zones.gpkg",
    "roads": "roads.gpkg",
    "rivers": "rivers.gpkg",
    "water": "water.gpkg",
    "land": "land.gpkg",
    "population": "population.tif",
    "elevation": "elevation.tif",
    "land_cover": "land_cover.tif",
}
UNOFFICIAL = (
    "The health facilities are those of OpenStreetMap, which misses many and keeps some that have closed. Replace them "
    "with an official list before you rely on the results"
)


def check_folder(folder: Path, plan: Plan | None = None) -> None:
    """Refuse a folder in which anything would be lost. Only unchanged files of the same area may be replaced."""
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    if not nearest.is_dir():
        raise InputError("cannot write", "{path} is a file, and not a folder. Choose another folder.", path=nearest)
    check_writable(nearest / ".quickpath")
    record = {}
    with suppress(OSError, ValueError, TypeError):
        record = dict(json.loads((folder / RECORD).read_bytes()))
    written = record["written"] if isinstance(record.get("written"), dict) else {}
    for file in (folder / name for name in (SCENARIO, *FILES.values(), RECORD)):
        if not file.exists() or (file.name == RECORD and written):
            continue
        is_open = Path(f"{file}-wal").exists()
        if is_open or not file.is_file() or checksum_of(file, SILENT) != written.get(file.name):
            template = (
                "{file} exists, and is in use or is not as a fetch left it. So it is not replaced. Choose another "
                "folder, or move that file away."
            )
            raise InputError("cannot write", template, file=file)
    if plan is not None and written and record.get("bounds") != _bounds(plan):
        template = "{folder} holds the data of another area, {name}. Choose another folder."
        raise InputError("cannot write", template, folder=folder, name=record.get("area"))


def fill_folder(plan: Plan, folder: Path, progress: Progress) -> Scenario:
    """Download the plan's files, cut them to the area, and return the scenario that is saved with them."""
    check_folder(folder, plan)
    sizes = [(each.size or 10**7) / (20 if each.is_at_hand else 1) + 1 for each in plan.files]
    downloading = progress.part(0, 0.1 if all(each.is_at_hand for each in plan.files) else 0.7)
    files = []
    for number, wanted in enumerate(plan.files):
        share = downloading.part(sum(sizes[:number]) / sum(sizes), sum(sizes[: number + 1]) / sum(sizes))
        files.append((wanted.remote, plan.store.get(wanted.remote, share)))

    new_folders = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        with naming_failures(folder):
            folder.mkdir(parents=True, exist_ok=True)
            new = Replacement(folder / SCENARIO, inputs=())
            try:
                with _as_failure_of_the_disk():
                    _write(plan, files, new.path.parent, Progress(progress.callback, downloading.end, progress.end))
                check_folder(folder, plan)
                new.commit()
            finally:
                new.discard()
    except BaseException:
        for each in new_folders:
            with suppress(OSError):
                each.rmdir()
        raise
    return Scenario.load(folder / SCENARIO)


@contextmanager
def _as_failure_of_the_disk() -> Iterator[None]:
    """The writers' own errors name a hidden folder, and suggest other formats."""
    try:
        yield
    except InputError as error:
        if error.kind != "cannot write":
            raise
        raise OSError("its files could not be completed") from error


def _write(plan: Plan, files: Files, folder: Path, progress: Progress) -> None:
    def of(source: Source) -> Files:
        return [each for each in files if each[0].source is source]

    paths = {name: folder / file for name, file in FILES.items()}
    box = plan.reach.bounds
    cover = cut_cover(plan.store, of(COVER), box, progress.part(0, 0.25))
    heights = cut_heights(plan.store, of(HEIGHTS), box, progress.part(0.25, 0.3))
    for square, error in plan.lacking_heights:  # some outlines hold open sea, so the land cover has the last word
        if cover.inside(square, is_dry(cover)).any():
            raise error
        heights.values[heights.inside(square, heights.values == NO_DATA)] = 0
    progress(0.3, "Tracing the coast")
    land = land_of(plan.countries, plan.reach, cover, heights)
    doubt_stateless_land(land, plan.known, plan.report)
    cover.write(paths["land_cover"], "ESA WorldCover")
    heights.write(paths["elevation"], "Heights in metres")
    del cover, heights
    people = cut_people(plan.store, of(PEOPLE), plan.reach, progress.part(0.35, 0.4))
    people.write(paths["population"], "People per cell")
    nearest_m = nearest_zone_m(people, plan.area.shape, plan.countries, plan.report)
    del people

    layers = osm_layers(plan.store, of(OSM), plan.reach, progress.part(0.4, 0.9))
    zones = plan.area.zones
    layers["zones"] = gpd.GeoDataFrame({"name": list(zones)}, geometry=list(zones.values()), crs=4326)
    layers["land"] = gpd.GeoDataFrame(geometry=shapely.get_parts(land), crs=4326)
    crs = crs_for(plan.reach)
    for name, layer in layers.items():
        progress(0.9, "Writing the layers")
        write(layer.to_crs(crs), paths[name])
    present = {name: path for name, path in paths.items() if name not in layers or len(layers[name])}
    _scenario(plan, present, nearest_m).save(folder / SCENARIO)
    _write_record(plan, folder)
    progress(1, "Writing the layers")


def _scenario(plan: Plan, layers: dict[str, Path], nearest_m: float | None) -> Scenario:
    """Return the scenario, with the settings of a new one in QGIS. `layers` leaves out those that are empty."""
    if "facilities" in layers:
        plan.report.note("facilities", UNOFFICIAL)
    else:
        template = "OpenStreetMap has no health facility here. Give your own list as the scenario's facilities"
        plan.report.note("facilities", template, warning=True)
    on_roads: dict[str, Any] = {"preset": "osm", "traffic": "typical", "country": plan.country.code, "built_up": "auto"}
    if "roads" not in layers:
        on_roads = {}
        template = "OpenStreetMap has no road here, so all travel is off-road. Add roads of your own to the scenario"
        plan.report.note("roads", template, warning=True)
    borders = f"{BORDERS.credit} ({plan.licences(BORDERS)})"  # each of its files has a licence of its own
    credits = (OSM.credit, PEOPLE.credit, borders, COVER.credit, HEIGHTS.credit)
    own_names = ("roads", "facilities", "places", "zones", "population", "elevation", "land_cover")
    files: dict[str, Any] = {name: layers.get(name) for name in own_names}
    return Scenario(
        plan.area.name,
        **files,
        **on_roads,
        trip="one_ride" if on_roads else "walk",
        obstacles=[layers[name] for name in ("water", "rivers") if name in layers] or None,
        within=layers["land"],
        max_move_m=SHORE_M,
        cover_speeds="worldcover",
        direction="to",
        minutes=[30, 60],
        zone_id="name",
        nearest_zone_m=nearest_m,
        credit=". ".join(credits),
    )


def _write_record(plan: Plan, folder: Path) -> None:
    record = {
        "area": plan.area.name,
        "country": plan.country.long_code,
        "bounds": _bounds(plan),
        "margin_km": plan.margin_km,
        "date": date.today().isoformat(),
        "quickpath": __version__,
        "notes": plan.report.lines(),
        "sources": list(plan.store.records.values()),
        "written": {file.name: checksum_of(file, SILENT) for file in sorted(folder.iterdir()) if file.is_file()},
    }
    (folder / RECORD).write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def _bounds(plan: Plan) -> list[float]:
    return [round(each, 3) for each in plan.area.shape.bounds]
