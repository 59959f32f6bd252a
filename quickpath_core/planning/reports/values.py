"""The values that a run used, as a report keeps and words them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...inputs.dependencies import source_name
from ...outputs.summary import Prose
from ...words.labels import ARGUMENTS
from ...words.messages import Text

Class = TypeVar("Class", bound=type)
Value = float | Text

# An argument that is neither here nor among the labels of the dialogs is called by its name, with spaces.
LABELS = {
    "candidate_cell_m": "One candidate in each square of (m)",
    "candidate_count": "Candidates in use",
    "by": "What closes",
    "count": "Number asked for",
    "decay": "Weight of a trip",
    "duration_column": "Column of recorded minutes",
    "duration_unit": "Unit of the recorded durations",
    "end_time": "Column of arrival times",
    "minutes": "Times by which people are counted (minutes)",
    "objective": "Aim",
    "site_delay_minutes": "Delay of the new sites (minutes)",
    "spread": "Each polygon's people are spread over its area",
    "start_time": "Column of start times",
    "weight": "People at each point or polygon",
}
CHOICES = {
    "coverage": "The most people within the time",
    "feature": "Whole features",
    "stretch": "Stretches between junctions",
    "median": "The least total travel time",
    "step": "Every trip within the time counts fully",
    "gaussian": "Longer trips count less (Gaussian)",
}
# The annex gives these from the objects that read them. The executor changes no answer.
TOLD_ELSEWHERE = {"self", "executor", "direction", "demand", "weight", "spread", "existing"}
TOLD_ELSEWHERE |= {"zones", "zone_id", "nearest_zone_m"}


def label_of(name: str) -> str:
    """What a report calls an argument, in English."""
    return LABELS.get(name) or ARGUMENTS.get(name) or name.replace("_", " ").capitalize()


def kept(value: Any) -> Value | None:
    """A value in a form that a later change to the user's own data cannot alter. A string names a column."""
    if isinstance(value, (bool, np.bool_)):
        return Text("yes") if value else None
    if value is None or isinstance(value, Text):
        return value
    if isinstance(value, Real):
        return float(value) if np.isfinite(float(value)) else None
    if isinstance(value, str):
        return Text("the column {column!r}", column=value)
    numbers = pd.to_numeric(pd.Series(value, dtype=object), errors="coerce")
    if numbers.min() == numbers.max():
        return float(numbers.min())
    return Text("one for each, from {low:,.10g} to {high:,.10g}", low=numbers.min(), high=numbers.max())


def value_rows(values: Mapping[str, Value], say: Prose) -> Iterator[list[str]]:
    """Yield the label and the words of each value."""
    for name, value in values.items():
        yield [say.word(label_of(name)), value.worded(say) if isinstance(value, Text) else say.figure(value, ",.10g")]


def several(numbers: Any) -> Text:
    """A few numbers that are all to be shown, such as time limits."""
    first, *others = (Text("{number:,.10g}", number=float(number)) for number in numbers)
    for other in others:
        first = Text("{first}; {second}", first=first, second=other)
    return first


def reporting_arguments(cls: Class) -> Class:
    """Let each public method of a class put all its arguments into the annex of its result.

    The result keeps its `Basis` as `_basis`. What the method has put there itself stays.
    """
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and not name.startswith("_"):
            setattr(cls, name, _reporting(method))
    return cls


def _reporting(method: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(method)

    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        result = method(*args, **kwargs)
        given = signature.bind(*args, **kwargs)
        given.apply_defaults()
        values = {}
        layers = {}
        for name, value in given.arguments.items():
            kind = str(signature.parameters[name].annotation)
            if value is None or name in TOLD_ELSEWHERE:
                continue
            if "Like" in kind:  # PointsLike, LayerLike and so on
                layers[name] = source_name(value)
            else:
                values[name] = Text(CHOICES.get(value, value)) if kind.startswith("Literal") else value
        if hasattr(result, "_basis"):
            result._basis = result._basis.with_values(**values).with_sources(**layers)
        return result

    return call
