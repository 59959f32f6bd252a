"""No writer replaces a file that its result was made from, and runs that share a GeoPackage lose no layer."""

import inspect
import shlex
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.model.scene import MADE_FROM
from quickpath_core.outputs.batch import Batch
from quickpath_core.outputs.formats import Target
from quickpath_core.sample import made_up_journeys

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
HOMES = "town.gpkg|layername=homes"


def refused(file, write):
    before = Path(file).read_bytes()
    with pytest.raises(qp.InputError, match="would overwrite an input"):
        write(file)
    assert Path(file).read_bytes() == before


def network(**options):
    return qp.Network("town.gpkg", layer="roads", speed="speed_kmh", **options)


def test_saved_files(dry):
    made_up_journeys(TOWN).to_csv("journeys.csv", index=False)
    net = network()
    calibration = net.calibrate("journeys.csv")
    for file in ("journeys.csv", "town.gpkg"):
        refused(file, calibration.save)
        refused(file, net.save)
    refused("clinics.gpkg", net.index(1, destination="clinics.gpkg|subset=doctors = 3").save)


def test_rasters(dry):
    files = TOWN.write_terrain(".")
    flat = network().field(TOWN.clinics)
    hilly = network(elevation=files["elevation"], cell_size_m=200).field(TOWN.clinics)
    refused(files["elevation"], qp.compare(flat, hilly, HOMES, [5]).raster(500).to_file)
    chain = qp.Referral([(network(), TOWN.clinics), (hilly.network, TOWN.clinics[:1])])
    refused(files["elevation"], chain.raster(500).to_file)
    raster = flat.raster(500)
    flat.coverage(files["population"], [5])
    refused(files["population"], raster.to_file)


def test_tables_and_layers(dry):
    TOWN.homes.to_file("homes.geojson")
    pd.DataFrame({"x": [500_380], "y": [5_200_150]}).to_csv("depot.csv", index=False)
    net = network()
    field = net.field("depot.csv")
    refused("homes.geojson", lambda file: qp.write(field.paths("homes.geojson"), file))
    refused("depot.csv", lambda file: qp.write(field.at(HOMES), file))
    refused("depot.csv", lambda file: qp.write_chunks(net.matrix_chunks(file, HOMES), file))
    refused("depot.csv", lambda file: qp.write(net.fork().paths(file, TOWN.clinics), file))
    refused("depot.csv", lambda file: qp.write(net.fork().index(1).table(file, file), file))
    refused("depot.csv", net.fork().path("depot.csv", TOWN.end).to_file)
    counted = qp.Coverage(field, HOMES, [5], zones="districts.gpkg")
    refused("districts.gpkg", lambda file: qp.write(counted.zones(), file))


def test_a_result_may_join_its_inputs_in_a_geopackage_again_and_again(dry):
    for _ in range(2):
        times = qp.Network("town.gpkg", speed="speed_kmh").field(TOWN.clinics).paths(HOMES)
        qp.write(times[:3], "town.gpkg", layer="first")
        pyogrio.write_dataframe(TOWN.clinics, "town.gpkg", layer="first")  # so that the roads stay the evident lines
    for layer in ("roads", "HOMES"):
        refused("town.gpkg", lambda file, layer=layer: qp.write(times, file, layer=layer))


def test_a_layer_may_be_edited_in_place_and_no_path_reaches_a_file(dry):
    qp.write(qp.read_layer("clinics.gpkg").assign(beds=4), "clinics.gpkg")
    assert gpd.read_file("clinics.gpkg")["beds"].tolist() == [4, 4, 4]
    qp.write(network().field("clinics.gpkg").at(HOMES), "times.parquet")
    assert b"clinics.gpkg" not in Path("times.parquet").read_bytes()


@pytest.mark.parametrize(
    "line", ["check wet.json -o dry.json", "compare dry.json --after dry.json --minutes 3 --squares dry.json"]
)
def test_a_command_spares_every_scenario_and_its_base(dry, capsys, line):
    dry.save("dry.json")
    dry.changed("Wet", speed_factor=0.5).save("wet.json")
    before = Path("dry.json").read_bytes()
    assert main(shlex.split(line)) == 2 and "would overwrite an input" in capsys.readouterr().err
    assert Path("dry.json").read_bytes() == before


def test_two_runs_each_add_their_layer_to_one_geopackage(tmp_path):
    file = tmp_path / "results.gpkg"
    second = threading.Thread(target=qp.write, args=(TOWN.homes, file), kwargs={"layer": "second"})
    with Batch() as first:
        first.frame(TOWN.clinics, Target(file, "first"))
        second.start()
        second.join(1)  # without the lock it would be done by now, and the first run would replace its file
    second.join()
    assert {name for name, _ in pyogrio.list_layers(file)} == {"first", "second"}
    assert [each.name for each in tmp_path.iterdir()] == ["results.gpkg"]


def test_a_change_by_another_program_is_not_lost(tmp_path):
    file = tmp_path / "results.gpkg"
    qp.write(TOWN.clinics, file)
    with pytest.raises(qp.InputError, match="another program has changed it"), Batch() as batch:
        batch.frame(TOWN.homes, Target(file, "ours"))
        with closing(sqlite3.connect(file)) as other:
            other.execute("CREATE TABLE theirs (value)")
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("SELECT count(*) FROM theirs").fetchone() == (0,)


def test_every_table_of_every_result_knows_its_inputs(dry):
    made_up_journeys(TOWN).to_csv("journeys.csv", index=False)
    net = network()
    people = (TOWN.homes[:20], "clinics.gpkg")
    field = net.field("clinics.gpkg", "to")
    results = [
        net,
        net.path(TOWN.start, TOWN.end),
        qp.Coverage(field, people[0], [5], zones="districts.gpkg"),
        qp.compare(field, field, people[0], [5], zones="districts.gpkg"),
        qp.Referral([(net, "clinics.gpkg"), (net, TOWN.clinics[:1])]),
        net.allocate(*people, 99),
        net.site(*people, 1, max_minutes=5),
        net.accessibility(*people, 1, 5, zones="districts.gpkg"),
        net.backup(*people, 5),
        net.critical_roads(*people, 5, count=1),
        net.validate("journeys.csv"),
        net.calibrate("journeys.csv"),
        dry.check(),
    ]
    tables = {"Referral.at": results[4].at(people[0])}
    for result in results:
        for name in [name for name in dir(result) if not name.startswith("_") and name != "to_geodataframe"]:
            member = getattr(result, name)
            if inspect.ismethod(member) and "DataFrame" in str(inspect.signature(member).return_annotation):
                needed = [each for each in inspect.signature(member).parameters.values() if each.default is each.empty]
                member = None if needed else member()
            if isinstance(member, pd.DataFrame):
                tables[f"{type(result).__name__}.{name}"] = member
    assert len(tables) > 30
    assert ", ".join(name for name, table in tables.items() if not table.attrs.get(MADE_FROM)) == ""
