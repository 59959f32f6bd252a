import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from made_up import SIDE_M, recorded, streets, town, uneven_streets
from scenes import CORNER, CRS, at

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
FORMAT_1 = Path(__file__).parent / "calibration_format_1.json"
TRUE = {"speed_factor": {"primary": 0.5, "residential": 0.8}, "boarding_minutes": 1}


def error_against(truth, net):
    """On other journeys, and without their noise."""
    return net.validate(recorded(truth, 60, seed=9, noise=0)).error


@pytest.fixture(scope="module")
def journeys():
    """Rides take 1.3 times as long at 8:00 as at noon."""
    peak = town(speed_factor={name: factor / 1.3 for name, factor in TRUE["speed_factor"].items()}, boarding_minutes=1)
    return pd.concat(
        [recorded(town(**TRUE), 250).assign(hour=12), recorded(peak, 250, seed=1).assign(hour=8)], ignore_index=True
    )


@pytest.fixture(scope="module")
def fit(journeys):
    return town().calibrate(journeys)


def test_known_speeds_are_recovered(fit):
    assert fit.before.count == fit.after.count == 100 and fit.after.error < 0.4 * fit.before.error
    noon = town(calibration=fit, hour=12)
    assert error_against(town(**TRUE), noon) < 0.03
    speeds = (noon.roads()["speed_kmh"] / town(**TRUE).roads()["speed_kmh"]).groupby(streets()["highway"]).median()
    np.testing.assert_allclose(speeds, 1, rtol=0.12)
    hours = fit.factors.query("group == 'hour'").set_index("name")["factor"]
    assert hours["8"] / hours["12"] == pytest.approx(1.3, rel=0.07)


def test_the_judged_journeys_were_not_fitted(journeys, fit):
    changed = journeys.copy()
    changed.loc[fit.after.table.index, "minutes"] *= 2
    again = town().calibrate(changed)
    assert again.factors.equals(fit.factors) and again.after.ratio == pytest.approx(2 * fit.after.ratio)


def test_one_wild_journey_in_ten_does_not_spoil_it():
    journeys = recorded(town(**TRUE), 300)
    journeys.loc[::10, "minutes"] *= 6
    assert error_against(town(**TRUE), town(calibration=town().calibrate(journeys))) < 0.03


@pytest.mark.parametrize("trip", ["mixed", "one_ride", "walk"])
@pytest.mark.parametrize("cell_size_m", [None, 100])
def test_each_trip_on_both_solvers(trip, cell_size_m):
    options = {"trip": trip, "cell_size_m": cell_size_m}
    truth = town(offroad_speed=3, walk_speed=4, speed_factor=0.6, **options)
    plain = town(**options)
    calibrated = town(calibration=town(**options).calibrate(recorded(truth, 120)), **options)
    assert error_against(truth, calibrated) < 0.04 < 0.2 < error_against(truth, plain)


def test_the_speeds_of_cover_are_recovered():
    halves = [shapely.box(*at(x, -500), *at(x + 2000, SIDE_M + 500)) for x in (-500, 1500)]
    ground = {
        "land_cover": gpd.GeoDataFrame({"class": ["forest", "field"]}, geometry=halves, crs=CRS),
        "cell_size_m": 100,
    }
    truth = qp.Network(None, cover_speeds={"forest": 1.5, "field": 4.5}, **ground)
    options = {"cover_speeds": {"forest": 3, "field": 4}, **ground}
    fit = qp.Network(None, **options).calibrate(recorded(truth, 100))
    net = qp.Network(None, calibration=fit, **options)
    kmh = [60 / net.path(at(x, 500), at(x, 1500)).minutes for x in (300, 2500)]
    assert kmh == pytest.approx([1.5, 4.5], rel=0.06)


def test_short_rides_are_fitted_among_long_walks():
    """One road serves the whole town, so that riding has a tenth of the modelled time."""
    road = gpd.GeoDataFrame(geometry=[shapely.LineString(np.add([(0, 1500), (3000, 1500)], CORNER))], crs=CRS)
    net, truth = (qp.Network(road, speed=kmh, trip="one_ride") for kmh in (40, 20))
    fitted = qp.Network(road, speed=40, trip="one_ride", calibration=net.calibrate(recorded(truth, 300, noise=0.05)))
    ends = np.add([(0, 1500), (3000, 1500)], CORNER)
    assert fitted.path(*ends).minutes == pytest.approx(9, rel=0.1)


def test_few_journeys_give_one_factor():
    with pytest.warns(qp.QuickPathWarning, match="only one factor"):
        fit = town().calibrate(recorded(town(speed_factor=0.5), 10, noise=0.02))
    assert fit.factors["factor"].tolist() == [pytest.approx(2, rel=0.15)] and "too few" in fit.summary
    with pytest.raises(qp.InputError, match="needs 3 or more"):
        town().calibrate(recorded(town(), 2))


def test_few_journeys_do_not_harm_a_model_that_is_close():
    """Most cyclists ride straight there, and a third dawdle. Thirty of them say little about the median."""
    net = town(uneven_streets, vehicle="bicycle")
    rng = np.random.default_rng(0)
    journeys = recorded(net, 400, noise=0.2)
    journeys["minutes"] *= np.exp(rng.exponential(0.8, 400) * (rng.random(400) < 0.35) - 0.08)
    fits = [net.calibrate(journeys[first : first + 30]) for first in range(0, 300, 30)]
    errors = [town(uneven_streets, vehicle="bicycle", calibration=fit).validate(journeys[300:]).error for fit in fits]
    assert max(errors) < net.validate(journeys[300:]).error + 0.03


def test_the_fitted_wait_takes_the_place_of_the_minute_for_starting():
    typical = town(traffic="typical")
    fit = typical.calibrate(recorded(typical, 30, noise=0))
    assert fit.wait_minutes == 1 and set(fit.factors["factor"]) == {1} and "speeds are kept" in str(typical.report)
    fitted = town(traffic="typical", calibration=fit)
    assert fitted.scene.trip.boarding_minutes == 1 and not fitted.report.warnings
    assert fitted.calibrate(recorded(typical, 30, noise=0)).before.error == pytest.approx(0, abs=1e-9)


def test_nine_journeys_in_ten_keep_to_the_percentile(fit):
    table = town(calibration=fit, hour=12, percentile=90).validate(recorded(town(**TRUE), 600, seed=5)).table
    assert 0.85 < (table["recorded"] <= table["modelled"]).mean() < 0.95


def test_the_file_is_small_and_holds_no_position(tmp_path, journeys, fit):
    fit.save(tmp_path / "fit.json")
    text = (tmp_path / "fit.json").read_text()
    assert len(text) < 5000 and max(map(float, re.findall(r"\d+\.?\d*", text))) < CORNER.min() / 2
    loaded = qp.Calibration.load(tmp_path / "fit.json")
    assert loaded.factors.equals(fit.factors) and fit.summary.startswith(loaded.summary)
    assert fit.columns["minutes"] == "minutes" and "from 'minutes', in minutes" in fit.summary
    assert town(calibration=tmp_path / "fit.json").roads().equals(town(calibration=fit).roads())


def test_a_saved_network_keeps_it(tmp_path, journeys, fit):
    net = town(calibration=fit, hour=8, percentile=90)
    net.save(tmp_path / "net.qpn")
    loaded = qp.load(tmp_path / "net.qpn")
    assert loaded.trip_label == net.trip_label and loaded.validate(journeys).table.equals(net.validate(journeys).table)
    np.testing.assert_allclose(loaded.calibrate(journeys).after.error, fit.after.error, rtol=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trip": "one_ride"}, "another trip"),
        ({"vehicle": "bicycle"}, "another trip"),
        ({"traffic": "typical"}, "other speeds"),
    ],
)
def test_another_use_is_warned_of(fit, options, words):
    assert not town(calibration=fit).report.warnings
    with pytest.warns(qp.QuickPathWarning, match=words):
        town(calibration=fit, **options)


def test_other_roads_are_warned_of(fit):
    for roads in (streets()[:100], streets().set_geometry(streets().translate(50_000))):
        with pytest.warns(qp.QuickPathWarning, match="other roads"):
            qp.Network(roads, preset="osm", trip="own_vehicle", calibration=fit)


@pytest.mark.parametrize("options", [{"hour": 8}, {"percentile": 90}])
def test_an_hour_or_a_percentile_needs_a_calibration(options):
    with pytest.raises(qp.InputError, match="needs calibration"):
        town(**options)


@pytest.mark.parametrize(
    "options", [{"hour": 24}, {"hour": 1.5}, {"hour": "noon"}, {"percentile": 0.9}, {"percentile": 100}]
)
def test_bad_numbers_are_refused(fit, options):
    with pytest.raises(qp.InputError, match=next(iter(options))):
        town(calibration=fit, **options)


def test_a_square_that_few_journeys_pass_gets_no_factor():
    """Its factor would show where those journeys went."""
    west = recorded(town(**TRUE), 400).query(f"start_x < {CORNER[0] + 1000} and end_x < {CORNER[0] + 1000}")
    far = recorded(town(**TRUE), 400, seed=1).query(f"start_x > {CORNER[0] + 2500}")[:2]
    squares = town().calibrate(pd.concat([west, far], ignore_index=True)).factors.query("group == 'square'")
    assert len(squares) >= 3 and squares["journeys"].min() >= 3


def test_a_file_of_format_1_still_opens():
    """Never write this file again: it stands for those that users have."""
    net = town(calibration=FORMAT_1, hour=8, percentile=90)
    assert net.path(CORNER + 100, CORNER + 2500).minutes == pytest.approx(13.80222519549588, rel=1e-9)
