"""Running a question: opening the layers and the networks that its values name, and asking it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..words.messages import PYTHON, Wording
from .answer import Answer, Case
from .delays import warn_of_unused_delay
from .resolve import NETWORK, Values
from .spec import Input, Level, Question

if TYPE_CHECKING:
    from ..network import Network
    from ..runtime.progress import Callback


class Reader:
    """Opens layers and networks as a script would. A front end overrides the steps that it does in its own way."""

    def __init__(self, progress: Callback | None = None, wording: Wording = PYTHON, executor: Any = None) -> None:
        self.progress = progress
        self.wording = wording
        self.executor = executor

    def network(self, values: Values) -> Network:
        """Open the network on which the question is asked."""
        from ..network import Network

        if NETWORK in values:
            return self.further_network(values[NETWORK])
        if values.scenario is not None:
            return values.scenario.network(self.progress, **values.given_options)
        options = dict(values.given_options)
        return Network(options.pop("roads", None), **options, progress=self.progress)

    def further_network(self, given: Any) -> Network:
        """Open the network of a scenario, or take a network that is open already."""
        from ..scenarios.scenario import Scenario

        return given.network(self.progress) if isinstance(given, Scenario) else given

    def points(self, declared: Input, given: Any, id_column: str | None, network: Network) -> Any:
        """Open a layer of points, with the user's ids as its index."""
        from ..inputs.reading import points_for_roads

        if id_column is None:
            return given
        if hasattr(given, "set_index"):
            return given.set_index(id_column)
        return points_for_roads(given, network.scene.frame, id_column=id_column)

    def layer(self, declared: Input, given: Any) -> Any:
        """Open a layer of zones, of lines or of journeys."""
        return given

    def is_raster(self, given: Any) -> bool:
        """Whether the people are a raster, which the core reads by itself."""
        from ..inputs.rasters import is_raster

        return is_raster(given)

    def stage(self, end: float) -> None:
        """Hear that the next steps end at this share of the whole run."""


def run(question: Question, values: Values, reader: Reader | None = None) -> Answer:
    """Answer a question with the values that `resolve_question` found."""
    return ask(question, open_case(question, values, reader or Reader()))


def open_case(question: Question, values: Values, reader: Reader) -> Case:
    """Open all that the values name. Only the reader touches a layer, so that QGIS can keep to its own thread."""
    opened: dict[str, Any] = {}
    if not question.on_network:
        return Case(values, opened, reader)
    network = reader.network(values)
    opened[NETWORK] = network
    for each in question.inputs:
        given = values[each.name]
        id_column = values.get(each.ids)
        if given is None or (each.kind == "people" and reader.is_raster(given)):
            continue
        if each.kind in ("points", "places", "people"):
            opened[each.name] = reader.points(each, given, id_column, network)
        elif each.kind in ("zones", "lines", "journeys"):
            opened[each.name] = reader.layer(each, given)
        elif each.kind == "network":
            opened[each.name] = reader.further_network(given)
        elif each.kind == "levels":
            opened[each.name] = _open_levels(each, given, id_column, network, reader)
    return Case(values, opened, reader)


def ask(question: Question, case: Case) -> Answer:
    """Answer a question whose layers are open. The zones are checked first, before the long work."""
    from ..planning.zones import read_zones

    if "zones" in case.values:
        read_zones(case.network.session, case["zones"], case["zone_id"])
    if question.on_network:
        warn_of_unused_delay(case)
    return question.ask(case)


def _open_levels(
    declared: Input, levels: list[Level], id_column: str | None, network: Network, reader: Reader
) -> list[tuple[Network, Any]]:
    opened = []
    for level in levels:
        if level.scenario is not None:
            network = reader.further_network(level.scenario)
        opened.append((network, reader.points(declared, level.facilities, id_column, network)))
    return opened
