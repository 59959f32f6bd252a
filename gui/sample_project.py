"""The sample project: the valley town's files, in the user's profile, and a new project that shows them."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication

from ..processing_provider.libraries import load_core
from ..processing_provider.preselection import PRESELECTED
from ..processing_provider.worker import Worker
from ..quickpath_core import __version__
from . import sample_styles as looks

FIRE_STATION = (3230, 1510)  # in metres from the town's corner: on the South road, east of the houses
HOSPITAL = (2700, 2400)
DISTRICTS = {"West": (0, 0, 1900, 4000), "Town": (1900, 0, 3700, 4000), "East": (3700, 0, 6000, 4000)}
JOURNEYS = "made_up_journeys.csv"
BUS = "bus.zip"
# From the top down: each layer's title, its file and its style.
LAYERS = (
    ("Clinics", "clinics.gpkg", looks.clinics),
    ("Fire station", "fire_station.gpkg", looks.fire_station),
    ("Hospital", "hospital.gpkg", looks.hospital),
    ("Homes", "homes.gpkg", looks.homes),
    ("Boat", "boat.gpkg", looks.boat),
    ("Roads", "roads.gpkg", looks.roads),
    ("Water", "water.gpkg", looks.water),
    ("Districts", "districts.gpkg", looks.districts),
    ("Population", "population.tif", looks.population),
    ("Elevation", "elevation.tif", looks.elevation),
    ("Land cover", "land_cover.tif", looks.land_cover),
)


def sample_folder() -> Path:
    """It outlasts the session, so that a project that was saved from the sample opens again."""
    return Path(QgsApplication.qgisSettingsDirPath(), "quickpath", f"sample-{__version__}")


def open_sample(iface: QgisInterface) -> None:
    """Replace the project, unless the user declines when QGIS asks about unsaved work."""
    folder = sample_folder()
    _ensure_files(folder)
    layers = {title: _open(folder / file, title) for title, file, _ in LAYERS}
    if not iface.newProject(True):
        return
    project = QgsProject.instance()
    roads = layers["Roads"]
    project.setTitle("QuickPath sample: the valley town")
    project.setCrs(roads.crs())
    for title, _, style in LAYERS:
        style(layers[title])
        project.addMapLayer(layers[title], False)
        node = project.layerTreeRoot().addLayer(layers[title])
        node.setExpanded(title in ("Roads", "Land cover"))
        node.setItemVisibilityChecked(title != "Population")
    preselected = {
        "SPEED_FIELD": "speed_kmh",
        "DIRECTION_FIELD": "oneway",
        "ACCESS_FIELD": "access",
        "OBSTACLES": layers["Water"].id(),
        "SOURCES": layers["Clinics"].id(),
        "POPULATION_FIELD": "population",
        "JOURNEYS_FILE": str(folder / JOURNEYS),
    }
    roads.setCustomProperty(PRESELECTED, json.dumps(preselected))
    view = QgsRectangle(roads.extent()).buffered(250)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(view, roads.crs()))
    iface.layerTreeCanvasBridge().setCanvasLayers()  # left for later, this would zoom out to the rasters
    iface.mapCanvas().setExtent(view)
    iface.mapCanvas().refresh()
    project.setDirty(False)


def _ensure_files(folder: Path) -> None:
    """Write those that are missing. The others stay, since the user may have edited them."""
    if all((folder / file).exists() for file in (*(file for _, file, _ in LAYERS), JOURNEYS, BUS)):
        return
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        core = load_core()
        try:
            Worker(QgsProcessingFeedback()).call(lambda: _write(folder))
        except (core.QuickPathError, OSError) as error:
            raise QgsProcessingException(f"Cannot write the sample to {folder}: {error}") from None
    finally:
        QApplication.restoreOverrideCursor()


def _write(folder: Path) -> None:
    """Only for the worker's thread."""
    import geopandas as gpd
    import shapely

    from ..quickpath_core import write
    from ..quickpath_core.sample import CORNER, made_up_journeys, valley_town

    town = valley_town()
    aside = folder / "unfinished"
    made = list(town.write_terrain(aside).values())
    made.append(town.write_bus(aside))

    def named(shapes: dict[str, Any]) -> gpd.GeoDataFrame:
        placed = shapely.transform(list(shapes.values()), lambda xy: xy + CORNER)
        return gpd.GeoDataFrame({"name": list(shapes)}, geometry=placed, crs=town.roads.crs)

    layers = {name: getattr(town, name) for name in ("roads", "water", "homes", "boat")} | {
        "clinics": town.clinics.assign(doctors=[3, 1, 1]),
        "fire_station": named({"Fire station": shapely.Point(FIRE_STATION)}),
        "hospital": named({"Hospital": shapely.Point(HOSPITAL)}),
        "districts": named({name: shapely.box(*box) for name, box in DISTRICTS.items()}),
    }
    for name, layer in layers.items():
        made.append(aside / f"{name}.gpkg")
        write(layer, made[-1])
    made.append(aside / JOURNEYS)
    write(made_up_journeys(town), made[-1])
    for file in made:
        if not (folder / file.name).exists():
            file.rename(folder / file.name)
    shutil.rmtree(aside)


def _open(file: Path, title: str) -> QgsVectorLayer | QgsRasterLayer:
    layer = QgsRasterLayer(str(file), title) if file.suffix == ".tif" else QgsVectorLayer(str(file), title, "ogr")
    if not layer.isValid():
        raise QgsProcessingException(f"Cannot open {file}. Delete it, and it will be written anew.")
    return layer
