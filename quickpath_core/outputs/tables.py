"""CSV and Parquet, written chunk by chunk."""

from __future__ import annotations

import codecs
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .columns import without_geometry
from .formats import inert

_ROWS_AT_ONCE = 100_000


class CsvWriter:
    """UTF-8 with commas. Text is always quoted and numbers never are, so `"007"` is marked as text."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._started = False
        self._ascii = True

    def append(self, frame: pd.DataFrame) -> None:
        with open(self._path, "a", encoding="utf-8", errors="backslashreplace", newline="") as file:
            for text in csv_text(frame, header=not self._started):
                self._ascii &= text.isascii()
                file.write(text)
        self._started = True

    def finish(self) -> None:
        """Excel garbles accents unless a byte-order mark leads. Other programs stumble on it, so ASCII gets none."""
        if self._ascii:
            return
        marked = self._path.with_suffix(".marked")
        with open(self._path, "rb") as source, open(marked, "wb") as destination:
            destination.write(codecs.BOM_UTF8)
            shutil.copyfileobj(source, destination)
        marked.replace(self._path)

    def close(self) -> None:
        """No file is held open between chunks."""


class ParquetWriter:
    """Tables without geometry. The first chunk fixes the types."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None

    def append(self, frame: pd.DataFrame) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        table = pa.Table.from_pandas(frame, preserve_index=False)
        if self._writer is None:
            # A column with no value yet has no type, and only a column of text can be in that state.
            fields = [field.with_type(pa.string()) if field.type == pa.null() else field for field in table.schema]
            self._writer = pq.ParquetWriter(self._path, pa.schema(fields, table.schema.metadata))
        self._writer.write_table(table.cast(self._writer.schema))

    def finish(self) -> None:
        self.close()

    def close(self) -> None:
        writer = self._writer
        self._writer = None
        if writer is not None:
            writer.close()


def csv_text(frame: pd.DataFrame, *, header: bool) -> Iterator[str]:
    """The lines of a `storable` frame, many at a time."""
    table = without_geometry(frame, wkt=True)
    if header:
        yield ",".join(name if name.isidentifier() else _quoted(name) for name in table.columns) + "\n"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        cells = zip(*(_cells(rows[name]) for name in rows), strict=True)
        yield "\n".join([",".join(row) or '""' for row in cells]) + "\n"  # readers skip an empty line


def _cells(column: pd.Series) -> list[str]:
    codes, values = pd.factorize(column)
    spell = str if pd.api.types.is_numeric_dtype(column) else _quoted
    spelled = np.array([*map(spell, values.tolist()), ""], dtype=object)  # code -1 is a missing value
    return spelled[codes].tolist()


def _quoted(value: object) -> str:
    return '"' + inert(str(value)).replace('"', '""') + '"'
