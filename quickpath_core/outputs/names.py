"""What a column is called when its name is taken. Letter case is ignored, as in most file formats."""

from __future__ import annotations

from collections.abc import Iterable

INPUT_PREFIX = "input_"


def unused_name(name: str, taken: Iterable[object], *, prefix: str = "") -> str:
    """`name` if it is free. Otherwise it gets a number or, if one is given, the prefix as often as it takes.

    >>> unused_name("x", ["X", "x_2"]), unused_name("x", ["X", "my_x"], prefix="my_")
    ('x_3', 'my_my_x')
    """
    lowered = {str(other).lower() for other in taken}
    candidate = name
    number = 1
    while candidate.lower() in lowered:
        number += 1
        candidate = prefix + candidate if prefix else f"{name}_{number}"
    return candidate


def input_name(name: str, ours: Iterable[object], theirs: Iterable[object], *, repeat_prefix: bool = False) -> str:
    """The name of one of the user's columns, `theirs`, in a result whose own columns, `ours`, keep their names.

    If even the name with `input_` is taken, the command line adds a number, and QGIS repeats the prefix.

    >>> [input_name(name, ["minutes"], ["town", "Minutes"]) for name in ("town", "Minutes")]
    ['town', 'input_Minutes']
    >>> [input_name("a", ["a"], ["a", "input_a"], repeat_prefix=repeat) for repeat in (False, True)]
    ['input_a_2', 'input_input_a']
    """
    ours = list(ours)
    if unused_name(name, ours) == name:
        return name
    return unused_name(INPUT_PREFIX + name, [*ours, *theirs], prefix=INPUT_PREFIX if repeat_prefix else "")
