"""What was assumed, repaired or skipped on the way from a user's layers to an answer."""

from __future__ import annotations

import html
import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from .words.messages import PYTHON, Rows, Text, Wording, first_few

NO_ROWS = Rows()
_FIGURE = re.compile(r"(?<![\w'\"])\d[\d.,]*(?![\w'\"])")  # a number that is not quoted and not part of a name
_warner: ContextVar[Report] = ContextVar("warner")  # see `warning_once`
_is_muted = ContextVar("is_muted", default=False)  # see `Report.unchanged`


class QuickPathWarning(UserWarning):
    """The work goes on, but its answer may not be the one that was meant.

    A network gives each warning once. Its `report` has the figures of the latest query.

    Attributes
    ----------
    note : Note or None
        The finding as data: its `kind`, `values`, `options` and `rows`.
    """

    note: Note | None = None


def warn_at_caller(warning: Warning) -> None:
    """Issue a warning at the line of the user's code that called QuickPath, however deep the work has gone."""
    frame = inspect.currentframe()
    depth = 1
    outermost = 1
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
            outermost = depth
        frame = frame.f_back
        depth += 1
    warnings.warn(warning, stacklevel=outermost + 1)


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
        """The values that the message quotes, by name."""
        return self.text.values if self.text else {}

    @property
    def options(self) -> tuple[str, ...]:
        """The options and arguments that the note concerns."""
        return self.text.options if self.text else ()

    @property
    def rows(self) -> Rows:
        """The rows of a layer that the note concerns, if any."""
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
        """Return the note as plain data, ready for `json.dumps`."""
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
        """Make a note from the result of `to_json`. The names and the text may be missing."""
        rows = {"count": data["count"], "examples": tuple(data["examples"]), "names": tuple(data.get("names", ()))}
        text = Text.from_json(data["text"]) if data.get("text") else None
        return cls(data["kind"], data["message"], warning=data["warning"], text=text, **rows)

    def __str__(self) -> str:
        return self.worded()


class Report:
    """The notes on one network: what was assumed, repaired or skipped. Print it, or iterate over its notes.

    Parameters
    ----------
    notes : iterable of Note, optional
        The notes to start with.

    Attributes
    ----------
    notes : tuple of Note
        Each note has a `kind`, a `message`, the `count` and some `examples` of its rows, and whether it is a `warning`.

    Examples
    --------
    >>> report = Report()
    >>> report.note("speed", "Roads with `speed={kmh}` are closed", rows=Rows.of([7, 9]), kmh=0)
    >>> print(report)
    Roads with speed=0 are closed [2 rows: 7, 9]
    """

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        # Replaced, never changed in place, so that one thread can read while another adds.
        self.notes = tuple(notes)
        self._warned: set[tuple[str, tuple[str, ...]]] = set()

    def note(
        self, kind: str, template: str, /, *, rows: Rows = NO_ROWS, warning: bool = False, **values: object
    ) -> None:
        """Record a note, in place of any note with the same message.

        Parameters
        ----------
        kind : str
            A few words that name the finding.
        template : str
            The message, with braces around the names of values and backticks around options.
        rows : Rows, optional
            The rows of a layer that the note concerns.
        warning : bool, default False
            Whether the note may mean a wrong answer. It is then also issued, once, as a `QuickPathWarning`.
        **values
            The values that the template quotes.
        """
        self._issue(Note.of(kind, Text(template, **values), rows, warning))

    def add(
        self, kind: str, message: str, *, count: int = 0, examples: Iterable[object] = (), warning: bool = False
    ) -> None:
        """Record a note whose message is shown as it is.

        Parameters
        ----------
        kind : str
            A few words that name the finding.
        message : str
            The words of the note.
        count : int, default 0
            The number of rows that the note concerns.
        examples : iterable, optional
            The ids of those rows. The first few are kept.
        warning : bool, default False
            Whether the note may mean a wrong answer. It is then also issued, once, as a `QuickPathWarning`.
        """
        self._issue(Note(kind, message, int(count), first_few(examples), warning))

    def _issue(self, note: Note) -> None:
        """Record the note, and warn unless an earlier warning said the same of the same rows, figures aside."""
        self.extend([note])
        finding = (_FIGURE.sub("", note.message), note.examples)
        warned = _warner.get(self)._warned
        if note.warning and finding not in warned and not _is_muted.get():
            warning = QuickPathWarning(str(note))
            warning.note = note
            warn_at_caller(warning)
            warned.add(finding)  # not reached if warnings are errors, so that each call fails alike

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Keep no note and issue no warning within the block. For QuickPath's own use."""
        notes = self.notes
        token = _is_muted.set(True)
        try:
            yield
        finally:
            _is_muted.reset(token)
            self.notes = notes

    def extend(self, notes: Iterable[Note]) -> None:
        """Take over notes that were made elsewhere, without issuing their warnings again.

        Parameters
        ----------
        notes : iterable of Note
            The notes to add.
        """
        self.notes = tuple({(note.kind, note.message): note for note in (*self.notes, *notes)}.values())

    def forget(self, kind: str) -> None:
        """Drop the notes of one kind, such as those on the points of an earlier query.

        Parameters
        ----------
        kind : str
            The kind of the notes to drop.
        """
        self.notes = tuple(note for note in self.notes if note.kind != kind)

    @property
    def warnings(self) -> list[Note]:
        """The notes that may mean a wrong answer."""
        return [note for note in self.notes if note.warning]

    def lines(self, wording: Wording | None = None) -> list[str]:
        """Put the notes into words.

        Parameters
        ----------
        wording : Wording, optional
            How options are named. By default they have their names in Python.

        Returns
        -------
        list of str
            One line for each note, with the warnings first.
        """
        notes = sorted(self.notes, key=lambda note: not note.warning)
        return [("Warning: " if note.warning else "") + note.worded(wording or PYTHON) for note in notes]

    def to_json(self) -> list[dict[str, Any]]:
        """Turn the notes into plain data.

        Returns
        -------
        list of dict
            One item for each note, ready for `json.dumps`.
        """
        return [note.to_json() for note in self.notes]

    @classmethod
    def from_json(cls, data: Iterable[dict[str, Any]]) -> Report:
        """Make a report from plain data.

        Parameters
        ----------
        data : iterable of dict
            The result of `to_json`.

        Returns
        -------
        Report
            A report with those notes. Its warnings are not issued again.
        """
        return cls(map(Note.from_json, data))

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __str__(self) -> str:
        return "\n".join(self.lines()) or "Nothing was assumed, repaired or skipped."

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in str(self).splitlines()) + "</ul>"


@contextmanager
def warning_once(report: Report) -> Iterator[None]:
    """Count each warning within the block as one of `report`, also those of the reports that readers of files make."""
    token = _warner.set(report)
    try:
        yield
    finally:
        _warner.reset(token)


class QuietReport(Report):
    """A report that issues no warnings, for work whose notes are passed on in another form or were given before."""

    def _issue(self, note: Note) -> None:
        self.extend([note])
