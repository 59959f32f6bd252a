"""Reads JSON that people may have edited by hand. A slip whose meaning is plain is mended, and any other is named."""

from __future__ import annotations

import json
import re

from .schema import Json, SchemaError

DEEPEST = 20  # QuickPath's own documents are at most eight levels deep
# A string or a comment that is never closed still matches, so that the scan does not start again inside it.
_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
_TOKEN = re.compile(rf"{_STRING}|//.*|/\*(?s:.*?)(?:\*/|\Z)|[][{{}}\u00a0]|\b(?:True|False|None)\b")
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*[]}}])")
_ESCAPE = re.compile(r'\\(u[0-9a-fA-F]{4}|")|\\')
_RESPELLED = {"True": "true", "False": "false", "None": "null", "\u00a0": " "}
_REMEDIES = {
    "Expecting ',' delimiter": "a comma or a closing bracket is missing before {found}",
    "Expecting ':' delimiter": "a colon is missing before {found}",
    "Expecting property name": 'a key in straight double quotes (") must stand in place of {found}',
    "Expecting value": 'a number, or text in straight double quotes ("), must stand in place of {found}',
    "Invalid control character": 'a closing quote (") is missing, or a path ends with a backslash',
    "Extra data": "{found} stands after the last closing bracket",
}


def decoded(content: bytes) -> str:
    """Return the text of a file in any encoding that Notepad, PowerShell or a Western Windows writes."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def parse_json(text: str) -> Json:
    """Return the data in the text, or raise a `SchemaError` that names the line or the key.

    >>> parse_json('{"spread": True, /* all year */ "closed_roads": [7, 8,], }')
    {'spread': True, 'closed_roads': [7, 8]}
    """
    mended = _TRAILING_COMMA.sub(lambda found: found[1] or " ", _mended_tokens(text))
    try:
        return json.loads(mended, object_pairs_hook=_without_doubles, parse_int=_integer)
    except json.JSONDecodeError as error:
        rest = mended[error.pos :].strip()
        if not rest or error.msg.startswith("Unterminated"):
            raise SchemaError(f"it ends in line {error.lineno}, before its last closing bracket") from None
        remedies = (remedy for start, remedy in _REMEDIES.items() if error.msg.startswith(start))
        remedy = next(remedies, "{found} cannot be read").format(found=repr(rest[:20].splitlines()[0]))
        raise SchemaError(f"in line {error.lineno}, {remedy}") from None


def _mended_tokens(text: str) -> str:
    """Drop comments, and mend backslashes and Python's words. Every line keeps its number."""
    depth = 0

    def mend(found: re.Match[str]) -> str:
        nonlocal depth
        piece = found[0]
        if piece.startswith('"'):
            return _mended_string(piece)
        if piece.startswith("/"):
            return " " + "\n" * piece.count("\n")
        depth += (piece in "[{") - (piece in "]}")
        if depth > DEEPEST:
            line = text.count("\n", 0, found.start()) + 1
            keys = re.findall(r'"(\w{1,40})"\s*:', text[: found.start()])
            place = f"in line {line}, at {keys[-1]}" if keys else f"in line {line}"
            raise SchemaError(f"{place}, brackets are nested more than {DEEPEST} deep")
        return _RESPELLED.get(piece, piece)

    return _TOKEN.sub(mend, text)


def _mended_string(piece: str) -> str:
    """A string with a backslash that JSON does not know is a Windows path, so its backslashes stand for themselves."""
    if "\\" not in piece or "\\" not in re.sub(r'\\(["\\/bfnrt]|u[0-9a-fA-F]{4})', "", piece):
        return piece
    return _ESCAPE.sub(lambda found: found[0] if found[1] else "\\\\", piece)


def _without_doubles(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    members: dict[str, Json] = {}
    for name, value in pairs:
        if name in members and members[name] != value:
            raise SchemaError(f"the key {name[:40]!r} stands twice, with different values")
        members[name] = value
    return members


def _integer(digits: str) -> float:
    """Python refuses an integer of thousands of digits. As a float it reaches the schema, which names the key."""
    return int(digits) if len(digits) < 100 else float(digits)
