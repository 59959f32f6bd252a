"""What happens to a result when QGIS loads it: its name, its style, its numbers and its place among the layers."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import count

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from . import compat
from .styles import Style

IS_RESULT = "quickpath/result"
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

    def apply(self, layer: QgsMapLayer, project: QgsProject, loading: Collection[str] = ()) -> None:
        """`loading` has the ids or the sources of all the run's layers."""
        layer.setCustomProperty(IS_RESULT, True)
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
        if self.scenario:
            _put_in_group(layer, self.scenario, project, loading)
        elif is_area(layer) and self.sources_id is not None:
            _put_beneath(layer, self.sources_id, project)


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, presentation: Presentation) -> None:
        super().__init__()
        self._presentation = presentation

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.isValid():
            self._presentation.apply(
                layer, context.project() or QgsProject.instance(), list(context.layersToLoadOnCompletion())
            )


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


def _put_beneath(layer: QgsMapLayer, other_id: str, project: QgsProject) -> None:
    """Directly beneath, so that whatever does not hide the other layer does not hide this one."""
    root = project.layerTreeRoot()
    node = root.findLayer(layer.id())
    other = root.findLayer(other_id)
    if node is None or other is None or not other.isVisible():
        return
    group = other.parent()
    group.insertChildNode(group.children().index(other) + 1, node.clone())
    node.parent().removeChildNode(node)


def _describe(layer: QgsMapLayer, scenario: Mapping[str, str], details: str) -> None:
    name, settings = scenario.values()
    metadata = layer.metadata()
    metadata.setAbstract(f"Made with QuickPath for the scenario '{name}'. {details[:1].upper()}{details[1:]}".strip())
    metadata.setRights(list(filter(None, [json.loads(settings).get("credit")])))
    metadata.addHistoryItem(settings)
    layer.setMetadata(metadata)


def _put_in_group(layer: QgsMapLayer, name: str, project: QgsProject, loading: Collection[str]) -> None:
    """The group lies beneath the points at the top of the project. In it, new areas lie beneath points and lines."""
    root = project.layerTreeRoot()
    if (node := root.findLayer(layer.id())) is None:
        return
    group = root.findGroup(name)
    if group is None:
        below = next((each for each in root.children() if not _stays_above(each, loading)), None)
        group = root.insertGroup(-1 if below is None else root.children().index(below), name)
    members = enumerate(group.children(), 1)
    marks = [
        row
        for row, each in members
        if hasattr(each, "layer") and each.layer() is not None and not is_area(each.layer())
    ]
    group.insertChildNode(max(marks, default=0) if is_area(layer) else 0, node.clone())
    node.parent().removeChildNode(node)


def _stays_above(node: QgsLayerTreeNode, loading: Collection[str]) -> bool:
    """Tables and points do. So do, for the moment, the other results that are being loaded."""
    if (layer := node.layer() if hasattr(node, "layer") else None) is None:
        return False
    is_points = isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    return is_points or not layer.isSpatial() or layer.id() in loading or layer.source() in loading


def is_area(layer: QgsMapLayer) -> bool:
    """Whether it hides what lies beneath it."""
    return not isinstance(layer, QgsVectorLayer) or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
