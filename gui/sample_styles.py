"""How the sample project's layers look: pale, so that results stand out on them."""

from __future__ import annotations

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QPainter

# kind: colour, width in mm, line style
ROADS = {
    "motorway": ("#a5485c", 0.7, "solid"),
    "slip road": ("#a5485c", 0.35, "solid"),
    "main road": ("#495057", 0.7, "solid"),
    "lane": ("#6c757d", 0.45, "solid"),
    "street": ("#6c757d", 0.3, "solid"),
    "track": ("#8a6d3b", 0.35, "dash"),
    "footbridge": ("#212529", 0.45, "dot"),
    "ferry": ("#3b7dbd", 0.35, "dash"),
}
# By ESA WorldCover's code.
COVER = {
    10: ("forest", "#b3d3a4"),
    20: ("scrub", "#dcd8b4"),
    30: ("meadow", "#e3efcf"),
    40: ("fields", "#faf5e1"),
    50: ("built-up", "#e9dfdb"),
}


def clinics(layer: QgsVectorLayer) -> None:
    _named_points(layer, "cross_fill", "#d6204b")


def fire_station(layer: QgsVectorLayer) -> None:
    _named_points(layer, "triangle", "#e8590c")


def hospital(layer: QgsVectorLayer) -> None:
    _named_points(layer, "square", "#1c5fa8")


def districts(layer: QgsVectorLayer) -> None:
    outline = {"style": "no", "outline_color": "#868e96", "outline_style": "dash dot", "outline_width": "0.25"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def homes(layer: QgsVectorLayer) -> None:
    dot = {"name": "square", "color": "#5c4b3a", "size": "1.3", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(dot)))


def boat(layer: QgsVectorLayer) -> None:
    line = {"line_color": "#b0298a", "line_width": "0.35", "line_style": "dash"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(line)))


def roads(layer: QgsVectorLayer) -> None:
    categories = []
    for kind, (colour, width, style) in ROADS.items():
        line = {"line_color": colour, "line_width": str(width), "line_style": style, "joinstyle": "round"}
        categories.append(QgsRendererCategory(kind, QgsLineSymbol.createSimple(line), kind))
    categories.append(QgsRendererCategory("", QgsLineSymbol.createSimple({"line_color": "black"}), "other"))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def water(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "#a5d0ec", "outline_style": "no"})))


def population(layer: QgsRasterLayer) -> None:
    """People per cell, from clear to purple."""
    most = 40
    ramp = QgsColorRampShader(0, most)
    shader = QgsRasterShader(0, most)
    stops = ((0, QColor(134, 46, 156, 0)), (most, QColor(134, 46, 156)))
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(value, colour, str(value)) for value, colour in stops])
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))


def elevation(layer: QgsRasterLayer) -> None:
    """Shading that lets the land cover through."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(0.6)
    layer.setRenderer(renderer)
    layer.brightnessFilter().setBrightness(72)  # so that level ground is not shaded
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)


def land_cover(layer: QgsRasterLayer) -> None:
    classes = [QgsPalettedRasterRenderer.Class(code, QColor(colour), name) for code, (name, colour) in COVER.items()]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def _named_points(layer: QgsVectorLayer, shape: str, colour: str) -> None:
    marker = {"name": shape, "color": colour, "size": "4.4", "outline_color": "white", "outline_width": "0.3"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(marker)))
    text = QgsTextFormat()
    labels = QgsPalLayerSettings()
    text.setSize(9)
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    labels.fieldName = "name"
    labels.dist = 2.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
