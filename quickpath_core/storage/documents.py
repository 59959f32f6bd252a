"""Small files that people can read: JSON with a kind and a format version."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, QuickPathError
from ..outputs.atomic import replacing
from ..version import __version__
from .archive import damaged, newer

T = TypeVar("T")
MOST_BYTES = 50_000_000
_PLAIN_LIST = re.compile(r'\[\n(?: *[-\w"].*\n)+ *\]')  # in which each line holds a number or a string


def header(kind: str, version: int) -> dict[str, Any]:
    """How such a file begins."""
    return {"quickpath": kind, "format": version, "written_by": __version__}


def write_json(path: str | os.PathLike[str], data: Mapping[str, Any]) -> None:
    """Write it in one step, so that a failure leaves any old one whole. A plain list stays on one line."""
    text = json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False)
    text = _PLAIN_LIST.sub(lambda found: json.dumps(json.loads(found[0]), ensure_ascii=False), text)
    with replacing(os.path.expanduser(path)) as temporary:
        temporary.write_text(f"{text}\n", encoding="utf-8")


def read_json(path: str | os.PathLike[str], kind: str, version: int, parse: Callable[[dict[str, Any]], T]) -> T:
    """What `parse` makes of a file of that kind. Its failure on unsound data becomes an error that names the file."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError("no file", "There is no {what} file {file}. Check the path.", what=kind, file=str(file))
    try:
        data = json.loads(file.read_text(encoding="utf-8-sig")) if file.stat().st_size < MOST_BYTES else None
        if not isinstance(data, dict) or data.get("quickpath") != kind:
            raise InputError(
                "foreign file", "{file} is not a QuickPath {what}. Choose another file.", file=str(file), what=kind
            )
        if data["format"] > version:
            raise newer(file, data, version)
        return parse(data)
    except QuickPathError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise damaged(file, f"{error} is missing" if isinstance(error, KeyError) else error) from error
