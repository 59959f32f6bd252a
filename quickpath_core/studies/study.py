"""`Study`: a list of questions on scenarios."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs.columns import listing
from ..outputs.formats import Target
from ..outputs.summary import Document, Prose
from ..questions.run import Reader
from ..runtime.progress import Callback, Heartbeat, Progress
from ..runtime.progress_bar import as_callback
from ..scenarios.permission import Permission
from ..scenarios.scenario import Scenario
from ..scenarios.settings import relative
from ..storage.documents import format_of, header, naming_damage, read_json, write_json
from ..storage.json_text import parse_json
from ..storage.schema import Anything
from ..types import ExecutorLike, FilePath
from .entries import Entry, file_name, new_entry
from .fingerprints import is_same_question
from .networks import SharingReader
from .results import NOT_RUN, Result, read_section, recorded_files
from .running import Folder
from .study_file import STUDY_FILE, STUDY_FORMAT, entries_from_json, entries_to_json, place
from .writing import remove_files

USUAL_FOLDER = "results"  # beside the study's file


class Study:
    """A list of questions on scenarios, whose results are kept in a folder and written as one document.

    Parameters
    ----------
    title
        The heading of the document.
    language
        "en" or "fr", for the document and every report. By default it is the first scenario's, or else English.
    allow_remote
        Lets the questions read web addresses, databases and other computers. By default they read only local files.

    Attributes
    ----------
    title : str
        The heading of the document.
    file : Path or None
        The file that the study was last saved to or loaded from.
    folder : Path or None
        The folder of the last run, which holds the results.

    Examples
    --------
    >>> study = Study("Access to care")
    >>> study.add("check", Scenario("Dry season", "roads.gpkg", trip="one_ride"))
    <Entry: Check, Dry season>
    """

    def __init__(self, title: str, language: str | None = None, *, allow_remote: bool = False) -> None:
        if not isinstance(title, str) or not title.strip():
            template = "A study needs a title, such as 'Access to care', not {given!r:.60}."
            raise InputError("missing option", template, given=title)
        self.title = title.strip()
        self.language = language
        self.file: Path | None = None
        self.folder: Path | None = None
        self._permission = Permission.at("", allow_remote)
        self._entries: list[Entry] = []

    @property
    def language(self) -> str:
        """The language of the document. Set it to None to follow the first scenario."""
        return self._language or next((entry.scenario.language for entry in self._entries), None) or "en"

    @language.setter
    def language(self, language: str | None) -> None:
        self._language = None if language is None else Prose(language).language

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The questions, in the order of the document."""
        return tuple(self._entries)

    def add(
        self,
        question: str,
        scenario: Scenario | FilePath,
        *,
        name: str | None = None,
        outputs: Iterable[str] | None = None,
        **values: object,
    ) -> Entry:
        """Add a question, unless the study has just that one already. Nothing is run.

        Parameters
        ----------
        question
            A question of the catalogue, such as "coverage" or "compare".
        scenario
            The scenario on which it is asked, or its file.
        name
            What the study calls it, and its subfolder. An entry that has this name already is replaced.
        outputs
            The names of the outputs to write. By default they are those that a new dialog in QGIS makes.
        **values
            The question's own values, such as `minutes`, and any options of `Network`. They override the scenario's.

        Returns
        -------
        Entry
        """
        entry = new_entry(question, scenario, values, outputs, self._permission)
        entry.files(self._permission)
        entry.resolved(self.language)  # which says what is missing
        keys = [each.key for each in self._entries]
        if name is None:
            if same := next((each for each in self._entries if is_same_question(each, entry)), None):
                name = same.name
            else:
                names = (entry.name if number == 1 else f"{entry.name} ({number})" for number in count(1))
                name = next(each for each in names if file_name(each) not in keys)
        elif not isinstance(name, str) or not name.strip():
            raise InputError("missing option", "`name` must be some words, not {given!r:.60}.", given=name)
        entry = replace(entry, name=name.strip())
        position = keys.index(entry.key) if entry.key in keys else len(keys)
        self._entries[position : position + 1] = [entry]
        return entry

    def remove(self, name: str, *, with_results: bool = False) -> None:
        """Take a question out of the study.

        Parameters
        ----------
        name
            The entry's name.
        with_results
            Also removes the files that its last run wrote.
        """
        entry = self._named(name)
        if with_results and self.folder is not None:
            subfolder = Path(self.folder, entry.key)
            remove_files(recorded_files(subfolder))
            with suppress(OSError):  # it holds other files too
                subfolder.rmdir()
        self._entries.remove(entry)

    def move(self, name: str, position: int) -> None:
        """Give a question another place in the document.

        Parameters
        ----------
        name
            The entry's name.
        position
            Its new place, counted from 0.
        """
        entry = self._named(name)
        self._entries.remove(entry)
        self._entries.insert(position, entry)

    def use_scenarios(self, scenarios: Iterable[Scenario], renamed: Mapping[str, str] | None = None) -> None:
        """Put edited scenarios in the places of those that have their names.

        Parameters
        ----------
        scenarios
            The scenarios as they are now.
        renamed
            The new name of each scenario that was renamed, by its old name.
        """
        by_name = {each.name: each for each in scenarios}

        def current(old: Scenario) -> Scenario:
            return by_name.get((renamed or {}).get(old.name, old.name), old)

        self._entries = [entry.with_scenarios(current) for entry in self._entries]

    def run(
        self,
        folder: FilePath | None = None,
        *,
        only: Iterable[str] | None = None,
        force: bool = False,
        progress: Callback | bool | None = None,
        executor: ExecutorLike | None = None,
        reader: Reader | None = None,
    ) -> list[Result]:
        """Answer the questions that are new or out of date, and write their results.

        A question that fails leaves its old results as they were. Its error is raised once the others are done.

        Parameters
        ----------
        folder
            It gets a subfolder for each question, and the study's file remembers it. By default it is the folder of
            the last run, or else `results` beside the study's file.
        only
            The names of the entries to run. By default all are.
        force
            Also runs those that are up to date.
        progress
            A function that is called with the share of the work that is done, and a message. It cancels by raising.
        executor
            Workers for the questions that can use them.
        reader
            How a front end opens networks and words warnings. Scripts leave it out.

        Returns
        -------
        list of Result
            One for each entry of the study.
        """
        names = [only] if isinstance(only, str) else only
        entries = self._entries if names is None else [self._named(name) for name in names]
        results = self._folder(folder)
        self._remember(results.path)
        steady = Progress(Heartbeat(as_callback(progress), ""))  # which never goes back
        done = results.update(entries, force, reader or SharingReader(executor=executor), steady)
        return [replace(results.result(entry), was_run=entry in done) for entry in self._entries]

    def results(self, folder: FilePath | None = None) -> list[Result]:
        """List each question's last finding and files, and whether they are out of date. Nothing is run.

        Parameters
        ----------
        folder
            The folder of the results, as for `run`.

        Returns
        -------
        list of Result
        """
        if folder is None and self.folder is None and self.file is None:
            return [Result(entry, NOT_RUN) for entry in self._entries]
        return list(map(self._folder(folder).result, self._entries))

    def write_report(self, path: FilePath, folder: FilePath | None = None) -> None:
        """Write one document from the results. If any of them is out of date, that is an error: `run` first.

        Parameters
        ----------
        path
            The file to write. Its name must end in .docx or .html.
        folder
            The folder of the results, as for `run`.
        """
        if not self._entries:
            raise InputError("empty study", "The study {title!r} has no questions. Add one.", title=self.title)
        stale = [f"{result.name!r} ({result.why})" for result in self.results(folder) if result.why]
        if stale:
            template = "The document would not be true, as these results are not up to date: {stale}. Run the study."
            raise InputError("out of date", template, stale=", ".join(stale))
        subfolders = [self._folder(folder).path / entry.key for entry in self._entries]
        inputs = {*self._inputs(), *(str(file) for each in subfolders for file in recorded_files(each))}
        pages = [replace(page, inputs=inputs) for page in map(read_section, subfolders) if page is not None]
        Document(self.title, self.language, pages).write(path)

    def save(self, path: FilePath) -> None:
        """Write a small JSON file, with paths relative to it.

        It refers to each scenario that lies unchanged in a file, and holds the other scenarios itself.

        Parameters
        ----------
        path
            The file to write. Its name must end in .json.
        """
        file = _absolute(path)
        Target.parse(file).check((".json",), "A study")
        write_json(file, self._to_json(file.parent, file), self._inputs())
        self.file = file

    @classmethod
    def load(cls, path: FilePath, *, allow_remote: bool = False) -> Study:
        """Open a saved study, and its scenarios.

        Parameters
        ----------
        path
            The study's file.
        allow_remote
            Lets the layers read web addresses, databases and other computers. Set it only if you trust the file.

        Returns
        -------
        Study
        """
        file = _absolute(path)
        study = read_json(
            file, "study", STUDY_FORMAT, lambda data: cls._of(data, file.parent, allow_remote), STUDY_FILE
        )
        study.file = file
        return study

    def to_text(self, folder: str) -> str:
        """Return the study and its scenarios as JSON, with paths from any folder. For QuickPath's own use."""
        return json.dumps(self._to_json(Path(folder) if folder else None, None))

    @classmethod
    def from_text(cls, text: str, folder: str, *, allow_remote: bool = False) -> Study:
        """The inverse of `to_text`, by which a QGIS project keeps a study. For QuickPath's own use."""
        with naming_damage("This project's study"):
            data = parse_json(text)
            if format_of(data) > STUDY_FORMAT:
                template = "A newer QuickPath saved this project's study. Update the plugin to use it."
                raise InputError("newer file", template)
            return cls._of(STUDY_FILE.read(data, ""), folder, allow_remote)

    def __repr__(self) -> str:
        return f"<Study: {self.title}, with {len(self._entries)} question{'s' * (len(self._entries) != 1)}>"

    @classmethod
    def _of(cls, data: Mapping[str, Any], folder: str | Path, allow_remote: bool) -> Study:
        study = cls(data["title"], data.get("language"))
        study._permission = Permission.at(folder, allow_remote)
        study._entries = entries_from_json(data, folder, study._permission)
        study.folder = place(data["results"], folder, study._permission) if data.get("results") else None
        return study

    def _to_json(self, folder: Path | None, file: Path | None) -> dict[str, Any]:
        results = self.folder and str(_absolute(self.folder))
        results = relative(results, folder) if results and folder else results
        own = {"title": self.title, "language": self._language, "results": results}
        return header("study", STUDY_FORMAT) | own | entries_to_json(self._entries, folder, file)

    def _inputs(self) -> set[str]:
        return {file for entry in self._entries for file in entry.files(self._permission)}

    def _named(self, name: str) -> Entry:
        entry = next((each for each in self._entries if each.key == file_name(str(name))), None)
        if entry is None:
            names = listing([each.name for each in self._entries], 10) if self._entries else "none"
            raise InputError("unknown entry", "The study has no {name!r}. It has {names}.", name=name, names=names)
        return entry

    def _folder(self, given: FilePath | None) -> Folder:
        folder = given or self.folder or (self.file and self.file.parent / USUAL_FOLDER)
        if not folder:
            raise InputError("missing option", "Give `folder`, in which the study keeps its results.")
        if os.path.isfile(_absolute(folder)):
            raise InputError("cannot write", "{path} is a file. Give a folder for the results.", path=folder)
        return Folder(_absolute(folder), self.language, self._permission)

    def _remember(self, folder: Path) -> None:
        """Note the folder in the study's file too, so that a later process finds the results. Nothing else changes."""
        self.folder = folder
        if self.file is None:
            return
        with suppress(InputError):  # a study whose file is gone or read-only can still be run
            data = read_json(self.file, "study", STUDY_FORMAT, dict, Anything())
            results = relative(str(folder), self.file.parent)
            if results != (data.get("results") or USUAL_FOLDER):
                write_json(self.file, data | {"results": results}, ())


def _absolute(path: FilePath) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))
