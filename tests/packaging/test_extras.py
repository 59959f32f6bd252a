"""What the optional libraries tqdm and xarray add."""

import numpy as np
import pyproj
import pytest

import quickpath_core as qp
from quickpath_core.sample import valley_town

TOWN = valley_town()


def test_a_progress_bar_shows_each_call_and_then_goes(capsys):
    from tqdm import tqdm

    network = qp.Network(TOWN.roads, **TOWN.options, progress=True)
    assert "%|" in capsys.readouterr().err
    assert not tqdm._instances
    for call in (network.prepare, lambda: network.fork(True).matrix(TOWN.homes, TOWN.clinics)):
        call()
        assert "%|" in capsys.readouterr().err
        assert not tqdm._instances
    network.progress = False
    network.matrix(TOWN.homes, TOWN.clinics)
    assert capsys.readouterr().err == ""


def test_a_raster_as_xarray_has_each_time_at_its_place():
    field = qp.Network(TOWN.roads, **TOWN.options).field(TOWN.clinics.set_index("name"))
    raster = field.raster(200)
    dataset = raster.to_xarray()
    np.testing.assert_array_equal(dataset["minutes"], raster.minutes)
    cell = dataset.sel(x=505_300, y=5_201_100)
    expected = field.at([(505_300, 5_201_100)]).iloc[0]
    assert cell["minutes"].item() == pytest.approx(expected["minutes"])
    assert dataset["source_id"][cell["source"].item()].item() == expected["source_id"] == "Lakeside clinic"
    assert pyproj.CRS.from_cf(dataset[dataset["minutes"].attrs["grid_mapping"]].attrs) == raster.crs
