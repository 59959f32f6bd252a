"""The Markdown that the manual is written in, as HTML.

QGIS brings no Markdown library, and the source archive installs with no build step that could use one. A test holds
every page to what a full CommonMark parser makes of it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape, unescape
from textwrap import dedent

_ITEM = r"(?:[-*]|\d+\.)\ "
_BLOCK = re.compile(
    rf"""^(?:
      ```.*\n (?P<code>(?:.*\n)*?) ```\n
    | (?P<comment><!--(?s:.*?)-->)
    | (?P<level>\#+)\ (?P<heading>.+)
    | (?P<table>(?:\|.*\n)+)
    | (?P<quote>(?:>.*\n)+)
    | (?P<list>{_ITEM}.*\n (?:\n*(?:{_ITEM}|\ \ ).*\n)*)
    | (?P<indented>\ {{4}}.*\n (?:\n*\ {{4}}.*\n)*)
    | (?P<paragraph>.+\n (?:(?![-*]\ |1\.\ |```|\#+\ |<!--|\|).+\n)*)
    )""",
    re.MULTILINE | re.VERBOSE,
)
_INLINE = re.compile(
    r"""\\(?P<escaped>[^\w\s]|_)
    | (?P<ticks>`+) (?P<code>.+?) (?P=ticks)
    | (?P<tag></?(?:br|img|sub|sup)\b[^>]*>)
    | (?P<image>!)? \[(?P<text>[^]]*)\] \((?P<target>[^)\s]+)\)
    | <(?P<address>https?://[^>\s]+)>
    | \*\*(?P<strong>\S.*?)\*\*
    | \*(?P<emphasis>\S(?:.*?\S)??)\*
    | (?P<special>[<>&])""",
    re.DOTALL | re.VERBOSE,
)


def to_html(text: str) -> str:
    """The body of a page. Links to other pages lead to their HTML files."""
    return "\n".join(_blocks(text + "\n"))


def anchor(heading: str) -> str:
    """What a link calls a heading, as on a code host."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _blocks(text: str) -> Iterator[str]:
    for block in _BLOCK.finditer(text):
        content = block[block.lastgroup or 0]
        match block.lastgroup:
            case "code" | "indented":
                yield f"<pre><code>{escape(content if block['code'] else dedent(content))}</code></pre>"
            case "heading":
                tag = f"h{len(block['level'])}"
                title = _inline(content)
                yield f'<{tag} id="{anchor(unescape(re.sub("<.*?>", "", title)))}">{title}</{tag}>'
            case "table":
                yield _table(content)
            case "quote":
                yield f"<blockquote>{to_html(re.sub('(?m)^> ?', '', content))}</blockquote>"
            case "list":
                yield _list(content)
            case "paragraph":
                yield f"<p>{_inline(content.strip())}</p>"


def _list(text: str) -> str:
    _, *parts = re.split(rf"(?m)^({_ITEM})", text)
    markers = parts[::2]
    items = parts[1::2]
    bodies = (to_html(dedent(" " * len(marker) + item)) for marker, item in zip(markers, items, strict=True))
    inner = "".join(f"<li>{body}</li>" for body in bodies)
    return f'<ol start="{markers[0][:-2]}">{inner}</ol>' if markers[0][0].isdigit() else f"<ul>{inner}</ul>"


def _table(text: str) -> str:
    head, rules, *body = (re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines())
    looks = [' class="number"' if rule.strip().endswith(":") else "" for rule in rules]

    def row(tag: str, cells: list[str]) -> str:
        contents = (_inline(cell.strip().replace("\\|", "|")) for cell in cells)
        return "".join(f"<{tag}{look}>{content}</{tag}>" for look, content in zip(looks, contents, strict=False))

    rows = [row("th", head), *(row("td", cells) for cells in body)]
    return f"<table>{''.join(f'<tr>{each}</tr>' for each in rows)}</table>"


def _inline(text: str) -> str:
    return _INLINE.sub(_span, text)


def _span(found: re.Match[str]) -> str:
    content = found[found.lastgroup or 0]
    match found.lastgroup:
        case "code":
            return f"<code>{escape(content)}</code>"
        case "tag":
            return content
        case "target" if found["image"]:
            return f'<img src="{escape(content)}" alt="{escape(found["text"])}">'
        case "target":
            target = content if "://" in content else re.sub(r"\.md(?=#|$)", ".html", content)
            return f'<a href="{escape(target)}">{_inline(found["text"])}</a>'
        case "address":
            return f'<a href="{escape(content)}">{escape(content)}</a>'
        case "strong":
            return f"<strong>{_inline(content)}</strong>"
        case "emphasis":
            return f"<em>{_inline(content)}</em>"
    return escape(content)
