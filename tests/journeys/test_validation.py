import datetime

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from made_up import recorded, town
from scenes import CRS

import quickpath_core as qp
from quickpath_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
NET = town()
EXACT = recorded(NET, 30, noise=0)
SLOWER = EXACT.assign(minutes=1.25 * EXACT["minutes"], hour=np.arange(30) % 3)


def in_degrees(table):
    ends = {
        end: gpd.GeoSeries.from_xy(table[f"{end}_x"], table[f"{end}_y"], crs=CRS).to_crs(4326)
        for end in ("start", "end")
    }
    columns = {
        f"{end}_{name}": getattr(xy, axis) for end, xy in ends.items() for name, axis in (("lon", "x"), ("lat", "y"))
    }
    return table.filter(["minutes", "hour"]).assign(**columns)


def test_the_ratio_and_the_error():
    result = NET.validate(SLOWER)
    assert (result.count, result.ratio, result.error) == pytest.approx((30, 1.25, 0.2))
    np.testing.assert_allclose(result.table["modelled"], EXACT["minutes"])
    assert result.by_hour["count"].tolist() == [10] * 3 and result.by_length["count"].sum() == 30
    np.testing.assert_allclose(result.squares()["ratio"], 1.25)
    assert "1.25 times" in result.summary and len(result.routes()) == 30


def test_a_file_lines_and_timestamps_give_the_same(tmp_path):
    in_degrees(SLOWER).to_csv(tmp_path / "runs.csv", sep=";", decimal=",", index=False)
    left = pd.Timestamp("2026-03-01 08:10")
    stamps = SLOWER.filter(like="_").assign(start_time=left, end_time=left + pd.to_timedelta(SLOWER["minutes"], "min"))
    shapes = shapely.linestrings(SLOWER.iloc[:, :4].to_numpy().reshape(-1, 2, 2))
    lines = gpd.GeoDataFrame({"seconds": 60 * SLOWER["minutes"]}, geometry=shapes, crs=CRS).to_crs(4326)
    for journeys in (tmp_path / "runs.csv", stamps, stamps.astype({"start_time": str, "end_time": str}), lines):
        assert NET.validate(journeys).ratio == pytest.approx(1.25, rel=1e-4)
    assert NET.validate(stamps).by_hour.index.tolist() == [8]


def along_a_street(count=1, **columns):
    """Journeys of 2.4 km."""
    west, south = NET.roads().total_bounds[:2]
    return pd.DataFrame(
        {"start_x": west, "start_y": south, "end_x": west + 2400, "end_y": south} | columns, range(count)
    )


@pytest.mark.parametrize(
    ("start", "end", "hour"),
    [
        ("01/02/2024 23:58", "02/02/2024 00:04", 23),
        ("02/01/2024 11:58 PM", "02/02/2024 12:04 AM", 23),
        ("12.2.24 23:58:00", "13.2.24 00:04:00", 23),
        ("23:58", "0:04", 23),
        ("2024-02-01 23:58", "00:04", 23),
        (datetime.time(9, 0), datetime.time(9, 6), 9),
        ("2024-03-31 01:58", "2024-03-31 03:04", 1),  # the clocks went forward
        ("20240201T0900", "20240201T0906", 9),
        (1_700_000_000, 1_700_000_360, 23),
        (1_700_000_000_000, 1_700_000_360_000, 23),
        (45_000.375, 45_000.375 + 6 / 1440, 9),
    ],
)
def test_timestamps_as_people_and_programs_write_them(start, end, hour):
    table = NET.validate(along_a_street(start_time=start, end_time=end), time_zone="Europe/Vienna").table
    assert table[["recorded", "hour"]].iloc[0].tolist() == pytest.approx([6, hour])


@pytest.mark.parametrize(
    ("column", "time"),
    [("minutes", "6.5 min"), ("duration", "0 days 00:06:30"), ("Duration (s)", 390), ("duration", "PT6M30S")],
)
def test_durations_as_people_and_programs_write_them(column, time):
    for named in (None, column):
        assert NET.validate(along_a_street(**{column: time}), minutes=named).table["recorded"].tolist() == [6.5]


def test_hours_beside_minutes_are_not_passed_over_in_silence():
    with pytest.warns(qp.QuickPathWarning, match="'hours' gives other times"):
        NET.validate(along_a_street(hours=1, minutes=6))


@pytest.mark.parametrize("hours", [["3:15 PM", "12:05 AM"], ["3 pm", "12 a.m."], [0.625, 0.01], ["15:15", "24"]])
def test_hours_of_the_day(hours):
    assert NET.validate(along_a_street(2, minutes=6, hour=hours)).table["hour"].tolist() == [15, 0]


@pytest.mark.parametrize("left", ["2024-02-01", pd.Timestamp("2024-02-01"), "May"])
def test_a_mere_date_gives_no_hour(left):
    assert NET.validate(along_a_street(minutes=6, departure=left)).table["hour"].isna().all()


def test_the_parts_of_a_line_may_come_in_any_order():
    west, south = NET.roads().total_bounds[:2]
    parts = [[(west + first, south), (west + first + 600, south)] for first in (600, 0, 1200)]
    lines = gpd.GeoDataFrame({"minutes": [3]}, geometry=[shapely.MultiLineString(parts)], crs=CRS)
    assert NET.validate(lines).table["length_m"].tolist() == pytest.approx([1800])


def write_track(path, metres, minutes):
    """A track along a street."""
    west, south = NET.roads().total_bounds[:2]
    points = gpd.GeoSeries.from_xy(west + metres, np.full(len(metres), south), crs=CRS).to_crs(4326)
    times = pd.Timestamp("2026-03-01 06:00") + pd.to_timedelta(minutes, "min")
    fixes = [
        f'<trkpt lat="{at.y}" lon="{at.x}"><time>{t:%Y-%m-%dT%H:%M:%S}Z</time></trkpt>'
        for at, t in zip(points, times, strict=True)
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'<gpx version="1.1" creator="test"><trk><trkseg>{"".join(fixes)}</trkseg></trk></gpx>')
    return path


def test_a_track_is_cut_at_a_long_stop(tmp_path):
    """900 m in 2 minutes, a rest of 20, and 1,500 m in 3."""
    metres = np.concatenate([np.linspace(0, 900, 7), np.full(10, 900), np.linspace(1000, 2400, 15)])
    minutes = np.concatenate([np.linspace(0, 2, 7), np.linspace(4, 22, 10), np.linspace(22.2, 25, 15)])
    table = NET.validate(write_track(tmp_path / "day.gpx", metres, minutes), time_zone="Europe/Vienna").table
    np.testing.assert_allclose(
        table[["recorded", "length_m", "hour"]].astype(float), [[2, 900, 7], [3, 1500, 7]], rtol=0.02
    )
    with pytest.warns(qp.QuickPathWarning, match="UTC"):
        NET.validate(tmp_path)


def test_a_wait_at_either_end_of_a_track_is_no_part_of_the_journey(tmp_path):
    track = write_track(tmp_path / "run.gpx", np.clip(300 * (np.arange(15) - 4), 0, 1800), np.arange(15))
    assert NET.validate(track).table["recorded"].tolist() == [6]


def test_a_track_is_cut_where_its_clock_jumps_back(tmp_path):
    track = write_track(tmp_path / "run.gpx", 300 * np.arange(8), [60, 61, 62, 63, 0, 1, 2, 3])
    assert NET.validate(track).table["recorded"].tolist() == [3, 3]


def test_no_file_in_a_list_is_lost(tmp_path):
    tracks = [write_track(tmp_path / f"{pace}" / "run.gpx", 300 * np.arange(4), pace * np.arange(4)) for pace in (1, 2)]
    assert NET.validate(tracks).table["recorded"].tolist() == [3, 6]
    with pytest.raises(qp.InputError, match="only GPX files"):
        NET.validate([*tracks, "runs.csv"])


def test_a_journey_that_cannot_be_compared_keeps_its_row():
    journeys = SLOWER.copy()
    journeys.loc[:3, "minutes"] = [np.nan, -4, 0.01, 5000]
    journeys.loc[4, "start_x"] = np.nan
    with pytest.warns(qp.QuickPathWarning, match="left out"):
        result = NET.validate(journeys)
    assert result.table["status"][:4].tolist() == ["no time", "time not above 0", "absurdly quick", "absurdly slow"]
    assert (result.count, len(result.table), result.ratio) == pytest.approx((25, 30, 1.25))
    assert "Left out: 5" in result.summary


def test_a_journey_without_a_path_keeps_its_row():
    home = shapely.Point(SLOWER.iloc[0, :2])
    moat = gpd.GeoSeries([home.buffer(30).difference(home.buffer(10))], crs=CRS)
    assert town(closures=moat).validate(SLOWER).table["status"][:2].tolist() == ["no path", "ok"]


@pytest.mark.parametrize(("factor", "words"), [(60, "smaller unit"), (1 / 60, "larger unit")])
def test_times_in_another_unit_are_refused(factor, words):
    with pytest.raises(qp.InputError, match=words):
        NET.validate(EXACT.assign(minutes=factor * EXACT["minutes"]))


@pytest.mark.parametrize(
    ("journeys", "words"),
    [
        (EXACT.drop(columns="minutes"), "column named minutes"),
        (EXACT[["minutes"]], "start_lon"),
        (EXACT[:0], "no journeys"),
    ],
)
def test_a_table_that_lacks_something_says_what(journeys, words):
    with pytest.raises(qp.InputError, match=words):
        NET.validate(journeys)


def test_the_chart_and_the_report(tmp_path):
    result = NET.validate(SLOWER)
    assert len(result.plot().collections[0].get_offsets()) == 30
    result.write_report(tmp_path / "check.html")
    page = (tmp_path / "check.html").read_text(encoding="utf-8")
    assert page.count("<svg") >= 2 and "By hour of the day" in page and "By length" in page


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    NET.roads().assign(highway="primary").to_file("roads.gpkg")
    NET.save("town.qpn")
    in_degrees(SLOWER).to_csv("runs.csv", index=False)
    outputs = "--routes routes.gpkg --squares squares.gpkg --report check.html"
    assert main(f"validate town.qpn --journeys runs.csv -o checked.csv {outputs}".split()) == 0
    assert "1.25 times" in capsys.readouterr().out
    assert len(pd.read_csv("checked.csv")) == len(gpd.read_file("routes.gpkg")) == 30
    assert main(f"calibrate town.qpn --journeys runs.csv -o fit.json {outputs}".split()) == 0
    assert qp.Calibration.load("fit.json").after.error < 0.02
    options = (
        "--preset osm --calibration fit.json --hour 2 --percentile 90 --speed-factor primary=0.5 --closed-roads 1,2"
    )
    assert main(f"prepare roads.gpkg {options} -o tuned.qpn".split()) == 0
    assert "at 2:00, as 90% of journeys" in qp.load("tuned.qpn").trip_label
    assert main(["validate", "town.qpn", "--journeys", "runs.csv", "-o", "runs.csv"]) == 2
