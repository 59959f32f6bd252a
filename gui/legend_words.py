"""The labels of legends in another language. A style writes them in English, with their numbers filled in."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..quickpath_core.outputs.summary import Prose

_FIELD = re.compile(r"\{(\w+)[^}]*\}")
_NUMBER = r"(\d[\d.,]*%?)"


def translated(label: str, say: Prose) -> str:
    """Give a label by the sentence that differs from it only in its numbers. Any other label, as a name, stays."""
    from ..quickpath_core.outputs.summary.prose import french

    if say.language == "en" or label in french():
        return say.word(label)
    for english in french():
        words = _FIELD.split(english)[::2]
        if all(each in label for each in words) and (found := re.fullmatch(_NUMBER.join(map(re.escape, words)), label)):
            numbers = dict(zip(_FIELD.findall(english), map(say.number, found.groups()), strict=True))
            return _FIELD.sub(r"{\1}", say.word(english)).format_map(numbers)
    return label
