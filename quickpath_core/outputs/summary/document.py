"""The document of a study: the reports of several questions, with one summary and one annex."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from .annexes import merged_annex
from .blocks import Block, Outline, Paragraph, Signature
from .page import Page
from .prose import Prose
from .writable import Writable, credits_of


@dataclass(frozen=True)
class Document(Writable):
    """A title and a numbered section for each page. The pages must be in the document's language."""

    title: str
    language: str
    sections: Sequence[Page]
    credit: str = ""  # beside those of the sections

    def outline(self) -> Outline:
        """The summary, the sections, the annex, the credits and the place to sign."""
        say = Prose(self.language)
        headings = [f"{number}. {page.title}" for number, page in enumerate(self.sections, 1)]
        blocks: list[Block] = [Paragraph(self.title, "Title"), Paragraph(say.date(date.today()), "Subtitle")]
        blocks.append(Paragraph(say("Summary of the findings"), "Heading1"))
        for heading, page in zip(headings, self.sections, strict=True):
            blocks += [Paragraph(heading, "Heading2"), Paragraph(page.answer)]
        for heading, page in zip(headings, self.sections, strict=True):
            blocks += [Paragraph(heading, "Section"), *page.body()]
        blocks += [Paragraph(say("Annex"), "Annex"), *merged_annex(self.sections, say)]
        blocks.append(Paragraph(say("Credits"), "Heading1"))
        blocks += credits_of([self.credit, *(page.credit for page in self.sections)], say)
        blocks.append(Paragraph(say("Approval"), "Heading1"))
        blocks.append(Signature([say("Name"), say("Date"), say("Signature")]))
        return Outline(say, self.title, blocks)

    def _made_from(self) -> Collection[str]:
        return {file for page in self.sections for file in page.inputs}
