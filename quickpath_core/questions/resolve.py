"""The one rule about scenarios: take the value that was given, or else the scenario's, or else the default."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from ..errors import InputError
from ..options import OPTIONS, OVERRIDDEN
from ..words.messages import Text
from .spec import Input, Question

if TYPE_CHECKING:
    from ..scenarios.scenario import Scenario

Origin = Literal["given", "scenario", "default"]
NETWORK = "network"  # the name of the value that is a saved or prepared network, in place of the roads and options
STARTED_WITH = ("direction", "minutes", "language")  # the settings that a form shows, so that one run can differ
LONGEST = "`{option}` is {limit:g}, the longest of the times of the scenario {name!r}"

_NETWORK_INPUTS = (
    Input("roads", "text", "", (), setting="roads"),
    *(
        Input(name, "text", option.help, (), option.default, setting=name, of="roads" if name == "layer" else "")
        for name, option in OPTIONS.items()
    ),
)


@dataclass(frozen=True)
class Values(Mapping[str, Any]):
    """Every value of one run by its name, and where each value came from."""

    scenario: Scenario | None
    origins: Mapping[str, Origin]
    _values: Mapping[str, Any]
    notes: tuple[Text, ...] = ()  # on each setting of the scenario that is overridden, and on a limit taken from it

    @property
    def given_options(self) -> dict[str, Any]:
        """The roads and the options of a network that were given, and so did not come from the scenario."""
        return {each.name: self[each.name] for each in _NETWORK_INPUTS if self.origins.get(each.name) == "given"}

    def with_value(self, name: str, value: Any, origin: Origin) -> Values:
        """Return a copy in which one value is replaced."""
        return replace(self, origins={**self.origins, name: origin}, _values={**self._values, name: value})

    def noting(self, note: Text) -> Values:
        """Return a copy with one more note."""
        return replace(self, notes=(*self.notes, note))

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def resolve(inputs: Iterable[Input], given: Mapping[str, Any], scenario: Scenario | None) -> Values:
    """Find the value of each input. In `given`, only None or a missing name means that no value was given."""
    inputs = list(inputs)
    values = Values(scenario, {}, {})
    for each in inputs:
        value = given.get(each.name)
        if value is not None:
            values = values.with_value(each.name, value, "given")
        elif scenario is not None and _is_answered(each, inputs, given, scenario):
            values = values.with_value(each.name, _setting(scenario, each), "scenario")
            if _is_one_limit(each):
                values = values.noting(Text(LONGEST, option=each.name, limit=values[each.name], name=scenario.name))
        elif each.required:
            raise _missing(each)
        else:
            values = values.with_value(each.name, each.default, "default")
        if value is not None and scenario is not None and _is_worth_a_note(each, scenario):
            values = values.noting(Text(OVERRIDDEN, option=each.name, name=scenario.name))
    return values


def resolve_question(question: Question, given: Mapping[str, Any], scenario: Scenario | None = None) -> Values:
    """Find every value that a question will use: those of its own inputs, and the roads and options of its network."""
    network = given.get(NETWORK)
    network_inputs = _NETWORK_INPUTS if network is None else ()
    known = {NETWORK, *(each.name for each in (*question.inputs, *network_inputs))}
    if unknown := sorted(name for name in given.keys() - known if given[name] is not None):
        template = "The question {question!r} takes no {names} here. Leave that out."
        raise InputError("unknown option", template, question=question.name, names=", ".join(unknown))
    values = resolve((*question.inputs, *network_inputs), given, scenario)
    if network is not None:
        values = values.with_value(NETWORK, network, "given")
    return values if question.complete is None else question.complete(values)


def answered_by(inputs: Iterable[Input], scenario: Scenario) -> list[Input]:
    """List the inputs that a short form need not ask for, because the scenario decides them.

    A scenario without facilities or people leaves those open, with their columns. It decides its other settings also
    where it leaves them at their defaults. It decides a delay only if it has one.
    """
    inputs = list(inputs)
    layers = [each for each in inputs if each.kind in ("points", "places", "people")]
    still_open = {each.name for each in layers if not _suits(each, scenario)}
    return [each for each in inputs if _is_decided(each, inputs, still_open, scenario)]


def started_with(inputs: Iterable[Input], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give the value from a scenario's settings for each input that a form shows although the scenario has it."""
    shown = [each for each in inputs if each.setting in STARTED_WITH and not each.only_for]
    return {each.name: _as_input(each, settings[each.setting]) for each in shown if each.setting in settings}


def _is_decided(each: Input, inputs: list[Input], still_open: set[str], scenario: Scenario) -> bool:
    if each.setting == "delay_minutes":
        return each.of not in still_open and _is_answered(each, inputs, {}, scenario)
    return each.setting not in ("", *STARTED_WITH) and not {each.name, each.of} & still_open


def _suits(layer: Input, scenario: Scenario) -> bool:
    """Whether the scenario has a layer for this input. An input of points has no use for a raster of people."""
    from ..inputs.rasters import is_raster

    source = scenario.settings.get(layer.setting)
    return source is not None and (layer.kind == "people" or not is_raster(source, unless_vector=True))


def _is_answered(each: Input, inputs: list[Input], given: Mapping[str, Any], scenario: Scenario) -> bool:
    """A setting that describes a layer, such as a column's name, holds only for the scenario's own layer."""
    if each.setting not in scenario.settings:
        return False
    if each.setting != "delay_minutes":
        return given.get(each.of) is None
    is_of_its_facilities = any(other.name == each.of and other.setting == "facilities" for other in inputs)
    return not isinstance(scenario.delay_minutes, str) or (is_of_its_facilities and given.get(each.of) is None)


def _is_one_limit(each: Input) -> bool:
    return each.setting == "minutes" and each.kind != "minutes"


def _setting(scenario: Scenario, each: Input) -> Any:
    if each in _NETWORK_INPUTS:  # the scenario looks for these files when it reads its network
        return scenario.settings[each.setting]
    value = _as_input(each, scenario.required(each.setting))
    if each.kind == "points" and not _suits(each, scenario):
        template = "The scenario's people are a raster, and this tool needs points. Give `{name}`, or use `coverage()`."
        raise InputError("wrong geometry", template, name=each.name)
    return value


def _as_input(each: Input, setting: Any) -> Any:
    """A scenario has one time or several, and an input takes either a list or the longest."""
    if each.setting != "minutes":
        return setting
    times = [float(time) for time in setting] if isinstance(setting, Iterable) else [float(setting)]
    return max(times) if _is_one_limit(each) else times


def _is_worth_a_note(each: Input, scenario: Scenario) -> bool:
    """The network's own report tells of its options."""
    return each.setting in scenario.settings and each not in _NETWORK_INPUTS


def _missing(each: Input) -> InputError:
    if each.setting:
        return InputError("missing option", "Give `{name}`, or use a scenario that has that.", name=each.name)
    return InputError("missing option", "Give `{name}`.", name=each.name)
