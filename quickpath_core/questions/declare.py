"""Short ways to declare an input of each kind, with its controls. A parameter is named after its input by default."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from ..options import Control
from .spec import Input

ONE_POINT = " A polygon or a multipoint counts as one point on it."


def number(
    name: str,
    label: str,
    help: str,
    default: float | None = None,
    *,
    kind: Literal["number", "positive", "count"] = "positive",
    parameter: str = "",
    **more: Any,
) -> Input:
    """Declare a number above 0, or with `kind` a number of 0 or more or a whole number."""
    control = Control("count" if kind == "count" else "number", parameter or name.upper(), label, place="common")
    return Input(name, kind, help, (control,), default, **more)


def minutes(label: str, help: str, **more: Any) -> Input:
    """Declare the input `minutes`, a list of time limits, which a scenario can give."""
    control = Control("minutes", "MINUTES", label, place="common")
    return Input("minutes", "minutes", help, (control,), setting="minutes", **more)


def choice(
    name: str, label: str, help: str, choices: Mapping[str | None, str] | Mapping[str, str], **more: Any
) -> Input:
    """Declare a choice among words, each with its label. The first word is the default."""
    control = Control("choice", name.upper(), label, place="common", choices=dict(choices.items()))
    return Input(name, "choice", help, (control,), next(iter(choices)), **more)


def switch(name: str, label: str, help: str, **more: Any) -> Input:
    """Declare a tick box, which is off by default."""
    return Input(name, "switch", help, (Control("switch", name.upper(), label, place="common"),), False, **more)


def text(name: str, label: str, help: str, *, parameter: str = "", **more: Any) -> Input:
    """Declare some words."""
    return Input(name, "text", help, (Control("text", parameter or name.upper(), label, place="common"),), **more)


def points(name: str, parameter: str, label: str, help: str, *others: Control, **more: Any) -> Input:
    """Declare a layer of points. The `others` are further controls, which can stand in for the layer."""
    control = Control("points", parameter, label, help + ONE_POINT, "common")
    return Input(name, "points", help, (control, *others), **more)


def column(name: str, parameter: str, label: str, help: str, *, of: Input, **more: Any) -> Input:
    """Declare the name of a column of another input's layer."""
    return Input(name, "column", help, (_field(parameter, label, of),), of=of.name, **more)


def ids(layer: Input, label: str) -> Input:
    """Declare the column that holds a layer's ids. Its name is the layer's `ids`."""
    parameter = _layer_parameter(layer).replace("_POINTS", "_ID_FIELD")
    help = f"The column that fills {layer.ids} in the results. By default that is the feature id or the row."
    return column(layer.ids, parameter, label, help, of=layer).folded()


def amount(
    name: str,
    help: str,
    *,
    of: Input,
    field: tuple[str, str],
    number: tuple[str, str],
    first: Literal["field", "number", "both"] = "field",
    **more: Any,
) -> Input:
    """Declare a column or one number for all rows.

    `field` and `number` are the name and the label of each control. Those that are not `first` are advanced.
    """
    by_field = _field(*field, of, "advanced" if first == "number" else "common")
    for_all = Control(
        "number", *number, f"{help} One number holds for all.", "advanced" if first == "field" else "common"
    )
    return Input(name, "amount", help, (by_field, for_all), of=of.name, **more)


def _field(parameter: str, label: str, of: Input, place: Literal["common", "advanced"] = "common") -> Control:
    return Control("field", parameter, label, place=place, of=_layer_parameter(of))


def _layer_parameter(layer: Input) -> str:
    return next(control.name for control in layer.controls if control.kind in ("points", "layer"))
