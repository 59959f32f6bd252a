"""The items of a print layout, on an A4 sheet: the title, the maps with their scales, the legend and the credits."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ..processing_provider import compat
from .backdrop_styles import OVERVIEW
from .legend_words import translated

if TYPE_CHECKING:
    from ..quickpath_core.outputs.summary import Prose

# Left, top, width and height in millimetres, on a sheet of 297 × 210.
Box = tuple[float, float, float, float]
HEADING = (10, 7, 277, 9)
FINDING = (10, 16, 277, 10)
MAPS = (10, 27, 210, 168)
LEGEND = (223, 27, 64, 168)
CREDITS = (10, 197, 277, 9)
NORTH = (208, 30, 9, 11)
GAP = 2
COAST = 0.06  # an island's box is that of its roads, and its coast may lie this share beyond them
MARGIN = 1.14  # a map shows this many times what it must
NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
MOST_ROWS = 16  # of one layer in the legend
LONGEST_LINE = 32  # letters in the legend


@dataclass(frozen=True)
class Sheet:
    """What a layout shows."""

    title: str
    finding: str
    credits: str
    layers: Sequence[QgsMapLayer]  # from the top down
    legend: Sequence[tuple[QgsMapLayer, str]]  # each layer with its heading, or '' for none
    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle
    insets: Sequence[tuple[str, QgsRectangle]]


def fill(layout: QgsPrintLayout, sheet: Sheet, say: Prose) -> None:
    """Put a sheet's items on an empty layout."""
    _label(layout, sheet.title, HEADING, 18 if len(sheet.title) < 80 else 12)
    _label(layout, sheet.finding, FINDING, 10 if len(sheet.finding) < 300 else 8 if len(sheet.finding) < 560 else 6)
    _label(layout, sheet.credits, CREDITS, 8)
    first, *others = _grid(1 + len(sheet.insets))
    whole = _map(layout, sheet, sheet.extent, first)
    for (name, extent), box in zip(sheet.insets, others, strict=False):
        whole.setId(OVERVIEW)
        inset = _map(layout, sheet, extent.buffered(COAST * max(extent.width(), extent.height())), box)
        inset.setId(name)
        _label(layout, name, (box[0] + 2, box[1] + 1.5, box[2] - 14, 6), 11)
    north = _place(QgsLayoutItemPicture(layout), NORTH)
    north.setPicturePath(NORTH_ARROW)
    north.setLinkedMap(whole)
    north.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    _legend(layout, whole, sheet.legend, say)


def _grid(count: int) -> list[Box]:
    """Divide the room for maps into at least so many boxes of one size."""
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    left, top, width, height = MAPS
    across = (width + GAP) / columns
    down = (height + GAP) / rows
    return [
        (left + column * across, top + row * down, across - GAP, down - GAP)
        for row in range(rows)
        for column in range(columns)
    ]


def _place(item: QgsLayoutItem, box: Box) -> QgsLayoutItem:
    item.layout().addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _label(layout: QgsPrintLayout, text: str, box: Box, points: int) -> None:
    if text:
        label = _place(QgsLayoutItemLabel(layout), box)
        label.setText(text)
        compat.set_text_size(label, points)


def _map(layout: QgsPrintLayout, sheet: Sheet, extent: QgsRectangle, box: Box) -> QgsLayoutItemMap:
    item = _place(QgsLayoutItemMap(layout), box)
    item.setCrs(sheet.crs)
    item.setLayers(list(sheet.layers))
    item.setKeepLayerSet(True)
    item.setFrameEnabled(True)
    per_mm = MARGIN * max(extent.width() / box[2], extent.height() / box[3]) or 1
    item.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), per_mm * box[2], per_mm * box[3]))
    bar = _place(QgsLayoutItemScaleBar(layout), (box[0] + 1, box[1] + box[3] - 9.5, 30, 8))
    bar.setLinkedMap(item)
    bar.applyDefaultSettings()
    bar.setStyle("Line Ticks Up")
    bar.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(1)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(box[2] / 9)
    bar.setMaximumBarWidth(box[2] / 4)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    text = bar.textFormat()
    text.setSize(8)
    text.buffer().setEnabled(True)
    bar.setTextFormat(text)
    bar.resizeToMinimumWidth()
    return item


def _legend(
    layout: QgsPrintLayout, linked: QgsLayoutItemMap, layers: Sequence[tuple[QgsMapLayer, str]], say: Prose
) -> None:
    legend = _place(QgsLayoutItemLegend(layout), LEGEND)
    legend.setLinkedMap(linked)
    legend.setAutoUpdateModel(False)
    legend.setWrapString("\n")
    for style, points in ((QgsLegendStyle.Style.Subgroup, 10), (QgsLegendStyle.Style.SymbolLabel, 9)):
        font = legend.styleFont(style)
        font.setPointSize(points)
        legend.setStyleFont(style, font)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    for layer, heading in layers:
        node = model.rootGroup().addLayer(layer)
        node.setCustomProperty("legend/title-label", _wrapped(translated(heading, say)) or " ")
        is_single = isinstance(layer, QgsVectorLayer) and layer.renderer().type() == "singleSymbol"
        if is_single:  # its one symbol stands beside the heading
            model.refreshLayerLegend(node)
            continue
        QgsLegendRenderer.setNodeLegendStyle(
            node, QgsLegendStyle.Style.Subgroup if heading else QgsLegendStyle.Style.Hidden
        )
        rows = model.layerOriginalLegendNodes(node)
        for position, row in enumerate(rows):
            label = _wrapped(translated(str(row.data(0)), say))
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, position, label)
        # A raster's legend begins with the name of its band.
        kept = [position for position, row in enumerate(rows) if type(row).__name__ != "QgsSimpleLegendNode"]
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, kept)
        model.refreshLayerLegend(node)
        if len(kept) > MOST_ROWS:  # such as a colour for each facility, whose name is on the map
            model.rootGroup().removeChildNode(node)
    legend.adjustBoxSize()


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.wrap(text, LONGEST_LINE))
