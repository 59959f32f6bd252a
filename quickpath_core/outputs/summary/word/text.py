"""Paragraphs, runs and fields. Word insists on the order of the properties within each."""

from __future__ import annotations

import re

from ..blocks import markup

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"  # Hebrew, Arabic and their neighbours
_PHRASE = re.compile(f"([{_RIGHT_TO_LEFT}](?:[{_RIGHT_TO_LEFT} \u200c\u200d]*[{_RIGHT_TO_LEFT}])?)")


def runs(text: str, look: str = "") -> str:
    """Text with the properties `look`. Word orders words from right to left only in a run that is marked so."""
    return "".join(
        f'<w:r><w:rPr>{look}{"<w:rtl/>" * (number % 2)}</w:rPr><w:t xml:space="preserve">{markup(part)}</w:t></w:r>'
        for number, part in enumerate(_PHRASE.split(text))
        if part
    )


def paragraph(content: str, style: str, look: str = "") -> str:
    """A paragraph of runs, in a style of `styles.xml` and with any further properties."""
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{look}</w:pPr>{content}</w:p>'


def field(instruction: str, shown: str) -> str:
    """Text that Word computes. It is `shown` until Word does so."""
    begin, separate, end = (f'<w:r><w:fldChar w:fldCharType="{mark}"/></w:r>' for mark in ("begin", "separate", "end"))
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return begin + code + separate + runs(shown) + end
