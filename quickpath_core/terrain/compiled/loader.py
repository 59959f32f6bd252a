"""Gives the terrain's compiled loops, and tells the user which search ran."""

from __future__ import annotations

from ...model.solver import SEARCH
from ...report import Report
from ...runtime.compiling import SWITCH, Kernels, is_switched_off

SOURCES = ("terrain/compiled/*.py", "terrain/grid/*.py", "model/terrain.py", "model/trip.py")
kernels = Kernels(f"{__package__}.kernels", SOURCES)
walk_kernels = Kernels(f"{__package__}.walk_kernels", ("terrain/compiled/walk_kernels.py", *SOURCES))


def note_search(report: Report, is_compiled: bool) -> None:
    """Say which search ran, and why not the quicker one."""
    report.forget(SEARCH)
    error = kernels.error
    if is_compiled:
        report.note(SEARCH, "The compiled search ran, with numba", compiled=True)
        return
    if is_switched_off():
        cause = f"{SWITCH} asks for it"
    elif error is None or (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
        cause = "numba is not installed"
    else:
        cause = f"numba does not work here ({str(error).partition(chr(10))[0][:120]})"
    report.note(SEARCH, "The NumPy search ran, as {cause}. The times are the same", cause=cause, compiled=False)
