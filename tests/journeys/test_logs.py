"""Tables of journeys as services keep them. Any warning that a test does not expect fails it."""

import datetime
import re

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from made_up import highway
from openpyxl.styles.numbers import BUILTIN_FORMATS
from scenes import CRS, at

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
NET = highway()
PLACES = dict(zip(["start_x", "start_y", "end_x", "end_y"], [*at(0, 0), *at(6000, 0)], strict=True))


def log(columns, *rows):
    """Runs that the model makes in 6 minutes."""
    return pd.DataFrame(rows, columns=columns.split(",")).assign(**PLACES)


def checked(journeys, minutes=None, time_zone="Africa/Blantyre", **choices):
    return NET.validate(journeys, minutes, time_zone, **choices)


def first(result):
    return result.table[["recorded", "hour"]].iloc[0].tolist()


@pytest.mark.parametrize(
    ("form", "shift"),
    [
        *(
            (form, 0)
            for form in [
                "%a %b %d %Y %H:%M:%S GMT+0200",
                "%a %b %d %Y %H:%M:%S GMT+0200 (Central Africa Time)",
                "%B %d, %Y at %I:%M:%S\u202f%p UTC+2",
                "%Y-%m-%d %H:%M UTC+02:00",
                "%Y-%m-%d %H:%M CAT",
                "%Y-%m-%d %H:%M CAT+2",
                "%Y-%m-%dT%H:%M:%S+02:00[Africa/Blantyre]",
                "%Y %b %d %I:%M:%S %p",
                "%d-%b-%y %I.%M.%S.000000 %p",
                "%d%b%Y:%H:%M:%S",
                "%Y:%m:%d %H:%M:%S",
                "%Y-%m-%d %H:%M:%S:000",
                "%d fév. %Y à %Hh%M",
                "%d de marzo de %Y %H:%M",
                "%d.%m.%Y %H.%M",
                "%d.%m.%Y, %H:%M Uhr",
                "%m/%d/%y %H%M",
                "%H:%M %d/%m/%Y",
                "%Y%m%d%H%M",
                "%Y%m%d%H%M%S",
                "%Y%m%d %H%M",
                "1899-12-30 %H:%M:%S",
                "%H%M",
                "%H%M%S",
                "%H%M hrs",
                "%H%Mh",
                "%Hh%M",
                "%H h %M",
                "%H.%M",
                "%H,%M",
                "%H.%M.%S",
                "%I:%M p.m.",
                "%I:%Mp",
                "%I.%Mpm",
                "%I%M PM",
                "%H:%M PM",
            ]
        ),
        ("%Y-%m-%d %H:%M GMT-0500", -7),
        ("%Y-%m-%d %H:%M GMT", -2),
        ("%Y/%m/%d %H:%M:%S+00", -2),
        ("%H%MZ", -2),
    ],
)
def test_written_moments(form, shift):
    left = pd.Timestamp("2024-03-15 13:55") + pd.Timedelta(hours=shift)
    moments = (left, left + pd.Timedelta("9min"))
    row = [re.sub("%.", lambda code, moment=moment: moment.strftime(code[0]), form) for moment in moments]
    assert first(checked(log("start_time,end_time", row))) == pytest.approx([9, 13])


@pytest.mark.parametrize(
    ("start", "end", "hour"),
    [
        (810, 819, 8),
        (955.0, 1004.0, 9),
        (2355, 4, 23),
        ("0003", "0012", 0),
        (91000, 91900, 9),
        ("081000", "081900", 8),
        (47100, 47640, 13),  # seconds since midnight
        (86100, 86640, 23),
        ("23:51", "24:00", 23),
        ("2024-03-05 23:55", "2024-03-05 24:04", 23),
        ("2024-03-05 13:54:60", "2024-03-05 14:04:00", 13),
        ("2024-03-05 23:51", "2024-03-06", 23),
        ("2024-03-05 23:55", "2024-03-05 00:04", 23),
        ("11:55 AM", "12:04 PM", 11),
        (0.375, 0.38125, 9),
        (13.75, 13.9, 13),
        (13.5, 13.59, 13),
        (1_700_000_000_000_000, 1_700_000_540_000_000, 0),
        (1_700_000_000_000_000_000, 1_700_000_540_000_000_000, 0),
        (pd.Timedelta("13:55:00"), pd.Timedelta("14:04:00"), 13),
        (pd.Timestamp("2024-03-05 00:00"), pd.Timestamp("2024-03-05 00:09"), None),
        ("12:55", "1:04", None),  # AM or PM is not known
    ],
)
def test_numbers_midnight_and_noon(start, end, hour):
    table = checked(log("start_time,end_time", [start, end])).table
    assert table["recorded"].tolist() == pytest.approx([9], abs=1e-3)
    assert table["hour"].fillna(-1).tolist() == [-1 if hour is None else hour]


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("Date,Start,End", ["30/03/2024", "23:55", "00:04"]),
        ("Start Date,Start Time,End Date,End Time", ["01/02/2024", "23:55", "02/02/2024", "00:04"]),
        ("Start Date,Start Time,End Date,End Time", ["02/01/2024", "2355", "02/02/2024", "0004"]),
        ("start_date,start_time,end_date,end_time", [45356, "23:55", 45357, "00:04"]),
        ("Date,Departure,Arrival", [pd.Timestamp("2024-03-05"), datetime.time(23, 55), datetime.time(0, 4)]),
        ("Start date,End date", ["3/5/2024 23:55", "3/6/2024 0:04"]),
        ("start,end,start_time,end_time", ["Station 1", "Market", "23:55", "00:04"]),
        ("start_time_utc,end_time_utc", ["2024-03-05 21:55", "2024-03-05 22:04"]),
        ("Enroute Time,On Scene Time", ["23:55", "00:04"]),
        ("Unit En Route Date/Time (eTimes.05),Unit Arrived on Scene Date/Time (eTimes.06)", ["23:55", "00:04"]),
        ("Received DtTm,Dispatch DtTm,Response DtTm,On Scene DtTm,Available DtTm", [2350, 2353, 2355, 4, 50]),
        ("DateAndTimeMobilised,DateAndTimeMobile,DateAndTimeArrived,DateAndTimeLeft", [2353, 2355, 4, 50]),
        ("Call Start,Dispatched,En-Route,At Scene,At Patient,Cleared,End Time", [2350, 2353, 2355, "0004", 7, 50, 55]),
        ("TIMEDISPATCH,TIMEENROUTE,TIMEONSCENE", ["23:53", "23:55", "00:04"]),
        ("Heure d'appel,Heure de départ,Heure d'arrivée sur les lieux", ["23h50", "23h55", "00h04"]),
        ("Hora de salida,Hora de llegada", ["23:55", "00:04"]),
        ("tpep_pickup_datetime,tpep_dropoff_datetime", ["2024-03-05 23:55", "2024-03-06 00:04"]),
        ("Scheduled departure,Actual departure,Scheduled arrival,Actual arrival", ["23:30", "23:55", "23:40", "0:04"]),
        ("Start mileage,End mileage,Start,End", [45000, 45006, "23:55", "00:04"]),
        ("Start,Arrival,Departure", ["23:55", "00:04", "00:30"]),
        ("Left Scene,Arrived at Hospital", ["23:55", "00:04"]),
        ("Enroute,On Scene,Duration,Response Time", ["23:55", "00:04", 55, 12]),
        ("tripduration,starttime,stoptime", [540, "2024-03-05 23:55", "2024-03-06 00:04"]),
        ("minutes,start_time,end_time", [None, "23:55", "00:04"]),
        ("start_time,arrival_time,end_time", ["23:55", "00:04", "00:04"]),
    ],
)
def test_the_columns_of_the_travel_are_found(columns, row):
    assert first(checked(log(columns, row))) == pytest.approx([9, 23])


def test_a_column_of_dates_gives_the_change_of_the_clocks_and_long_journeys():
    spring = log("date,start,end", ["31.03.2024", "01:55", "03:04"])
    assert first(checked(spring, time_zone="Europe/Vienna")) == [9, 1]
    days = log(
        "start_date,start_time,end_date,end_time",
        *[["5/3/24", "8:00", end, "8:09"] for end in ["5/3/24"] * 2 + ["6/3/24"]],
    )
    with pytest.warns(qp.QuickPathWarning, match="absurdly slow"):
        assert checked(days).table["recorded"].tolist() == [9, 9, 1449]


@pytest.mark.parametrize("zone", ["UTC+2", "GMT+0200", "+02:00"])
def test_a_time_zone_may_be_an_offset(zone):
    assert first(checked(log("start,minutes", ["2024-03-05T11:55Z", 9]), time_zone=zone)) == [9, 13]


@pytest.mark.parametrize(
    ("columns", "row", "words"),
    [
        ("start_time,arrival_time,end_time", [1055, 1104, 1150], "also has 'end_time'"),
        ("start_time,departure_time,arrival_time", [1050, 1055, 1104], "also has 'start_time'"),
        ("En Route,On Scene,Left Scene,At Hospital", [1055, 1104, 1120, 1135], "'Left Scene', 'At Hospital'"),
        ("Alarm,Arrival,Cleared", [1055, 1104, 1150], "'Alarm' include the crew's turnout"),
        ("elapsed_time,moving_time", [700, 540], "'elapsed_time' gives other times"),
        ("Response Time", ["0:09:00"], "turnout"),
        ("travel_time,start_time,end_time", [9, 1055, 1150], "'start_time' to 'end_time' gives other times"),
    ],
)
def test_a_real_doubt_gets_one_warning(columns, row, words):
    with pytest.warns(qp.QuickPathWarning, match=words) as caught:
        assert first(checked(log(columns, row)))[0] == 9
    assert len(caught) == 1


def test_the_user_chooses_the_columns_and_is_told_them(tmp_path):
    runs = log("En Route,On Scene,Left Scene,At Hospital,minutes,T1", [1055, 1104, 1120, 1135, 40, 1057])
    assert first(checked(runs, start_time="t1", end_time="On Scene")) == [7, 10]
    assert first(checked(runs, start_time="Left Scene")) == first(checked(runs, end_time="At Hospital")) == [15, 11]
    assert first(checked(runs, minutes="minutes")) == [40, 10]
    result = checked(runs, start_time="En Route", end_time="On Scene")
    assert result.columns == {"start_time": "En Route", "end_time": "On Scene", "hour": "En Route"} | {
        name: name for name in PLACES
    }
    assert "run from 'En Route' to 'On Scene'. The places are from 'start_x', 'start_y'," in result.summary
    result.write_report(tmp_path / "check.html")
    assert "On Scene" in (tmp_path / "check.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("column", "value"),
    [
        *(
            ("travel_time", value)
            for value in [
                *("09:30", "9:30", "9:30.0", "9:30 min", "09:30:00", "0:09:30", "0.00:09:30", "1899-12-30 00:09:30"),
                *("9m30s", "9 min 30 sec", "9min30", "9'30\"", "9 minutes, 30 seconds", "570 s", "PT9.5M", "9,5"),
                *(9.5, 570, 570_000, 9.5 / 60, 9.5 / 1440, datetime.time(0, 9, 30), pd.Timedelta(seconds=570)),
            ]
        ),
        ("minutes", "09:30"),
        ("Duration (mm:ss)", "09:30"),
        ("Travel time (min)", 9.5),
        ("Time (min)", 9.5),
        ("TravelTimeSeconds", 570),
        ("duration_ms", 570_000),
        ("Durée du trajet", "9 mn 30"),
    ],
)
def test_durations(column, value):
    assert first(checked(log(column, [value])))[0] == pytest.approx(9.5)


# Excel's own formats of dates and times, and the others that its dialog offers.
EXCEL_FORMATS = [
    *(BUILTIN_FORMATS[number] for number in (*range(14, 23), 45, 46, 47)),
    *("m/d/yyyy h:mm", "m/d/yy h:mm;@", "dd/mm/yyyy hh:mm", "dd.mm.yyyy hh:mm:ss", "yyyy-mm-dd hh:mm:ss", "h:mm;@"),
    *("[$-F400]h:mm:ss\\ AM/PM", "[$-409]h:mm\\ AM/PM;@", "[$-409]m/d/yy\\ h:mm\\ AM/PM;@", "h:mm:ss;@"),
    *("mm:ss.0;@", "[h]:mm:ss;@", "[mm]:ss", "General"),
]


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("start,end", [datetime.datetime(2024, 3, 5, 23, 51), datetime.datetime(2024, 3, 6)]),
        ("date,start,end", [datetime.date(2024, 3, 5), datetime.time(23, 55), datetime.time(0, 4)]),
        ("start,duration", [datetime.time(23, 55), datetime.timedelta(minutes=9)]),
    ],
)
def test_a_workbook_in_each_of_excels_formats(tmp_path, columns, row):
    for form in EXCEL_FORMATS:
        book = openpyxl.Workbook()
        book.active.append([*PLACES, *columns.split(",")])
        book.active.append([*PLACES.values(), *row])
        for cell in book.active[2][len(PLACES) :]:
            cell.number_format = form
        book.save(tmp_path / "log.xlsx")
        assert first(checked(tmp_path / "log.xlsx")) == pytest.approx([9, 23]), form


@pytest.mark.parametrize("form", ["{lat:.6f}, {lon:.6f}", "{lon:.6f} {lat:.6f}", "POINT ({lon} {lat})"])
def test_each_place_in_one_column(tmp_path, form):
    ends = gpd.GeoSeries.from_xy(*zip(at(0, 0), at(6000, 0), strict=True), crs=CRS).to_crs(4326)
    start, end = (form.format(lon=point.x, lat=point.y) for point in ends)
    row = {"From": "Station 1", "Start GPS": start, "Destination": end, "minutes": 9}
    pd.DataFrame([row]).to_csv(tmp_path / "log.csv", index=False)
    result = checked(tmp_path / "log.csv")
    assert result.ratio == pytest.approx(1.5, rel=1e-3) and "from 'Start GPS', 'Destination'" in result.summary


def test_a_log_with_a_title_and_a_filter(tmp_path):
    runs = log("priority,minutes", ["urgent", 9], ["routine", 15]).to_csv(index=False, lineterminator="\n")
    (tmp_path / "log.csv").write_text(f"From:,1 March,To:,31 March\n{runs}")
    assert checked(f"{tmp_path / 'log.csv'}|subset=priority = 'urgent'").table["recorded"].tolist() == [9]


def test_the_unit_is_the_same_for_all_rows_and_is_told():
    assert checked(log("duration", ["0:09"], ["1:05"], ["0:07"])).table["recorded"].tolist() == [9, 65, 7]
    result = checked(log("duration", ["9:30"], ["1:05:00"], ["7:00"]))
    assert result.table["recorded"].tolist() == [9.5, 65, 7] and "'duration', in minutes" in result.summary


def test_a_unit_that_is_not_plain_must_be_given():
    slow = log("duration", ["45:00"])
    with pytest.raises(qp.InputError, match="duration_unit"):
        checked(slow)
    assert first(checked(slow, duration_unit="minutes"))[0] == 45
    assert first(checked(log("minutes", [540]), duration_unit="seconds"))[0] == 9


def test_times_that_cannot_be_read_are_quoted():
    with pytest.warns(qp.QuickPathWarning, match="cannot be read, such as 'cancelled'") as caught:
        assert checked(log("start,end", ["1355", "1404"], ["1355", "cancelled"], ["1355", ""])).count == 1
    assert len(caught) == 1
    for row in (["10:55.0", "11:04.0"], ["2024-03-05", "2024-03-06"], ["8", "9"], ["1375", "1384"]):
        with pytest.raises(qp.InputError, match=f"'start', 'end' cannot be read, such as '{row[0]}'"):
            checked(log("start,end", row))


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"start_time": "strat"}, "Did you mean 'start'"),
        ({"minutes": "start", "end_time": "end"}, "Leave one out"),
        ({"start_time": "end", "end_time": "end"}, "same column"),
        ({"duration_unit": "weeks"}, "'seconds'"),
        ({"time_zone": "Blantyre"}, "is not known"),
    ],
)
def test_bad_choices_are_refused(choices, words):
    with pytest.raises(qp.InputError, match=words):
        checked(log("start,end", ["1355", "1404"]), **choices)


@pytest.mark.parametrize(
    ("start", "end", "minutes", "meaning"),
    [(13.25, 13.35, 10, "decimal hours"), (81000, 81900, 9, "seconds since midnight")],
)
def test_numbers_with_two_meanings_get_a_warning(start, end, minutes, meaning):
    with pytest.warns(qp.QuickPathWarning, match=f"they may be {meaning}"):
        assert first(checked(log("start_time,end_time", [start, end])))[0] == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("columns", "row", "hour"),
    [
        ("start_time,end_time,AM/PM", ["1:05", "1:14", "PM"], 13),
        ("start_time,end_time,period", ["11:55", "12:04", "a.m."], 11),
        ("start_time,end_time,period", ["11:55", "12:04", "pm"], 23),
        ("start_time,end_time,period", ["12:55", "1:04", "AM"], 0),
        ("start_time,a,end_time,b", ["11:55", "AM", "12:04", "PM"], 11),
        ("end_ampm,start_ampm,start_time,end_time", ["AM", "PM", "11:55", "12:04"], 23),
        ("date,start_time,end_time,period", ["2024-03-05", "11:55", "12:04", "PM"], 23),
        ("start_time,minutes,period", ["5:10", 9, "PM"], 17),
    ],
)
def test_am_and_pm_in_a_column_of_their_own(columns, row, hour):
    assert first(checked(log(columns, row))) == pytest.approx([9, hour])


@pytest.mark.parametrize("fault", ["abc", None, 9e7])
def test_one_bad_coordinate_gives_one_warning(fault):
    journeys = log("minutes", [6], [7], [8]).astype(object)
    journeys.loc[1, "start_y"] = fault
    with pytest.warns(qp.QuickPathWarning) as caught:
        assert highway().validate(journeys).count == 2
    assert [each.message.note.examples for each in caught] == [("1",)]
