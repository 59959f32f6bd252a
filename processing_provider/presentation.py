"""What happens to a result when QGIS loads it: its name, its style, its numbers and its place among the layers."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from qgis.core import (
    QgsEditorWidgetSetup,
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

    def apply(self, layer: QgsMapLayer, project: QgsProject) -> None:
        layer.setCustomProperty(IS_RESULT, True)
        if layer.name() == self.title:
            layer.setName(_unused_name(f"{self.title}: {self.details}", project))
        if isinstance(layer, QgsVectorLayer):
            _round_numbers(layer)
        if self.style is not None and layer.isSpatial():
            self.style(layer)
            layer.triggerRepaint()
        is_area = (
            not isinstance(layer, QgsVectorLayer) or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        )
        if is_area and self.sources_id is not None:
            _put_beneath(layer, self.sources_id, project)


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
    for position, field in enumerate(layer.fields()):
        if field.name() in DECIMALS and field.type() == real:
            shown = {
                "Precision": DECIMALS[field.name()],
                "Style": "SpinBox",
                "Min": -1e15,
                "Max": 1e15,
                "AllowNull": True,
            }
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("Range", shown))


def _put_beneath(layer: QgsMapLayer, other_id: str, project: QgsProject) -> None:
    """Directly beneath, so that whatever does not hide the other layer does not hide this one."""
    root = project.layerTreeRoot()
    node, other = root.findLayer(layer.id()), root.findLayer(other_id)
    if node is None or other is None or not other.isVisible():
        return
    group = other.parent()
    group.insertChildNode(group.children().index(other) + 1, node.clone())
    node.parent().removeChildNode(node)
