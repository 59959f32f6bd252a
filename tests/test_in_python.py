"""What a user of Python expects of a network and its results: warnings, pickles and notebooks."""

import base64
import copy
import inspect
import pickle
import re
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import quickpath_core as qp
from quickpath_core.sample import valley_town

TOWN = valley_town()
IN_THE_LAKE = (504_900, 5_202_200)


@pytest.fixture(scope="module")
def network():
    return qp.Network(TOWN.roads, **TOWN.options, progress=lambda fraction, message: None).prepare()


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def test_a_warning_is_given_once_at_the_users_line(network):
    network = network.fork()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(3):
            line = inspect.currentframe().f_lineno + 1
            network.matrix([TOWN.start, IN_THE_LAKE], TOWN.clinics)
    assert [(each.category, each.filename, each.lineno) for each in caught] == [(qp.QuickPathWarning, __file__, line)]
    assert len(network.report.warnings) == 1
    with pytest.warns(qp.QuickPathWarning):  # another row is another finding
        network.matrix([IN_THE_LAKE, TOWN.start], TOWN.clinics)


def test_a_file_that_is_read_for_each_query_warns_once(network, tmp_path):
    (file := tmp_path / "points.csv").write_bytes("name,x,y\nCaf\xe9,500380,5200150\n".encode("cp1252"))
    network = network.fork()
    with pytest.warns(qp.QuickPathWarning) as caught:
        for _ in range(3):
            network.matrix(file, TOWN.clinics)
    assert len(caught) == 1


def test_new_figures_do_not_repeat_a_warning_but_new_names_do():
    report = qp.Report()
    messages = ["3 of 40 routes (7.5%)", "1,200 of 2,000 routes (60.0%)", "dem1.tif", "dem2.tif", "'10'", "'20'"]
    with pytest.warns(qp.QuickPathWarning) as caught:
        for message in messages:
            report.add("kind", message, warning=True)
    assert [str(each.message) for each in caught] == [messages[0], *messages[2:]]
    assert [note.message for note in report.warnings] == messages


def test_a_warning_that_is_an_error_stops_every_call(network):
    network = network.fork()
    for _ in range(2):
        with warnings.catch_warnings(), pytest.raises(qp.QuickPathWarning):
            warnings.simplefilter("error", qp.QuickPathWarning)
            network.matrix([TOWN.start, IN_THE_LAKE], TOWN.clinics)


def test_a_pickled_network_is_as_prepared_as_it_was(network):
    fresh = qp.Network(TOWN.roads, **TOWN.options)
    for original, is_prepared in [(network, True), (fresh, False)]:
        loaded = pickled(original)
        assert original.session.solver.is_prepared == loaded.session.solver.is_prepared == is_prepared
        assert loaded.progress is None
        assert str(loaded.report) == str(original.report)
        pd.testing.assert_frame_equal(loaded.matrix(TOWN.homes, TOWN.clinics), network.matrix(TOWN.homes, TOWN.clinics))


@pytest.mark.parametrize("options", [{}, {"trip": "own_vehicle"}, {"cell_size_m": 100}])
def test_pickled_paths_fields_and_rasters_give_the_same_answers(options):
    network = qp.Network(TOWN.roads, **TOWN.options, **options)
    field = network.field(TOWN.clinics, "to", "delay_minutes", max_minutes=12)
    path = network.path(TOWN.start, TOWN.end)
    loaded_field, loaded_path, loaded_raster = pickled([field, path, field.raster(500)])
    assert loaded_field.network is loaded_path.network
    pd.testing.assert_frame_equal(loaded_field.at(TOWN.homes), field.at(TOWN.homes))
    pd.testing.assert_frame_equal(loaded_path.legs, path.legs)
    np.testing.assert_array_equal(loaded_raster.minutes, field.raster(500).minutes)


@pytest.mark.parametrize("destination", [None, TOWN.end])
def test_a_pickled_index_gives_the_same_answers(network, destination):
    index = network.index(0.5, destination)
    trips = [TOWN.homes] if destination else [TOWN.homes, TOWN.end]
    for other in (pickled(index), copy.deepcopy(index), index.fork()):
        np.testing.assert_array_equal(other.minutes(*trips), index.minutes(*trips))


def test_planning_results_can_be_pickled(network):
    homes = TOWN.homes
    clinics = TOWN.clinics
    field = network.field(clinics)
    results = [
        (qp.Coverage(field, homes, [5]), lambda result: result.table()),
        (qp.compare(field, network.field(clinics[:1]), homes, [5]), lambda result: result.table),
        (qp.Referral([(network, clinics), (network, clinics[:1])]), lambda result: result.at(homes)),
        (network.allocate(homes, clinics, 20), lambda result: result.flows),
        (network.site(homes, clinics, 1, max_minutes=5), lambda result: result.sites),
        (network.accessibility(homes, clinics, 1, 5), lambda result: result.demand),
        (network.backup(homes, clinics, 5), lambda result: result.facilities),
        (network.critical_roads(homes[:5], clinics, 5, count=1), lambda result: result.roads),
    ]
    for result, table_of in results:
        pd.testing.assert_frame_equal(table_of(pickled(result)), table_of(result))


def test_a_pickled_error_keeps_its_words_and_its_data(network):
    with pytest.raises(qp.InputError) as raised:
        network.field(TOWN.clinics, direction="{up}")
    loaded = pickled(raised.value)
    assert (str(loaded), loaded.kind, loaded.values) == (str(raised.value), "unknown choice", {"direction": "{up}"})


def test_a_notebook_shows_a_summary_and_a_map(network):
    pytest.importorskip("matplotlib")
    network = network.fork()
    network.report.add("kind", "<script>")
    field = network.field(TOWN.clinics)
    for result in (network, field, field.raster(100), network.path(TOWN.start, TOWN.end)):
        page = result._repr_html_()
        assert repr(result).strip("<>") in page
        assert network.trip_label in page
        assert "&lt;script&gt;" in page and "<script>" not in page
        assert base64.b64decode(re.search('base64,(.*?)"', page)[1]).startswith(b"\x89PNG")
    assert "<img" not in field.raster(1)._repr_html_()
    assert "50%" in network.index(0.5, TOWN.end)._repr_html_()


def test_a_missing_optional_library_is_named(network, monkeypatch):
    for module in ("tqdm", "xarray", "matplotlib"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(qp.InputError, match="pip install tqdm"):
        network.fork(progress=True)
    with pytest.raises(qp.InputError, match="pip install xarray"):
        network.field(TOWN.clinics).raster(500).to_xarray()
    assert "segments" in network._repr_html_() and "<img" not in network._repr_html_()


def test_progress_must_be_true_or_a_function():
    with pytest.raises(qp.InputError, match="must be True, or a function"):
        qp.Network(TOWN.roads, progress="bar")
