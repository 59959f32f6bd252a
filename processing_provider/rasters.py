"""From a QGIS raster layer to a path that the core opens through GDAL."""

from __future__ import annotations

import os
from collections.abc import Hashable
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from . import fingerprints
from .layers import crs_text


class RasterFile:
    """One raster input as it stands when the run begins. Make it on the layer's thread."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                f"The layer '{layer.name()}' is not a raster file, so its values cannot be read. Save it as a "
                "GeoTIFF with Export > Save As, or download the data behind it."
            )
        provider = layer.dataProvider()
        if provider.userNoDataValues(1):
            raise QgsProcessingException(
                f"The layer '{layer.name()}' has a no-data value that only this project knows. Write it into the "
                "file with Raster > Conversion > Translate, or clear it under Layer Properties > Transparency."
            )
        self.name: str = layer.name()
        self.path: str = layer.source()
        self.files = _files_of(self.path)
        states = tuple(fingerprints.file_fingerprint(file) for file in self.files)
        # None where a change might leave no sign, as in an archive or on a server.
        self.fingerprint: Hashable | None = (self.path, layer.crs().toWkt(), states) if states and all(states) else None
        options = QgsProviderRegistry.instance().decodeUri("gdal", self.path).get("openOptions") or []
        if options or (layer.crs().isValid() and layer.crs() != provider.crs()):
            self.path = _as_shown(self.path.partition("|option:")[0], options, layer.crs())


def _files_of(path: str) -> list[Path]:
    """The raster's own file and those that it refers to, such as the tiles of a VRT. Empty if any is not local."""
    from osgeo import gdal

    found, waiting = [], [path]
    while waiting:
        name = waiting.pop()
        if name == path or name.lower().endswith(".vrt"):
            try:
                dataset = gdal.OpenEx(name, gdal.OF_RASTER)
            except RuntimeError:  # if another plugin has switched GDAL's exceptions on
                dataset = None
            if dataset is None:
                return []
            new = [each for each in dataset.GetFileList() or [] if each not in found]
            found += new
            waiting += [each for each in new if each != name]
    return [Path(name).resolve() for name in found] if all(map(os.path.isfile, found)) else []


def _as_shown(path: str, open_options: list[str], crs: QgsCoordinateReferenceSystem) -> str:
    """A temporary VRT with what QGIS knows of the layer and its file does not."""
    from osgeo import gdal

    vrt = QgsProcessingUtils.generateTempFilename(f"{Path(path).stem}.vrt")
    dataset = gdal.OpenEx(path, gdal.OF_RASTER, open_options=open_options)
    gdal.Translate(vrt, dataset, format="VRT", outputSRS=crs_text(crs) if crs.isValid() else None)
    return vrt
