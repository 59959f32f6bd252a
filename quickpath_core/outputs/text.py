"""Keeping users' text as text in CSV files."""

from __future__ import annotations

import re

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+([.,]\d+)?")


def inert(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet would run it. Quotes do not stop that."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
