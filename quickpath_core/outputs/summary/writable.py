"""What a report and a study's document share: each is written as HTML or for Word."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from pathlib import Path

from ...version import __version__
from ..batch import Batch
from ..formats import Target
from .blocks import Outline, Paragraph
from .prose import Prose
from .web import html_of
from .word import save_docx

REPORTS = (".html", ".docx")


class Writable(ABC):
    """Something that has an outline."""

    @abstractmethod
    def outline(self) -> Outline:
        """All that its file shows."""

    @abstractmethod
    def _made_from(self) -> Collection[str]:
        """The files that it must not replace."""

    def html(self) -> str:
        """The whole text of the HTML file."""
        return html_of(self.outline())

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write straight to a file, as a `Batch` asks."""
        if Path(file).suffix.lower() == ".docx":
            save_docx(self.outline(), file)
        else:
            Path(file).write_text(self.html(), encoding="utf-8")

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write an .html or a .docx file. If that fails, an old file stays as it was."""
        target = Target.parse(path)
        target.check(REPORTS, "A report")
        with Batch(self._made_from()) as batch:
            batch.saved(self, target)


def credits_of(credits: Iterable[str], say: Prose) -> list[Paragraph]:
    """Each credit once, and then QuickPath's own."""
    lines = dict.fromkeys([*credits, say("Made with QuickPath {version}", version=__version__)])
    return [Paragraph(line, "Credit") for line in lines if line]
