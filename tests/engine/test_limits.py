"""Layouts that would be quadratic are answered or refused, within a cap on memory."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from scenes import at, by_hand

import quickpath_core as qp
from quickpath_core.runtime import memory

SCRIPT = Path(__file__).with_name("hard_layouts.py")


@pytest.mark.parametrize(
    ("layout", "outcome"),
    [
        ("crossing lines", "refused The lines are too tangled"),
        ("duplicates", "refused The lines are too tangled"),
        ("huts with no road", "minutes 68."),
        ("scattered stubs", "refused Too few quick roads"),
        ("parallel lines", "refused Too few quick roads"),
        ("a few huts with no road", "minutes 68.7"),
        ("a star", "minutes 35.5"),
        ("a round lake", "minutes 78.3"),
    ],
)
def test_hard_layouts_under_4_gb(layout, outcome):
    environment = {**os.environ, "PYTHONPATH": str(SCRIPT.parents[2]), "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, SCRIPT, layout], capture_output=True, text=True, env=environment, check=False)
    assert run.stdout.startswith(outcome), run.stderr


def test_a_network_too_large_for_the_free_memory_is_refused(monkeypatch):
    assert 1e8 < memory.available() < 1e14
    monkeypatch.setattr(memory, "available", lambda: 1e8)
    net = by_hand([[(x, x % 2) for x in range(200_000)]], crs=32632)
    with pytest.raises(qp.LimitError, match=r"200,000 road vertices.*0\.1 GB are free\. Select"):
        net.path(at(0, 0), at(9, 9))


def test_the_memory_that_is_needed_never_reads_the_same_as_the_free(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 2.88e9)
    with pytest.raises(qp.LimitError, match=r"about 2\.9 GB of memory, but only 2\.8 GB are free"):
        memory.require(2.89e9, "The graph", "Close other programs.")
