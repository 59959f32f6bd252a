import io
import shlex
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.cli import main, parser

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.fixture
def run(dry, capsys):
    def run(line, status=0):
        code = main(shlex.split(line))
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    dry.save("dry.json")
    run("scenario dry.json --name 'Wet season' --speed-factor 0.5 --closures flood.gpkg -o wet.json")
    return run


def table(printed):
    return pd.read_csv(io.StringIO(printed.out))


def test_a_scenario_is_written_used_and_overridden(run, dry):
    wet = qp.Scenario.load("wet.json")
    assert wet.base.name == "Dry season" and wet.speed_factor == 0.5
    printed = run("coverage wet.json --minutes 5 --direction to --squares s.gpkg --report r.html --language fr")
    assert table(printed)["covered"].tolist() == wet.coverage([5]).table()["covered"].tolist()
    assert pyogrio.read_info("s.gpkg")["layer_metadata"]["QUICKPATH_SCENARIO"] == "Wet season"
    assert "Couverture" in Path("r.html").read_text(encoding="utf-8")
    printed = run("coverage dry.json --minutes 5 --trip walk --population clinics.gpkg")
    assert table(printed)["population"].sum() == 3  # the scenario's weight is for its own people
    for flag in ("--trip", "--population"):
        assert f"{flag} was given beside the scenario 'Dry season', and overrides it" in printed.err
    assert "Town clinic lies in a closed area" in run("check wet.json -o findings.gpkg").out
    assert "closed facility" in gpd.read_file("findings.gpkg")["kind"].tolist()
    run("scenario town.gpkg --layer roads --name New --preset osm --facilities clinics.gpkg -o new.json")
    assert qp.Scenario.load("new.json").settings.keys() == {"roads", "layer", "preset", "facilities"}


def test_every_command_that_needs_roads_takes_one():
    commands = parser.build()[1]
    without = [name for name, command in commands.items() if "a scenario" not in command.format_help()]
    assert without == ["demo", "study"]


def test_the_maps_and_the_plans_start_from_its_layers(run):
    assert len(table(run("nearest dry.json"))) == len(TOWN.homes)
    run("isochrones dry.json --minutes 3 --tolerance-m 20 -o reach.gpkg")
    run("allocate dry.json --capacity 900 --catchments areas.gpkg")
    assert gpd.read_file("areas.gpkg")["people"].sum() == pytest.approx(TOWN.homes["population"].sum())
    sites = table(run("site dry.json --target-share 0.9 --max-minutes 4 --places clinics.gpkg --curve curve.csv"))
    assert pd.read_csv("curve.csv")["share"].iloc[-1] >= 0.9 and set(sites["zone_id"]) <= {"West", "East"}
    nearest = table(run("matrix dry.json --origins clinics.gpkg --destinations clinics.gpkg --nearest 1 --skip-self"))
    assert (nearest["origin_id"] != nearest["destination_id"]).all() and len(nearest) == 3


def test_the_further_questions(run, dry):
    wet = qp.Scenario.load("wet.json")
    people = (dry.population, dry.facilities)
    found = table(
        run("compare dry.json --after wet.json --minutes 5 --raster change.tif --zone-layer z.gpkg --report r.html")
    )
    expected = qp.compare(dry.field(), wet.field(), dry.population, 5, "population", dry.zones, "name").table
    assert found["lost"].tolist() == expected["lost"].tolist() and found["lost"].sum() > 0
    TOWN.clinics[:1].to_file("hospital.gpkg")
    assert table(run("compare dry.json --after-sources hospital.gpkg --minutes 5"))["gained"].sum() == 0

    links = table(
        run("referral dry.json --then hospital.gpkg --stay-minutes 9 --minutes 20 --coverage c.csv --report r.html")
    )
    chain = qp.Referral([(dry.network(), dry.facilities), (dry.network(), "hospital.gpkg")], 9)
    assert links["minutes"].tolist() == pytest.approx(chain.links["minutes"].tolist())
    assert pd.read_csv("c.csv")["covered"].sum() == chain.coverage(dry.population, 20, "population")["covered"][0]
    assert len(table(run("referral dry.json --then wet.json --then town.gpkg|layername=homes"))) == 6

    net = dry.network()
    found = table(run("accessibility dry.json --supply doctors --max-minutes 6 --zone-layer z.gpkg"))
    assert found["access"].tolist() == pytest.approx(
        net.accessibility(*people, "doctors", 6, "population").demand["access"].tolist()
    )
    found = table(run("backup dry.json --max-minutes 6 --second-due second.gpkg --demand-layer homes.gpkg"))
    assert found["lost"].tolist() == net.backup(*people, 6, "population").facilities["lost"].tolist()
    found = table(run("critical-roads dry.json --max-minutes 6 --count 2"))
    assert found["lost"].tolist() == net.critical_roads(*people, 6, "population", 2).roads["lost"].tolist()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "coverage town.gpkg --minutes 5 --population clinics.gpkg",
            "Give --sources, or use a scenario",
        ),
        ("isochrones dry.json --minutes 3 -o clinics.gpkg", "would overwrite an input"),
        ("compare dry.json --after wet.json --minutes 3 --squares flood.gpkg", "would overwrite an input"),
        ("compare dry.json --minutes 3", "Say what changes"),
        ("compare dry.json --after town.gpkg --minutes 3", "is neither"),
        ("check town.gpkg", "Give a scenario's file"),
        ("scenario dry.json --name X --closures gone.gpkg -o x.json", "gone.gpkg"),
        ("site dry.json --target-share 90 --max-minutes 4", "--target-share is a share"),
        ("backup dry.json", "Give --max-minutes"),
    ],
)
def test_bad_input(run, line, words):
    assert words in run(line, status=2).err
