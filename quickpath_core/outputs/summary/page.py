"""The page around the pictures. All text goes through `escape`, so that users' names stay text."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

from ...version import __version__
from ..batch import Batch
from ..formats import Target
from .prose import Prose

REPORTS = (".html",)
MOST_ROWS = 1000
MOST_UNBROKEN_ROWS = 25  # a longer table may run on to the next sheet


@dataclass(frozen=True)
class Picture:
    """A map or a chart."""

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

    def html(self, say: Prose) -> str:
        """Nothing at all for a table without rows."""
        if not self.rows and self.total is None:
            return ""
        body = "\n".join(_row(row, "td") for row in self.rows[:MOST_ROWS])
        if (left_out := len(self.rows) - MOST_ROWS) > 0:
            body += f'<tr><td colspan="{len(self.header)}">{say("and {count:,} more", count=left_out)}</td></tr>'
        total = "" if self.total is None else _row(self.total, "th")
        head = f"<thead>{_row(self.header, 'th')}</thead>" if self.header else ""
        remark = f'<p class="remark">{escape(self.remark)}</p>' if self.remark else ""
        looks = ["text"] * self.is_text + ["short"] * (len(self.rows) <= MOST_UNBROKEN_ROWS)
        return (
            f'<section class="{" ".join(looks)}"><h2>{escape(self.title)}</h2><table>{head}\n'
            f"<tbody>{body}{total}</tbody></table>{remark}</section>"
        )


@dataclass(frozen=True)
class Page:
    """A report. `answer` is its finding in a sentence or two, which logs also give."""

    say: Prose
    title: str
    subtitle: str
    answer: str
    pictures: Sequence[Picture]  # the map and perhaps a chart beside it
    close_ups: Sequence[Picture]  # of the map's parts
    tables: Sequence[Table]
    warnings: Sequence[str]
    annex: Sequence[Table]
    credit: str = ""
    inputs: Collection[str] = ()  # the files that it was made from

    def captioned(self, title: str | None, credit: str | None) -> Page:
        """A copy with the user's title and credit, where given."""
        return replace(self, title=title or self.title, credit=credit or self.credit)

    def html(self) -> str:
        say = self.say
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        tables, annex = ("\n".join(table.html(say) for table in some) for some in (self.tables, self.annex))
        warnings = "\n".join(f'<li dir="auto">{escape(line)}</li>' for line in self.warnings)
        heading = say("What may affect the result")
        warnings = f'<section class="short"><h2>{heading}</h2><ul>{warnings}</ul></section>' if warnings else ""
        maker = say("Made with QuickPath {version}", version=__version__)
        return f"""<!DOCTYPE html>
<html lang="{say.language}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(self.title)}</title>
<style>{style}</style></head>
<body><h1 dir="auto">{escape(self.title)}</h1>
<p class="subtitle">{escape(self.subtitle)}</p>
<p class="answer">{escape(self.answer)}</p>
<div class="pictures">{_figures(self.pictures)}</div>
<div class="close-ups">{_figures(self.close_ups)}</div>
{tables}
{warnings}
<div class="annex"><h1>{say("Annex")}</h1>
{annex}</div>
<footer><span>{escape(self.credit)}</span><span>{maker}</span></footer>
</body></html>
"""

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write straight to a file, as a `Batch` asks."""
        Path(file).write_text(self.html(), encoding="utf-8", errors="replace")

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the page. If that fails, an old file stays as it was."""
        target = Target.parse(path)
        target.check(REPORTS, "A report")
        with Batch(self.inputs) as batch:
            batch.saved(self, target)


def legend(entries: Sequence[tuple[str, str, str]]) -> str:
    """Each entry is a shape that the style sheet knows, a colour and a label."""
    keys = (
        f'<span><i class="{shape}" style="background:{colour}"></i>{escape(text)}</span>'
        for shape, colour, text in entries
    )
    return f"<figcaption>{''.join(keys)}</figcaption>"


def _figures(pictures: Sequence[Picture]) -> str:
    return "\n".join(f"<figure><h2>{escape(each.heading)}</h2>{each.html}</figure>" for each in pictures)


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}><bdi>{escape(cell)}</bdi></{tag}>" for cell in cells) + "</tr>"
