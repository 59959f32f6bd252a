"""Numbers as people and spreadsheets write them: decimal commas, grouped digits, degrees and minutes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand and more, or three decimals
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"″”]|'')?)?)?)? ?([NSEW]?)", re.IGNORECASE
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TIDY = {**_FULL_WIDTH, **str.maketrans("\u2212\u2013\xa0\u202f\u2009", "--   ")}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of these numbers, or None if they do not show one, or show both."""
    marks = set()
    for text in (text.translate(_TIDY) for text in texts):
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks |= {".": {","}, ",": {"."}}.get(grouped["group"], set(text) & {".", ","})
        elif _PLAIN.fullmatch(text):
            marks |= set(text) & {".", ","}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether a comma could be a decimal mark or could group thousands, as in '1,234'."""
    return "," in text and bool(_EITHER.fullmatch(text.translate(_TIDY)))


def may_group_by_points(text: str) -> bool:
    """Likewise for a point, as in '1.234'."""
    return "." in text and bool(_EITHER.fullmatch(text.translate(_TIDY)))


def parse_number(text: str, mark: str | None) -> float:
    """The number, or NaN. `mark`, the file's decimal mark, settles only what could be read both ways.

    >>> [parse_number(text, ",") for text in ("1,234", "1.234", "1 234,5", "1.5", "x")]
    [1.234, 1234.0, 1234.5, 1.5, nan]
    """
    text = text.translate(_TIDY)
    either = _EITHER.fullmatch(text)
    if (grouped := _GROUPED.fullmatch(text)) and not (either and mark in (None, either[1])):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees from text such as `48°24'18"N` or `15.6 W`, or NaN. `hemispheres` is 'NS' or 'EW'."""
    found = _ANGLE.fullmatch(text.translate(_TIDY))
    if found is None:
        return math.nan
    side = (found[1] + found[5]).upper()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.group(2, 3, 4))
    if side not in ("", "+", "-", *hemispheres) or minutes >= 60 or seconds > 60:
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)
