"""The README's examples run as they stand and give no warning. So does the example on the paper."""

import re
import shlex
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from quickpath_core.cli import main

CHECKOUT = Path(__file__).resolve().parents[2]
README = (CHECKOUT / "README.md").read_text(encoding="utf-8")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_the_commands_and_then_the_script(tmp_path, monkeypatch, capsys):
    [(_, commands), (_, script)] = re.findall(r"```(sh|python)\n(.*?)```", README, re.DOTALL)
    install, *lines = map(shlex.split, commands.splitlines())
    assert install == ["pip", "install", ".[fast]"]  # which test_pip_package.py tries
    monkeypatch.chdir(tmp_path)
    for program, *words in lines:
        if program == "cd":
            monkeypatch.chdir(*words)
        else:
            assert (program, main(words)) == ("quickpath", 0)
    assert Path("path.png").stat().st_size

    names = {}
    exec(script, names)
    printed, logged = capsys.readouterr()
    assert "Warning" not in logged
    assert names["by_taxi"].report.warnings == names["on_foot"].report.warnings == []
    assert "offroad" in printed and "covered" in printed
    legs = names["by_taxi"].path((500380, 5200150), (504900, 5203780)).legs
    assert gpd.read_file("path.gpkg")["minutes"].sum() == legs["minutes"].sum()
    assert gpd.read_file("reach.gpkg")["minutes"].tolist() == [10, 20]


def test_the_example_in_the_papers_setting(tmp_path, monkeypatch):
    [script] = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/paper.md").read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(script, names)
    assert names["path"].minutes == pytest.approx(640)
    assert names["path"].legs["length_m"].tolist() == pytest.approx([125, 650, 125])
    assert 640 - 1e-9 <= names["estimate"] <= 704
    cells = names["cells"]
    assert cells[cells.contains(shapely.Point(names["end"]))][["kind", "alpha"]].to_numpy().tolist() == [["road", 0.6]]
