"""From a QGIS raster layer to a path that the core opens through GDAL."""

from __future__ import annotations

import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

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
        band = _band_shown(layer)
        if provider.userNoDataValues(band):
            raise QgsProcessingException(
                f"The layer '{layer.name()}' has a no-data value that only this project knows. Write it into the "
                "file with Raster > Conversion > Translate, or clear it under Layer Properties > Transparency."
            )
        self.path: str = layer.source()
        self.files = _files_of(self.path)
        options = QgsProviderRegistry.instance().decodeUri("gdal", self.path).get("openOptions") or []
        states = tuple(fingerprints.file_fingerprint(file) for file in self.files)
        has_no_data = provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band)
        # None where a change might leave no sign, as in an archive or on a server.
        self.fingerprint: Hashable | None = None
        if states and all(states):
            self.fingerprint = self.path, layer.crs().toWkt(), states, _header(self.path), band, has_no_data
        if options or not has_no_data or (layer.crs().isValid() and layer.crs() != provider.crs()):
            self.path = _as_shown(self.path.partition("|option:")[0], options, layer.crs(), has_no_data)
        if band > 1:
            self.path += f"|band={band}"


def _band_shown(layer: QgsRasterLayer) -> int:
    """The one band that the layer's style draws, or else the first."""
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return bands[0] if len(bands) == 1 else 1


def _open(path: str) -> Any:
    """A GDAL dataset or None, whether or not another plugin has switched GDAL's exceptions on."""
    from osgeo import gdal

    try:
        return gdal.OpenEx(path, gdal.OF_RASTER)
    except RuntimeError:
        return None


def _files_of(path: str) -> list[Path]:
    """The raster's own file and those that it refers to, such as the tiles of a VRT. Empty if any is not local."""
    found: dict[str, None] = {}
    waiting = [path]
    while waiting:
        name = waiting.pop()
        if (dataset := _open(name)) is None:
            return []
        # QGIS rewrites the .aux.xml file with statistics, so what else that holds is compared by `_header`.
        new = [each for each in dataset.GetFileList() or [] if each not in found and not each.endswith(".aux.xml")]
        found |= dict.fromkeys(new)
        waiting += [each for each in new if each != name and each.lower().endswith(".vrt")]
    return [Path(name).resolve() for name in found] if all(map(os.path.isfile, found)) else []


def _header(path: str) -> str:
    """What says where the cells lie, and what their values mean."""
    dataset = _open(path)
    band = dataset.GetRasterBand(1)
    meaning = band.GetNoDataValue(), band.GetScale() or 1.0, band.GetOffset() or 0.0, band.GetUnitType()
    return repr((dataset.GetGeoTransform(), dataset.GetProjection(), meaning))


def _as_shown(path: str, open_options: list[str], crs: QgsCoordinateReferenceSystem, has_no_data: bool) -> str:
    """A temporary VRT with what QGIS knows of the layer and its file does not."""
    from osgeo import gdal

    vrt = QgsProcessingUtils.generateTempFilename(f"{Path(path).stem}.vrt")
    dataset = gdal.OpenEx(path, gdal.OF_RASTER, open_options=open_options)
    srs = crs_text(crs) if crs.isValid() else None
    gdal.Translate(vrt, dataset, options=[] if has_no_data else ["-a_nodata", "none"], format="VRT", outputSRS=srs)
    return vrt
