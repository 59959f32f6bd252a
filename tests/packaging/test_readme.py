"""The README's examples run as they stand."""

import re
import shlex
from pathlib import Path

import geopandas as gpd

from quickpath_core.cli import main

README = (Path(__file__).resolve().parents[2] / "README.md").read_text(encoding="utf-8")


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
    printed = capsys.readouterr().out
    assert "offroad" in printed and "covered" in printed
    legs = names["by_taxi"].path((500380, 5200150), (504900, 5203780)).legs
    assert gpd.read_file("path.gpkg")["minutes"].sum() == legs["minutes"].sum()
    assert gpd.read_file("reach.gpkg")["minutes"].tolist() == [10, 20]
