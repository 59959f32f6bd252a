import datetime
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenes import random_scene

import quickpath_core as qp

FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_2 = Path(__file__).parent / "format_2"
SCENE = random_scene("obstacles", 1)


@pytest.fixture
def saved(tmp_path):
    file = tmp_path / "vallée 1.qpn"
    SCENE.network().save(file)
    return file


def test_a_loaded_network_answers_alike(saved):
    net = SCENE.network()
    loaded = qp.load(saved)
    assert qp.is_saved(saved)
    assert (str(loaded.report), loaded.crs) == (str(net.report), net.crs)
    for call in (lambda n: n.paths(SCENE.points, SCENE.points[::-1]), qp.Network.to_geodataframe, qp.Network.roads):
        pd.testing.assert_frame_equal(call(loaded), call(net))


def test_a_file_of_format_1_still_opens():
    """Never write this file again: it stands for those that users have."""
    net = qp.load(FORMAT_1 / "network.qpn")
    expected = json.loads((FORMAT_1 / "answers.json").read_text())
    minutes = net.matrix(expected["points"], expected["points"])["minutes"]
    np.testing.assert_allclose(minutes, np.array(expected["minutes"], dtype=float).ravel(), rtol=1e-9, atol=1e-11)
    assert net.roads()["road_id"].tolist() == expected["road_ids"]
    assert len(net.obstacles()) == expected["obstacles"]


@pytest.mark.parametrize("kind", ["wspd", "full", "destination"])
def test_an_index_of_format_1_still_opens(kind):
    index = qp.load(FORMAT_1 / f"{kind}.qpi")
    expected = json.loads((FORMAT_1 / "answers.json").read_text())
    starts = expected["points"][1:]
    exact = np.array(expected["minutes"], dtype=float)[1:, 0]
    end = [] if kind == "destination" else [expected["points"][0]]
    answer = index.minutes(starts, *end)
    assert (index.kind, index.epsilon) == (kind, 0.5)
    np.testing.assert_array_equal(np.isnan(answer), np.isnan(exact))
    assert ((exact * (1 - 1e-9) <= answer) & (answer <= 1.5 * exact))[~np.isnan(exact)].all()
    assert exact[1] * (1 - 1e-9) <= index.path(starts[1], *end).minutes <= 1.5 * exact[1]


@pytest.mark.parametrize("name", ["mixed", "own_vehicle", "rasters", "polygons"])
@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_a_file_of_format_2_still_opens(name):
    """Never write these files again. Times on terrain are approximate, so a later solver may come closer."""
    net = qp.load(FORMAT_2 / f"{name}.qpn")
    answers = json.loads((FORMAT_2 / "answers.json").read_text())
    points = answers["points"]
    expected = answers[name]
    assert (net.trip_label, net.is_exact) == (expected["trip"], expected["exact"])
    minutes = net.paths(points, points[-2::-1] + points[:1])["minutes"]
    np.testing.assert_allclose(minutes, expected["minutes"], rtol=1e-9 if net.is_exact else 0.01)


@pytest.mark.parametrize("name", ["calibrated", "terrain"])
@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_a_file_of_format_3_still_opens(name):
    """Never write these files again."""
    folder = FORMAT_2.with_name("format_3")
    net = qp.load(folder / f"{name}.qpn")
    expected = json.loads((folder / "answers.json").read_text())[name]
    assert (net.trip_label, net.roads()["setting"].fillna("").tolist()) == (expected["trip"], expected["settings"])
    minutes = net.paths(expected["points"], expected["points"][::-1])["minutes"]
    np.testing.assert_allclose(minutes, expected["minutes"], rtol=1e-9 if net.is_exact else 0.01)


def test_a_file_of_format_4_still_opens():
    """Never write this file again."""
    net = qp.load(FORMAT_2.with_name("format_4") / "flood.qpn")
    assert (net.scene.provenance.sources["roads"], net.scene.provenance.closed_roads) == ("roads.gpkg", 1)
    with pytest.warns(qp.QuickPathWarning, match="in a closed area, and so are closed"):
        field = net.field([(500_100, 5_000_000), (500_810, 5_000_000)])
    assert field.at([(500_700, 5_000_000)]).minutes.tolist() == pytest.approx([0.72])
    assert field.at([(500_810, 5_000_000)]).status.tolist() == ["in a closed area"]
    assert not net.scene.facts.level.any()


def test_a_file_of_format_5_still_opens():
    """Never write this file again."""
    net = qp.load(FORMAT_2.with_name("format_5") / "closed.qpn")
    scene = net.scene
    assert (scene.closed_lines.row.tolist(), scene.facts.level.tolist()) == ([1], [0, 0, 1])
    assert [area.area for area in scene.study_area] == pytest.approx([1100 * 300])
    with pytest.warns(qp.QuickPathWarning, match="in a closed area"):
        found = net.field([(500_000, 5_000_000)]).at([(500_750, 5_000_210), (500_650, 5_000_210)])
    assert found.status.tolist() == ["in a closed area", "moved"]
    assert net.path((500_000, 5_000_000), (500_900, 5_000_000)).minutes == pytest.approx(0.9)


def test_files_of_format_6_still_open():
    """Never write these files again."""
    net = qp.load(FORMAT_2.with_name("format_6") / "island.qpn")
    assert net.built_up().area.tolist() == pytest.approx([550 * 700])
    legs = net.path((500_020, 5_000_000), (507_500, 5_000_500)).legs
    # The walk keeps to the streets for 1,020 m. The ferry waits 12 minutes, and the bus waits half its headway.
    assert legs["minutes"].sum() == pytest.approx(12.24 + 12 + 15 + 6 + 5 + 4)
    assert legs["minutes"][legs["mode"] == "boarding"].tolist() == pytest.approx([12, 5])
    assert legs["minutes"][legs["ferry"]].tolist() == pytest.approx([15])
    assert legs["line"].dropna().tolist() == ["Bus"]

    net = qp.load(FORMAT_2.with_name("format_6") / "known.qpn")
    assert net.scene.trip.start_minutes == 1
    assert net.known_trips()[["minutes", "modelled", "fitted"]].iloc[0].tolist() == pytest.approx([4, 4.375, 4.25755])
    assert net.path((500_000, 5_000_000), (500_400, 5_000_500)).minutes == pytest.approx(4.25755)


def test_a_file_of_format_7_still_opens():
    """Never write this file again."""
    net = qp.load(FORMAT_2.with_name("format_7") / "planned.qpn")
    assert net.scene.facts.names == ("West", "", "Old bridge", "New bridge", "Spur")
    assert net.scene.planned_rows.tolist() == [3, 4]
    assert net.scene.planned.loose_row.tolist() == [4]
    assert net.scene.planned.rules["class_speeds"]["kmh"] == {"main": 60, "lane": 12}
    assert net.path((500_000, 5_001_000), (500_200, 5_001_000)).minutes == pytest.approx(2.4)


def test_an_index_of_format_2_still_opens():
    answers = json.loads((FORMAT_2 / "answers.json").read_text())
    exact = np.array(answers["to_first"])
    found = qp.load(FORMAT_2 / "destination.qpi").minutes(answers["points"])
    assert ((exact * (1 - 1e-9) <= found) & (found <= 1.5 * exact)).all()


@pytest.mark.parametrize(
    "ids",
    [
        pd.Index(["007", "é", None] * 3),
        pd.Index([2**60 + 1, None, 3] * 3, dtype="Int64"),
        pd.Index([1, "1", 1.5, (2, "b"), datetime.date(2020, 1, 2), b"\x00", None, True, "x"], dtype=object),
        pd.CategoricalIndex(list("aab") * 3),
        pd.date_range("2020-01-01", periods=9, tz="UTC"),
    ],
)
def test_ids_keep_their_types(tmp_path, ids):
    net = replace(SCENE, roads=SCENE.roads.set_index(ids)).network()
    net.save(tmp_path / "ids.qpn")
    loaded = qp.load(tmp_path / "ids.qpn").scene.road_ids
    assert loaded.equals(net.scene.road_ids)
    assert list(map(type, loaded)) == list(map(type, net.scene.road_ids))


def test_damage_anywhere_is_noticed(saved):
    whole = saved.read_bytes()
    expected = qp.load(saved).to_geodataframe()
    for size in np.linspace(60, len(whole) - 1, 12).astype(int):
        saved.write_bytes(whole[:size])
        with pytest.raises(qp.InputError, match=r"vallée 1\.qpn is truncated or damaged"):
            qp.load(saved)
    noticed = 0
    for place in range(50, len(whole), 211):
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            loaded = qp.load(saved)
        except qp.InputError:
            noticed += 1
        else:  # the byte was part of the zip's own bookkeeping
            pd.testing.assert_frame_equal(loaded.to_geodataframe(), expected)
    assert noticed > 0.8 * len(whole) / 211


def test_foreign_missing_and_newer_files(tmp_path):
    np.savez(tmp_path / "other.npz", a=[1])
    with pytest.raises(qp.InputError, match="not a saved QuickPath"):
        qp.load(tmp_path / "other.npz")
    with pytest.raises(qp.InputError, match="There is no file"):
        qp.load(tmp_path / "none.qpn")
    with zipfile.ZipFile(tmp_path / "new.qpn", "w") as archive:
        archive.writestr("quickpath.json", json.dumps({"format": 99, "written_by": "9.0"}))
    with pytest.raises(qp.InputError, match=r"format 99.*Upgrade"):
        qp.load(tmp_path / "new.qpn")


def test_a_cancelled_save_leaves_the_old_file(saved):
    def cancel(fraction, message):
        raise KeyboardInterrupt

    before = saved.read_bytes()
    net = random_scene("open", 0).network().prepare()
    net.progress = cancel
    with pytest.raises(KeyboardInterrupt):
        net.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_stale_cache_is_prepared_again_from_the_scene(saved, tmp_path):
    """As when a later release prepares its graph in another way: only the members that define the scene are read."""
    stale = tmp_path / "stale.qpn"
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(stale, "w") as new:
        header = json.loads(old.read("quickpath.json"))
        header["meta"]["cache"] = "another"
        new.writestr("quickpath.json", json.dumps(header))
        for name in old.namelist():
            if name.startswith(("roads/", "road_ids", "obstacles", "closures", "study_area", "planned/")):
                new.writestr(name, old.read(name))
    fresh = qp.load(saved)
    loaded = qp.load(stale)
    assert (fresh.session.solver.is_prepared, loaded.session.solver.is_prepared) == (True, False)
    assert "prepared again" in str(loaded.report)
    pd.testing.assert_frame_equal(*(net.matrix(SCENE.points, SCENE.points) for net in (loaded, fresh)))
    loaded.save(stale)
    assert "prepared again" not in str(qp.load(stale).report)
