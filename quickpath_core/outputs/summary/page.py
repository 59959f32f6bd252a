"""The report of one question."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ...errors import InputError
from .blocks import Block, Bullets, Figures, Outline, Paragraph, Picture, Sheet, Table
from .prose import Prose
from .writable import Writable, credits_of

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Page(Writable):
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
    scenario: str = ""  # its name, by which a study's annex tells differing values apart
    sheets: Sequence[Sheet] = ()

    def captioned(self, title: str | None, credit: str | None) -> Page:
        """A copy with the user's title and credit, where given."""
        return replace(self, title=title or self.title, credit=credit or self.credit)

    def to_json(self) -> dict[str, Any]:
        """The page as plain data for `json.dump`."""
        stored = asdict(replace(self, inputs=sorted(self.inputs)))
        del stored["say"]
        return {"version": FORMAT_VERSION, "language": self.say.language, **stored}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Page:
        """Read what `to_json` gave. Anything else raises an `InputError`."""
        try:
            values = dict(stored)
            if values.pop("version") > FORMAT_VERSION:
                template = "This report was stored by a newer QuickPath. Update QuickPath, or run the question again."
                raise InputError("cannot read", template)
            for name, kind in (("pictures", Picture), ("close_ups", Picture), ("tables", Table), ("annex", Table)):
                values[name] = [kind(**each) for each in values[name]]
            values["sheets"] = [
                Sheet(each["title"], [Picture(**picture) for picture in each["pictures"]], Table(**each["table"]))
                for each in values.get("sheets", ())
            ]
            return cls(Prose(values.pop("language")), **values)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("cannot read", "This stored report is damaged. Run the question again.") from error

    def body(self) -> list[Block]:
        """The blocks between the title and the annex."""
        blocks: list[Block] = [
            Paragraph(self.subtitle, "Subtitle"),
            Paragraph(self.answer, "Finding"),
            Figures(self.pictures),
            Figures(self.close_ups, close_ups=True),
            *self.tables,
            Bullets(self.say("What may affect the result"), self.warnings),
        ]
        for sheet in self.sheets:
            blocks += [Paragraph(sheet.title, "Sheet"), Figures(sheet.pictures), sheet.table]
        return blocks

    def outline(self) -> Outline:
        """The report as a file of its own."""
        blocks = [Paragraph(self.title, "Title"), *self.body(), Paragraph(self.say("Annex"), "Annex"), *self.annex]
        return Outline(self.say, self.title, [*blocks, *credits_of([self.credit], self.say)])

    def _made_from(self) -> Collection[str]:
        return self.inputs
