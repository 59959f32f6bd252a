"""Completing numpydoc docstrings, so that an argument which many methods share is explained once."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\w+)(?: :.*)?\n((?:    .*\n?)+)", re.MULTILINE)
_WIDTH = 100


def sections(docstring: str) -> dict[str, str]:
    """Split a docstring at its headings. The text before the first heading has the key ''."""
    summary, *rest = _HEADING.split(inspect.cleandoc(docstring))
    return {"": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def with_arguments(shared: Mapping[str, str]) -> Callable[[Class], Class]:
    """Give a class and its public methods a whole Parameters section, with each argument's type and default.

    An argument that a docstring explains keeps that explanation. Any other takes its explanation from `shared`.
    """

    def complete_class(cls: Class) -> Class:
        members = vars(cls)
        if cls.__doc__ and "Parameters" in sections(cls.__doc__):
            cls.__doc__ = _completed(cls.__doc__, members["__init__"], shared)
        for name, method in members.items():
            if inspect.isfunction(method) and method.__doc__ and not name.startswith("_"):
                method.__doc__ = _completed(method.__doc__, method, shared)
        return cls

    return complete_class


def _completed(docstring: str, function: Callable[..., object], shared: Mapping[str, str]) -> str:
    parts = sections(docstring)
    explanations = {**shared, **dict(_ENTRY.findall(parts.pop("Parameters", "")))}
    arguments = inspect.signature(function).parameters.values()
    entries = [_entry(argument, explanations[argument.name]) for argument in arguments if argument.name in explanations]
    if entries:
        parts = {"": parts[""], "Parameters": "\n".join(entries), **parts}
    summary = parts.pop("").strip()
    headed = [f"{heading}\n{'-' * len(heading)}\n{text.strip()}" for heading, text in parts.items()]
    return "\n\n".join([summary, *headed])


def _entry(argument: inspect.Parameter, explanation: str) -> str:
    default = "" if argument.default is argument.empty else f", default {argument.default!r}"
    text = textwrap.fill(" ".join(explanation.split()), _WIDTH, break_on_hyphens=False)
    return f"{argument.name} : {argument.annotation}{default}\n{textwrap.indent(text, '    ')}"
