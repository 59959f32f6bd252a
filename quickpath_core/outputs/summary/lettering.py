"""How wide text is, whatever font the reader's machine shows it in."""

from __future__ import annotations

import unicodedata
from functools import cache

BOLD = 1.16  # how much wider bold letters are
LONGEST_WORD = 28  # in units of the font's size. Anything longer, such as a file's path, is no word and may break


def width_of(text: str) -> float:
    """The width in units of the font's size. It is generous, since it follows DejaVu Sans, the widest usual font."""
    return sum(map(_letter_width, unicodedata.normalize("NFD", text)))


def longest_word(text: str) -> float:
    """The width of the longest part of a text that has no plain space."""
    return max(map(width_of, text.split(" ")))


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if letter in "mwMW%@…—œŒæÆжшщюЖШЩЮ" or unicodedata.east_asian_width(letter) in "WF":
        return 1
    if letter in "fijlrtIJ.,:;'’()/-" or letter.isspace():
        return 0.38
    return 0.77 if letter.isupper() else 0.64
