"""Notes and errors are data, which each front end words for itself."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import quickpath_core as qp
from quickpath_core.words.labels import Labels
from quickpath_core.words.messages import Rows, Text


def test_a_users_words_are_never_read_as_marks():
    text = Text("The column {column!r} suits `oneway={column!r}`.", column="`max_move_m` {x}")
    assert text.options == ("oneway",)
    assert text.worded(Labels()).startswith("The column '`max_move_m` {x}' suits 'Direction field' = ")


def test_a_text_within_a_text_is_worded_too():
    text = Text("Too slow. {remedy}", remedy=Text("Use `matrix()` with `{option}`.", option="max_gap_m"))
    assert str(text) == "Too slow. Use matrix() with max_gap_m."
    assert text.worded(Labels()) == "Too slow. Use 'Travel-time matrix' with 'Widest gap that a ride crosses (m)'."
    assert text.options == ("max_gap_m",)


def test_an_error_keeps_its_data_on_the_way_from_a_worker():
    rows = Rows.of([15], ["Fomboni hospital"])
    error = pickle.loads(pickle.dumps(qp.InputError("bad number", "`capacity` is missing for {rows}.", rows=rows)))
    assert (error.kind, error.options, error.rows) == ("bad number", ("capacity",), rows)
    assert error.args == ("capacity is missing for Fomboni hospital (15).",)


def test_plain_words_stay_as_they_are():
    words = "Braces {a} and `ticks`"
    report = qp.Report()
    report.add("mine", words)
    assert str(qp.InputError(words)) == words
    assert report.lines(Labels()) == [words]


def test_a_warning_carries_its_note():
    report = qp.Report()
    with pytest.warns(qp.QuickPathWarning) as caught:
        report.note("trip", "`max_gap_m={gap}` has no effect", warning=True, gap=5)
    note = caught[0].message.note
    assert (note.kind, note.values, note.options) == ("trip", {"gap": 5}, ("max_gap_m",))
    assert report.warnings == [note]


def test_a_note_is_worded_alike_after_a_round_trip_through_json():
    report = qp.Report()
    remedy = Text("Raise `max_move_m={limit:g}`", limit=np.float32(100))
    rows = Rows.of([15, 16], ["Fomboni hospital"])
    report.note("moved", "{file}: {few} lie deep. {remedy}", rows=rows, file=Path("a.gpkg"), few=rows, remedy=remedy)
    (before,) = report
    (after,) = qp.Report.from_json(json.loads(json.dumps(report.to_json())))
    assert after == before
    assert after.worded(Labels()) == before.worded(Labels()) != str(before)
    assert after.values["remedy"].values == {"limit": 100}
