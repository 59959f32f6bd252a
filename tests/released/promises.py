"""The record of released names: one fact a line, which every later release must still make true.

Adding a name breaks no line. Before a release, add the new names to the record with

    QUICKPATH_RECORD=1 pytest tests/released tests/qgis

which only ever adds lines. Removing a line by hand breaks a promise to users.
"""

import os
from pathlib import Path


def broken(record, facts):
    """The lines of the file `record` that are not among today's `facts`."""
    file = Path(__file__).with_name(record)
    facts = set(facts)
    promised = set(file.read_text(encoding="utf-8").splitlines())
    if os.environ.get("QUICKPATH_RECORD"):
        file.write_text("".join(f"{line}\n" for line in sorted(promised | facts)), encoding="utf-8")
    assert promised, f"{record} is empty"
    return sorted(line for line in promised - facts if not needs_less(line, facts))


def needs_less(line, facts):
    """Whether a line on what something needs is outdated only because that now needs fewer of those."""
    subject, mark, needed = line.partition(" needs (")
    today = next(
        (fact.removeprefix(subject + mark) for fact in facts if mark and fact.startswith(subject + mark)), None
    )
    return today is not None and set(today[:-1].split(", ")) - {""} <= set(needed[:-1].split(", "))
