"""A print layout of a result: an A4 sheet with its title, the map, a legend, a scale and the credits."""

from __future__ import annotations

from datetime import date

from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.gui import QgisInterface

from ..processing_provider import compat
from ..processing_provider.presentation import IS_RESULT, is_area

TITLE = "Make a print layout of a result"
# Left, top, width and height in millimetres, on a sheet of 297 × 210.
HEADING = (10, 8, 277, 14)
MAP = (10, 24, 205, 166)
LEGEND = (219, 24, 68, 166)
CREDITS = (10, 193, 277, 10)
SCALE = (13, 176, 70, 12)


def open_layout(iface: QgisInterface) -> None:
    """For the result that is selected among the layers, or else the topmost map of one."""
    project = QgsProject.instance()
    active = iface.activeLayer()
    results = [
        layer for layer in project.layerTreeRoot().layerOrder() if layer.customProperty(IS_RESULT) and layer.isSpatial()
    ]
    results = [layer for layer in results if not layer.extent().isNull()]
    if not results:
        raise QgsProcessingException("There is no result to lay out yet. Run an analysis that makes a map.")
    chosen = active if active in results else next(filter(is_area, results), results[0])
    iface.openLayoutDesigner(make_layout(chosen, project))


def make_layout(result: QgsMapLayer, project: QgsProject) -> QgsPrintLayout:
    """It shows the result among the layers that are visible, without any other result, and joins the project."""
    tree = project.layerTreeRoot()
    manager = project.layoutManager()
    shown = [
        layer
        for layer in tree.layerOrder()
        if layer == result or (layer in tree.checkedLayers() and not layer.customProperty(IS_RESULT))
    ]
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    taken = [each.name() for each in manager.layouts()]
    layout.setName(
        next(
            name
            for name in (result.name() + f" ({number})" * (number > 1) for number in range(1, len(taken) + 2))
            if name not in taken
        )
    )
    manager.addLayout(layout)

    sheet = _place(QgsLayoutItemMap(layout), MAP)
    sheet.setCrs(project.crs() if project.crs().isValid() else result.crs())
    sheet.setLayers(shown)
    sheet.setKeepLayerSet(True)
    sheet.setFrameEnabled(True)
    extent = QgsCoordinateTransform(result.crs(), sheet.crs(), project).transformBoundingBox(result.extent())
    sheet.zoomToExtent(QgsRectangle(extent).buffered(0.05 * max(extent.width(), extent.height()) or 0.01))

    _label(layout, result.name(), HEADING, 20)
    _legend(layout, sheet, [result, *(layer for layer in shown if layer != result and not is_area(layer))])
    _scale(layout, sheet)
    credits = dict.fromkeys(right for layer in shown for right in layer.metadata().rights())
    _label(layout, ". ".join([*credits, f"Made with QuickPath, {date.today().isoformat()}"]), CREDITS, 8)
    return layout


def _place(item: QgsLayoutItem, box: tuple[float, float, float, float]) -> QgsLayoutItem:
    item.layout().addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _label(layout: QgsPrintLayout, text: str, box: tuple[float, float, float, float], points: int) -> None:
    label = _place(QgsLayoutItemLabel(layout), box)
    label.setText(text)
    compat.set_text_size(label, points)


def _legend(layout: QgsPrintLayout, sheet: QgsLayoutItemMap, layers: list[QgsMapLayer]) -> None:
    legend = _place(QgsLayoutItemLegend(layout), LEGEND)
    legend.setLinkedMap(sheet)
    legend.setAutoUpdateModel(False)
    group = legend.model().rootGroup()
    group.removeAllChildren()
    for layer in layers:
        node = group.addLayer(layer)
        if layer == layers[0]:  # the heading has its whole name
            node.setCustomProperty("legend/title-label", layer.name().rpartition(": ")[2])
    legend.adjustBoxSize()


def _scale(layout: QgsPrintLayout, sheet: QgsLayoutItemMap) -> None:
    bar = _place(QgsLayoutItemScaleBar(layout), SCALE)
    bar.setLinkedMap(sheet)
    bar.applyDefaultSettings()
    bar.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(25)
    bar.setMaximumBarWidth(SCALE[2])
    bar.setBackgroundEnabled(True)
