"""Dataclasses of arrays under their fields' names, for caches and workers. No contract may depend on these."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from scipy.sparse import csr_matrix

from ..geometry.arrays import Record
from ..model import Arrays


def pack_record(record: Any, prefix: str) -> Arrays:
    """A dataclass of arrays, as `prefix/field`."""
    return {f"{prefix}/{field.name}": getattr(record, field.name) for field in fields(record)}


def unpack_record(kind: type[Record], arrays: Arrays, prefix: str) -> Record:
    """The inverse of `pack_record`."""
    return kind(**{field.name: arrays[f"{prefix}/{field.name}"] for field in fields(kind)})


def pack_graph(graph: csr_matrix, prefix: str) -> Arrays:
    """A square matrix, with its explicit zeros."""
    return {f"{prefix}/cost": graph.data, f"{prefix}/indices": graph.indices, f"{prefix}/indptr": graph.indptr}


def unpack_graph(arrays: Arrays, prefix: str) -> csr_matrix:
    """The inverse of `pack_graph`."""
    cost, indices, indptr = (arrays[f"{prefix}/{name}"] for name in ("cost", "indices", "indptr"))
    return csr_matrix((cost, indices, indptr), shape=(len(indptr) - 1,) * 2)


def describe_records(kinds: dict[str, type], version: int) -> str:
    """What a cache must match to be used: its version, and the fields of its records, so that none is forgotten."""
    return "; ".join([str(version), *(f"{name}: {' '.join(f.name for f in fields(kinds[name]))}" for name in kinds)])
