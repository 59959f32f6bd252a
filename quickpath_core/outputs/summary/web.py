"""An outline as HTML. The file has no script and needs no other file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .blocks import MOST_ROWS, MOST_UNBROKEN_ROWS, Block, Bullets, Figures, Outline, Paragraph, Signature, Table, markup
from .lettering import LONGEST_WORD, longest_word
from .prose import Prose

_ELEMENTS = {  # the tag and the class of each style
    "Title": ("h1", "title"),
    "Heading1": ("h1", "part"),
    "Section": ("h1", "part"),
    "Annex": ("h1", "annex"),
    "Heading2": ("h2", "topic"),
    "Sheet": ("h2", "topic sheet"),
    "Subtitle": ("p", "subtitle"),
    "Finding": ("p", "answer"),
    "Normal": ("p", "plain"),
    "Credit": ("p", "credit"),
}


def html_of(outline: Outline) -> str:
    """The whole text of the file."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    body = "\n".join(filter(None, (_block(block, outline.say) for block in outline.blocks)))
    return f"""<!DOCTYPE html>
<html lang="{outline.say.language}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{markup(outline.title)}</title>
<style>{style}</style></head>
<body>{body}
</body></html>
"""


def _block(block: Block, say: Prose) -> str:
    match block:
        case Paragraph(text, style) if text:
            tag, look = _ELEMENTS[style]
            return f'<{tag} class="{look}" dir="auto">{markup(text)}</{tag}>'
        case Figures(pictures, close_ups) if pictures:
            figures = "\n".join(f"<figure><h2>{markup(each.heading)}</h2>{each.html}</figure>" for each in pictures)
            return f'<div class="{"close-ups" if close_ups else "pictures"}">{figures}</div>'
        case Bullets(heading, lines) if lines:
            items = "\n".join(f'<li dir="auto">{markup(line)}</li>' for line in lines)
            return f'<section class="short"><h2>{markup(heading)}</h2><ul>{items}</ul></section>'
        case Signature(labels):
            return f'<div class="signature">{"".join(f"<span>{markup(label)}</span>" for label in labels)}</div>'
        case Table() if not block.is_empty:
            return _table(block, say)
    return ""


def _table(table: Table, say: Prose) -> str:
    body = "\n".join(_row(row, "td") for row in table.rows[:MOST_ROWS])
    if more := table.left_out(say):
        body += f'<tr><td colspan="{len(table.rows[0])}">{more}</td></tr>'
    total = "" if table.total is None else _row(table.total, "th")
    head = f"<thead>{_row(table.header, 'th')}</thead>" if table.header else ""
    remark = f'<p class="remark">{markup(table.remark)}</p>' if table.remark else ""
    looks = ["text"] * table.is_text + ["short"] * (len(table.rows) <= MOST_UNBROKEN_ROWS)
    return (
        f'<section class="{" ".join(looks)}"><h2>{markup(table.title)}</h2><table>{head}\n'
        f"<tbody>{body}{total}</tbody></table>{remark}</section>"
    )


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{_isolated(cell)}</{tag}>" for cell in cells) + "</tr>"


def _isolated(text: str) -> str:
    look = ' class="long"' if longest_word(text) > LONGEST_WORD else ""
    return f"<bdi{look}>{markup(text)}</bdi>"
