"""The map of a report as SVG. Shapes are rounded to its pixels, so its size does not grow with the data's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import shapely

from ...arrays.types import Floats, Geometries
from ...model import Scene
from ..drawing import INK, LAND, round_down
from .blocks import legend, markup
from .prose import Prose

WIDTH = 1000
LEAST_HEIGHT = 500
MOST_HEIGHT = 1000
MARGIN = 0.05
BLOCKED = "#cfe1ec"
CLOSED = "#2f7fc1"
BORDER = "#3f7a68"
LETTER = 21  # the height of a name in pixels
MOST_NAMES = 40
LONGEST_NAME = 28  # letters
MOST_ROAD_STEPS = 40_000


@dataclass(frozen=True)
class Marks:
    """Dots of one kind. `numbered` ones are larger, and count from 1."""

    xy: Floats
    colour: str
    label: str
    numbered: bool = False
    is_aside: bool = False  # drawn just above their place, so as not to hide it
    names: Sequence[str] = ()  # written beside the dots, as far as there is room


class Sketch:
    """A map of a scene around some points. Everything is in local metres, and is drawn in the order given."""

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
        self._names: list[str] = []
        self._taken = [(0.0, self._height - 55.0, 250.0, float(self._height))]  # boxes with writing; first the scale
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
        if outline := self._outline(self._scene.closures, least_pixels=0):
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
                self._write(names[zone], [(x, y + step * self._letter, 0) for step in (0, -2, 2)], BORDER, "bold")

    def lines(self, lines: Geometries, colour: str, label: str, width: float = 7) -> None:
        """Bold lines."""
        parts = shapely.simplify(shapely.transform(shapely.get_parts(lines), self._pixels), 0.7)
        if path := "".join(map(_path_of, parts)):
            look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"'
            self._parts.append(f'<path d="{path}" {look}/>')
            self._legend.append(("line", colour, label))

    def marks(self, marks: Sequence[Marks]) -> None:
        """Dots, smaller where there are many. Those of the last kind lie on top, and are the first to be named."""
        waiting = []
        for kind in marks:
            radius = 14 if kind.numbered else float(np.clip(60 / np.sqrt(len(kind.xy) + 1), 2, 8))
            edge = INK if kind.colour == "#ffffff" else "#ffffff"
            look = f'r="{radius:.1f}" fill="{kind.colour}" stroke="{edge}" stroke-width="1.5"'
            centres = self._pixels(kind.xy) - (0, 1.6 * radius * kind.is_aside)
            dots = enumerate(zip_longest(centres.round(1).tolist(), kind.names), 1)
            shown = [(x, y, number, name) for number, ((x, y), name) in dots if self._holds(x, y, x, y)]
            for x, y, number, name in reversed(shown):
                self._parts.append(f'<circle cx="{x}" cy="{y}" {look}/>')
                if kind.numbered:
                    self._parts.append(
                        f'<text x="{x}" y="{y + 6:.1f}" fill="#ffffff" font-weight="bold">{number}</text>'
                    )
                    self._taken.append((x - radius, y - radius, x + radius, y + radius))
                waiting += [(name, x, y, radius + 4)] if name else []
            if shown:
                self._legend.append(("dot", kind.colour, kind.label))
        for name, x, y, room in reversed(waiting):
            above = room + self._letter / 2
            self._write(name, [(x + room, y, 1), (x - room, y, -1), (x, y - above, 0), (x, y + above, 0)], INK)

    def html(self) -> str:
        """The map with its scale bar and legend."""
        metres = round_down(WIDTH * self._metres / 5)
        bar = metres / self._metres
        y = self._height - 25
        label = self._say.number(f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km")
        scale = (
            f'<path d="M25 {y}h{bar:.1f}" stroke="{INK}" stroke-width="3"/>'
            f'<text x="{25 + bar / 2:.1f}" y="{y - 9}" fill="{INK}">{label}</text>'
        )
        return (
            f'<svg viewBox="0 0 {WIDTH} {self._height}" role="img" aria-label="{self._say("Map")}" font-size="18" '
            f'text-anchor="middle">{"".join(self._parts + self._names)}{scale}</svg>{legend(self._legend)}'
        )

    def _write(self, name: str, spots: Sequence[tuple[float, float, int]], colour: str, weight: str = "normal") -> None:
        """At the first spot that has room. Each is x, y, and the side on which the name lies: -1, 0 or 1."""
        name = name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"
        half = 0.29 * self._letter * len(name)
        for x, y, side in spots if len(self._names) < 2 * MOST_NAMES else ():
            box = (
                x + (side - 1) * half,
                y - self._letter / 2,
                x + (side + 1) * half,
                y + self._letter / 2,
            )
            left, top, right, bottom = box
            is_free = all(right < a or c < left or bottom < b or d < top for a, b, c, d in self._taken)
            if is_free and self._holds(*box):
                self._taken.append(box)
                anchor = ("end", "middle", "start")[side + 1]
                look = f'class="name" text-anchor="{anchor}" font-size="{self._letter}" font-weight="{weight}"'
                look += f' fill="{colour}"'
                self._names.append(f'<text x="{x:.0f}" y="{y + self._letter / 3:.0f}" {look}>{markup(name)}</text>')
                return

    def _holds(self, left: float, top: float, right: float, bottom: float) -> bool:
        return left >= 0 and top >= 0 and right <= WIDTH and bottom <= self._height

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


def _path_of(line: shapely.Geometry) -> str:
    return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in shapely.get_coordinates(line).tolist())
