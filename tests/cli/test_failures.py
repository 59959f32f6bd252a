"""Bad input ends in one clear line and the right status, and changes no file."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.cli import job, main, workers

TRIP = "--start 500100,5200100 --end 500900,5200100"
PAIRS = "--origins points.csv --destinations points.csv"
COMMAND = [sys.executable, "-m", "quickpath_core"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(qp.__file__).parents[1])}

posix_only = pytest.mark.unix("needs signals and pseudo-terminals")


def contents():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(500_000, 5_200_000), (501_000, 5_200_000)])], crs=32632)
    island = shapely.Point(500_500, 5_201_000)
    road.to_file("roads.gpkg")
    gpd.GeoDataFrame(geometry=[island.buffer(300) - island.buffer(100)], crs=32632).to_file("moat.geojson")
    qp.Network(road).save("saved.qpn")
    Path("points.csv").write_text("x,y\n500100,5200100\n500900,5200100\n")
    Path("old.csv").write_text("an earlier result")
    Path("cut.qpn").write_bytes(Path("saved.qpn").read_bytes()[:200])


def many_points(count):
    xy = np.random.default_rng(0).uniform(0, 1000, (count, 2)) + np.array([500_000, 5_200_000])
    pd.DataFrame(xy, columns=["x", "y"]).to_csv("points.csv", index=False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("route roads.gpkg", "invalid choice"),
        ("path roads.gpkg --start 1,2", "--end"),
        ("path roads.gpkg --strat 1,2 --end 3,4", "Did you mean --start?"),
        ("path roads.gpkg --start 9,5 47,1 --end 3,4", "with decimal points"),
        (f"path absent.gpkg {TRIP}", "absent.gpkg does not exist"),
        (f"path old.csv {TRIP}", "old.csv"),
        (f"path cut.qpn {TRIP}", "cut.qpn"),
        (f"path roads.gpkg {TRIP} --speed kmh -o old.csv", "kmh"),
        (f"path roads.gpkg {TRIP} --points-crs nowhere", "nowhere"),
        (f"path roads.gpkg {TRIP} --oneway-values forward", "CODE=DIRECTION"),
        (f"path saved.qpn {TRIP} --offroad-speed 4", "--offroad-speed cannot change it"),
        ("path roads.gpkg --start points.csv --end 1,2", "takes one point, but points.csv has 2"),
        ("paths roads.gpkg --origins points.csv --origins 1,2 --destinations 1,2", "takes one file"),
        (f"paths roads.gpkg {PAIRS} --origin-id code", "'code' for --origin-id"),
        (f"paths roads.gpkg {PAIRS} --x-column e --y-column y", "for --x-column"),
        ("paths roads.gpkg --origins old.csv --destinations 1,2", "old.csv"),
        (f"matrix roads.gpkg {PAIRS} --workers 0", "1 or more"),
        (f"matrix roads.gpkg {PAIRS} --workers 2 --scheduler here", "not allowed with"),
        ("nearest roads.gpkg --points points.csv --sources points.csv --population people", "people"),
        ("nearest roads.gpkg --points points.csv --sources points.csv --minutes 5", "Add --population"),
        ("raster roads.gpkg --sources points.csv --cell-size-m -5 -o out.png", "above 0"),
        ("raster roads.gpkg --sources points.csv --cell-size-m 0.0001 -o out.png", "Use --cell-size-m "),
        ("isochrones roads.gpkg --sources points.csv --minutes 5 --bounds 1,2,3 -o out.gpkg", "XMIN"),
        ("index roads.gpkg", "-o FILE.qpi"),
        ("index roads.gpkg --origins points.csv", "Add --destinations"),
        ("demo old.csv", "Cannot write old.csv"),
    ],
)
def test_bad_input(capsys, line, message):
    before = contents()
    assert main(shlex.split(line)) == 2
    error = capsys.readouterr().err
    assert message in error[error.index("Error: ") :]
    assert "Traceback" not in error
    assert contents() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"path roads.gpkg {TRIP} -o out.tif", "End the name in one of"),
        (f"path roads.gpkg {TRIP} -o absent/out.gpkg", "does not exist"),
        (f"path roads.gpkg {TRIP} -o ./roads.gpkg", "would overwrite an input"),
        (f"path roads.gpkg {TRIP} --obstacles moat.geojson --line moat.geojson", "would overwrite an input"),
        (f"path roads.gpkg {TRIP} -o out.gpkg --line out.gpkg", "Two outputs"),
        (f"matrix roads.gpkg {PAIRS} -o points.csv", "would overwrite an input"),
        (f"matrix roads.gpkg {PAIRS} -o out.png", "End the name in one of"),
        ("prepare saved.qpn -o saved.qpn", "would overwrite an input"),
    ],
)
def test_outputs_are_checked_before_the_roads_are_read(capsys, monkeypatch, line, message):
    monkeypatch.delattr(job.Job, "network")
    before = contents()
    assert main(shlex.split(line)) == 2
    assert message in capsys.readouterr().err
    assert contents() == before


def test_no_path(capsys):
    before = contents()
    start = ["roads.gpkg", "--obstacles", "moat.geojson", "-o", "old.csv"]
    assert main(["path", *start, "--start", "500100,5200100", "--end", "500500,5201000"]) == 1
    assert "No path: " in capsys.readouterr().err
    assert contents() == before
    assert main(["paths", *start, "--origins", "points.csv", "--destinations", "500500,5201000"]) == 1
    assert pd.read_csv("old.csv")["minutes"].isna().tolist() == [True, True]


def test_a_matrix_too_long_for_a_sheet(capsys):
    many_points(1100)
    assert main(f"matrix roads.gpkg {PAIRS} -o out.xlsx".split()) == 2
    assert "1,210,000 rows" in capsys.readouterr().err


@pytest.mark.unix("the clock that Dask uses on Windows never settles under Wine")
def test_a_scheduler_that_does_not_answer(capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        assert main(f"matrix roads.gpkg {PAIRS} --scheduler tcp://127.0.0.1:{ours.getsockname()[1]}".split()) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize(("number", "options"), [(signal.SIGINT, "--workers 2"), (signal.SIGTERM, "")])
def test_an_interrupted_matrix_leaves_the_old_file(number, options):
    many_points(1400)  # several chunks
    before = contents()
    with subprocess.Popen(
        [*COMMAND, *f"matrix saved.qpn {PAIRS} -o old.csv {options}".split()],
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        while process.poll() is None and not list(Path().glob(".quickpath-*/old.csv")):
            time.sleep(0.02)
        os.killpg(process.pid, number)  # as a terminal does: the workers get it too
        error = process.stderr.read()
    assert process.returncode == 130, error
    assert error.splitlines()[-1] == "Interrupted."
    assert "Traceback" not in error
    assert contents() == before


@posix_only
def test_a_reader_that_stops_early():
    many_points(100)
    arguments = [*COMMAND, *f"matrix saved.qpn {PAIRS} -q".split()]
    with subprocess.Popen(arguments, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"origin_id,destination_id,minutes,status\n"
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.unix("needs a device that is always full")
def test_a_full_disk_behind_standard_output(capsys, monkeypatch):
    with open("/dev/full", "w") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        assert main(f"matrix saved.qpn {PAIRS}".split()) == 2
    assert "No space left" in capsys.readouterr().err


@posix_only
def test_the_bar_shows_only_on_a_terminal(capsys, monkeypatch):
    assert main(f"path roads.gpkg {TRIP}".split()) == 0
    assert "\r" not in capsys.readouterr().err
    screen, terminal = os.openpty()
    with open(terminal, "w") as stderr, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stderr)
        assert main(f"path roads.gpkg {TRIP}".split()) == 0
        shown = os.read(screen, 1000)
    os.close(screen)
    assert shown.startswith(b"\r[---")


def test_help_loads_no_heavy_library():
    script = "import sys; from quickpath_core.cli import main; main(['matrix', '--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True, text=True).stdout
    assert "--scheduler" in printed
    assert not {"numpy", "pandas", "shapely", "matplotlib"} & set(printed.splitlines()[-1].split())
