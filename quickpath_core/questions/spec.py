"""What is declared of a question: its inputs, its outputs, its numbers and its words."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ..options import Control

if TYPE_CHECKING:
    from .answer import Answer, Case
    from .resolve import Values

InputKind = Literal[
    "points",  # a layer, a table or coordinates
    "places",  # a layer or a table, whose names matter
    "people",  # a raster, or points or polygons
    "zones",
    "lines",  # a layer of planned roads
    "network",  # a further scenario or saved network
    "levels",  # a list of `Level`
    "journeys",
    "column",
    "amount",  # a column, or one number for all rows
    "number",  # 0 or more
    "positive",
    "count",
    "minutes",  # a list of time limits
    "choice",
    "switch",
    "text",
]
OutputKind = Literal[
    "table", "points", "lines", "multilines", "polygons", "multipolygons", "raster", "report", "calibration", "gpx"
]
MAIN_PARAMETER = "OUTPUT"


@dataclass(frozen=True)
class Input:
    """One value that a question takes. Its flag is its name with hyphens, and its `controls` are those of QGIS."""

    name: str
    kind: InputKind
    help: str
    controls: tuple[Control, ...]
    default: Any = None
    required: bool = False  # whether the user or the scenario must give it
    setting: str = ""  # the scenario's setting that stands in for it
    of: str = ""  # the input whose layer it describes, as a column does
    ids: str = ""  # the input that names the column of this layer's ids
    only_for: str = ""  # the one output that it affects
    # A dialog differs from a command line in that its boxes are seldom empty.
    suggested: Any = None  # what QGIS takes in place of the default
    unless: str = ""  # QGIS leaves this input out if that input is given
    zero_is_empty: bool = False  # whether QGIS takes 0 for no value

    def folded(self) -> Input:
        """Return the same input, with all its controls among a dialog's advanced parameters."""
        return replace(self, controls=tuple(replace(each, place="advanced") for each in self.controls))


@dataclass(frozen=True)
class Output:
    """One layer, table or file that a question can write."""

    name: str
    kind: OutputKind
    label: str
    help: str
    parameter: str  # in QGIS. MAIN_PARAMETER is always written
    is_main: bool = False  # whether the flag -o writes it, in place of a flag with its name
    is_printed: bool = True  # whether the command prints it as CSV, if it is the main output and no file is named
    by_default: bool = True  # whether a new dialog makes it
    needs: tuple[str, ...] = ()  # the inputs without which there is nothing to write
    ids: Mapping[str, str] = field(default_factory=dict)  # each column of ids, and the input whose ids it holds
    index: str = ""  # the one among those columns that the table has as its index


@dataclass(frozen=True)
class Group:
    """A group of the toolbox, and a section of the menu."""

    name: str
    title: str


PLANNING = Group("planning", "Planning")
JOURNEYS = Group("journeys", "Recorded journeys")


@dataclass(frozen=True)
class Question:
    """One question. `ask` answers it, and the rest describes it to the front ends."""

    name: str
    title: str
    summary: str  # a line for the list of commands
    help: str  # paragraphs, of which the first is the tooltip
    example: str  # what follows the command's name on a command line
    guide: str  # its page in docs/, perhaps with an anchor
    tags: str  # further words by which the toolbox finds it, separated by commas
    position: int  # in the menu and the manual
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    numbers: Mapping[str, str]  # the name and the label of each result that is a number
    ask: Callable[[Case], Answer]
    complete: Callable[[Values], Values] | None = None  # checks the inputs together, and fills in what they imply
    group: Group = PLANNING
    on_network: bool = True  # False if it reads the scenario by itself
    is_parallel: bool = False  # whether it can use workers

    @property
    def command(self) -> str:
        """The question's name on the command line."""
        return self.name.replace("_", "-")

    @property
    def algorithm(self) -> str:
        """The question's id in QGIS, without the provider's."""
        return self.name.replace("_", "")


@dataclass(frozen=True)
class Level:
    """A further level of a referral. A level without a scenario is reached in the way of the level before it."""

    scenario: Any = None
    facilities: Any = None
