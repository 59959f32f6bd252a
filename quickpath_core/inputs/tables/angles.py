"""Latitudes and longitudes as people and handhelds write them: with degrees, minutes, seconds and hemispheres."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from .numerals import tidy

# The letter O is west in French, Spanish, Portuguese and Italian, but east in German. See `has_letter_o`.
_WORDS = {
    "N": "n north nord norte",
    "S": "s south sud sur sul süd",
    "E": "e east est este leste l ost",
    "W": "w west ouest oeste ovest o",
}
_HEMISPHERES = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_HEMISPHERE = "|".join(_HEMISPHERES)
_NUMBER = r"\d+(?:[.,]\d+)?"
_SIGNS = r"""(?:[ °º˚ᵒ⁰*^?\ufffd'′’‘´`"″”“¨:_-]|deg(?:rees?)?|min(?:utes?)?|sec(?:onds?)?|[dm]|o(?= ?\d))"""
_ANGLE = re.compile(
    rf"(?P<before>{_HEMISPHERE})?[ .:]*(?P<sign>[+-]?) ?(?P<numbers>{_NUMBER}(?:{_SIGNS}+{_NUMBER}){{0,2}})"
    rf"{_SIGNS}*(?:(?P<after>{_HEMISPHERE})\.?)?"
)
_SECONDS_AS_LETTER = re.compile(rf"(\dm ?{_NUMBER})s")  # in 1d57m36s, the s is not the south
_DOTTED = re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d(?:\.\d+)?)(?![\d.])")  # 1.57.36
_SIGN_BEFORE_DECIMALS = re.compile(r"""(?<=\d)([°'′"″])([.,]\d+)""")  # 57'.6
_PACKED = re.compile(r"(\d{2,3}?)(\d\d)(\d\d)?(\.\d+)?")  # 015736 as in aviation, or 0157.6 as in NMEA


class Angle(NamedTuple):
    """An angle in signed degrees, and the letter N, S, E or W if its text named a hemisphere."""

    degrees: float
    hemisphere: str


def read_angle(text: str) -> Angle | None:
    """The angle that the text holds, or None."""
    text = " ".join(tidy(text).lower().split())
    text = _SECONDS_AS_LETTER.sub(r'\1"', text)
    if text.endswith("-"):  # some accounting programs put the minus sign last
        text = f"-{text[:-1]}"
    text = _DOTTED.sub(r"\1 \2 \3", text)
    text = _SIGN_BEFORE_DECIMALS.sub(r"\2\1", text)
    found = _ANGLE.fullmatch(text)
    if found is None or (found["before"] and found["after"]):
        return None
    hemisphere = _HEMISPHERES.get(found["before"] or found["after"], "")
    parts = re.findall(_NUMBER, found["numbers"].replace(",", "."))
    if hemisphere and len(parts) == 1 and (packed := _PACKED.fullmatch(parts[0])):
        parts = [part for part in packed.group(1, 2, 3) if part]
        parts[-1] += packed[4] or ""
    degrees, minutes, seconds = map(float, [*parts, "0", "0"][:3])
    is_negative = found["sign"] == "-"
    if "." in "".join(parts[:-1]) or minutes >= 60 or seconds > 60 or (is_negative and hemisphere in ("N", "E")):
        return None
    size = degrees + minutes / 60 + seconds / 3600
    return Angle(-size if is_negative or hemisphere in ("S", "W") else size, hemisphere)


def parse_angle(text: str, hemispheres: str) -> float:
    """The degrees that the text holds, or NaN. `hemispheres` is 'NS' for a latitude and 'EW' for a longitude.

    >>> [parse_angle(text, "NS") for text in ("S01°57.600", "1 57 36 S", "-1:57:36", "1.96 E")]
    [-1.96, -1.96, -1.96, nan]
    """
    angle = read_angle(text)
    return angle.degrees if angle and angle.hemisphere in hemispheres else math.nan


def has_letter_o(text: str) -> bool:
    """Whether a hemisphere is given as O, which is read as west but may be the German for east."""
    return bool(re.search(r"(?<![^\W\d])(?:O(?![^\W\d])|o$)", text))
