"""Dataclasses of arrays: choosing and joining their rows, and packing them for caches and workers.

No contract may depend on the packed form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from .types import Arrays, Ints

Record = TypeVar("Record", bound=Any)  # a dataclass whose fields are arrays of one length


def select(record: Record, index: Ints) -> Record:
    """Return some rows of a dataclass of arrays."""
    return type(record)(*[getattr(record, name).take(index, axis=0) for name in record.__dataclass_fields__])


def stack(records: Sequence[Record]) -> Record:
    """Return the rows of several dataclasses of arrays, one after the other."""
    names = records[0].__dataclass_fields__
    return type(records[0])(*[np.concatenate([getattr(record, name) for record in records]) for name in names])


def pack_record(record: Any, prefix: str) -> Arrays:
    """Pack a dataclass of arrays under the names `prefix/field`."""
    return {f"{prefix}/{field.name}": getattr(record, field.name) for field in fields(record)}


def unpack_record(kind: type[Record], arrays: Arrays, prefix: str) -> Record:
    """Rebuild a dataclass from the arrays of `pack_record`."""
    return kind(**{field.name: arrays[f"{prefix}/{field.name}"] for field in fields(kind)})


def describe_records(kinds: dict[str, type], version: int) -> str:
    """Describe what a cache must match to be used: its version, and the fields of its records."""
    return "; ".join([str(version), *(f"{name}: {' '.join(f.name for f in fields(kinds[name]))}" for name in kinds)])
