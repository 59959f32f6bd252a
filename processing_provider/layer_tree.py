"""Where results lie among the project's layers, and which of them are visible."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRenderContext,
    QgsSimpleFillSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

# These name the custom properties of layers.
IS_RESULT = "quickpath/result"
LEADS = "quickpath/leads"  # it is the one to show, among the areas of one run


def is_area(layer: QgsMapLayer) -> bool:
    """Whether it hides what lies beneath it."""
    return not isinstance(layer, QgsVectorLayer) or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry


def results_in(project: QgsProject) -> list[QgsMapLayer]:
    """List the results that can be drawn, from the top down."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    return [layer for layer in layers if layer is not None and layer.customProperty(IS_RESULT) and layer.isSpatial()]


def put_beneath(layer: QgsMapLayer, other_id: str, project: QgsProject) -> None:
    """Put a layer directly beneath another, so that whatever does not hide the other layer does not hide this one."""
    root = project.layerTreeRoot()
    node = root.findLayer(layer.id())
    other = root.findLayer(other_id)
    if node is not None and other is not None and other.isVisible():
        _move(node, other.parent(), other.parent().children().index(other) + 1)


def put_in_group(layer: QgsMapLayer, name: str, project: QgsProject) -> None:
    """Put a layer into the group of a scenario. In it, new areas lie beneath points and lines."""
    root = project.layerTreeRoot()
    if (node := root.findLayer(layer.id())) is None:
        return
    group = root.findGroup(name)
    if group is None:
        group = root.addGroup(name)
    members = enumerate(group.children(), 1)
    marks = [row for row, each in members if _layer_of(each) is not None and not is_area(each.layer())]
    _move(node, group, max(marks, default=0) if is_area(layer) else 0)


def show_alone(run: Sequence[QgsMapLayer], project: QgsProject) -> None:
    """Show the layers of one run, with only one of its areas, and hide the other results.

    Lines alone leave other lines in view, so that two paths can be compared.
    """
    drawn = [layer for layer in run if layer.isSpatial()]
    if not drawn:
        return
    areas = sorted(filter(is_area, drawn), key=lambda layer: not layer.customProperty(LEADS))
    shown = [layer for layer in drawn if layer not in areas[1:]]
    are_lines = all(map(_is_lines, shown))
    root = project.layerTreeRoot()
    for layer in results_in(project):
        node = root.findLayer(layer.id())
        if layer in shown:
            node.setItemVisibilityCheckedParentRecursive(True)
            node.setExpanded(True)
        elif not (are_lines and _is_lines(layer)):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    node = root.findLayer(shown[0].id())
    if node is not None and node.parent() != root and _holds_only_results(node.parent()):
        _place(node.parent(), root, beneath_lines=bool(areas))


def _place(group: QgsLayerTreeGroup, root: QgsLayerTreeGroup, *, beneath_lines: bool) -> None:
    """Move a group above all that would hide it, and beneath the user's points. Roads stay above areas."""
    own = [node for node in root.findLayers() if node.isVisible() and _is_the_users(node.layer())]
    above = [node for node in own if _covers(node.layer()) or (_is_lines(node.layer()) and not beneath_lines)]
    if not above:
        _move(group, root, len(root.children()))
        return
    parent = above[0].parent()
    if beneath_lines:
        for node in own[own.index(above[0]) :]:
            if _is_lines(node.layer()):
                _move(node, parent, parent.children().index(above[0]))
    _move(group, parent, parent.children().index(above[0]))


def _move(node: QgsLayerTreeNode, group: QgsLayerTreeGroup, position: int) -> None:
    """QGIS drops a layer from the project with its last node, so the copy comes first."""
    if node.parent() != group or group.children().index(node) not in (position - 1, position):
        group.insertChildNode(position, node.clone())
        node.parent().removeChildNode(node)


def _layer_of(node: QgsLayerTreeNode) -> QgsMapLayer | None:
    return node.layer() if hasattr(node, "layer") else None


def _holds_only_results(group: QgsLayerTreeGroup) -> bool:
    return not any(_is_the_users(node.layer()) for node in group.findLayers())


def _is_the_users(layer: QgsMapLayer | None) -> bool:
    return layer is not None and layer.isSpatial() and not layer.customProperty(IS_RESULT)


def _is_lines(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry


def _covers(layer: QgsMapLayer) -> bool:
    """Whether a layer is a raster, or has areas that are more than outlines."""
    if not isinstance(layer, QgsVectorLayer) or not is_area(layer) or layer.renderer() is None:
        return is_area(layer)
    parts = [part for symbol in layer.renderer().symbols(QgsRenderContext()) for part in symbol.symbolLayers()]
    return not all(
        isinstance(part, QgsSimpleFillSymbolLayer) and part.brushStyle() == Qt.BrushStyle.NoBrush for part in parts
    )


def remove(layers: Collection[QgsMapLayer], project: QgsProject) -> None:
    """Take some results out of the project, with any group that they leave empty."""
    root = project.layerTreeRoot()
    for layer in layers:
        node = root.findLayer(layer.id())
        group = root if node is None else node.parent()
        project.removeMapLayer(layer.id())
        if group != root and not group.children():
            group.parent().removeChildNode(group)
