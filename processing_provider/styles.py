"""How each result looks when QGIS loads it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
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

ROAD = "#1c5fb0"
WALKED_ROAD = "#2b8a3e"
OFFROAD = "#e8590c"
FERRY = "#0b8f9e"
TRANSIT = "#b0298a"
UNREACHED = "#8d939a"
CLASSES = 9
OPACITY = 0.7
MOST_CATEGORIES = 1000


def path(layer: QgsVectorLayer) -> None:
    """A wide, pale band, through which the legs show whichever of the two layers lies on top."""
    layer.setRenderer(QgsSingleSymbolRenderer(_line("#ffd43b", 2.6)))
    layer.setOpacity(0.4)


def legs(layer: QgsVectorLayer) -> None:
    """Solid where one rides, in a colour for each means of travel. Dashed on foot. A dot where one waits."""
    on_ferry = '"ferry"' if "ferry" in layer.fields().names() else "FALSE"
    kinds = [
        ("riding", f"\"riding\" AND \"mode\" IN ('road', 'offroad') AND NOT {on_ferry}", _line(ROAD, 1.1)),
        ("by ferry", on_ferry, _line(FERRY, 1.1)),
        ("by public transport", "\"mode\" = 'transit'", _line(TRANSIT, 1.3)),
        (
            "on foot, on a road",
            f'NOT "riding" AND "mode" = \'road\' AND NOT {on_ferry}',
            _line(WALKED_ROAD, 0.9, dashes="2;1"),
        ),
        ("off-road", 'NOT "riding" AND "mode" = \'offroad\'', _line(OFFROAD, 0.9, dashes="2;1")),
        ("waiting for the ride", "\"mode\" = 'boarding'", _dot_at_start(ROAD)),
    ]
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, look in kinds:
        if any(layer.getFeatures(test)):
            root.appendChild(QgsRuleBasedRenderer.Rule(look, 0, 0, test, label))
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


def by_minutes(layer: QgsVectorLayer, limits: Sequence[float] = (), column: str = "minutes") -> None:
    """Classes of travel time, at the user's `limits` or at round ones, and grey for what was not reached."""
    _classes(layer, column, limits)


def path_map(layer: QgsVectorLayer) -> None:
    """Cells coloured by the time at their anchor, with their edges drawn."""
    _classes(layer, "anchor_minutes")
    layer.setOpacity(OPACITY)


def isochrones(layer: QgsVectorLayer) -> None:
    """Give each limit a colour, and draw the shortest limit on top."""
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


def catchments(
    layer: QgsVectorLayer, names: Mapping[Any, str], column: str = "source_id", nobody: str | None = None
) -> None:
    """Give each source a colour, also a source without an id, and show its name in the legend.

    Where a NULL id means that there is no source, `nobody` is its label.
    """
    ids = [(compat.plain_values([row[column]])[0], row.id()) for row in layer.getFeatures()]
    sources = {key: names.get(key, str(key)) for key in sorted({key for key, _ in ids} - {None})}
    nameless = [] if nobody else [f"row {row}" for key, row in ids if key is None]
    sources |= {key: f"No name ({number})" for number, key in enumerate(nameless, 1)}
    # Steps of the golden ratio keep any run of hues far apart.
    categories = [
        QgsRendererCategory(
            key, _fill(QColor.fromHsvF(i * 0.618034 % 1, 0.35 + 0.15 * (i % 3), 0.95 - 0.12 * (i % 2)), 0.3), label
        )
        for i, (key, label) in enumerate(islice(sources.items(), MOST_CATEGORIES))
    ]
    if len(sources) > MOST_CATEGORIES or (nobody and any(key is None for key, _ in ids)):
        categories.append(QgsRendererCategory("", _fill(QColor(UNREACHED), 0.3), nobody or "other sources"))
    attribute = f"""coalesce(to_string("{column}"), 'row ' || $id)""" if nameless else column
    layer.setRenderer(QgsCategorizedSymbolRenderer(attribute, categories))
    layer.setOpacity(OPACITY)


def raster(layer: QgsRasterLayer, limits: Sequence[float] = ()) -> None:
    """Classes of travel time from the first band, at the user's `limits` or at round ones."""
    longest = layer.dataProvider().bandStatistics(1, QgsRasterBandStats.Stats.Max, QgsRectangle(), 250_000).maximumValue
    # The maximum comes from a sample, so the last class is open.
    ranges = list(pairwise([0, *(sorted(set(limits)) or _breaks(longest)[1:-1]), math.inf]))
    classes = [
        (high, colour, _range_label(low, high))
        for (low, high), colour in zip(ranges, _time_colours(len(ranges)), strict=True)
    ]
    in_classes(layer, classes, "not reached")


def in_classes(layer: QgsRasterLayer, classes: Sequence[tuple[float, QColor, str]], no_value: str) -> None:
    """The first band in classes, each with its upper end, its colour and its label. Cells without a value are grey."""
    items = [QgsColorRampShader.ColorRampItem(*each) for each in classes]
    # No cell is in this class, which only gives the grey its line in the legend.
    items.insert(0, QgsColorRampShader.ColorRampItem(-1e30, QColor(UNREACHED), no_value))
    low = min(classes[0][0], 0)
    high = classes[-2][0] if len(classes) > 1 else 1
    ramp = QgsColorRampShader(low, high, None, QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(items)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setNodataColor(QColor(UNREACHED))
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
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol(layer, colour), 0, 0, test, _range_label(low, high)))
    if None in values:
        grey = symbol(layer, QColor(UNREACHED))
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


def _time_colours(count: int) -> list[QColor]:
    """Give the colours that the reports use for times."""
    from ..quickpath_core.outputs.colours import ramp

    return [QColor(colour) for colour in ramp(count, palest=0.15)]


def symbol(layer: QgsVectorLayer, colour: QColor) -> QgsSymbol:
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
    """Make a dot at the start of a line, so that a line of no length can be seen."""
    dot = {"color": "white", "outline_color": colour, "outline_width": "0.6", "size": "2.8"}
    start = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": "start_point($geometry)", "SymbolType": "Marker"}
    )
    start.subSymbol().changeSymbolLayer(0, QgsSimpleMarkerSymbolLayer.create(dot))  # setSubSymbol crashes QGIS 3.22
    line = _line(colour, 0)
    line.changeSymbolLayer(0, start)
    return line


def _fill(colour: QColor, outline: float = 0.1) -> QgsFillSymbol:
    edge = colour.darker(170).name()
    return QgsFillSymbol.createSimple({"color": colour.name(), "outline_color": edge, "outline_width": str(outline)})
