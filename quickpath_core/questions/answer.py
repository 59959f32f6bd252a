"""What a question's function takes, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..network import Network
    from .resolve import Values
    from .run import Reader


@dataclass(frozen=True)
class Case:
    """A question's inputs, with the layers and the networks opened. `case[name]` gives one input."""

    values: Values  # as they were given
    opened: Mapping[str, Any]  # the layers and the networks among them
    reader: Reader

    def __getitem__(self, name: str) -> Any:
        return self.opened[name] if name in self.opened else self.values[name]

    def pick(self, *names: str) -> dict[str, Any]:
        """Return some inputs by name, to be passed on as keyword arguments."""
        return {name: self[name] for name in names}

    @property
    def network(self) -> Network:
        """The network on which the question is asked."""
        return self.opened["network"]


class Product:
    """One output, which is made only if somebody wants it.

    `style` names a function in the plugin's `planning_styles`, and `style_options` are its arguments.
    """

    def __init__(self, make: Callable[[], Any], style: str = "", **style_options: Any) -> None:
        self.make = make
        self.style = style
        self.style_options = style_options


@dataclass(frozen=True)
class Answer:
    """The finding of one run in words and numbers, its outputs, and every value that it used."""

    case: Case
    result: Any  # what the library's own function returns
    summary: str  # the first line is the finding
    numbers: Mapping[str, float | None]
    products: Mapping[str, Product]  # by the name of each output
    heading: str = ""  # what the layers are named after, if that is not the scenario
    network: Network | None = None  # the one that the outputs describe, if that is not the case's
    sources: Any = None  # the points that a picture of a raster shows

    @property
    def used(self) -> Values:
        """Every value that the run used, and whether it was given, the scenario's or the default."""
        return self.case.values
