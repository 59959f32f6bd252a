"""Numbers as people and spreadsheets write them: with decimal commas and grouped digits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

SAMPLE = 2000  # values that are enough to tell a column's decimal mark
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand and more, or three decimals
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TIDY = {**_FULL_WIDTH, **str.maketrans("\u2212\u2013\xa0\u202f\u2009", "--   ")}


def tidy(text: str) -> str:
    """The text with plain digits, minus signs and spaces in place of their typographic forms."""
    return text.translate(_TIDY)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of these numbers, or None if they do not show one, or show both."""
    marks = set()
    for text in (tidy(text) for text in texts):
        if _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks |= {".": {","}, ",": {"."}}.get(grouped["group"], set(text) & {".", ","})
        elif _PLAIN.fullmatch(text):
            marks |= set(text) & {".", ","}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether a comma could be a decimal mark or could group thousands, as in '1,234'."""
    return "," in text and bool(_EITHER.fullmatch(tidy(text)))


def may_group_by_points(text: str) -> bool:
    """Whether a point could be a decimal mark or could group thousands, as in '1.234'."""
    return "." in text and bool(_EITHER.fullmatch(tidy(text)))


def parse_number(text: str, mark: str | None) -> float:
    """The number, or NaN. `mark`, the file's decimal mark, settles only what could be read both ways.

    >>> [parse_number(text, ",") for text in ("1,234", "1.234", "1 234,5", "1.5", "x")]
    [1.234, 1234.0, 1234.5, 1.5, nan]
    """
    text = tidy(text)
    either = _EITHER.fullmatch(text)
    if (grouped := _GROUPED.fullmatch(text)) and not (either and mark in (None, either[1])):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan
