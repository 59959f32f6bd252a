"""A study's file: format 1, moving it, damage, and files from other people."""

import json
import shutil
from pathlib import Path

import pytest
from counting_server import serving
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.scenarios import permission

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
FIXTURE = Path(__file__).with_name("format_1") / "study.json"
TEXT = FIXTURE.read_text(encoding="utf-8")


def written(dry, text=TEXT):
    dry.save("dry.json")
    Path("study.json").write_text(text, encoding="utf-8")
    return "study.json"


def test_a_file_of_format_1_still_opens_and_runs(dry):
    study = qp.Study.load(written(dry))
    assert (study.title, study.language, study.folder) == ("Accès aux soins", "fr", Path.cwd() / "out")
    seasons, referral = study.entries
    assert seasons.scenario.settings == dry.settings and seasons.values["after"].speed_factor == 0.5
    assert referral.values["then"][0].facilities == dry.facilities
    compared, _ = study.run()
    fields = [dry.changed("Slow", offroad_speed=4).field(), dry.changed("Wet", speed_factor=0.5).field()]
    expected = qp.compare(*fields, dry.population, [5, 10], weight="population").totals.iloc[-1]
    assert compared.numbers["lost"] == expected["lost"] > 0
    assert [file.path.name for file in compared.files] == ["gains-and-losses.csv", "seasons.html"]
    study.save("again.json")
    again = json.loads(Path("again.json").read_text(encoding="utf-8"))
    assert again | {"written_by": "0.1.0"} == json.loads(TEXT)


def test_two_scenarios_of_one_name_stay_apart_and_a_changed_file_is_not_referred_to(dry):
    dry.save("dry.json")
    study = qp.Study("Care")
    for scenario in (dry, dry.changed(dry.name, trip="walk")):
        study.add("coverage", scenario, minutes=5)
    dry.changed("Other", trip="mixed").save("dry.json")
    study.save("study.json")
    loaded = qp.Study.load("study.json").entries
    assert [entry.scenario.trip for entry in loaded] == ["one_ride", "walk"]
    assert [entry.name for entry in loaded] == ["Coverage, Dry season", "Coverage, Dry season (2)"]


def test_a_project_keeps_a_study_as_text_and_brings_in_its_edits(dry):
    study = qp.Study("Care")
    wet = dry.changed("Wet", speed_factor=0.5)
    study.add("compare", dry, after=wet, minutes=[5])
    text = study.to_text(str(Path.cwd()))
    assert str(Path.cwd()) not in text
    kept = qp.Study.from_text(text, str(Path.cwd()))
    kept.use_scenarios([dry.changed("Mud", speed_factor=0.2)], renamed={"Wet": "Mud"})
    assert [(each.name, each.speed_factor) for each in kept.entries[0].scenarios] == [("Dry season", 1), ("Mud", 0.2)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "Upgrade QuickPath"),
        ('"quickpath": "study"', '"quickpath": "scenario"', "not a QuickPath study"),
        ('"questions": [', '"questions": ', "damaged"),
        ('"question": "compare"', '"question": "dance"', r"questions\[0\].question must be"),
        ('"minutes": [5, 10]', '"minute": [5, 10]', "Did you mean 'minutes'"),
        ('"minutes": [5, 10]', '"minutes": "soon"', r"values.minutes must be a list"),
        ('"after": "Wet season"', '"after": "Snow"', "'Snow' names no scenario"),
        ('"based_on": "Dry season"', '"based_on": "Wet season"', "names no scenario"),
        ('"name": "Referral"', '"name": "seasons"', "like that of an earlier question"),
        ('"table", "report"', '"chart"', r"outputs\[0\] must be"),
        ('"dry.json"', '"gone.json"', "no scenario file"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name(dry, old, new, message):
    assert old in TEXT
    with pytest.raises(qp.InputError, match=message):
        qp.Study.load(written(dry, TEXT.replace(old, new)))


@pytest.mark.parametrize("place", ['"offroad_speed": 4', '"speed_factor": 0.5'])
def test_a_remote_layer_among_the_values_or_in_a_scenario_is_never_read(dry, place):
    with serving(Path.cwd()) as server:
        study = qp.Study.load(written(dry, TEXT.replace(place, f'"obstacles": "{server.url}/water.geojson"')))
        assert study.results()[0].why == "it has not been run"
        with pytest.raises(qp.InputError, match="only local files, but for obstacles"):
            study.run(only="Seasons")
        with pytest.raises(qp.InputError, match="only local files, but for sources"):
            study.add("coverage", dry, minutes=5, sources=f"{server.url}/clinics.geojson")
        with pytest.raises(qp.InputError, match="only local files, but it names"):
            qp.Study.load(written(dry, TEXT.replace("dry.json", f"{server.url}/dry.json")))
        assert not server.requests


@pytest.mark.parametrize("name", ["dry.json", "out"])
def test_a_scenario_or_a_folder_on_another_computer_needs_permission(dry, name, monkeypatch):
    file = written(dry)
    monkeypatch.setattr(permission, "host_of", lambda path: "another" if path == name else "")
    with pytest.raises(qp.InputError, match=f"only local files, but it names {name}"):
        qp.Study.load(file)
    assert len(qp.Study.load(file, allow_remote=True).entries) == 2


def test_saving_refuses_a_layer_in_memory_and_a_scenarios_own_file(dry):
    dry.save("dry.json")
    study = qp.Study("Care")
    study.add("coverage", dry, minutes=[5])
    with pytest.raises(qp.InputError, match="would overwrite an input"):
        study.save("dry.json")
    study.add("coverage", dry, minutes=[5], sources=TOWN.clinics)
    with pytest.raises(qp.InputError, match=r"sources is a GeoDataFrame\. Save that to a file"):
        study.save("study.json")
    assert not Path("study.json").exists()


def test_a_moved_folder_is_still_up_to_date_and_gives_its_document(dry, tmp_path, monkeypatch):
    Path("speeds.csv").write_text("class,speed\nprimary,30\n")
    study = qp.Study("Care")
    study.add("coverage", dry.changed("Slow", class_speeds="speeds.csv", closed_roads=[2]), minutes=[5])
    study.save("study.json")
    [result] = study.run("elsewhere")
    monkeypatch.chdir(tmp_path)
    shutil.copytree("study", "sent", copy_function=shutil.copyfile)
    shutil.rmtree("study")
    moved = qp.Study.load("sent/study.json")
    assert [(each.why, each.finding) for each in moved.results()] == [("", result.finding)]
    moved.write_report("study.html")
    assert result.finding[:30] in Path("study.html").read_text(encoding="utf-8")
    assert not any(str(tmp_path) in file.read_text(encoding="utf-8") for file in Path("sent").rglob("*.json"))
