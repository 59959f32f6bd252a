"""The layers of a study's results in the project. A rerun keeps each layer, and gives it the new file."""

from __future__ import annotations

import json
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ..processing_provider import compat, layer_tree, presentation, studies
from ..processing_provider.algorithms.question import style_named
from .project_layers import STUDY_OUTPUT

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.studies.entries import Entry
    from ..quickpath_core.studies.results import Result, ResultFile

RUN_PREFIX = "study: "  # before an entry's name, in the property that the layers of one run share
_LAYERS = (".gpkg", ".csv", ".tif")
IN_USE = (
    "Cannot change the results in {folder}, since a file there is open. Close it in any other program, and try again."
)


def layers_of(name: str, project: QgsProject) -> list[QgsMapLayer]:
    """List the layers of the entry of this name."""
    return presentation.of_run(RUN_PREFIX + name, project)


def entry_name(layer: QgsMapLayer) -> str | None:
    """Give the name of the entry that a layer belongs to, if it belongs to one."""
    run = str(layer.customProperty(presentation.RUN, ""))
    return run.removeprefix(RUN_PREFIX) if run.startswith(RUN_PREFIX) else None


def shown_scenario(entry: Entry) -> Scenario:
    """Give the scenario that an entry's maps describe. In a comparison, that is the second one."""
    return entry.values.get("after") or entry.scenario


def replace_folder(folder: Path, new: Path | None, project: QgsProject, canvas: QgsMapCanvas) -> None:
    """Put new results in the place of an entry's old ones, or only delete those. If this fails, nothing has changed.

    Any other file that the user keeps in the folder stays there.
    """
    from ..quickpath_core.studies.results import recorded_files

    ours = tuple(file.name for file in recorded_files(folder))
    old = folder.with_name(f"{studies.UNFINISHED}{uuid.uuid4().hex[:8]}")
    with _closed(folder, project, canvas):
        try:
            if folder.exists():
                folder.rename(old)  # Windows refuses this while any file in the folder is open
        except OSError:
            raise QgsProcessingException(IN_USE.format(folder=folder)) from None
        try:
            if new is not None:
                shutil.move(new, folder)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            if old.exists():
                old.rename(folder)
            raise
        for file in old.glob("*"):
            if re.sub(r"(-wal|-shm|\.aux\.xml)$", "", file.name) not in ours:
                folder.mkdir(exist_ok=True)
                file.rename(studies.unused(folder, file.stem, file.suffix))
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _closed(folder: Path, project: QgsProject, canvas: QgsMapCanvas) -> Iterator[None]:
    """Have every layer in a folder let go of its file for a while."""
    sources = {each: each.source() for each in project.mapLayers().values() if _file_of(each).is_relative_to(folder)}
    for layer in sources:
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            raise QgsProcessingException(f"The result '{layer.name()}' is being edited. Stop that, and try again.")
    canvas.waitWhileRendering()
    for layer in sources:
        studies.set_source(layer, "")
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # QGIS's pool holds each file until then
    try:
        yield
    finally:
        for layer, source in sources.items():
            studies.set_source(layer, source)


def load(result: Result, folder: Path, project: QgsProject) -> None:
    """Bring the project's layers into line with a result, whose files are now in the entry's folder."""
    old = {layer.customProperty(STUDY_OUTPUT): layer for layer in layers_of(result.name, project)}
    for file in result.files:
        if file.path.suffix not in _LAYERS:
            continue
        look = _look(result, file)
        source = str(folder / file.path.name) + "|option:AUTODETECT_TYPE=YES" * (file.path.suffix == ".csv")
        if (layer := old.pop(file.output.name, None)) is not None:
            studies.set_source(layer, source)
            if not layer.name().startswith(f"{look.scenario}: ") and f": {look.title}" in layer.name():
                layer.setName(look.title)  # the scenario has a new name
            look.dress(layer, project)
            continue
        layer = (QgsRasterLayer if file.output.kind == "raster" else QgsVectorLayer)(source, look.title)
        if not layer.isValid():
            raise QgsProcessingException(f"QGIS cannot open the result {source}.")
        if file.output.kind == "table" and "share" in layer.fields().names():
            layer.addExpressionField('round(100 * "share", 1)', compat.make_field("percent", float))
        layer.setCustomProperty(STUDY_OUTPUT, file.output.name)
        project.addMapLayer(layer, False)
        project.layerTreeRoot().addLayer(layer)
        look.dress(layer, project)
        layer_tree.put_in_group(layer, look.scenario, project)
    layer_tree.remove(list(old.values()), project)


def show(name: str, project: QgsProject, canvas: QgsMapCanvas) -> None:
    """Show an entry's map and no other result. The view moves only if the map lies outside it."""
    layers = layers_of(name, project)
    layer_tree.show_alone(layers, project)
    extent = extent_of([layer for layer in layers if layer.isSpatial()], canvas, project)
    if extent is not None and not canvas.extent().intersects(extent):
        canvas.setExtent(extent.buffered(0.05 * max(extent.width(), extent.height())))
        canvas.refresh()


def extent_of(layers: list[QgsMapLayer], canvas: QgsMapCanvas, project: QgsProject) -> QgsRectangle | None:
    """Give the box around some layers in the map's CRS, or None if they have none there."""
    whole = None
    for layer in layers:
        if layer.extent().isNull():
            continue
        to_map = QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), project)
        try:
            box = to_map.transformBoundingBox(layer.extent())
        except QgsCsException:
            continue
        if whole is not None:
            box.combineExtentWith(whole)
        whole = box
    return whole


def _look(result: Result, file: ResultFile) -> presentation.Presentation:
    from ..quickpath_core.model.scene import METADATA
    from ..quickpath_core.scenarios.settings import described

    scenario = shown_scenario(result.entry)
    settings = json.dumps({name: described(name, value) for name, value in scenario.settings.items()})
    return presentation.Presentation(
        title=file.output.label,
        details="",
        style=style_named(file.style, file.style_options),
        sources_id=None,
        scenario=result.heading or scenario.name,
        metadata=dict(zip(METADATA, (scenario.name, settings), strict=True)),
        run=RUN_PREFIX + result.name,
        leads=file.output.parameter == presentation.LEADING,
    )


def _file_of(layer: QgsMapLayer) -> Path:
    return Path(layer.source().partition("|")[0])
