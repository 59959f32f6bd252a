"""The map of a report as SVG. Shapes are rounded to its pixels, so its size does not grow with the data's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...model import Floats, Geometries, Scene
from ..drawing import INK, LAND, round_down
from .page import legend

WIDTH, LEAST_HEIGHT, MOST_HEIGHT = 1000, 500, 1000
MARGIN = 0.05
BLOCKED = "#cfe1ec"
MOST_ROAD_STEPS = 40_000


@dataclass(frozen=True)
class Marks:
    """Dots of one kind. `numbered` ones are larger, and count from 1."""

    xy: Floats
    colour: str
    label: str
    numbered: bool = False


class Sketch:
    """A map of a scene around some points. Everything is in local metres, and is drawn in the order given."""

    def __init__(self, scene: Scene, around: Floats) -> None:
        low, high = around.min(axis=0), around.max(axis=0)
        across, up = (high - low) + 2 * MARGIN * max((high - low).max(), 200)
        self._height = int(np.clip(WIDTH * up / across, LEAST_HEIGHT, MOST_HEIGHT))
        self._metres = max(across / WIDTH, up / self._height)  # in a pixel
        self._corner = (low + high + np.array([-WIDTH, self._height]) * self._metres) / 2
        self._scene = scene
        self._parts = [f'<rect width="{WIDTH}" height="{self._height}" fill="{LAND}"/>']
        self._legend: list[tuple[str, str, str]] = []
        outlines = [self._outline(scene.obstacles)]
        if scene.within is not None:  # the obstacles end at the box around the study area
            inner = shapely.box(*scene.within)
            outlines.append(f"M0 0H{WIDTH}V{self._height}H0z{self._outline(np.array([inner]))}")
        look = f'fill="{BLOCKED}" fill-rule="evenodd"'
        self._parts += [f'<path d="{outline}" {look}/>' for outline in outlines if outline]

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
        low, high = np.minimum(steps[:, :2], steps[:, 2:]), np.maximum(steps[:, :2], steps[:, 2:])
        steps = steps[((high >= 0) & (low <= (WIDTH, self._height))).all(axis=1)]
        for size in (1, 2, 4, 8):
            steps = np.rint(steps / size) * size
            steps = np.unique(steps[(steps[:, :2] != steps[:, 2:]).any(axis=1)], axis=0)
            if len(steps) <= MOST_ROAD_STEPS:
                break
        path = "".join(f"M{x} {y}l{to_x - x} {to_y - y}" for x, y, to_x, to_y in steps.astype(int).tolist())
        self._parts.append(f'<path d="{path}" stroke="#30343a" stroke-opacity="0.35" stroke-width="0.8"/>')

    def borders(self, areas: Geometries, label: str) -> None:
        """The outlines of polygons."""
        self._parts.append(f'<path d="{self._outline(areas)}" fill="none" stroke="#3f7a68" stroke-width="1.5"/>')
        self._legend.append(("line", "#3f7a68", label))

    def marks(self, marks: Sequence[Marks]) -> None:
        """Dots, smaller where there are many."""
        for kind in marks:
            radius = 14 if kind.numbered else float(np.clip(50 / np.sqrt(len(kind.xy) + 1), 2, 6))
            for number, (x, y) in reversed(list(enumerate(self._pixels(kind.xy).round(1).tolist(), 1))):
                edge = INK if kind.colour == "#ffffff" else "#ffffff"
                look = f'r="{radius:.1f}" fill="{kind.colour}" stroke="{edge}" stroke-width="1.5"'
                self._parts.append(f'<circle cx="{x}" cy="{y}" {look}/>')
                if kind.numbered:
                    self._parts.append(f'<text x="{x}" y="{y + 6:.1f}" fill="#fff" font-weight="bold">{number}</text>')
            if len(kind.xy):
                self._legend.append(("dot", kind.colour, kind.label))

    def html(self) -> str:
        """The map with its scale bar and legend."""
        metres = round_down(WIDTH * self._metres / 5)
        bar, y = metres / self._metres, self._height - 25
        label = f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km"
        scale = (
            f'<path d="M25 {y}h{bar:.1f}" stroke="{INK}" stroke-width="3"/>'
            f'<text x="{25 + bar / 2:.1f}" y="{y - 9}" fill="{INK}">{label}</text>'
        )
        return (
            f'<svg viewBox="0 0 {WIDTH} {self._height}" role="img" aria-label="Map" font-size="18" '
            f'text-anchor="middle">{"".join(self._parts)}{scale}</svg>{legend(self._legend)}'
        )

    def _pixels(self, xy: Floats) -> Floats:
        return (xy - self._corner) * (1, -1) / self._metres

    def _outline(self, areas: Geometries) -> str:
        areas = shapely.transform(areas[shapely.area(areas) > 4 * self._metres**2], self._pixels)
        areas = areas[np.isfinite(shapely.bounds(areas)).all(axis=1)]
        rings = shapely.get_rings(shapely.get_parts(areas[shapely.intersects(shapely.envelope(areas), self._view)]))
        lines = shapely.simplify(rings, 0.7, preserve_topology=False)
        return "".join(
            "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in shapely.get_coordinates(line).tolist()) + "z"
            for line in lines[~shapely.is_empty(lines)]
        )

    @property
    def _view(self) -> shapely.Polygon:
        return shapely.box(0, 0, WIDTH, self._height)
