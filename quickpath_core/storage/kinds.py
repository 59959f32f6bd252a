"""Telling a scenario's file from a layer, before any library is loaded."""

from __future__ import annotations

import os
import re
from pathlib import Path


def is_scenario(path: str | os.PathLike[str]) -> bool:
    """Whether a file is meant as a scenario. A damaged one is too, so that loading it says what is wrong."""
    file = Path(path).expanduser()
    if file.suffix.lower() != ".json" or not os.path.isfile(file):
        return False
    with file.open("rb") as content:
        start = content.read(100_000).replace(b"\0", b"")  # UTF-16 has a zero beside each ASCII letter
    return bool(re.search(rb'"quickpath"\s*:', start)) or not re.search(rb'"(type|features)"\s*:', start)
