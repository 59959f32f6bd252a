"""Several outputs of one run, none of which replaces its file until all are written."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import InputError, naming_failures
from ..model.scene import MADE_FROM
from ..runtime.progress import SILENT, Progress
from .atomic import replacing
from .columns import is_layer, storable
from .formats import LAYERS, PICTURES, RASTERS, TABLES, Target
from .gpx import write_gpx
from .layers import check_sheet_size, write_layer
from .tables import CsvWriter, ParquetWriter

if TYPE_CHECKING:
    from .drawing import Drawing
    from .protocols import Saveable, TimeGrid

_CHUNK_ROWS = 100_000


class Batch(ExitStack):
    """A context manager. Its methods write to temporary files, which take their places when the block succeeds."""

    def __init__(self, inputs: Iterable[str] = ()) -> None:
        """No output may replace the `inputs`, nor those that a table names among its `attrs`."""
        super().__init__()
        self._inputs = set(inputs)
        self.written: list[Target] = []
        self._files: dict[str, Path] = {}

    def frame(self, frame: pd.DataFrame, target: Target) -> None:
        """Write a table or a layer."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                "wrong type",
                "Only a DataFrame or GeoDataFrame can be written, not a {given}. For a path or a raster, "
                "call its .to_file().",
                given=type(frame).__name__,
            )
        self._inputs.update(frame.attrs.get(MADE_FROM, ()))
        if not is_layer(frame):
            self.chunks([storable(frame)], [target])
            return
        target.check(LAYERS, "A layer")
        with self._writing(target) as file:
            if target.format == ".parquet":
                storable(frame).to_parquet(file, index=False)
            elif target.format == ".csv":
                writer = CsvWriter(file)
                writer.append(storable(frame))
                writer.finish()
            elif target.format == ".gpx":
                write_gpx(storable(frame), file, target)
            else:
                write_layer(storable(frame), file, target)

    def chunks(self, chunks: Iterable[pd.DataFrame], targets: Sequence[Target]) -> None:
        """Write one table, which comes in pieces, to each target. CSV and Parquet take the pieces as they come."""
        for target in targets:
            target.check(TABLES, "A table without geometry")
        chunks = _regrouped(chunks)
        first = next(chunks)
        self._inputs.update(first.attrs.get(MADE_FROM, ()))
        whole = [target for target in targets if target.format not in (".csv", ".parquet")]
        gathered = []
        rows = 0
        with ExitStack() as stack:
            writers: dict[Target, CsvWriter | ParquetWriter] = {}
            for target in targets:
                if target not in whole:
                    file = stack.enter_context(self._writing(target))
                    writers[target] = CsvWriter(file) if target.format == ".csv" else ParquetWriter(file)
                    stack.enter_context(closing(writers[target]))
            for chunk in chain([first], chunks):
                rows += len(chunk)
                for target in whole:
                    check_sheet_size(rows, target)
                if whole:
                    gathered.append(chunk)
                for target, writer in writers.items():
                    with naming_failures(target.path):
                        writer.append(storable(chunk))
            for writer in writers.values():
                writer.finish()
        for target in whole:
            with self._writing(target) as file:
                write_layer(storable(_joined(gathered)), file, target)

    def raster(self, raster: TimeGrid, target: Target, progress: Progress = SILENT) -> None:
        """Write a GeoTIFF."""
        from .geotiff import write_tiles

        target.check(RASTERS, "A raster")
        with self._writing(target) as file:
            write_tiles(raster, file, progress)

    def picture(self, drawing: Drawing, target: Target) -> None:
        """Write a map to look at."""
        from .plot import save_picture
        from .webmap import save_webmap

        target.check(PICTURES, "A map")
        with self._writing(target) as file:
            (save_webmap if target.format == ".html" else save_picture)(drawing, file)

    def saved(self, prepared: Saveable, target: Target) -> None:
        """Save a network or an index."""
        with self._writing(target) as file:
            prepared.save(file)

    @contextmanager
    def _writing(self, target: Target) -> Iterator[Path]:
        key = os.path.normcase(os.path.realpath(target.path))  # the layers of one GeoPackage share a file
        layer = target.layer_name if target.format == ".gpkg" else None
        if key in self._files:
            Target(target.path, layer).protect(map(Target.parse, self._inputs))
        else:
            self._files[key] = self.enter_context(replacing(target.path, self._inputs, layer))
        with naming_failures(target.path):
            yield self._files[key]
        self.written.append(target)


def _regrouped(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Join small chunks: each write has a fixed cost, and each is a row group in Parquet."""
    waiting: list[pd.DataFrame] = []
    rows = 0
    first = None
    for chunk in chunks:
        if first is None:
            first = list(chunk.columns)
        if list(chunk.columns) != first:
            template = "All chunks need the same columns, but {columns} follows {first}."
            raise InputError("cannot write", template, columns=list(chunk.columns), first=first)
        waiting.append(chunk)
        rows += len(chunk)
        if rows >= _CHUNK_ROWS:
            yield _joined(waiting)
            waiting = []
            rows = 0
    if first is None:
        template = "There is no table to write. Give at least one chunk, which may have no rows."
        raise InputError("empty layer", template)
    if waiting:
        yield _joined(waiting)


def _joined(chunks: list[pd.DataFrame]) -> pd.DataFrame:
    """An index without a name only counts the rows of its own chunk."""
    filled = [chunk for chunk in chunks if len(chunk)] or chunks[:1]
    joined = pd.concat(filled, ignore_index=chunks[0].index.names == [None])
    joined.attrs = chunks[0].attrs
    return joined
