"""What was assumed, repaired or skipped on the way from a user's layers to an answer."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .words.messages import PYTHON, Rows, Text, Wording, first_few

NO_ROWS = Rows()


class QuickPathWarning(UserWarning):
    """The work goes on, but its answer may not be the one that was meant. `note` says why, as data."""

    note: Note | None = None


@dataclass(frozen=True)
class Note:
    """One finding, with the number of rows it concerns and a few of them."""

    kind: str
    message: str  # in Python's words
    count: int = 0
    examples: tuple[str, ...] = ()  # the ids of the first rows
    warning: bool = False
    names: tuple[str, ...] = ()  # of those rows, if the layer names them
    text: Text | None = field(default=None, compare=False, repr=False)  # None where only the words are known

    @classmethod
    def of(cls, kind: str, text: Text, rows: Rows = NO_ROWS, warning: bool = False) -> Note:
        """The note that says `text` of some rows."""
        return cls(kind, str(text), rows.count, rows.ids, bool(warning), rows.names, text)

    @property
    def values(self) -> dict[str, Any]:
        """What the message quotes."""
        return self.text.values if self.text else {}

    @property
    def options(self) -> tuple[str, ...]:
        """The options and arguments that it concerns."""
        return self.text.options if self.text else ()

    @property
    def rows(self) -> Rows:
        """The rows of a layer that it concerns, if any."""
        return Rows(self.count, self.examples, self.names)

    @property
    def whole(self) -> Text:
        """The message and its rows. For QuickPath's own use."""
        message = self.text or Text.literal(self.message)
        counted = f"{self.count:,} {'row' if self.count == 1 else 'rows'}" if self.count else ""
        details = ": ".join(filter(None, [counted, "{rows}" * bool(self.examples or self.names)]))
        return Text("{message} [" + details + "]", message=message, rows=self.rows) if details else message

    def worded(self, wording: Wording = PYTHON) -> str:
        """The message and its rows, in the words of one front end."""
        return self.whole.worded(wording)

    def to_json(self) -> dict[str, Any]:
        """Plain data."""
        return {
            "kind": self.kind,
            "message": self.message,
            "count": self.count,
            "examples": list(self.examples),
            "warning": self.warning,
            "names": list(self.names),
            "text": self.text and self.text.to_json(),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Note:
        """The inverse of `to_json`. The names and the text may be missing."""
        rows = {"count": data["count"], "examples": tuple(data["examples"]), "names": tuple(data.get("names", ()))}
        text = Text.from_json(data["text"]) if data.get("text") else None
        return cls(data["kind"], data["message"], warning=data["warning"], text=text, **rows)

    def __str__(self) -> str:
        return self.worded()


class Report:
    """The notes on one network. Print it, or iterate over it for `Note` objects.

    >>> report = Report()
    >>> report.note("speed", "Roads with `speed={kmh}` are closed", rows=Rows.of([7, 9]), kmh=0)
    >>> print(report)
    Roads with speed=0 are closed [2 rows: 7, 9]
    """

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        # Replaced, never changed in place, so that one thread can read while another adds.
        self.notes = tuple(notes)

    def note(self, kind: str, template: str, /, *, rows: Rows = NO_ROWS, warning: bool = False, **values: Any) -> None:
        """Record a note, in place of any with the same message. A warning is also issued as `QuickPathWarning`."""
        self._issue(Note.of(kind, Text(template, **values), rows, warning))

    def add(
        self, kind: str, message: str, *, count: int = 0, examples: Iterable[Any] = (), warning: bool = False
    ) -> None:
        """As `note`, for words that are shown as they are."""
        self._issue(Note(kind, message, int(count), first_few(examples), warning))

    def _issue(self, note: Note) -> None:
        self.extend([note])
        if note.warning:
            warning = QuickPathWarning(str(note))
            warning.note = note
            warnings.warn(warning, stacklevel=3)

    def extend(self, notes: Iterable[Note]) -> None:
        """Take over notes that were made elsewhere, without issuing their warnings again."""
        self.notes = tuple({(note.kind, note.message): note for note in (*self.notes, *notes)}.values())

    def forget(self, kind: str) -> None:
        """Drop the notes of one kind, such as those on the points of an earlier query."""
        self.notes = tuple(note for note in self.notes if note.kind != kind)

    @property
    def warnings(self) -> list[Note]:
        """The notes that may mean a wrong answer."""
        return [note for note in self.notes if note.warning]

    def lines(self, wording: Wording | None = None) -> list[str]:
        """One line per note, the warnings first."""
        notes = sorted(self.notes, key=lambda note: not note.warning)
        return [("Warning: " if note.warning else "") + note.worded(wording or PYTHON) for note in notes]

    def to_json(self) -> list[dict[str, Any]]:
        """Plain data, ready for `json.dumps`."""
        return [note.to_json() for note in self.notes]

    @classmethod
    def from_json(cls, data: Iterable[dict[str, Any]]) -> Report:
        """The inverse of `to_json`."""
        return cls(map(Note.from_json, data))

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __str__(self) -> str:
        return "\n".join(self.lines()) or "Nothing was assumed, repaired or skipped."

    __repr__ = __str__


class QuietReport(Report):
    """One that issues no warnings, for work whose notes are passed on in another form or were given before."""

    def _issue(self, note: Note) -> None:
        self.extend([note])
