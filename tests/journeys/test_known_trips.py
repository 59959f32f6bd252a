import numpy as np
import pandas as pd
import pytest
import shapely
from made_up import recorded, town
from pyproj import Transformer
from scenes import CRS, at

import quickpath_core as qp
from quickpath_core.journeys.one_factor import fit_one_factor

ENDS = [
    (at(0, 0), at(3000, 0)),
    (at(0, 0), at(0, 2400)),
    (at(300, 300), at(2700, 1500)),
    (at(1200, 0), at(1200, 3000)),
    (at(2400, 2400), at(600, 900)),
]


def minutes(net):
    return np.array([net.path(start, end).minutes for start, end in ENDS])


def known(times):
    return [{"start": start, "end": end, "minutes": time} for (start, end), time in zip(ENDS, times, strict=True)]


@pytest.fixture(scope="module")
def plain():
    return minutes(town())


@pytest.fixture(scope="module")
def slow(plain):
    return town(known_trips=known(2 * plain))


def test_five_trips_move_the_times_most_of_the_way(plain, slow):
    factor = slow.scene.tuning.known_trips.factor
    assert 1.6 < factor < 2
    np.testing.assert_allclose(minutes(slow), factor * plain, rtol=1e-4)
    table = slow.known_trips()
    assert table["name"].tolist() == list("12345") and set(table["status"]) == {"ok"}
    np.testing.assert_allclose(table[["minutes", "modelled", "fitted"]], np.outer(plain, [2, 1, factor]))
    assert slow.trip_label.endswith("adjusted to known trips") and f"by {factor:.2f}, to suit 5" in str(slow.report)


def test_without_trips_nothing_changes(plain):
    net = town(known_trips=[])
    assert net.known_trips().empty and net.trip_label == town().trip_label and (minutes(net) == plain).all()


def test_the_factor_is_held_near_1_until_the_trips_are_many():
    one, five, many = (fit_one_factor(np.full(n, 15.0), np.full(n, 10.0), np.zeros(n)) for n in (1, 5, 200))
    assert 1 < one < 1.2 < five < 1.4 and many == pytest.approx(1.5, rel=0.01)


def test_one_wild_trip_of_five_counts_little():
    assert fit_one_factor(np.array([10, 10, 10, 10, 60.0]), np.full(5, 10.0), np.zeros(5)) < 1.06


def test_a_file_and_another_crs_give_the_same_factor(plain, slow, tmp_path):
    degrees = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    trips = [
        trip | {"start": degrees(*trip["start"]), "end": degrees(*trip["end"]), "crs": "EPSG:4326"}
        for trip in known(2 * plain)
    ]
    rows = [[*trip["start"], *trip["end"], trip["minutes"]] for trip in trips]
    pd.DataFrame(rows, columns=["start_lon", "start_lat", "end_lon", "end_lat", "minutes"]).to_csv(tmp_path / "t.csv")
    for given in (trips, tmp_path / "t.csv"):
        np.testing.assert_allclose(minutes(town(known_trips=given)), minutes(slow), rtol=1e-3)


@pytest.mark.parametrize(
    "change",
    [{"speed_factor": 0.5}, {"closed_roads": [1, 3, 5]}, {"closures": shapely.box(*at(1400, -50), *at(1700, 2000))}],
)
def test_a_change_is_not_fitted_away(plain, slow, change):
    wet = town(known_trips=known(2 * plain), **change)
    pd.testing.assert_frame_equal(wet.known_trips(), slow.known_trips())
    assert minutes(wet).sum() > 1.02 * minutes(slow).sum()


def test_walked_trips_change_the_walks():
    walked = minutes(town(trip="walk", built_up="none"))
    net = town(trip="walk", built_up="none", known_trips=known(1.5 * walked))
    np.testing.assert_allclose(minutes(net), net.scene.tuning.known_trips.factor * walked)
    assert minutes(net).sum() > 1.25 * walked.sum()


def test_another_networks_fit_is_taken_over_for_the_same_vehicle_only(slow):
    fit = slow.scene.tuning.known_trips
    np.testing.assert_allclose(minutes(town(speed=30, known_trips=fit)), fit.factor * minutes(town(speed=30)))
    with pytest.warns(qp.QuickPathWarning, match="made with vehicle='car'"):
        cycled = town(vehicle="bicycle", known_trips=fit)
    assert (minutes(cycled) == minutes(town(vehicle="bicycle"))).all()


def test_a_slip_is_left_out_with_a_warning(plain):
    trips = known(plain)
    trips[1] |= {"minutes": 60 * plain[1], "name": "To the market"}
    with pytest.warns(qp.QuickPathWarning, match="absurdly slow.*To the market"):
        net = town(known_trips=trips)
    assert net.known_trips()["fitted"].isna().tolist() == [False, True, False, False, False]
    np.testing.assert_allclose(minutes(net), plain)
    with pytest.warns(qp.QuickPathWarning, match="absurdly slow"):
        assert town(known_trips=trips[1:2]).trip_label == town().trip_label


@pytest.mark.parametrize("fault", [{"start": None}, {"end": [1, 2, 3]}, {"minutes": 0}, {"minutes": "soon"}])
def test_a_faulty_trip_is_named(plain, fault):
    trips = known(plain)
    trips[2] |= fault
    with pytest.raises(qp.InputError, match="rip 3 of known_trips"):
        town(known_trips=trips)


def test_a_saved_network_keeps_the_trips(slow, tmp_path):
    slow.save(tmp_path / "town.qpn")
    again = qp.load(tmp_path / "town.qpn")
    assert again.known_trips().equals(slow.known_trips()) and again.trip_label == slow.trip_label
    assert (minutes(again) == minutes(slow)).all()


def test_a_calibration_starts_afresh_and_overrides_the_trips(plain, slow):
    journeys = recorded(town(speed_factor=0.7), 40)
    fit = slow.calibrate(journeys)
    np.testing.assert_allclose(fit.factors["factor"], town().calibrate(journeys).factors["factor"], rtol=0.02)
    with pytest.warns(qp.QuickPathWarning, match="no effect beside calibration"):
        both = town(calibration=fit, known_trips=known(2 * plain))
    assert (minutes(both) == minutes(town(calibration=fit))).all()
