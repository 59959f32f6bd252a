"""How each result looks when QGIS loads it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterBandStats,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRectangle,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSimpleMarkerSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from . import compat

Style = Callable[[Any], None]

ROAD, WALKED_ROAD, OFFROAD, UNREACHED = "#1c5fb0", "#2b8a3e", "#e8590c", "#9a9a9a"
# From near to far, in steadily falling lightness, so that it also reads in grey and to the colour-blind.
TIME_COLOURS = ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154")
CLASSES = 9
OPACITY = 0.7
MOST_CATEGORIES = 1000


def path(layer: QgsVectorLayer) -> None:
    """A wide, pale band, through which the legs show whichever of the two layers lies on top."""
    layer.setRenderer(QgsSingleSymbolRenderer(_line("#ffd43b", 2.6)))
    layer.setOpacity(0.4)


def legs(layer: QgsVectorLayer) -> None:
    """Solid blue where one rides. On foot, dashed: green on a road and orange off it. A dot where one waits."""
    kinds = [
        ("riding", '"riding" AND "mode" <> \'boarding\'', _line(ROAD, 1.1)),
        ("on foot, on a road", 'NOT "riding" AND "mode" = \'road\'', _line(WALKED_ROAD, 0.9, dashes="2;1")),
        ("off-road", 'NOT "riding" AND "mode" = \'offroad\'', _line(OFFROAD, 0.9, dashes="2;1")),
        ("waiting for the ride", "\"mode\" = 'boarding'", _dot_at_start(ROAD)),
    ]
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, symbol in kinds:
        if any(layer.getFeatures(test)):
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    renderer = QgsRuleBasedRenderer(root)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause("\"mode\" = 'boarding'")]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def graph(layer: QgsVectorLayer) -> None:
    """Thin lines, blue on the road and orange off it."""
    categories = [
        QgsRendererCategory("road", _line(ROAD, 0.4), "on the road"),
        QgsRendererCategory("offroad", _line(OFFROAD, 0.1), "off-road"),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("mode", categories))


def non_routable(layer: QgsVectorLayer) -> None:
    """Red crosses."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        cross = {"name": "cross2", "outline_color": "#d00000", "outline_width": "0.6", "size": "3"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(cross)))


def by_minutes(layer: QgsVectorLayer, limits: Sequence[float] = ()) -> None:
    """Classes of travel time, at the user's `limits` or at round ones, and grey for what was not reached."""
    _classes(layer, "minutes", limits)


def path_map(layer: QgsVectorLayer) -> None:
    """Cells coloured by the time at their anchor, with their edges drawn."""
    _classes(layer, "anchor_minutes")
    layer.setOpacity(OPACITY)


def isochrones(layer: QgsVectorLayer) -> None:
    """One colour per limit, the shortest on top."""
    limits = sorted(_values(layer, "minutes"))
    categories = [
        QgsRendererCategory(limit, _fill(colour), f"up to {limit:g} min")
        for limit, colour in zip(limits, _time_colours(len(limits)), strict=True)
    ]
    renderer = QgsCategorizedSymbolRenderer("minutes", categories)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause("minutes", False)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
    layer.setOpacity(OPACITY)


def catchments(layer: QgsVectorLayer, names: Mapping[Any, str]) -> None:
    """One colour per source, with its name, if it has one, in the legend."""
    sources = sorted(_values(layer, "source_id"))[:MOST_CATEGORIES]
    # Steps of the golden ratio keep any run of hues far apart.
    colours = [
        QColor.fromHsvF(i * 0.618034 % 1, 0.35 + 0.15 * (i % 3), 0.95 - 0.12 * (i % 2)) for i in range(len(sources))
    ]
    categories = [
        QgsRendererCategory(s, _fill(colour, 0.3), names.get(s, str(s)))
        for s, colour in zip(sources, colours, strict=True)
    ]
    if len(sources) < len(layer.uniqueValues(layer.fields().lookupField("source_id"))):  # too many, or some NULL
        categories.append(QgsRendererCategory("", _fill(QColor("#e8dcc0"), 0.3), "other sources"))
    layer.setRenderer(QgsCategorizedSymbolRenderer("source_id", categories))
    layer.setOpacity(OPACITY)


def raster(layer: QgsRasterLayer, limits: Sequence[float] = ()) -> None:
    """Classes of travel time from the first band, at the user's `limits` or at round ones."""
    provider = layer.dataProvider()
    longest = provider.bandStatistics(1, QgsRasterBandStats.Stats.Max, QgsRectangle(), 250_000).maximumValue
    # The maximum comes from a sample, so the last class is open.
    ranges = list(pairwise([0, *(sorted(set(limits)) or _breaks(longest)[1:-1]), math.inf]))
    items = [
        QgsColorRampShader.ColorRampItem(high, colour, _range_label(low, high))
        for (low, high), colour in zip(ranges, _time_colours(len(ranges)), strict=True)
    ]
    top = max(longest, ranges[-1][0])
    ramp = QgsColorRampShader(0, top, _time_ramp(), QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader(0, top)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(provider, 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(top)
    renderer.setOpacity(OPACITY)
    layer.setRenderer(renderer)


def _classes(layer: QgsVectorLayer, column: str, limits: Sequence[float] = ()) -> None:
    values = compat.plain_values(list(layer.uniqueValues(layer.fields().lookupField(column))))
    longest = max((value for value in values if value is not None), default=0)
    breaks = [0, *sorted(set(limits))] if limits else _breaks(longest)
    ranges = list(pairwise([*breaks, math.inf] if longest > breaks[-1] else breaks))
    root = QgsRuleBasedRenderer.Rule(None)
    for (low, high), colour in zip(ranges, _time_colours(len(ranges)), strict=True):
        test = f'"{column}" {">" if low else ">="} {low!r}' + (
            f' AND "{column}" <= {high!r}' if high < math.inf else ""
        )
        root.appendChild(QgsRuleBasedRenderer.Rule(_symbol(layer, colour), 0, 0, test, _range_label(low, high)))
    if None in values:
        grey = _symbol(layer, QColor(UNREACHED))
        root.appendChild(QgsRuleBasedRenderer.Rule(grey, 0, 0, f'"{column}" IS NULL', "not reached"))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _range_label(low: float, high: float) -> str:
    return f"{low:g} – {high:g} min" if high < math.inf else f"over {low:g} min"


def _values(layer: QgsVectorLayer, column: str) -> set[Any]:
    return set(compat.plain_values(list(layer.uniqueValues(layer.fields().lookupField(column))))) - {None}


def _breaks(longest: float) -> list[float]:
    """Round times from 0 that cover `longest`. The steps widen, as most people live near and most land lies far."""
    ladder = [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720]
    while ladder[-1] < longest:
        ladder.append(2 * ladder[-1])
    needed = max(bisect_left(ladder, longest) + 1, 2)
    return [0, *ladder[:needed][-CLASSES:]]


def _time_ramp() -> QgsGradientColorRamp:
    first, *middle, last = (QColor(colour) for colour in TIME_COLOURS)
    stops = [QgsGradientStop((i + 1) / (len(middle) + 1), colour) for i, colour in enumerate(middle)]
    return QgsGradientColorRamp(first, last, False, stops)


def _time_colours(count: int) -> list[QColor]:
    ramp = _time_ramp()
    return [ramp.color(i / max(count - 1, 1)) for i in range(count)]


def _symbol(layer: QgsVectorLayer, colour: QColor) -> QgsSymbol:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        dot = {"color": colour.name(), "size": "2.4", "outline_color": "#333333", "outline_width": "0.1"}
        return QgsMarkerSymbol.createSimple(dot)
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return _line(colour.name(), 0.5)
    return _fill(colour)


def _line(colour: str, width: float, dashes: str = "") -> QgsLineSymbol:
    look = {"line_color": colour, "line_width": str(width), "joinstyle": "round", "capstyle": "round"}
    if dashes:
        look |= {"use_custom_dash": "1", "customdash": dashes, "capstyle": "flat"}
    return QgsLineSymbol.createSimple(look)


def _dot_at_start(colour: str) -> QgsLineSymbol:
    """For a line of no length."""
    dot = {"color": "white", "outline_color": colour, "outline_width": "0.6", "size": "2.8"}
    start = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": "start_point($geometry)", "SymbolType": "Marker"}
    )
    start.subSymbol().changeSymbolLayer(0, QgsSimpleMarkerSymbolLayer.create(dot))  # setSubSymbol crashes QGIS 3.22
    symbol = _line(colour, 0)
    symbol.changeSymbolLayer(0, start)
    return symbol


def _fill(colour: QColor, outline: float = 0.1) -> QgsFillSymbol:
    edge = colour.darker(170).name()
    return QgsFillSymbol.createSimple({"color": colour.name(), "outline_color": edge, "outline_width": str(outline)})
