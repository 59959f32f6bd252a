"""The SVG of a map or a chart as an image for Word.

Every word processor shows PNG, so that is painted wherever it can be. Scripts such as Arabic and Chinese need a real
typesetter. A picture with those stays SVG, which LibreOffice shows, and Word from its version 2016 on.
"""

from __future__ import annotations

import re
import unicodedata
from html import unescape

import numpy as np

from ....arrays.types import Floats
from ..blocks import Picture
from .canvas import Canvas, discs, edges_of
from .truetype import Font, installed_font

BOLDER = 0.05  # the line that thickens a bold letter, as a share of its size
# In HTML, the style sheet gives a name its white edge. Here a white copy lies beneath the name.
_NAME = r'<text([^>]*) class="name"([^>]*) fill="[^"]*">([^<]*)</text>'
_HALO = r'<text\1\2 fill="#ffffff" stroke="#ffffff" stroke-width="4" stroke-linejoin="round">\3</text>\g<0>'
_NUMBER = r"-?\d*\.?\d+(?:e[-+]?\d+)?"
_PAINTED = ("text", "circle", "rect", "path")


def keys_of(picture: Picture) -> list[tuple[str, str, str]]:
    """The shape, the colour and the label of each entry of the legend."""
    keys = re.findall(r'<i class="(\w+)" style="background:([^"]*)"></i>([^<]*)', picture.html)
    return [(shape, colour, unescape(label)) for shape, colour, label in keys]


def size_of(picture: Picture) -> tuple[float, float]:
    """The width and the height, in the picture's own units."""
    width, height = _numbers(re.findall(r'viewBox="([^"]*)"', picture.html)[0])[2:]
    return width, height


def image_of(picture: Picture, scale: float) -> tuple[str, bytes]:
    """The ending and the content of a file. A PNG has `scale` pixels to each unit."""
    width, height = size_of(picture)
    svg = re.sub(_NAME, _HALO, picture.html.partition("<figcaption>")[0])
    (_, inherited, _), *elements = (
        (tag, dict(re.findall(r'([\w-]+)="([^"]*)"', attributes)), unicodedata.normalize("NFC", unescape(text)))
        for tag, attributes, text in re.findall(r"<(\w+)([^>]*)>([^<]*)", svg)
    )
    font = installed_font()
    letters = {_plain(letter) for *_, text in elements for letter in text}
    is_plain = all(tag in _PAINTED for tag, *_ in elements) and all(map(_stands_alone, letters))
    if font is None or not is_plain or not all(map(font.has, letters)):
        root = f'xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}"'
        return "svg", svg.replace("<svg", f'<svg {root} font-family="Arial, sans-serif"', 1).encode()
    canvas = Canvas(round(width * scale), round(height * scale))
    for tag, look, text in elements:
        _paint(canvas, tag, inherited | look, text, scale, font)
    return "png", canvas.png()


def _plain(letter: str) -> str:
    """Fonts often lack the narrow space of French numbers."""
    return " " if letter.isspace() else letter


def _stands_alone(letter: str) -> bool:
    """Whether a letter is written from left to right, and keeps its shape whatever its neighbours are."""
    return unicodedata.bidirectional(letter) not in ("R", "AL", "NSM")


def _paint(canvas: Canvas, tag: str, look: dict[str, str], text: str, scale: float, font: Font) -> None:
    """Paint one of the few kinds of element that our pictures use. A path that is filled must be closed."""
    fill = look.get("fill", "#000000")
    stroke = look.get("stroke")
    width = float(look.get("stroke-width", 1))
    x = float(look.get("x", look.get("cx", 0)))
    y = float(look.get("y", look.get("cy", 0)))
    if tag == "text":
        segments = _lettering(text, look, font) + np.array([x, y])
        if stroke is None and look.get("font-weight") == "bold":
            stroke = fill
            width = BOLDER * float(look["font-size"])
    elif tag == "circle":
        segments = edges_of(discs(np.array([[x, y]]), float(look["r"]), 24))
    elif tag == "rect":
        segments = _segments(f"M{x} {y}h{look['width']}v{look['height']}H{x}z")
    else:
        segments = _segments(look["d"])
        fill = fill if look["d"].endswith("z") else "none"
    if fill != "none":
        canvas.fill(segments * scale, fill, float(look.get("fill-opacity", 1)), look.get("fill-rule") == "evenodd")
    if stroke is not None:
        is_flat = tag == "path" and fill == "none" and "round" not in look.values()
        canvas.stroke(segments * scale, width * scale, stroke, float(look.get("stroke-opacity", 1)), is_flat)


def _lettering(text: str, look: dict[str, str], font: Font) -> Floats:
    edges, width = font.outline("".join(map(_plain, text)))
    edges[:, :, 0] -= width * {"start": 0, "middle": 0.5, "end": 1}[look.get("text-anchor", "start")]
    edges *= float(look["font-size"])
    if "transform" in look:  # translate(x y) rotate(degrees)
        x, y, degrees = _numbers(look["transform"])
        cos = np.cos(np.radians(degrees))
        sin = np.sin(np.radians(degrees))
        return edges @ np.array([[cos, sin], [-sin, cos]]) + (x, y)
    return edges


def _segments(path: str) -> Floats:
    """The segments of a path of straight lines."""
    segments = []
    start = here = (0.0, 0.0)
    for command, arguments in re.findall(r"([MmLlHhVvz])([^MmLlHhVvz]*)", path):
        values = _numbers(arguments)
        is_relative = command in "mlhv"
        if command in "HhVv":
            x, y = (0.0, 0.0) if is_relative else here
            values = [values[0], y] if command in "Hh" else [x, values[0]]
        for number, (x, y) in enumerate([start] if command == "z" else zip(values[::2], values[1::2], strict=True)):
            there = (here[0] + x, here[1] + y) if is_relative else (x, y)
            if command in "Mm" and number == 0:
                start = there
            else:
                segments.append((here, there))
            here = there
    return np.array(segments).reshape(-1, 2, 2)


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(_NUMBER, text)]
