"""The core's messages in the words of the command line."""

from __future__ import annotations

import ast
import shlex

from .. import QuickPathError, QuickPathWarning
from ..errors import RASTER_TOO_FINE
from ..options import OPTIONS
from ..words.messages import Wording
from .options import flag, network_flag

_ARGUMENTS = {"roads": "ROADS", "x": "--x-column", "y": "--y-column", "executor": "--workers"}
_COMMANDS = {"field": "nearest", "save": "prepare", "matrix_chunks": "matrix"}
_OTHER_TOOLS = {"set_crs": "'Assign projection' in QGIS", "to_file": "-o FILE.tif"}


class Flags(Wording):
    """`own` gives the flags of arguments that mean something else in one command.

    >>> from quickpath_core.words.messages import Text
    >>> text = Text("Use `preset='osm'`, `cell_size_m=2.5` or `matrix()`.")
    >>> text.worded(Flags())
    "Use --preset osm, --terrain-cell-size-m 2.5 or 'quickpath matrix'."
    >>> Text("Give `oneway_values={codes}`.", codes={"T": "forward", "F": "both"}).worded(Flags())
    'Give --oneway-values T=forward,F=both.'
    """

    def __init__(self, **own: str) -> None:
        self._known = {name: network_flag(option) for name, option in OPTIONS.items()} | _ARGUMENTS | own

    def option(self, name: str) -> str:
        return self._known.get(name, flag(name))

    def setting(self, name: str, value: str) -> str:
        if value == "True":
            return self.option(name)
        if value.startswith("{"):
            value = ",".join(f"{key}={item}" for key, item in ast.literal_eval(value).items())
        return f"{self.option(name)} {shlex.quote(value.strip(chr(39)))}"

    def tool(self, name: str) -> str:
        return _OTHER_TOOLS.get(name) or f"'quickpath {_COMMANDS.get(name, name.replace('_', '-'))}'"


def said(problem: Exception | Warning | str, **own: str) -> str:
    """An error or a warning, whether it is the core's or not."""
    if isinstance(problem, QuickPathError):
        if problem.kind == RASTER_TOO_FINE:
            own["cell_size_m"] = flag("cell_size_m")
        return problem.text.worded(Flags(**own))
    if isinstance(problem, QuickPathWarning) and problem.note is not None:
        return problem.note.worded(Flags(**own))
    return str(problem)
