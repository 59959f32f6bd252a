"""Each option is declared once, and the signature, the flags and the manual follow that declaration."""

import inspect
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import quickpath_core as qp
from quickpath_core import network
from quickpath_core.cli import parser
from quickpath_core.cli.options import network_flag
from quickpath_core.options import OPTIONS, Options

ROOT = Path(__file__).parents[2]


def test_the_signature_of_network_spells_out_the_options():
    arguments = dict(inspect.signature(qp.Network).parameters)
    del arguments["roads"], arguments["progress"]
    assert {name: each.default for name, each in arguments.items()} == {
        name: each.default for name, each in OPTIONS.items()
    }


def test_network_hands_on_every_option(monkeypatch):
    def stop(roads, options, progress):
        raise LookupError(options)

    monkeypatch.setattr(network, "read_scene", stop)
    monkeypatch.setattr(network, "fit_of", lambda calibration: None)
    given = {name: f"my {name}" for name in OPTIONS}
    with pytest.raises(LookupError) as stopped:
        qp.Network("roads", **given)
    assert stopped.value.args == (Options(**given),)


@pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)
def test_each_option_has_a_flag_that_sets_it_alone(option):
    word = "1=both" if option.takes == "CODES" else option.words[0] if option.words else "7"
    args = parser.parse(["raster", "--sources", "0,0", "--cell-size-m", "3", "-o", "t.tif", network_flag(option), word])
    assert [name for name in OPTIONS if getattr(args, name) is not None] == [option.name]
    assert args.raster_cell_m == 3


def test_the_terrains_cell_size_keeps_its_plain_flag_where_that_is_free():
    assert parser.parse(["prepare", "roads.gpkg", "-o", "t.qpn", "--cell-size-m", "3"]).cell_size_m == 3


def test_the_manual_is_up_to_date():
    made = runpy.run_path(str(ROOT / "docs/make_options.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "Run python docs/make_options.py"


def test_the_options_need_no_library():
    code = "import quickpath_core.options, quickpath_core.outputs.phrases"
    subprocess.run([sys.executable, "-S", "-c", code], cwd=ROOT, check=True)  # -S leaves out every installed package
