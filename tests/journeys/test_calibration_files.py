import json
import random
from functools import reduce
from pathlib import Path

import pytest
from json_fuzz import garbled, mutated
from made_up import town

import quickpath_core as qp
from quickpath_core.journeys.applying import calibrated

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
FORMAT_1 = (Path(__file__).parent / "calibration_format_1.json").read_text()
MISSING = object()


def opened(tmp_path, text):
    (tmp_path / "fit.json").write_bytes(text if isinstance(text, bytes) else text.encode(errors="replace"))
    return qp.Calibration.load(tmp_path / "fit.json")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMAT_1[:200], "fit.json"),
        ("[]", "not a QuickPath calibration"),
        (json.dumps(json.loads(FORMAT_1) | {"format": 99}), "Upgrade"),
    ],
    ids=["truncated", "foreign", "newer"],
)
def test_truncated_foreign_and_newer_files(tmp_path, text, words):
    with pytest.raises(qp.InputError, match=words):
        opened(tmp_path, text)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("journeys", -1),
        ("journeys", 1e400),
        ("made_for.trip", "flight"),
        ("made_for.vehicle", 3),
        ("made_for.road_km", None),
        ("checks.before", MISSING),
        ("checks.after.error", "small"),
        ("wait_minutes", float("nan")),
        ("percentiles.after_by_hour", MISSING),
        ("percentiles.after_by_hour.90", 0),
        ("percentiles.after", dict.fromkeys(json.loads(FORMAT_1)["percentiles"]["after"], 1) | {"5": 2}),
        ("square_crs", "here"),
        ("square_crs", "EPSG:5703"),
        pytest.param("square_crs", "PROJCS[" * 2000 + "]" * 2000, id="nested WKT"),
        ("factors.mode", MISSING),
        ("factors.mode", {}),
        ("factors.mode.riding", [1e300, 5]),
        ("factors.mode.riding", 1.5),
        ("factors.hour.25", [1, 5]),
        ("factors.squares", {}),
    ],
)
def test_a_damaged_file_names_the_key(tmp_path, key, value):
    data = json.loads(FORMAT_1)
    *parents, name = key.split(".")
    parent = reduce(dict.get, parents, data)
    parent[name] = value
    if value is MISSING:
        del parent[name]
    with pytest.raises(qp.InputError, match=rf"fit\.json is damaged: {key}"):
        opened(tmp_path, json.dumps(data))


def test_a_changed_file_is_refused_or_gives_sound_speeds(tmp_path):
    rng = random.Random(0)
    scene = town().scene
    accepted = 0
    for number in range(400):
        text = json.dumps(mutated(json.loads(FORMAT_1), rng)) if number % 2 else garbled(FORMAT_1, rng)
        try:
            calibration = opened(tmp_path, text)
            tuned = calibrated(scene, calibration.fit, 8, 90)
        except qp.InputError as error:
            assert "\n" not in str(error) and len(str(error)) < 500
            continue
        accepted += 1
        assert calibration.summary and len(calibration.factors)
        assert 0 < tuned.roads.alpha.min() <= tuned.roads.alpha.max() < float("inf")
    assert 0 < accepted < 200
