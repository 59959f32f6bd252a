"""How the results of planning look when QGIS loads them. A question names one of these styles for each output."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from . import styles, symbols

RED = "#c92a2a"
AMBER = "#f59f00"
GREEN = "#2b8a3e"
# The least share of each class. The worst served stand out most.
SHARE_CLASSES = ((0.95, "#f1f5e9"), (0.8, "#fdd49e"), (0.6, "#fc8d59"), (0.4, "#d7301f"), (0.0, "#7f0000"))


def shares(layer: QgsVectorLayer, minutes: float) -> None:
    """Zones by the share of their people within the longest time, which is their last field."""
    column = layer.fields().names()[-1]
    rules = []
    above = None
    for least, colour in SHARE_CLASSES:
        test = f'"{column}" >= {least}' + (f' AND "{column}" < {above}' if above else "")
        rules.append((f"{least:.0%} – {above or 1:.0%} within {minutes:g} min", test, symbols.area(colour)))
        above = least
    symbols.by_rules(layer, [*rules, ("no people", f'"{column}" IS NULL', symbols.area(styles.UNREACHED))])


def loads(layer: QgsVectorLayer) -> None:
    """Facilities by how full they are."""
    symbols.by_rules(
        layer,
        [
            ("full", '"used" >= 1', symbols.dot(RED, 4)),
            ("80% full or more", '"used" >= 0.8 AND "used" < 1', symbols.dot(AMBER, 3.5)),
            ("less than 80% full", '"used" < 0.8', symbols.dot(GREEN, 3)),
            ("no capacity", '"used" IS NULL', symbols.dot(styles.UNREACHED, 3)),
        ],
    )


def unserved(layer: QgsVectorLayer) -> None:
    """Small dots, by why the people are left."""
    symbols.by_rules(
        layer,
        [
            ("every facility in reach is full", "\"status\" = 'no capacity'", symbols.dot(RED, 1.2, edge=False)),
            ("no facility in reach", "\"status\" <> 'no capacity'", symbols.dot("#555555", 1.2, edge=False)),
        ],
    )


def flows(layer: QgsVectorLayer) -> None:
    """Hairlines by their time."""
    styles.by_minutes(layer)
    for rule in layer.renderer().rootRule().children():
        rule.symbol().setWidth(0.15)
    layer.setOpacity(styles.OPACITY)


def squares(layer: QgsVectorLayer, limits: Sequence[float]) -> None:
    """Squares by their time, without the outlines that would hide small ones."""
    styles.by_minutes(layer, limits)
    for rule in layer.renderer().rootRule().children():
        rule.symbol().symbolLayer(0).setStrokeColor(rule.symbol().color())
    layer.setOpacity(styles.OPACITY)


def by_minutes(layer: QgsVectorLayer, column: str) -> None:
    """Colour the features by the time in a column."""
    styles.by_minutes(layer, column=column)


def raster(layer: QgsRasterLayer, limits: Sequence[float]) -> None:
    """Colour a raster of times in classes that end at the limits."""
    styles.raster(layer, limits)


def ratios(layer: QgsVectorLayer) -> None:
    """Squares by recorded / modelled. Red is where the model is too quick."""
    classes = [
        ("real trips take over 1.5 times as long", '"ratio" > 1.5', "#b2182b"),
        ("1.15 to 1.5 times", '"ratio" > 1.15 AND "ratio" <= 1.5', "#f4a582"),
        ("about right", '"ratio" >= 0.85 AND "ratio" <= 1.15', "#f0f0f0"),
        ("real trips are quicker", '"ratio" < 0.85', "#4393c3"),
    ]
    symbols.by_rules(layer, [(label, test, symbols.area(colour)) for label, test, colour in classes])


def sites(layer: QgsVectorLayer) -> None:
    """Stars, labelled with their rank."""
    star = {"name": "star", "color": styles.ROAD, "outline_color": "white", "size": "7"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(star)))
    symbols.label_with(layer, '"rank"', styles.ROAD)


def areas(layer: QgsVectorLayer, names: Mapping[Any, str], nobody: str) -> None:
    """Give each facility's area a colour, and use grey for the people who have no facility."""
    styles.catchments(layer, names, "facility_id", nobody)


def sized(layer: QgsVectorLayer, column: str) -> None:
    """Dots that grow with a number, which is also their label."""
    most = layer.maximumValue(layer.fields().lookupField(column)) or 1
    dot = symbols.dot(styles.ROAD, 3)
    dot.setDataDefinedSize(QgsProperty.fromExpression(f'2 + 5 * sqrt("{column}" / {most!r})'))
    layer.setRenderer(QgsSingleSymbolRenderer(dot))
    symbols.label_with(layer, f'format_number("{column}", 0)', styles.ROAD, 9)


def changes(layer: QgsVectorLayer) -> None:
    """Squares by their change in time, unless most of their people are reached only before, only after, or never."""
    from ..quickpath_core.outputs.colours import CHANGE_CLASSES, CUT_OFF, NEWLY_REACHED, change_labels

    mostly = {"no longer reached": ("cut_off", CUT_OFF), "newly reached": ("newly_reached", NEWLY_REACHED)}
    timed = " AND ".join(f'"{column}" <= "population" / 2' for column, _ in mostly.values())
    lows = [-math.inf, *(end for end, _ in CHANGE_CLASSES)]
    rules = [
        (str(label), f"{timed} AND {symbols.between('change_minutes', low, high)}", symbols.patch(layer, colour))
        for label, low, (high, colour) in zip(change_labels(), lows, CHANGE_CLASSES, strict=False)
    ]
    rules += [
        (label, f'"{column}" > "population" / 2', symbols.patch(layer, colour))
        for label, (column, colour) in mostly.items()
    ]
    symbols.by_rules(
        layer,
        [
            *rules,
            ("reached in neither", f'{timed} AND "change_minutes" IS NULL', symbols.patch(layer, styles.UNREACHED)),
        ],
    )


def change_raster(layer: QgsRasterLayer) -> None:
    """Colour the raster of a comparison with the same classes as its people."""
    from ..quickpath_core.outputs.colours import CHANGE_CLASSES, change_labels

    classes = [
        (end, QColor(colour), str(label)) for (end, colour), label in zip(CHANGE_CLASSES, change_labels(), strict=True)
    ]
    styles.in_classes(layer, classes, "not reached in both")


def changed_shares(layer: QgsVectorLayer, minutes: float) -> None:
    """Zones by the change in their share within the longest time, whose counts are their last fields."""
    gained, lost = layer.fields().names()[-2:]
    points = f'100 * ("{gained}" - "{lost}") / "population"'
    classes = [
        (f"over 20 points fewer within {minutes:g} min", -math.inf, -20, "#7a1f12"),
        (f"5 to 20 points fewer within {minutes:g} min", -20, -5, "#c2401e"),
        (f"1 to 5 points fewer within {minutes:g} min", -5, -1, "#fdc98b"),
        (f"about as many within {minutes:g} min", -1, 1, "#ece6c8"),
        (f"1 to 5 points more within {minutes:g} min", 1, 5, "#8cc5a5"),
        (f"over 5 points more within {minutes:g} min", 5, math.inf, "#2a7f62"),
    ]
    symbols.by_rules(
        layer,
        [(label, symbols.between(points, low, high), symbols.area(colour)) for label, low, high, colour in classes],
    )


def access(layer: QgsVectorLayer, mean: float, per: float) -> None:
    """Colour the layer by the supply per so many people, in classes around the mean."""
    from ..quickpath_core.planning.accessibility import access_classes

    rules = [
        (
            f"{low:g} to {high:g} per {per:,.0f}" if high < math.inf else f"over {low:g} per {per:,.0f}",
            symbols.between(f'"access" * {per:.0f}', low, high),
            symbols.patch(layer, colour),
        )
        for low, high, colour in access_classes(mean)
    ]
    symbols.by_rules(layer, [("none in reach", '"access" = 0', symbols.patch(layer, styles.UNREACHED)), *rules])


def backup(layer: QgsVectorLayer) -> None:
    """Squares by how many facilities most of their people have in reach."""
    from ..quickpath_core.outputs.colours import BACKUP_COLOURS

    counts = '"covered" - "without_backup"', '"without_backup"', '"population" - "covered"'
    labels = "two or more in reach", "only one in reach", "none in reach"
    most = f"max({', '.join(counts)})"
    symbols.by_rules(
        layer,
        [
            (label, f"{count} = {most}", symbols.patch(layer, colour))
            for label, count, colour in zip(labels, counts, BACKUP_COLOURS, strict=True)
        ],
    )


def links(layer: QgsVectorLayer) -> None:
    """Bold blue lines."""
    layer.setRenderer(
        QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"line_color": styles.ROAD, "line_width": "0.9"}))
    )


def ranked_lines(layer: QgsVectorLayer) -> None:
    """Bold red lines, labelled with their rank."""
    look = {"line_color": RED, "line_width": "1.6", "capstyle": "round"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))
    symbols.label_with(layer, '"rank"', RED)


def findings(layer: QgsVectorLayer) -> None:
    """A colour for each kind. The message shows as a map tip."""
    kinds = sorted({row["kind"] for row in layer.getFeatures() if row.hasGeometry()})
    colours = cycle([RED, AMBER, "#7048e8", styles.ROAD, GREEN, "#e64980", "#555555"])
    symbols.by_rules(layer, [(kind, f"\"kind\" = '{kind}'", symbols.dot(next(colours), 3.6)) for kind in kinds])
    layer.setDisplayExpression('"message"')
