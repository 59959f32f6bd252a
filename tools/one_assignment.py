"""Refuses `a, b = x, y`, which is easier to read on two lines: python tools/one_assignment.py FILE...

A true swap is allowed. In a swap, such as `a, b = b, a`, no order of single assignments gives the same result.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path


def joint_assignments(source: str) -> Iterator[int]:
    """Yield the number of each line that assigns several values at once, and is not a swap."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Assign):
            continue
        targets = node.targets[0]
        if not isinstance(targets, ast.Tuple) or not isinstance(node.value, ast.Tuple):
            continue
        unpacks = any(isinstance(each, ast.Starred) for each in (*targets.elts, *node.value.elts))
        if not unpacks and not is_swap(targets.elts, node.value.elts):
            yield node.lineno


def is_swap(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    """Whether some of the assignments each need a value that another one overwrites."""
    readers = {
        position: [other for other, value in enumerate(values) if other != position and reads(value, target)]
        for position, target in enumerate(targets)
    }
    try:
        TopologicalSorter(readers).prepare()
    except CycleError:
        return True
    return False


def reads(value: ast.expr, target: ast.expr) -> bool:
    """Whether the value may change when the target is assigned."""
    if isinstance(target, ast.Tuple):
        return any(reads(value, each) for each in target.elts)
    if isinstance(target, ast.Subscript):
        return reads(value, target.value)
    written = ast.unparse(target)
    return any(isinstance(node, type(target)) and ast.unparse(node) == written for node in ast.walk(value))


if __name__ == "__main__":
    faults = [
        f"{file}:{line}: Give each assignment its own line."
        for file in sys.argv[1:]
        for line in sorted(joint_assignments(Path(file).read_text(encoding="utf-8")))
    ]
    sys.exit("\n".join(faults) or 0)
