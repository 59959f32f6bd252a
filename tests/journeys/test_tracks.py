"""GPS tracks as devices record them. Any warning that a test does not expect fails it."""

import gzip

import numpy as np
import pandas as pd
import pyproj
import pytest
from made_up import highway
from scenes import CORNER, CRS

import quickpath_core as qp
from quickpath_core.journeys import tracks

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
NET = highway()
TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)


def drive(*legs, every=10):
    """Rows of x, y and the second. Each leg is its metres and its seconds, and 6,000 m in 540 s are a ratio of 1.5."""
    metres, seconds = np.cumsum([(0, 0), *legs], axis=0).T
    times = np.arange(0, seconds[-1] + 1, every)
    return np.column_stack([np.interp(times, seconds, metres), 0 * times, times])


def gpx(fixes, zone="Z"):
    times = pd.Timestamp("2024-03-05 08:00") + pd.to_timedelta(fixes[:, 2], "s")
    points = "".join(
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><time>{time.isoformat()}{zone}</time></trkpt>'
        for lon, lat, time in zip(*TO_DEGREES.transform(*(fixes[:, :2] + CORNER).T), times, strict=True)
    )
    return f'<?xml version="1.0"?><gpx version="1.1" creator="test"><trk><trkseg>{points}</trkseg></trk></gpx>'


def checked(path):
    return NET.validate(path, time_zone="Africa/Blantyre")


@pytest.fixture
def table_of(tmp_path):
    def table(track):
        (tmp_path / "track.gpx").write_text(track if isinstance(track, str) else gpx(track))
        return checked(tmp_path / "track.gpx").table

    return table


def cut(fixes):
    """The minutes and the straight metres of each journey."""
    journeys, _ = tracks.cut_track(tracks.Fixes(fixes[:, :2], fixes[:, 2], np.arange(len(fixes))))
    return np.array([(np.ptp(each.seconds) / 60, np.hypot(*(each.xy[-1] - each.xy[0]))) for each in journeys])


DRIFTS = {
    "spikes": lambda t, rng: np.outer(t % 120 == 60, (0, 80)),
    "far spikes": lambda t, rng: np.outer(t % 300 == 120, (300, 400)),
    "bursts": lambda t, rng: np.outer(t % 300 > 200, (90, 90)),
    "scatter": lambda t, rng: rng.normal(0, 40, (len(t), 2)),
    "wandering": lambda t, rng: np.column_stack([70 * np.sin(t / 90), 90 * np.sin(t / 140)]),
}


@pytest.mark.parametrize("every", [1, 10, 60])
@pytest.mark.parametrize("drift", DRIFTS)
def test_drift_at_a_stop_is_no_travel(drift, every):
    fixes = drive((0, 1200), (6000, 540), (0, 1800), (6000, 540), (0, 1200), every=every)
    is_parked = np.isin(fixes[:, 0], [0, 6000, 12_000])
    fixes[is_parked, :2] += DRIFTS[drift](fixes[is_parked, 2], np.random.default_rng(0))
    minutes, metres = cut(fixes).T
    np.testing.assert_allclose(1000 * minutes / metres, [1.5, 1.5], rtol=0.04)
    assert metres.min() > 4500


@pytest.mark.parametrize("every", [10, 300])
def test_a_short_stop_with_wide_drift(every):
    fixes = drive((20_000, 1800), (0, 600), (20_000, 1800), every=every)
    is_parked = fixes[:, 0] == 20_000
    fixes[is_parked, :2] += np.random.default_rng(0).uniform(-100, 100, (is_parked.sum(), 2))
    np.testing.assert_allclose(cut(fixes), [(30, 20_000)] * 2, rtol=0.04)


@pytest.mark.parametrize(
    ("legs", "minutes"),
    [
        ([(3000, 270), (0, 180), (3000, 270)], [12]),  # a red light is part of the journey
        ([(3000, 270), (0, 360), (3000, 270)], [4.5, 4.5]),
        ([(3000, 270), (0, 360), (-3000, 270)], [4.5, 4.5]),
        ([(3000, 270), (400, 600), (3000, 270)], [19]),  # a jam
        ([(1500, 3600)], [56]),  # a steep climb, without its first and last 50 m
        ([(0, 120), (3000, 270), (0, 240)], [4.5]),
        ([(2000, 1500), (6000, 240), (2000, 1500)], [54]),  # a short ride between long walks
    ],
)
def test_only_long_stays_are_stops(legs, minutes):
    np.testing.assert_allclose(cut(drive(*legs))[:, 0], minutes, rtol=0.05)


@pytest.mark.parametrize("off_m", [400, 5000, 3e6])
@pytest.mark.parametrize("wrong", [[0], [0, 1, 2], [-1], [-2, -1], [1], [20], [20, 21, 22, 23], [10, 20, 30, 40]])
def test_impossible_fixes_are_left_out(wrong, off_m):
    fixes = drive((6000, 540))
    fixes[wrong, 1] += off_m
    ((minutes, metres),) = cut(fixes)
    assert 1000 * minutes / metres == pytest.approx(1.5, rel=0.01) and metres > 5600


@pytest.mark.parametrize("earlier_s", [1, 100, 240, 86_400])
def test_the_first_fix_is_where_the_phone_last_was(table_of, earlier_s):
    track = np.vstack([(0, 0, -earlier_s), drive((6000, 540)) + np.array([5000, 0, 0])])
    assert table_of(track)[["recorded", "modelled"]].to_numpy().tolist() == [pytest.approx([9, 6], rel=0.01)]


def test_a_track_is_cut_where_it_jumps_for_good():
    fixes = drive((6000, 540))
    fixes[28:, 0] += 9000
    np.testing.assert_allclose(cut(fixes), [(4.5, 3000), (4.33, 2889)], rtol=0.01)


def test_faults_of_the_clock():
    fixes = drive((6000, 540))
    misdated = fixes.copy()
    misdated[20, 2] = -1e9
    for track in (misdated, fixes[::-1], np.repeat(fixes, 3, axis=0)):
        np.testing.assert_allclose(cut(track), [(9, 6000)])


@pytest.mark.parametrize("every", [120, 300, 600, 900])
def test_a_sparse_tracker(table_of, every):
    table = table_of(drive((0, 2000), (30_000, 2700), (0, 3300), (-30_000, 2700), (0, 2000), every=every))
    np.testing.assert_allclose(table["ratio"], [1.5, 1.5], rtol=0.03)


def test_a_gap_in_a_dense_or_a_sparse_track_is_no_travel():
    for every in (10, 300):
        fixes = drive((20_000, 1800), (900, 3000), (20_000, 1800), every=every)
        recorded = fixes[(fixes[:, 2] <= 1800) | (fixes[:, 2] >= 4800)]
        np.testing.assert_allclose(cut(recorded), [(30, 20_000)] * 2)


@pytest.mark.parametrize(("zone", "hour"), [("Z", 10), ("", 10), ("+02:00", 8), ("-05:00", 15)])
def test_a_time_without_a_zone_is_in_utc(table_of, zone, hour):
    assert table_of(gpx(drive((6000, 540)), zone))["hour"].tolist() == [hour]


def test_a_second_of_60(table_of):
    track = gpx(drive((6000, 540))).replace("08:09:00", "08:08:60").replace("08:03:00", "08:02:60")
    assert table_of(track)["recorded"].tolist() == pytest.approx([9])


def test_fixes_that_all_have_one_time(table_of):
    with pytest.raises(qp.InputError, match="no time"):
        table_of(drive((6000, 12_000), every=1) * (1, 1, 0))


def test_the_work_is_bounded_by_the_seconds_and_not_by_the_fixes():
    seconds = np.append(np.zeros(12_000), 10)
    (run,) = tracks._forward_runs(tracks.Fixes(np.zeros((12_001, 2)), seconds, np.arange(12_001)))
    assert run.rows.tolist() == [0, 12_000]


def test_a_folder_with_subfolders_copies_and_stray_files(tmp_path):
    (tmp_path / "march" / "old.gpx").mkdir(parents=True)
    (tmp_path / "a.GPX").write_text(gpx(drive((6000, 540))))
    (tmp_path / "copy of a.gpx").write_text(gpx(drive((6000, 540))))
    (tmp_path / "march" / "b.gpx.gz").write_bytes(gzip.compress(gpx(drive((6000, 600))).encode()))
    (tmp_path / "waypoints.gpx").write_text('<gpx version="1.1"><wpt lat="1" lon="2"/></gpx>')
    for stray in ("._a.gpx", "Thumbs.db", "notes.txt"):
        (tmp_path / stray).write_bytes(b"\0\5")
    result = checked(tmp_path)
    assert result.table["recorded"].to_dict() == {"a 1": 9, "b 1": 10} and "GPX tracks" in result.summary
    assert checked(tmp_path / "march" / "b.gpx.gz").count == 1

    (tmp_path / "empty.gpx").touch()
    (tmp_path / "half.gpx.gz").write_bytes(gzip.compress(gpx(drive((6000, 700))).encode())[:200])
    (tmp_path / "ride.fit.gz").touch()
    with pytest.warns(qp.QuickPathWarning) as caught:
        assert checked(tmp_path).count == 2
    assert "'empty.gpx', 'half.gpx.gz'" in str(caught[0].message) and "'ride.fit.gz'" in str(caught[1].message)
    for path, words in [
        ("half.gpx.gz", "Cannot read"),
        ("waypoints.gpx", "not waypoints"),
        ("march/old.gpx", "no GPX"),
    ]:
        with pytest.raises(qp.InputError, match=words):
            checked(tmp_path / path)
