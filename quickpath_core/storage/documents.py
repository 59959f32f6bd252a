"""Small files that people can read: JSON with a kind and a format version."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, QuickPathError
from ..outputs.atomic import replacing
from ..version import __version__
from .archive import damaged, newer
from .json_text import decoded, parse_json
from .schema import Json, Number, Record, Schema, SchemaError, String

T = TypeVar("T")
MOST_BYTES = 50_000_000
_FORMAT = Number(least=1, whole=True)
_PLAIN_LIST = re.compile(r'\[\n(?: *[-\w"].*\n)+ *\]')  # in which each line holds a number or a string


def header(kind: str, version: int) -> dict[str, Any]:
    """Return the keys that begin a file of this kind."""
    return {"quickpath": kind, "format": version, "written_by": __version__}


def write_json(path: str | os.PathLike[str], data: Mapping[str, Any], inputs: Iterable[str]) -> None:
    """Write the file in one step, so that a failure leaves any old file whole. A plain list stays on one line."""
    text = json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False)
    text = _PLAIN_LIST.sub(lambda found: json.dumps(json.loads(found[0]), ensure_ascii=False), text)
    with replacing(os.path.expanduser(path), inputs) as temporary:
        temporary.write_text(f"{text}\n", encoding="utf-8")


def document(required: Mapping[str, Schema], optional: Mapping[str, Schema] | None = None) -> Record:
    """Return the schema of a whole file: the keys of its header, and these."""
    return Record({"quickpath": String(), "format": _FORMAT, **required}, {"written_by": String(), **(optional or {})})


def read_json(path: str | os.PathLike[str], kind: str, version: int, parse: Callable[[Json], T], schema: Schema) -> T:
    """Return what `parse` makes of a file of this kind, once the file has been checked against the schema."""
    file = Path(path).expanduser()
    if not os.path.isfile(file):
        raise InputError("no file", "There is no {what} file {file}. Check the path.", what=kind, file=str(file))
    with naming_damage(str(file)):
        text = decoded(file.read_bytes()) if file.stat().st_size < MOST_BYTES else ""
        is_json = text.lstrip().startswith("{") or "quickpath" in text[:1000]
        data = parse_json(text) if is_json else None
        if not isinstance(data, dict) or data.get("quickpath") != kind:
            template = '{file} is not a QuickPath {what}, which has the key "quickpath": "{what}". Choose another file.'
            raise InputError("foreign file", template, file=str(file), what=kind)
        if format_of(data) > version:
            raise newer(file, data, version)
        return parse(schema.read(data, ""))


def format_of(data: Json) -> int:
    """Return a document's format version. It is read first, since a newer format has another schema."""
    if not isinstance(data, dict) or "format" not in data:
        raise SchemaError("format is missing")
    return _FORMAT.read(data["format"], "format")


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    """Turn a failure on unsound data into one sentence that names the document."""
    try:
        yield
    except QuickPathError:
        raise
    except SchemaError as error:
        template = "{file} is damaged: {cause}; correct that, or use an earlier copy."
        raise InputError("damaged file", template, file=name, cause=str(error)) from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise damaged(name, f"{error} is missing" if isinstance(error, KeyError) else error) from error
