"""The page around the pictures. All text goes through `escape`, so that users' names stay text."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

from ...version import __version__
from ..batch import Batch
from ..formats import Target

REPORTS = (".html",)
MOST_ROWS = 1000


@dataclass(frozen=True)
class Table:
    """Text in rows. The first column names the row, and the others hold numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: Sequence[str] | None = None

    def html(self) -> str:
        body = "\n".join(_row(row, "td") for row in self.rows[:MOST_ROWS])
        if (left_out := len(self.rows) - MOST_ROWS) > 0:
            body += f'<tr><td colspan="{len(self.header)}">and {left_out:,} more rows</td></tr>'
        total = "" if self.total is None else _row(self.total, "th")
        return (
            f"<section><h2>{escape(self.title)}</h2><table><thead>{_row(self.header, 'th')}</thead>\n"
            f"<tbody>{body}{total}</tbody></table></section>"
        )


@dataclass(frozen=True)
class Page:
    """A report. `answer` is its finding in a sentence or two, which logs also give."""

    title: str
    answer: str
    pictures: Sequence[tuple[str, str]]  # a heading and its HTML: the map, then the curve
    tables: Sequence[Table]
    assumptions: Sequence[str]
    credit: str = ""

    def captioned(self, title: str | None, credit: str | None) -> Page:
        """A copy with the user's title and credit, where given."""
        return replace(self, title=title or self.title, credit=credit or self.credit)

    def html(self) -> str:
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        pictures = "\n".join(f"<figure><h2>{escape(name)}</h2>{picture}</figure>" for name, picture in self.pictures)
        tables = "\n".join(table.html() for table in self.tables)
        assumptions = "\n".join(f'<li dir="auto">{escape(line)}</li>' for line in self.assumptions)
        return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(self.title)}</title>
<style>{style}</style></head>
<body><h1 dir="auto">{escape(self.title)}</h1>
<p class="answer">{escape(self.answer)}</p>
<div class="pictures">{pictures}</div>
{tables}
<section><h2>Assumptions</h2><ul>{assumptions}</ul></section>
<footer><span>{escape(self.credit)}</span><span>Made with QuickPath {__version__}</span></footer>
</body></html>
"""

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write straight to a file, as a `Batch` asks."""
        Path(file).write_text(self.html(), encoding="utf-8", errors="replace")

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the page. If that fails, an old file stays as it was."""
        target = Target.parse(path)
        target.check(REPORTS, "A report")
        with Batch() as batch:
            batch.saved(self, target)


def legend(entries: Sequence[tuple[str, str, str]]) -> str:
    """Each entry is a shape that the style sheet knows, a colour and a label."""
    keys = (
        f'<span><i class="{shape}" style="background:{colour}"></i>{escape(text)}</span>'
        for shape, colour, text in entries
    )
    return f"<figcaption>{''.join(keys)}</figcaption>"


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}><bdi>{escape(cell)}</bdi></{tag}>" for cell in cells) + "</tr>"
