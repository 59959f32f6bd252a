"""Running those entries of a study that are new or out of date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, QuickPathError
from ..questions.run import Reader, run
from ..runtime.progress import Progress
from ..scenarios.permission import Permission
from ..words.messages import Text
from .entries import Entry
from .fingerprints import fingerprint
from .networks import SharingReader
from .results import NOT_RUN, Result, read_result
from .writing import write_answer

ASKING_SHARE = 0.8  # of the work on one question. The rest is for its outputs


@dataclass(frozen=True)
class Folder:
    """A study's folder of results, and what else decides whether those are up to date."""

    path: Path
    language: str
    permission: Permission

    def result(self, entry: Entry) -> Result:
        """Return an entry's last result, and whether that is out of date."""
        try:
            made_from = fingerprint(entry, self.language, self.permission)
        except InputError:  # a run says what is wrong with the layer
            last = read_result(entry, self.path / entry.key, {})
            return last if last.why == NOT_RUN else replace(last, why="an input file cannot be read")
        return read_result(entry, self.path / entry.key, made_from)

    def update(self, entries: Sequence[Entry], force: bool, reader: Reader, progress: Progress) -> list[Entry]:
        """Run the entries that need it, and return those. A failure is raised once the other entries are done."""
        done = []
        failures: list[tuple[Entry, QuickPathError]] = []
        for position, entry in enumerate(entries):
            step = progress.part(position / len(entries), (position + 1) / len(entries))
            step(0, entry.name)
            try:
                if self._update(entry, force, reader, step):
                    done.append(entry)
            except QuickPathError as error:
                failures.append((entry, error))
            if isinstance(reader, SharingReader):
                reader.keep_only(filter(self._is_local, entries[position + 1 :]))
        if failures:
            raise _failure(failures) from failures[0][1]
        progress(1, "Done")
        return done

    def _update(self, entry: Entry, force: bool, reader: Reader, progress: Progress) -> bool:
        # It is taken just before the layers are read. A file that changes later leaves the result out of date.
        made_from = fingerprint(entry, self.language, self.permission)
        subfolder = self.path / entry.key
        if not force and read_result(entry, subfolder, made_from).is_current:
            return False
        if isinstance(reader, SharingReader):
            reader.begin(progress.part(0, ASKING_SHARE))
        answer = run(entry.question, entry.resolved(self.language), reader)
        write_answer(entry, answer, subfolder, made_from, entry.files(self.permission), progress.part(ASKING_SHARE, 1))
        return True

    def _is_local(self, entry: Entry) -> bool:
        try:
            entry.files(self.permission)
        except InputError:
            return False
        return True


def _failure(failures: list[tuple[Entry, QuickPathError]]) -> QuickPathError:
    """Return one error of the first one's kind, which names each question that failed."""
    first = failures[0][1]
    lines = {
        f"line{number}": Text("The question {name!r} failed. {cause}", name=entry.name, cause=error.text)
        for number, (entry, error) in enumerate(failures)
    }
    return type(first)(first.kind, "\n".join(f"{{{name}}}" for name in lines), **lines)
