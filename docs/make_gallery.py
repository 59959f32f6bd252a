"""Redraw the gallery's pictures by running the commands that docs/gallery.md shows.

Usage: python docs/make_gallery.py DATA [PICTURE ...], where the folder DATA holds the files that they name.
"""

from __future__ import annotations

import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

from PIL import Image

from quickpath_core.cli import main

DOCS = Path(__file__).resolve().parent
CREDIT = "© OpenStreetMap contributors"


def commands() -> list[list[str]]:
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "gallery.md").read_text(encoding="utf-8"), re.DOTALL)
    return [shlex.split(block.replace("\\\n", " "))[1:] for block in blocks if block.startswith("quickpath ")]


def redraw(data: Path, only: list[str]) -> None:
    os.chdir(data)
    with tempfile.TemporaryDirectory() as folder:
        for *words, name in commands():  # each ends in "-o NAME.png"
            if only and name not in only:
                continue
            drawn = Path(folder) / name
            credit = [] if "--credit" in words else ["--credit", CREDIT]
            if main([*words, str(drawn), *credit, "--quiet"]):
                raise SystemExit(f"Could not draw {name}.")
            with Image.open(drawn) as picture:  # a palette makes the file a quarter of the size
                small = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, 3, dither=Image.Dither.NONE)
            small.save(DOCS / "images" / name, optimize=True)
            print(f"Drew docs/images/{name}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    redraw(Path(sys.argv[1]), sys.argv[2:])
