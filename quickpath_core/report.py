"""What was assumed, repaired or skipped on the way from a user's layers to an answer."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

MAX_EXAMPLES = 3


class QuickPathWarning(UserWarning):
    """The work goes on, but its answer may not be the one that was meant."""


@dataclass(frozen=True)
class Note:
    """One finding, with the number of rows it concerns and a few of them."""

    kind: str
    message: str
    count: int = 0
    examples: tuple[str, ...] = ()
    warning: bool = False

    def __str__(self) -> str:
        details = [f"{self.count:,} {'row' if self.count == 1 else 'rows'}"] if self.count else []
        if self.examples:
            details.append(", ".join(self.examples) + (", ..." if self.count > len(self.examples) else ""))
        return f"{self.message} [{': '.join(details)}]" if details else self.message


class Report:
    """The notes on one network. Print it, or iterate over it for `Note` objects.

    >>> report = Report()
    >>> report.add("speed", "Roads with speed 0 are closed", count=2, examples=[7, 9])
    >>> print(report)
    Roads with speed 0 are closed [2 rows: 7, 9]
    """

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        # Replaced, never changed in place, so that one thread can read while another adds.
        self.notes = tuple(notes)

    def add(
        self, kind: str, message: str, *, count: int = 0, examples: Iterable[Any] = (), warning: bool = False
    ) -> None:
        """Record a note, in place of any with the same message. A warning is also issued as `QuickPathWarning`."""
        note = Note(kind, message, int(count), tuple(map(str, islice(examples, MAX_EXAMPLES))), warning)
        self.extend([note])
        if warning:
            warnings.warn(str(note), QuickPathWarning, stacklevel=2)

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

    def lines(self) -> list[str]:
        """One line per note, the warnings first."""
        others = [str(note) for note in self.notes if not note.warning]
        return [f"Warning: {note}" for note in self.warnings] + others

    def to_json(self) -> list[dict[str, Any]]:
        """Plain data, ready for `json.dumps`."""
        return [{**asdict(note), "examples": list(note.examples)} for note in self.notes]

    @classmethod
    def from_json(cls, data: Iterable[dict[str, Any]]) -> Report:
        """The inverse of `to_json`."""
        return cls(Note(**{**item, "examples": tuple(item["examples"])}) for item in data)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __str__(self) -> str:
        return "\n".join(self.lines()) or "Nothing was assumed, repaired or skipped."

    __repr__ = __str__
