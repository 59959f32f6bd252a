"""Output files, written aside and put in place only when the whole run has succeeded."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..quickpath_core.outputs.formats import Target

# Formats that hold several layers. Writing one of them keeps the others.
CONTAINERS = {".gpkg": "GPKG", ".sqlite": "SQLite"}


class StagedFile:
    """Write to `.path`, then `commit()`. `discard()` is always safe to call."""

    def __init__(self, target: Path, layer: str | None, inputs: Iterable[str]) -> None:
        """The target is refused if it is one of the `inputs`."""
        from ..quickpath_core.errors import naming_failures
        from ..quickpath_core.outputs.atomic import Replacement

        self.target = Path(os.path.abspath(target))
        self.is_container = target.suffix.lower() in CONTAINERS
        self.layer = layer or target.stem
        self._named = layer is not None and self.is_container
        with naming_failures(self.target):
            self.target.parent.mkdir(parents=True, exist_ok=True)
        self._replacement = Replacement(self.target, inputs, self.layer if self.is_container else None)
        self.path = self._replacement.path

    def clashes_with(self, other: StagedFile) -> bool:
        """Whether the two would replace each other."""
        return Target(self.target, self.layer).clashes_with(Target(other.target, other.layer))

    def check_rows(self, expected: int) -> None:
        """Count what a closed vector file holds, as a failure while closing it goes unreported."""
        dataset = _open(self.path, update=False)
        if dataset is None and self.path.suffix.lower() in (".sql", ".dxf", ".pdf", ".txt"):
            return  # formats that GDAL writes but does not read back as they were
        layers = [] if dataset is None else [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())]
        found = max((layer.GetFeatureCount() for layer in layers), default=0)
        if found < expected:
            raise QgsProcessingException(
                f"Only {found} of {expected} rows reached {self.target}. The disk may be full, or the format may "
                "not hold rows without geometry; a GeoPackage does."
            )

    def describe(self, metadata: Mapping[str, str]) -> None:
        """Add to the metadata of a closed GeoPackage's layer. Other formats hold none."""
        if metadata and self.path.suffix.lower() == ".gpkg" and (dataset := _open(self.path, update=True)) is not None:
            for key, value in metadata.items():
                dataset.GetLayer(0).SetMetadataItem(key, value)

    def commit(self) -> str:
        """Put the file in place. Returns the source by which QGIS opens the result."""
        try:
            if self.is_container and self.target.exists() and self.target.stat().st_size > 0:
                only_layer = self._copy_layer(self.target)
                return str(self.target) if only_layer and not self._named else f"{self.target}|layername={self.layer}"
            if self._named:  # QGIS has named the layer after the file
                renamed = self.path.with_name(f"named-{self.path.name}")
                self._copy_layer(renamed)
                os.replace(renamed, self.path)
        except (OSError, RuntimeError) as error:
            raise QgsProcessingException(
                f"Cannot write {self.target}: {error}. If it is open here or in another program, close it or "
                "choose another name."
            ) from None
        self._replacement.commit()
        return f"{self.target}|layername={self.layer}" if self._named else str(self.target)

    def discard(self) -> None:
        self._replacement.discard()

    def _copy_layer(self, container: Path) -> bool:
        """Copy in one transaction, which is safe while QGIS has the file open. True if there is no other layer."""
        from osgeo import gdal

        if container.exists():
            dataset = _open(container, update=True)
        else:
            driver = gdal.GetDriverByName(CONTAINERS[container.suffix.lower()])
            dataset = driver.Create(str(container), 0, 0, 0, gdal.GDT_Unknown)
        staged = _open(self.path, update=False)
        if dataset is None or staged is None or dataset.StartTransaction() != 0:
            raise OSError("it is locked, read-only or damaged")
        try:
            options = ["-overwrite", "-nln", self.layer, "-gt", "0"]  # -gt 0: start no transactions of its own
            if gdal.VectorTranslate(dataset, staged, options=options) != 1:
                raise OSError(gdal.GetLastErrorMsg())
        except (OSError, RuntimeError):
            dataset.RollbackTransaction()
            raise
        if dataset.CommitTransaction() != 0:
            raise OSError(gdal.GetLastErrorMsg())
        return dataset.GetLayerCount() == 1


def as_input(path: Path, layer: str | None = None) -> str:
    """Name an input as the core's writers take it. QGIS reads a container's first layer unless one is named."""
    if layer is None and path.suffix.lower() in CONTAINERS:
        layer = _first_layer(path)
    return Target(path, layer).as_input


def _open(path: Path, *, update: bool) -> Any:
    """A GDAL dataset or None, whether or not another plugin has switched GDAL's exceptions on."""
    from osgeo import gdal

    try:
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | (gdal.OF_UPDATE if update else gdal.OF_READONLY))
    except RuntimeError:
        return None


def _first_layer(path: Path) -> str:
    dataset = _open(path, update=False)
    return dataset.GetLayer(0).GetName() if dataset is not None and dataset.GetLayerCount() else ""
