"""Finding installed fonts for the letters that matplotlib's own font lacks, such as Chinese."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from ..report import QuickPathWarning, warn_at_caller

if TYPE_CHECKING:
    from matplotlib.artist import Artist

BOX = "□"


def fit_fonts(picture: Artist) -> None:
    """Give each text in a figure or axes the fonts that it needs. Letters that no font has get one warning."""
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text

    undrawn: set[str] = set()
    for text in picture.findobj(Text):
        letters = {letter for letter in text.get_text() if letter.isprintable() and not letter.isascii()}
        if not letters:
            continue
        families, lacking = _fonts_for(frozenset(letters - _letters_in(findfont(text.get_fontproperties()))))
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text("".join(BOX if letter in lacking else letter for letter in text.get_text()))  # or each would warn
        undrawn |= lacking
    if undrawn:
        message = (
            f"No installed font has the letters {''.join(sorted(undrawn)[:10])}, so the picture shows boxes. "
            "Install a font that has them, such as one of the Noto fonts, or write the map as .html."
        )
        warn_at_caller(QuickPathWarning(message))


def _fonts_for(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Give the families of installed fonts that have some of the letters, and the letters that no font has."""
    families = []
    for file in _installed_fonts() if letters else ():
        if found := letters & _letters_in(file):
            families.append(_family_of(file))
            letters -= found
        if not letters:
            break
    return families, letters


@lru_cache(maxsize=1)
def _installed_fonts() -> list[str]:
    """Ask the system, since matplotlib's own list lacks the fonts that were installed after it was made."""
    from matplotlib.font_manager import findSystemFonts

    # A "last resort" font has a box for every letter.
    return sorted(file for file in findSystemFonts() if "lastresort" not in file.lower())


@lru_cache(maxsize=64)
def _letters_in(file: str) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(str(file))
    except (OSError, RuntimeError):  # a damaged font, or a kind that matplotlib cannot draw
        return frozenset()
    return frozenset(map(chr, font.get_charmap())) if font.scalable else frozenset()


@lru_cache
def _family_of(file: str) -> str:
    """Make a font known to matplotlib, and give its name."""
    from matplotlib.font_manager import fontManager
    from matplotlib.ft2font import FT2Font

    fontManager.addfont(file)
    return FT2Font(file).family_name
