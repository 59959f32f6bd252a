"""Format 3: the settings that every question starts with, named places and added roads."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from study_folder import dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.scenarios.collection import Scenarios
from quickpath_core.scenarios.settings import as_option

# ruff: noqa: F811
FIXTURE = Path(__file__).with_name("format_3") / "brigade.json"


def test_a_file_of_format_3_still_opens(dry):
    shutil.copy(FIXTURE, ".")
    brigade = qp.Scenario.load("brigade.json")
    assert (brigade.direction, brigade.delay_minutes, brigade.language) == ("from", "doctors", "fr")
    assert (brigade.minutes, brigade.places) == ([5, 7.5], dry.facilities)
    [link] = as_option("added_roads", brigade.added_roads)
    assert (link.length[0], link["speed_kmh"][0], link["name"][0], link.crs.to_epsg()) == (1000, 40, "Link", 32632)
    brigade.save("again.json")
    assert json.loads(Path("again.json").read_text())["settings"] == json.loads(FIXTURE.read_text())["settings"]
    [kept] = Scenarios.from_text(Scenarios((brigade,)).to_text(str(Path.cwd())), str(Path.cwd())).members
    assert kept.settings == brigade.settings


def test_numbers_of_numpy_and_a_languages_name_are_saved_plainly(dry):
    dry.changed("Fire", minutes=np.array([5, 10]), delay_minutes=np.float64(2), language="French").save("fire.json")
    fire = qp.Scenario.load("fire.json")
    assert (fire.minutes, fire.delay_minutes, fire.language) == ([5, 10], 2, "fr")


@pytest.mark.parametrize(
    "setting",
    [{"direction": "up"}, {"minutes": "soon"}, {"minutes": [5, -1]}, {"delay_minutes": -1}, {"language": "de"}],
)
def test_a_wrong_setting_is_refused_at_once(setting):
    with pytest.raises(qp.InputError, match=next(iter(setting))):
        qp.Scenario("Fire", **setting)
