"""What happens to a result when QGIS loads it: its name, its style, its numbers and its place among the layers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from . import compat, layer_tree
from .layer_tree import IS_RESULT, LEADS, is_area
from .styles import Style

# These name the custom properties of layers.
TITLE = "quickpath/title"  # what the layer shows, in English
SCENARIO = "quickpath/scenario"  # the name of the scenario that it was made with
RUN = "quickpath/run"  # what the layers of one run have in common
SOURCES = "quickpath/sources"  # the id of the layer that replaced the scenario's facilities, or NO_SOURCES
NO_SOURCES = "none"
LEADING = "OUTPUT_SQUARES"  # the output that is shown, where a run has several of areas
# The decimals that the attribute table shows. The values keep all theirs.
DECIMALS = {
    **dict.fromkeys(["minutes", "from_minutes", "anchor_minutes", "mean_minutes", "speed_kmh"], 1),
    **dict.fromkeys(["length_m", "offroad_m", "distance_m", "height_m", "ascent_m", "descent_m"], 0),
    **dict.fromkeys(["population", "covered", "unreached", "people", "people_nearby", "load", "gain"], 0),
    **dict.fromkeys(["covered_before", "covered_after", "gained", "lost", "users", "added_minutes"], 0),
    **dict.fromkeys(["first_due", "second_due", "without_backup", "without_access", "cut_off", "newly_reached"], 0),
    **dict.fromkeys(["change_minutes", "first_minutes", "second_minutes"], 1),
    "area_km2": 2,
    "used": 3,
    "share": 4,
}


@dataclass(frozen=True)
class Presentation:
    title: str  # the layer's name if the user gave none
    details: str  # what tells this run from another
    style: Style | None
    sources_id: str | None  # the layer that an area must not hide
    scenario: str = ""  # its name, if there is one
    metadata: Mapping[str, str] = field(default_factory=dict)
    run: str = ""
    leads: bool = False  # whether it is the one to show, among the run's areas

    def apply(self, layer: QgsMapLayer, project: QgsProject) -> None:
        """Present a layer that has just joined the project."""
        self.dress(layer, project)
        if self.scenario:
            layer_tree.put_in_group(layer, self.scenario, project)
            layer_tree.show_alone(of_run(self.run, project), project)
        elif is_area(layer) and self.sources_id is not None:
            layer_tree.put_beneath(layer, self.sources_id, project)

    def dress(self, layer: QgsMapLayer, project: QgsProject) -> None:
        """Give a layer its name, its metadata and its style."""
        properties = {IS_RESULT: True, TITLE: self.title, RUN: self.run, SOURCES: self.sources_id or ""}
        properties[SCENARIO] = next(iter(self.metadata.values()), "")
        properties[LEADS] = "yes" if self.leads else ""  # a saved False can come back as the text 'false'
        for key, value in properties.items():
            layer.setCustomProperty(key, value)
        if layer.name() == self.title:
            name = f"{self.scenario}: {self.title}" if self.scenario else f"{self.title}: {self.details}"
            layer.setName(_unused_name(name, project))
        if self.metadata:
            _describe(layer, self.metadata, self.details)
        if isinstance(layer, QgsVectorLayer):
            _round_numbers(layer)
        if self.style is not None and layer.isSpatial():
            self.style(layer)
            layer.triggerRepaint()


def of_run(run: str, project: QgsProject) -> list[QgsMapLayer]:
    """List the layers of one run, with its tables."""
    return [layer for layer in project.mapLayers().values() if layer.customProperty(RUN) == run]


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, presentation: Presentation) -> None:
        super().__init__()
        self._presentation = presentation

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.isValid():
            self._presentation.apply(layer, context.project() or QgsProject.instance())


# QGIS forgets the Python half of a post-processor that nothing here holds on to.
_presenters: list[_Presenter] = []


def attach(details: QgsProcessingContext.LayerDetails, presentation: Presentation) -> None:
    """Present a layer once it is loaded."""
    presenter = _Presenter(presentation)
    _presenters[:] = [other for other in _presenters if not sip.isdeleted(other)] + [presenter]
    details.setPostProcessor(presenter)


def _unused_name(name: str, project: QgsProject) -> str:
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(each for each in names if not project.mapLayersByName(each))


def _round_numbers(layer: QgsVectorLayer) -> None:
    real = compat.make_field("real", float).type()
    for position, column in enumerate(layer.fields()):
        if column.name() in DECIMALS and column.type() == real:
            shown = {
                "Precision": DECIMALS[column.name()],
                "Style": "SpinBox",
                "Min": -1e15,
                "Max": 1e15,
                "AllowNull": True,
            }
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("Range", shown))


def _describe(layer: QgsMapLayer, scenario: Mapping[str, str], details: str) -> None:
    name, settings = scenario.values()
    metadata = layer.metadata()
    metadata.setAbstract(f"Made with QuickPath for the scenario '{name}'. {details[:1].upper()}{details[1:]}".strip())
    metadata.setRights(list(filter(None, [json.loads(settings).get("credit")])))
    metadata.setHistory([settings])
    layer.setMetadata(metadata)
