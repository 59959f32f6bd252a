"""Writing an answer into its entry's subfolder. All its files take their places together, or none does."""

from __future__ import annotations

import json
import math
import shutil
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError, naming_failures
from ..inputs.reading import points_for_roads
from ..model.scene import row_names
from ..network import Network
from ..outputs.atomic import replacing
from ..outputs.batch import Batch
from ..outputs.formats import Target
from ..outputs.summary import Page, Prose
from ..questions.answer import Answer
from ..questions.spec import MAIN_PARAMETER, Output
from ..report import Report
from ..runtime.progress import Progress
from ..storage.documents import header, write_json
from .entries import Entry, file_name
from .results import RECORD, RECORD_FORMAT, RECORD_KIND, SECTION, recorded_files

_SUFFIXES = {"table": ".csv", "raster": ".tif", "report": ".html", "calibration": ".json", "gpx": ".gpx"}


def write_answer(
    entry: Entry,
    answer: Answer,
    subfolder: Path,
    made_from: Mapping[str, str],
    inputs: Collection[str],
    progress: Progress,
) -> None:
    """Write the outputs, the section of the document and the record. None of them may replace the `inputs`."""
    files = {output.name: subfolder / _name_of(entry, output) for output in _wanted(entry, answer)}
    old_files = recorded_files(subfolder)
    for file in {*files.values(), *old_files}:
        _require_free(file, inputs)
    is_new = not subfolder.exists()
    with naming_failures(subfolder):
        subfolder.mkdir(parents=True, exist_ok=True)
    try:
        with replacing(subfolder / RECORD, inputs) as record:  # whatever lies beside the new record moves with it
            staged = {name: record.with_name(file.name) for name, file in files.items()}
            stored = _write_outputs(entry, answer, staged, record.with_name(SECTION), made_from["language"], progress)
            write_json(record, _record(entry, answer, made_from) | {"files": stored}, ())
            for file in files.values():
                if file.is_file() and file not in old_files:
                    _keep_aside(file, record.parent)
            progress(1, "Writing the results")
    finally:
        if is_new and not any(subfolder.iterdir()):
            subfolder.rmdir()
    remove_files(set(old_files) - set(recorded_files(subfolder)))


def remove_files(files: Collection[Path]) -> None:
    """Remove results that are no longer wanted."""
    for file in files:
        with naming_failures(file):
            file.unlink(missing_ok=True)


def _wanted(entry: Entry, answer: Answer) -> list[Output]:
    """By default, those outputs are written that a new dialog makes."""
    outputs = entry.question.outputs
    usual = [each.name for each in outputs if each.by_default or each.parameter == MAIN_PARAMETER]
    names = usual if entry.outputs is None else entry.outputs
    return [
        each for each in outputs if each.name in names and all(answer.used[name] is not None for name in each.needs)
    ]


def _name_of(entry: Entry, output: Output) -> str:
    return (entry.key if output.kind == "report" else file_name(output.label)) + _SUFFIXES.get(output.kind, ".gpkg")


def _require_free(file: Path, inputs: Collection[str]) -> None:
    """A new GeoPackage beneath another program's journal would be corrupt."""
    Target(file).protect(map(Target.parse, inputs))
    if any(journal.exists() and journal.stat().st_size for journal in (Path(f"{file}-wal"), Path(f"{file}-journal"))):
        raise InputError("cannot write", "Cannot write {path}: another program is editing it. Close that.", path=file)


def _keep_aside(file: Path, staging: Path) -> None:
    """Copy a file that no run wrote, before a result takes its name."""
    names = (f"{file.stem}-kept-{number}{file.suffix}" for number in count(1))
    name = next(each for each in names if not file.with_name(each).exists())
    shutil.copy2(file, staging / name)
    template = "{file} was not written by this study. It is kept as {name}, since a result takes its place"
    Report().note("foreign file", template, warning=True, file=str(file), name=name)


def _write_outputs(
    entry: Entry, answer: Answer, files: Mapping[str, Path], section: Path, language: str, progress: Progress
) -> dict[str, Any]:
    """Write each output and the section, and return what the record says of the outputs."""
    progress(0, "Making the report")
    page = _page(entry, answer, language)
    plain_page = replace(page, inputs=(), scenario=page.scenario or entry.scenario.name).to_json()
    section.write_text(json.dumps(plain_page), encoding="utf-8")
    outputs = [each for each in entry.question.outputs if each.name in files]
    stored = {}
    for position, output in enumerate(outputs, 1):
        step = progress.part(position / (len(outputs) + 1), (position + 1) / (len(outputs) + 1))
        step(0, f"Writing {files[output.name].name}")
        product = answer.products[output.name]
        _write(page if output.kind == "report" else product.make(), output, Target(files[output.name]), answer, step)
        stored[output.name] = {
            "name": files[output.name].name,
            "style": product.style,
            "style_options": _plain(product.style_options),
            "names": _names(answer, output) if product.style == "areas" else None,
        }
    return stored


def _write(made: Any, output: Output, target: Target, answer: Answer, progress: Progress) -> None:
    with Batch() as batch:
        if output.kind == "raster":
            batch.raster(made, target, progress)
        elif output.kind in ("report", "calibration", "gpx"):
            batch.saved(made, target)
        else:
            frame = made.rename_axis(output.index) if output.index else made.copy(deep=False)
            if "network" in answer.case.opened:
                frame.attrs = (answer.network or answer.case.network).scene.provenance.metadata | made.attrs
            batch.frame(frame, target)


def _page(entry: Entry, answer: Answer, language: str) -> Page:
    """Return the question's report. A question that has none gets a page with its summary, which is in English."""
    report = next((each for each in entry.question.outputs if each.kind == "report"), None)
    if report is not None:
        return answer.products[report.name].make()
    say = Prose(language)
    lines = answer.summary.splitlines()
    finding, *details = lines if language == "en" else [say("In English: {message}", message=line) for line in lines]
    return Page(say, say.word(entry.question.title), entry.scenario.name, finding, (), (), (), details, ())


def _record(entry: Entry, answer: Answer, made_from: Mapping[str, str]) -> dict[str, Any]:
    opened = list(answer.case.opened.values())
    for declared, _ in entry.inputs:
        if declared.kind == "levels":
            opened += [network for network, _ in answer.case[declared.name]]
    notes = [note for each in opened if isinstance(each, Network) for note in each.report.warnings]
    return header(RECORD_KIND, RECORD_FORMAT) | {
        "made_from": dict(made_from),
        "heading": answer.heading or entry.scenario.name,
        "summary": answer.summary,
        "numbers": _plain(answer.numbers),
        "warnings": list(dict.fromkeys(note.worded(answer.case.reader.wording) for note in notes)),
    }


def _names(answer: Answer, output: Output) -> list[list[Any]]:
    """List the id and the name of each facility, for a legend."""
    facilities = answer.case[output.ids["facility_id"]]
    if isinstance(facilities, str):
        facilities = points_for_roads(facilities, answer.case.network.scene.frame)
    if not hasattr(facilities, "columns"):
        return []
    ids = [key if isinstance(key, (int, float)) else str(key) for key in facilities.index.tolist()]
    return [[key, name] for key, name in zip(ids, row_names(facilities), strict=False) if name]


def _plain(value: Any) -> Any:
    """JSON has no NumPy numbers, and none that is not finite."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
