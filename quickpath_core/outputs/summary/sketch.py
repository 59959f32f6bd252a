"""The map of a report as SVG. Shapes are rounded to its pixels, so its size does not grow with the data's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product, zip_longest

import numpy as np
import shapely

from ...arrays.types import Box, Floats, Geometries
from ...model import Scene
from ..drawing import INK, LAND, round_down
from .blocks import legend
from .names import MOST_NAMES, Name, Room, box_at
from .prose import Prose

WIDTH = 1000
LEAST_HEIGHT = 500
MOST_HEIGHT = 1000
MARGIN = 0.05
BLOCKED = "#cfe1ec"
CLOSED = "#2f7fc1"
BORDER = "#3f7a68"
TOWN = "#5b4a3a"
LETTER = 21  # the height of a name in pixels
FEW = 8  # so few marks of one kind are named before the towns and the zones
MOST_TOWNS = 24  # the first half of them are named before the zones
NUMBER_RADIUS = 14
LEAST_AREA = 9  # the radius in pixels at which a smaller closed area is drawn
MOST_ROAD_STEPS = 40_000
MOST_AVOIDED = 150  # names may cover the dots of a kind that has more
_STEPS_ASIDE = sorted(product((0, -2.1, 2.1, -4.2, 4.2), repeat=2), key=lambda step: math.hypot(*step))  # in radii


@dataclass(frozen=True)
class Marks:
    """Dots of one kind. `numbered` ones are larger, and count from 1."""

    xy: Floats
    colour: str
    label: str
    numbered: bool = False
    is_aside: bool = False  # drawn just above their place, so as not to hide it
    names: Sequence[str] = ()  # written beside the dots, as far as there is room
    is_closed: bool = False  # drawn as crosses


class Sketch:
    """A map of a scene around some points. Everything is in local metres, and is drawn in the order given.

    Only the numbers and the names wait until the end, so that nothing covers them and they cover no mark.
    """

    def __init__(self, scene: Scene, around: Floats, say: Prose, letter: float = LETTER) -> None:
        low = around.min(axis=0)
        high = around.max(axis=0)
        across, up = (high - low) + 2 * MARGIN * max((high - low).max(), 200)
        self._height = int(np.clip(WIDTH * up / across, LEAST_HEIGHT, MOST_HEIGHT))
        self._metres = max(across / WIDTH, up / self._height)  # in a pixel
        self._corner = (low + high + np.array([-WIDTH, self._height]) * self._metres) / 2
        self._scene = scene
        self._say = say
        self._letter = letter
        self._names: list[Name] = []
        self._numbers: list[tuple[float, float, int, str]] = []  # x, y, the number and its colour
        self._dots: list[Box] = []
        self._parts = [f'<rect width="{WIDTH}" height="{self._height}" fill="{LAND}"/>']
        self._legend: list[tuple[str, str, str]] = []
        outlines = [self._outline(scene.obstacles)]
        if scene.within is not None:  # the obstacles end at the box around the study area
            inner = shapely.box(*scene.within)
            outlines.append(f"M0 0H{WIDTH}V{self._height}H0z{self._outline(np.array([inner]))}")
        look = f'fill="{BLOCKED}" fill-rule="evenodd"'
        self._parts += [f'<path d="{outline}" {look}/>' for outline in outlines if outline]
        if any(outlines):
            self._legend.append(("area", BLOCKED, say("Water or other barrier")))

    def squares(self, corners: Floats, side_m: float, colour: str, label: str) -> None:
        """Filled squares, given by their south-west corners."""
        side = max(side_m / self._metres, 2.5)
        centres = self._pixels(corners + side_m / 2)
        path = "".join(f"M{x - side / 2:.1f} {y:.1f}h{side:.1f}" for x, y in centres.tolist())
        if path:
            self._parts.append(f'<path d="{path}" stroke="{colour}" stroke-width="{side + 0.2:.1f}"/>')
            self._legend.append(("area", colour, label))

    def roads(self) -> None:
        """The roads, as the distinct steps between pixels. Where those are too many, the pixels grow."""
        roads = self._scene.roads
        if not len(roads.xy):
            return
        pixels = self._pixels(roads.xy)
        steps = np.delete(np.hstack([pixels[:-1], pixels[1:]]), roads.offsets[1:-1] - 1, axis=0)
        low = np.minimum(steps[:, :2], steps[:, 2:])
        high = np.maximum(steps[:, :2], steps[:, 2:])
        steps = steps[((high >= 0) & (low <= (WIDTH, self._height))).all(axis=1)]
        for size in (1, 2, 4, 8):
            steps = np.rint(steps / size) * size
            steps = np.unique(steps[(steps[:, :2] != steps[:, 2:]).any(axis=1)], axis=0)
            if len(steps) <= MOST_ROAD_STEPS:
                break
        path = "".join(f"M{x} {y}l{to_x - x} {to_y - y}" for x, y, to_x, to_y in steps.astype(int).tolist())
        self._parts.append(f'<path d="{path}" stroke="#30343a" stroke-opacity="0.35" stroke-width="0.8"/>')

    def closures(self) -> None:
        """The closed areas, through which what lies beneath still shows."""
        areas = self._scene.closures.copy()
        is_small = shapely.minimum_bounding_radius(areas) < LEAST_AREA * self._metres
        areas[is_small] = shapely.buffer(shapely.centroid(areas[is_small]), LEAST_AREA * self._metres)
        if outline := self._outline(shapely.get_parts(shapely.union_all(areas)), least_pixels=0):
            look = f'fill="{CLOSED}" fill-opacity="0.35" fill-rule="evenodd" stroke="{CLOSED}" stroke-width="2.5"'
            self._parts.append(f'<path d="{outline}" {look}/>')
            self._legend.append(("area", "#8fb9dc", self._say("Closed area")))

    def borders(self, areas: Geometries, names: Sequence[str], label: str) -> None:
        """The outlines of polygons, and the name of each in its largest part."""
        self._parts.append(f'<path d="{self._outline(areas)}" fill="none" stroke="{BORDER}" stroke-width="1.5"/>')
        self._legend.append(("line", BORDER, label))
        drawn = shapely.transform(areas, self._pixels)
        drawn[~np.isfinite(shapely.bounds(drawn)).all(axis=1)] = shapely.Polygon()
        shown = shapely.intersection(shapely.make_valid(shapely.simplify(drawn, 2)), self._view)
        for zone in np.argsort(-shapely.area(shown))[:MOST_NAMES]:
            if shown[zone].area > self._letter**2:
                x, y = shapely.get_coordinates(shown[zone].representative_point())[0]
                self._names.append(Name(names[zone], x, y, 2, self._letter, BORDER, is_bold=True))

    def lines(self, lines: Geometries, colour: str, label: str, width: float = 7) -> None:
        """Bold lines."""
        parts = shapely.simplify(shapely.transform(shapely.get_parts(lines), self._pixels), 0.7)
        parts = parts[~shapely.is_empty(parts)]
        if path := "".join(map(_path_of, parts)):
            look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"'
            self._parts.append(f'<path d="{path}" {look}/>')
            self._legend.append(("line", colour, label))

    def changed_roads(self, lines: Geometries, middles: Floats, names: Sequence[str], colour: str, label: str) -> None:
        """Bold lines. If they are few, each has its name and a ring, by which even the shortest is found."""
        self.lines(lines, colour, label, 5)
        for (x, y), name in zip(self._pixels(middles).tolist(), names, strict=True):
            if len(lines) <= FEW and self._holds(x, y):
                look = f'r="{NUMBER_RADIUS}" fill="none" stroke="{colour}" stroke-width="2.5"'
                self._parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" {look}/>')
                self._dots.append(box_at(x, y, NUMBER_RADIUS))
                self._names.append(Name(name, x, y, 0, self._letter, colour, NUMBER_RADIUS))

    def marks(self, marks: Sequence[Marks]) -> None:
        """Dots, smaller where there are many. Those of the last kind lie on top, and are the first to be named."""
        for kind in marks:
            radius = NUMBER_RADIUS if kind.numbered else float(np.clip(60 / np.sqrt(len(kind.xy) + 1), 2, 8))
            centres = self._pixels(kind.xy) - (0, 1.6 * radius * kind.is_aside)
            dots = enumerate(zip_longest(centres.round(1).tolist(), kind.names), 1)
            shown = [(x, y, number, name) for number, ((x, y), name) in dots if self._holds(x, y)]
            for x, y, number, _ in shown:
                if kind.numbered:
                    self._numbers.append((x, y, number, kind.colour))
                else:
                    self._parts.append((_cross if kind.is_closed else _dot)(x, y, radius, kind.colour))
                    self._dots += [box_at(x, y, radius)] * (len(shown) <= MOST_AVOIDED)
            rank = 0 if len(shown) <= FEW else 3
            colour = kind.colour if kind.is_closed else INK
            named = [Name(name, x, y, rank, self._letter, colour, radius) for x, y, _, name in shown if name]
            self._names = named[: 4 * MOST_NAMES] + self._names
            if shown:
                self._legend.append(("cross" if kind.is_closed else "dot", kind.colour, kind.label))

    def towns(self, xy: Floats, names: Sequence[str]) -> None:
        """Names without a dot, the most important first. Those that crowd an earlier one are left out."""
        chosen: list[tuple[float, float]] = []
        for (x, y), name in zip(self._pixels(xy).tolist(), names, strict=True):
            if name and self._holds(x, y) and all(math.dist((x, y), other) > 3 * self._letter for other in chosen):
                self._names.append(Name(name, x, y, 1 if len(chosen) < MOST_TOWNS / 2 else 4, 0.9 * self._letter, TOWN))
                chosen.append((x, y))
                if len(chosen) == MOST_TOWNS:
                    break

    def html(self) -> str:
        """The map with its scale bar and legend."""
        room = Room(WIDTH, self._height)
        numbers = self._numbered(room)
        scale = self._scale(room)
        for box in self._dots:
            room.take(box)
        return (
            f'<svg viewBox="0 0 {WIDTH} {self._height}" role="img" aria-label="{self._say("Map")}" font-size="18" '
            f'text-anchor="middle">{"".join([*self._parts, scale, *room.write(self._names), *numbers])}</svg>'
        ) + legend(self._legend)

    def _numbered(self, room: Room) -> list[str]:
        """A number that would cover an earlier one steps aside, and a line leads to its place."""
        lines = []
        discs = []
        for x, y, number, colour in self._numbers:
            spots = ((x + NUMBER_RADIUS * across, y + NUMBER_RADIUS * down) for across, down in _STEPS_ASIDE)
            to_x, to_y = next((spot for spot in spots if room.is_free(box_at(*spot, NUMBER_RADIUS))), (x, y))
            room.take(box_at(to_x, to_y, NUMBER_RADIUS))
            if (to_x, to_y) != (x, y):
                lines.append(f'<path d="M{x} {y}L{to_x:.1f} {to_y:.1f}" stroke="{colour}" stroke-width="2.5"/>')
            discs.append(_dot(to_x, to_y, NUMBER_RADIUS, colour))
            discs.append(f'<text x="{to_x:.1f}" y="{to_y + 6:.1f}" fill="#ffffff" font-weight="bold">{number}</text>')
        return lines + discs

    def _scale(self, room: Room) -> str:
        """The scale bar, in the first corner that has no number."""
        metres = round_down(WIDTH * self._metres / 5)
        bar = metres / self._metres
        corners = [(x, y - 30, x + bar, y + 5) for y in (self._height - 25, 45) for x in (25, WIDTH - 25 - bar)]
        left, top, right, bottom = next(filter(room.is_free, corners), corners[0])
        room.take((left, top, right, bottom))
        label = self._say.number(f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km")
        return (
            f'<path d="M{left:.1f} {bottom - 5}h{bar:.1f}" stroke="{INK}" stroke-width="3"/>'
            f'<text x="{left + bar / 2:.1f}" y="{bottom - 14}" fill="{INK}">{label}</text>'
        )

    def _holds(self, x: float, y: float) -> bool:
        return 0 <= x <= WIDTH and 0 <= y <= self._height

    def _pixels(self, xy: Floats) -> Floats:
        return (xy - self._corner) * (1, -1) / self._metres

    def _outline(self, areas: Geometries, least_pixels: float = 4) -> str:
        areas = shapely.transform(areas[shapely.area(areas) > least_pixels * self._metres**2], self._pixels)
        areas = areas[np.isfinite(shapely.bounds(areas)).all(axis=1)]
        rings = shapely.get_rings(shapely.get_parts(areas[shapely.intersects(shapely.envelope(areas), self._view)]))
        lines = shapely.simplify(rings, 0.7, preserve_topology=False)
        return "".join(f"{_path_of(line)}z" for line in lines[~shapely.is_empty(lines)])

    @property
    def _view(self) -> shapely.Polygon:
        return shapely.box(0, 0, WIDTH, self._height)


def _dot(x: float, y: float, radius: float, colour: str) -> str:
    edge = INK if colour == "#ffffff" else "#ffffff"
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{colour}" stroke="{edge}" stroke-width="1.5"/>'


def _cross(x: float, y: float, radius: float, colour: str) -> str:
    side = 2 * radius
    path = f"M{x - radius:.1f} {y - radius:.1f}l{side:.1f} {side:.1f}m0 -{side:.1f}l-{side:.1f} {side:.1f}"
    return "".join(
        f'<path d="{path}" stroke="{each}" stroke-width="{share * radius:.1f}" stroke-linecap="round"/>'
        for each, share in (("#ffffff", 1.1), (colour, 0.6))
    )


def _path_of(line: shapely.Geometry) -> str:
    return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in shapely.get_coordinates(line).tolist())
