"""Running a study: only what is out of date, nothing lost, and no stale document."""

import json
import os
import shlex
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.questions.catalogue import QUESTIONS
from quickpath_core.sample import made_up_journeys
from quickpath_core.studies import fingerprints

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TABLE = {"minutes": [5], "outputs": ["table"]}


def files_in(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def reasons(study):
    return [result.why for result in study.results()]


@pytest.fixture
def study(dry):
    made = qp.Study("Care")
    made.add("coverage", dry, **TABLE)
    made.run("results")
    return made


def test_every_question_runs_on_few_networks_and_reaches_the_document(dry, monkeypatch):
    made_up_journeys(TOWN).to_csv("journeys.csv", index=False)
    TOWN.clinics[:1].to_file("hospital.gpkg")
    TOWN.roads[:1].to_file("planned.gpkg")
    fire = dry.changed("Fire", minutes=[5], credit="© The town")
    by_kind = {"amount": 900, "count": 1, "journeys": "journeys.csv", "levels": "hospital.gpkg"}
    by_kind |= {"network": dry.changed("Fewer", facilities="hospital.gpkg"), "points": "hospital.gpkg"}
    by_kind["lines"] = "planned.gpkg"
    study = qp.Study("Soins", language="fr")
    for question in QUESTIONS.values():
        needed = [each for each in question.inputs if each.kind in ("network", "count") or each.required]
        study.add(question.name, fire, **{each.name: by_kind[each.kind] for each in needed if not each.setting})
    study.save("study.json")
    study = qp.Study.load("study.json")
    opened = []
    network = qp.Scenario.network
    monkeypatch.setattr(qp.Scenario, "network", lambda *given, **more: opened.append(0) or network(*given, **more))
    fractions = []
    results = study.run(progress=lambda fraction, _: fractions.append(fraction))
    assert len(opened) == 2  # the check reads the scenario by itself
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert all(result.was_run and result.is_current and result.finding and result.files for result in results)
    by_question = {result.entry.question.name: result for result in results}
    table = pd.read_csv("results/coverage-fire/coverage-table.csv")
    covered = fire.coverage(direction="from").totals["covered"].iloc[0]
    assert table["covered"].sum() == by_question["coverage"].numbers["covered"] == covered
    assert by_question["compare"].heading == "Fewer against Fire"
    [areas] = [file for file in by_question["allocate"].files if file.style == "areas"]
    assert areas.style_options == {"nobody": "not served", "names": TOWN.clinics["name"].to_dict()}
    assert set(gpd.read_file(areas.path)["facility_id"].dropna()) == set(TOWN.clinics.index)

    before = files_in("results")
    later = qp.Study.load("study.json")
    assert not any(result.was_run for result in later.run()) and files_in("results") == before
    later.write_report("study.docx")
    text = zipfile.ZipFile("study.docx").read("word/document.xml").decode()
    assert f">{len(QUESTIONS)}. " in text and "Annexe" in text


def test_each_kind_of_change_makes_a_result_out_of_date(study, dry, monkeypatch):
    [entry] = study.entries
    assert study.add("coverage", dry, minutes=(5.0,), outputs="table").name == entry.name and reasons(study) == [""]
    study.add("coverage", dry, name=entry.name, **TABLE | {"minutes": [6]})
    assert reasons(study) == ["its values have changed"]
    study.add("coverage", dry.changed(dry.name, delay_minutes=1), name=entry.name, **TABLE)
    assert reasons(study) == ["its scenario has changed"]
    study.use_scenarios([dry])
    study.language = "fr"
    assert reasons(study) == ["the language has changed"]
    study.language = None
    with monkeypatch.context() as patch:
        patch.setattr(fingerprints, "__version__", "99")
        assert reasons(study) == ["another version of QuickPath made it"]
    assert reasons(study) == [""]
    study.results()[0].files[0].path.unlink()
    assert reasons(study) == ["a result file is missing"]
    with pytest.raises(qp.InputError, match=r"'Coverage, Dry season' \(a result file is missing\). Run the study"):
        study.write_report("study.html")
    assert study.run()[0].was_run and reasons(study) == [""]


def test_only_the_content_of_a_layer_counts(study):
    os.utime("clinics.gpkg", (0, 0))
    TOWN.clinics.to_file("town.gpkg", layer="unused")
    with closing(sqlite3.connect("districts.gpkg")) as editor:  # as QGIS edits it
        editor.execute("PRAGMA journal_mode=WAL")
        assert reasons(study) == [""]
        editor.execute("DELETE FROM districts WHERE name = 'West'")
        editor.commit()
        assert reasons(study) == ["an input file has changed"]


def test_a_shapefiles_fields_a_base_and_a_layer_in_memory_count(dry):
    TOWN.homes.to_file("homes.shp")
    dry.save("dry.json")
    study = qp.Study("Care")
    study.add("coverage", dry, population="homes.shp", **TABLE)
    study.add("coverage", dry.changed("Wet", speed_factor=0.5), **TABLE)
    study.save("study.json")
    clinics = TOWN.clinics.copy()
    study.add("coverage", dry.changed("Memory", facilities=clinics), **TABLE)
    study.run()
    TOWN.homes.assign(population=1).to_file("homes.shp")
    clinics.loc[0, "name"] = "Renamed"
    assert reasons(study) == ["an input file has changed", "", "its scenario has changed"]
    assert [result.was_run for result in study.run()] == [True, False, True]
    dry.changed(dry.name, offroad_speed=4).save("dry.json")
    assert reasons(qp.Study.load("study.json")) == ["its scenario has changed"] * 2


def test_a_failed_or_cancelled_question_leaves_its_old_results(study, dry):
    before = files_in("results")
    [entry] = study.entries
    study.add("coverage", dry, name=entry.name, minutes=[6])

    def cancel(_, message):
        if message.endswith(".html"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run(progress=cancel)
    assert files_in("results") == before
    study.add("coverage", dry, name=entry.name, minutes=[6], weight="nobody")
    study.add("coverage", dry, name="Next", **TABLE)
    with pytest.raises(qp.InputError, match=r"The question 'Coverage, Dry season' failed\. .*'nobody'"):
        study.run()
    assert files_in("results").items() > before.items() and reasons(study) == ["its values have changed", ""]


def test_a_run_removes_only_its_own_files(study, dry):
    [entry] = study.entries
    subfolder = Path("results", entry.key)
    for name in ("notes.txt", "coverage-dry-season.html"):
        (subfolder / name).write_text("mine")
    study.add("coverage", dry, minutes=[5], outputs=["report"])
    with pytest.warns(qp.QuickPathWarning, match="was not written by this study"):
        study.run()
    assert not (subfolder / "coverage-table.csv").exists()
    study.remove(entry.name, with_results=True)
    kept = ["coverage-dry-season-kept-1.html", "notes.txt"]
    assert files_in("results") == {subfolder / name: b"mine" for name in kept}


def test_a_record_that_names_a_file_elsewhere_counts_as_none(study):
    file = Path("results/coverage-dry-season/record.json")
    record = json.loads(file.read_text())
    record["files"]["table"]["name"] = "../../flood.gpkg"
    file.write_text(json.dumps(record))
    assert reasons(study) == ["it has not been run"]
    assert study.run()[0].is_current and Path("flood.gpkg").exists()


@pytest.mark.parametrize(
    ("question", "values", "message"),
    [
        ("coverge", {}, "Did you mean 'coverage'"),
        ("coverage", {}, "Give minutes"),
        ("coverage", {"minute": [5]}, "takes no 'minute'. Did you mean 'minutes'"),
        ("coverage", {"minutes": [-5]}, r"minutes\[0\] must be"),
        ("coverage", {"minutes": 5, "direction": "up"}, "direction must be"),
        ("coverage", {"minutes": 5, "outputs": ["chart"]}, "has no output 'chart'"),
        ("compare", {"minutes": 5, "after": 3}, "Give a Scenario"),
    ],
)
def test_a_wrong_question_is_refused_when_it_is_added(dry, question, values, message):
    with pytest.raises(qp.InputError, match=message):
        qp.Study("Care").add(question, dry, **values)


def test_the_command_line_makes_lists_runs_and_writes_a_study(dry, capsys):
    def printed(line, status=0):
        assert main(shlex.split(line)) == status
        return "".join(capsys.readouterr())

    dry.save("dry.json")
    printed("coverage dry.json --minutes 5 --sources clinics.gpkg --offroad-speed 4 --add-to-study care.json")
    values = json.loads(Path("care.json").read_text())["questions"][0]["values"]
    assert values == {"sources": "clinics.gpkg", "minutes": [5], "offroad_speed": 4}
    assert "Coverage, Dry season (to be run, as it has not been run)" in printed("study care.json --list")
    assert "not up to date" in printed("study care.json --list -o care.docx", 2)
    assert "(done)" in printed("study care.json --results out -o care.html")
    [result] = qp.Study.load("care.json").results()
    assert f"(up to date)\n  {result.finding}" in printed("study care.json --report care.docx")
    assert result.report == Path("out/coverage-dry-season/coverage-dry-season.html").absolute()
    assert zipfile.is_zipfile("care.docx")
