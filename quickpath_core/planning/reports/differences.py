"""How two scenarios differ, as far as their annexes and their facilities tell."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial import KDTree

from ...arrays.types import Bools
from ...model.frame import carried_over
from ...outputs.summary import Prose, Table
from .basis import Basis
from .tables import names_of
from .transit import line_differences

SAME_PLACE_M = 1
LEAST_CHANGE = 0.02


def new_facilities(before: Basis, after: Basis) -> Bools:
    """Which of the facilities of `after` stand where `before` has none that is open."""
    old = before.facilities
    new = after.facilities
    if old is None or new is None or old.given_xy is None or new.given_xy is None:
        return np.zeros(0, dtype=bool)
    xy = carried_over(new.given_xy, after.scene.frame, before.scene.frame)
    is_new = new.usable
    is_new[is_new] = KDTree(old.given_xy[old.usable]).query(xy[is_new])[0] > SAME_PLACE_M
    return is_new


def differences(before: Basis, after: Basis, names: tuple[str, str], say: Prose) -> Table:
    """A row for each fact that is not the same in both."""
    (first, old_speeds) = _facts(before, after, say)
    (second, new_speeds) = _facts(after, before, say)
    labels = [label for label in first | second if first.get(label) != second.get(label) and label != say("Name")]
    labels += [label for label in old_speeds | new_speeds if _differ(old_speeds.get(label), new_speeds.get(label))]
    first = first | old_speeds
    second = second | new_speeds
    rows = [[label, first.get(label, "–"), second.get(label, "–")] for label in labels]
    rows += line_differences(before.scene.transit, after.scene.transit, say)
    rows = rows or [[say("None that this report can tell"), "", ""]]
    return Table(say("How the two differ"), ["", *names], rows, is_text=True)


def _facts(basis: Basis, other: Basis, say: Prose) -> tuple[dict[str, str], dict[str, str]]:
    """The annex's words, and the figures of its tables of speeds."""
    words: dict[str, str] = {}
    figures: dict[str, str] = {}
    for table in basis.annex(say, None):
        for name, *values in table.rows:
            if table.header:
                figures |= {f"{name}, {column}": each for column, each in zip(table.header[1:], values, strict=True)}
            elif table.title != say("Lines of public transport"):  # that table may leave lines out
                is_listing = table.title in (say("Sources"), say("Delay of each facility"))
                words[say("{scenario}: {title}", scenario=table.title, title=name) if is_listing else name] = values[0]
    if basis.facilities is not None and len(own := np.flatnonzero(new_facilities(other, basis))):
        words[say("Facilities in only one")] = ", ".join(names_of(basis.scene, basis.facilities, say, own))
    return words, figures


def _differ(*figures: str | None) -> bool:
    """Each has one decimal, or is a dash. A closure shifts a class's mean speed a little, which is no change."""
    first, second = (int(re.sub(r"\D", "", figure or "") or 0) for figure in figures)
    return abs(first - second) > LEAST_CHANGE * max(first, second)
