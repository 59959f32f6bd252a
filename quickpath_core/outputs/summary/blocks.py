"""The blocks of which a report or a study's document consists. `web` writes them as HTML, and `word` for Word."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from .prose import Prose

MOST_ROWS = 1000
MOST_UNBROKEN_ROWS = 25  # a longer table may run on to the next sheet
# XML forbids most of these. The marks that override the direction of writing would spill into the text that follows.
_UNWRITABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Picture:
    """A map or a chart. Its `html` is an SVG element, and perhaps a `legend` after it."""

    heading: str
    html: str


@dataclass(frozen=True)
class Table:
    """Text in rows. The first column names the row, and unless it `is_text` the others hold numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: Sequence[str] | None = None
    is_text: bool = False
    remark: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether the table has nothing to show, and is left out."""
        return not self.rows and self.total is None

    def left_out(self, say: Prose) -> str:
        """The words that stand for the rows beyond `MOST_ROWS`. They are empty if there are no such rows."""
        count = len(self.rows) - MOST_ROWS
        return say("and {count:,} more", count=count) if count > 0 else ""


@dataclass(frozen=True)
class Sheet:
    """A part of a report that is printed on a page of its own, to be handed out."""

    title: str
    pictures: Sequence[Picture]
    table: Table


@dataclass(frozen=True)
class Paragraph:
    """Text in one of the styles Title, Subtitle, Heading1, Heading2, Finding, Normal and Credit.

    The styles Section and Annex are headings of the first level, which start a new sheet in Word. The style Sheet is
    a heading of the second level that starts one in any format.
    """

    text: str
    style: str = "Normal"


@dataclass(frozen=True)
class Figures:
    """A map with perhaps a chart, or else the `close_ups` of that map, which share its legend."""

    pictures: Sequence[Picture]
    close_ups: bool = False


@dataclass(frozen=True)
class Bullets:
    """A list under a small heading."""

    heading: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Signature:
    """A box to fill in by hand for each label."""

    labels: Sequence[str]


Block = Paragraph | Figures | Table | Bullets | Signature


@dataclass(frozen=True)
class Outline:
    """All that a file shows, in its order."""

    say: Prose
    title: str
    blocks: Sequence[Block]


def markup(text: str) -> str:
    """Make any text safe within HTML and XML, so that users' names stay text.

    >>> markup("A & B\\x00\\n<C>")
    'A &amp; B &lt;C&gt;'
    """
    return escape(re.sub(r"[\t-\r]+", " ", _UNWRITABLE.sub("", text)))


def legend(entries: Sequence[tuple[str, str, str]]) -> str:
    """Each entry is a shape (area, line, dot or cross), a colour and a label."""
    keys = (
        f'<span><i class="{shape}" style="background:{colour}"></i>{markup(text)}</span>'
        for shape, colour, text in dict.fromkeys(entries)
    )
    return f"<figcaption>{''.join(keys)}</figcaption>"
