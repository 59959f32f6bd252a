"""Dataclasses of arrays under their fields' names, for caches and workers. No contract may depend on these."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .arrays import Record
from .model import Arrays


def pack_record(record: Any, prefix: str) -> Arrays:
    """A dataclass of arrays, as `prefix/field`."""
    return {f"{prefix}/{field.name}": getattr(record, field.name) for field in fields(record)}


def unpack_record(kind: type[Record], arrays: Arrays, prefix: str) -> Record:
    """The inverse of `pack_record`."""
    return kind(**{field.name: arrays[f"{prefix}/{field.name}"] for field in fields(kind)})


def describe_records(kinds: dict[str, type], version: int) -> str:
    """What a cache must match to be used: its version, and the fields of its records, so that none is forgotten."""
    return "; ".join([str(version), *(f"{name}: {' '.join(f.name for f in fields(kinds[name]))}" for name in kinds)])
