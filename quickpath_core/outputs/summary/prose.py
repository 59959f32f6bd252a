"""The sentences of a report, in English or in French.

A sentence is written in English where it is used, and a file in `french/` holds its translation under that text.
A translation may leave a value out. A code from the data has its French under its topic, as in "road: track".
"""

from __future__ import annotations

import json
import re
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...report import Note
from ...words.labels import LANGUAGES, Labels
from ...words.messages import Rows, Text
from ..phrases import count_of, percent

_FRENCH_DIGITS = str.maketrans({",": "\N{NARROW NO-BREAK SPACE}", ".": ",", "%": "\N{NO-BREAK SPACE}%"})
MONTHS = "January February March April May June July August September October November December"


@cache
def french() -> dict[str, str]:
    """Each translation, by its English."""
    translations: dict[str, str] = {}
    for file in sorted(Path(__file__).with_name("french").glob("*.json")):
        translations |= json.loads(file.read_text(encoding="utf-8"))
    return translations


def _has_french(text: object) -> bool:
    """Whether this is a text with a translation. A template of one field only passes on the text in that field."""
    if isinstance(text, Text) and (field := re.fullmatch(r"\{(\w+)\}", text.template)):
        return _has_french(text.values[field[1]])
    return isinstance(text, Text) and text.template in french()


class Prose(Labels):
    """Call it with a template and its values. A report's reader has no dialog, so advice on options is left out.

    >>> say = Prose("fr")
    >>> say("Within {limit:g} min", limit=7.5)
    'À 7,5 min ou moins'
    >>> Prose()("Some roads have gaps. `max_gap_m` would join them")
    'Some roads have gaps'
    """

    def __init__(self, language: Any = "en") -> None:
        known = {name.casefold(): code for code, label in LANGUAGES.items() for name in (code, label)}
        if (code := known.get(str(language).casefold())) is None:
            template = "`language` must be 'en' for English or 'fr' for French, not {given!r}."
            raise InputError("unknown choice", template, given=language)
        self.language = code

    def __call__(self, template: str, /, **values: Any) -> str:
        return Text(template, **values).worded(self)

    def word(self, english: str) -> str:
        """Words that are no template. Those without a translation stay as they are."""
        return french().get(english, english) if self.language == "fr" else english

    def term(self, topic: str, code: str) -> str:
        """A code from the data, such as the class "track" of the topic "road". An unknown code stays as it is."""
        return french().get(f"{topic}: {code}", code) if self.language == "fr" else code

    def count(self, people: float) -> str:
        """As `count_of`."""
        return self.number(count_of(people))

    def share(self, part: float, whole: float = 1) -> str:
        """As a percentage, or a dash if the whole is 0."""
        return self.number(percent(min(round(part / whole, 12), 1))) if whole else "–"

    def figure(self, value: float, spec: str = ",.1f") -> str:
        """Any other number, or a dash for one that is NaN or infinite."""
        return self.number(format(value, spec)) if abs(value) < float("inf") else "–"

    def date(self, day: date) -> str:
        """Such as 5 March 2026."""
        return f"{day.day} {self.word(MONTHS).split()[day.month - 1]} {day.year}"

    def note(self, note: Note) -> str:
        """A warning, with the names of what it concerns. One that an earlier release saved may stay in English."""
        is_translated = self.language == "en" or _has_french(note.text)
        message = note.text.worded(self if is_translated else Prose()) if note.text else note.message
        counted = self("{count:,} in all", count=note.count) if note.count > len(list(filter(None, note.names))) else ""
        details = ", ".join(filter(None, [*note.names, counted]))
        message = message[:1].upper() + message[1:].rstrip(".") + (f" ({details})." if details else ".")
        return message if is_translated else self("In English: {message}", message=message)

    def template(self, template: str) -> str:
        first, *others = re.split(r"(?=\. )", self.word(template))
        return first + "".join(sentence for sentence in others if "`" not in sentence)

    def number(self, digits: str) -> str:
        return digits.translate(_FRENCH_DIGITS) if self.language == "fr" else digits

    def value(self, words: str) -> str:
        """QuickPath's own words among the values of a warning, such as its names for layers, are translated too."""
        if listed := re.fullmatch(r"(.*') and (\d+) more", words):
            return f"{listed[1]} {self('and {count:,} more', count=int(listed[2]))}"
        name, number = re.split(r"(?= \d+$|$)", words, maxsplit=1)
        return self.term("value", name) + number

    def label(self, english: str) -> str:
        return (
            f"«\N{NO-BREAK SPACE}{self.word(english)}\N{NO-BREAK SPACE}»" if self.language == "fr" else f"'{english}'"
        )

    def rows(self, rows: Rows) -> str:
        return ", ".join(filter(None, rows.names))
