"""The ids of points, as programs that hold them as floats save them."""

import pandas as pd
import pytest
from input_helpers import X, Y, layer
from shapely import Point

import quickpath_core as qp


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["1.0", "20.0"], [1, 20]),
        (["1,00", "20"], [1, 20]),
        (["1.000000", ""], [1, pd.NA]),
        (["1.0", "1"], ["1.0", "1"]),
        (["1.0", "1.10"], ["1.0", "1.10"]),
        (["1.000", "2.000"], ["1.000", "2.000"]),
        (["01.0", "02.0"], ["01.0", "02.0"]),
    ],
)
def test_in_a_table(tmp_path, written, read):
    (tmp_path / "clinics.csv").write_text("id;lon;lat\n" + "".join(f"{text};15.6;48.4\n" for text in written))
    assert list(map(repr, qp.read_points(tmp_path / "clinics.csv").index.tolist())) == list(map(repr, read))


@pytest.mark.parametrize(
    ("written", "read"), [([1.0, 20.0], "[1, 20]"), ([1.0, None], "[1, <NA>]"), ([1.0, 2.5], "[1.0, 2.5]")]
)
def test_in_a_layer(tmp_path, written, read):
    layer(Point(X, Y), Point(X, Y), id=written).to_file(tmp_path / "clinics.shp")
    assert repr(qp.read_points(tmp_path / "clinics.shp").index.tolist()) == read
