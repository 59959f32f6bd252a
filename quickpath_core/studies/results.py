"""What a run leaves in an entry's subfolder, and how that is read again. No layer is opened here."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..outputs.summary import Page
from ..questions.spec import Output
from ..storage.documents import document, read_json
from ..storage.schema import Anything, Either, Json, ListOf, MapOf, Null, Number, Record, Row, SchemaError, String
from .entries import Entry
from .fingerprints import CHANGES

RECORD = "record.json"
SECTION = "section.json"  # the entry's part of the study's document
RECORD_KIND = "result"
RECORD_FORMAT = 1
NOT_RUN = "it has not been run"
FILE_MISSING = "a result file is missing"


class _FileName(String):
    """The name of a file in the record's own folder. A rerun removes such files, so it must lead nowhere else."""

    def _checked(self, value: Json, key: str) -> str:
        if not value or value.startswith(".") or set(value) & set("/\\:\0"):
            raise SchemaError(f"{key} is not the name of a file")
        return super()._checked(value, key)


_FILE = Record(
    {
        "name": _FileName(),
        "style": String(),
        "style_options": MapOf(Anything()),
        "names": Either(ListOf(Row(Either(String(), Number()), String())), Null()),
    }
)
_RECORD = document(
    {
        "made_from": MapOf(String()),
        "heading": String(),
        "summary": String(),
        "numbers": MapOf(Either(Number(), Null())),
        "warnings": ListOf(String()),
        "files": MapOf(_FILE),
    }
)


@dataclass(frozen=True)
class ResultFile:
    """One file of a result.

    Attributes
    ----------
    output : Output
        Its declaration, with its `name`, its `kind` and its `label`.
    path : Path
        Where it lies. That is the same after every run.
    style : str
        The name of its style in QGIS, or ''.
    style_options : mapping
        The arguments of that style.
    """

    output: Output
    path: Path
    style: str
    style_options: Mapping[str, Any]


@dataclass(frozen=True)
class Result:
    """What a study's folder holds for one question.

    Attributes
    ----------
    entry : Entry
        The question, with its scenario and its values.
    why : str
        Why it is out of date, or '' if it is not.
    was_run : bool
        Whether the call that gave this result also ran the question.
    heading : str
        The names of the scenarios that it describes.
    summary : str
        The answer in words, as it was at the last run.
    numbers : mapping
        The answer's main figures.
    warnings : tuple of str
        What may affect the result.
    files : tuple of ResultFile
        The layers, the tables and the report that exist.
    """

    entry: Entry
    why: str
    was_run: bool = False
    heading: str = ""
    summary: str = ""
    numbers: Mapping[str, float | None] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    files: tuple[ResultFile, ...] = ()

    @property
    def name(self) -> str:
        """What the study calls the question."""
        return self.entry.name

    @property
    def is_current(self) -> bool:
        """Whether a run would leave it as it is."""
        return not self.why

    @property
    def finding(self) -> str:
        """The first line of the summary."""
        return self.summary.partition("\n")[0]

    @property
    def report(self) -> Path | None:
        """The question's own report, if it has one."""
        return next((each.path for each in self.files if each.output.kind == "report"), None)

    def __repr__(self) -> str:
        return f"<Result: {self.name}: {f'out of date, as {self.why}' if self.why else self.finding}>"


def read_record(subfolder: Path) -> dict[str, Any] | None:
    """Return the record of the last run. One that is damaged or newer counts as none, since a run makes it again."""
    try:
        return read_json(subfolder / RECORD, RECORD_KIND, RECORD_FORMAT, dict, _RECORD)
    except InputError:
        return None


def recorded_files(subfolder: Path) -> list[Path]:
    """List the files that the last run wrote, the record too."""
    record = read_record(subfolder)
    names = [] if record is None else [*(each["name"] for each in record["files"].values()), SECTION, RECORD]
    return [subfolder / name for name in names]


def read_result(entry: Entry, subfolder: Path, made_from: Mapping[str, str]) -> Result:
    """Return an entry's last result. `made_from` is the fingerprint that the entry has today."""
    record = read_record(subfolder)
    if record is None:
        return Result(entry, NOT_RUN)
    reasons = [reason for part, reason in CHANGES.items() if record["made_from"].get(part) != made_from.get(part)]
    if not all(file.is_file() for file in recorded_files(subfolder)) or read_section(subfolder) is None:
        reasons.append(FILE_MISSING)
    files = []
    for output in entry.question.outputs:
        stored = record["files"].get(output.name)
        if stored is not None and (subfolder / stored["name"]).is_file():
            names = {} if stored["names"] is None else {"names": dict(stored["names"])}
            files.append(
                ResultFile(output, subfolder / stored["name"], stored["style"], stored["style_options"] | names)
            )
    found = {name: record[name] for name in ("heading", "summary", "numbers")}
    return Result(entry, next(iter(reasons), ""), warnings=tuple(record["warnings"]), files=tuple(files), **found)


def read_section(subfolder: Path) -> Page | None:
    """Return an entry's part of the document, or None if that cannot be read."""
    try:
        return Page.from_json(json.loads((subfolder / SECTION).read_text(encoding="utf-8")))
    except (OSError, ValueError, RecursionError):
        return None
