"""From a QGIS layer to plain rows, and from those to a GeoDataFrame."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from . import compat, fingerprints
from .worker import Worker

if TYPE_CHECKING:
    import geopandas as gpd

ROWS_PER_CHECK = 2000


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A CRS as pyproj reads it."""
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


@dataclass(frozen=True)
class Rows:
    """A layer's content, free of QGIS's types and so fit for another thread."""

    crs: str
    ids: list[int]  # feature ids
    wkb: list[bytes | None]
    columns: dict[str, list[Any]]
    transformed: Rows | None = None  # the same in the roads' CRS, where the project says how to get there
    attrs: dict[str, Any] = field(default_factory=dict)  # the core's, such as the name of the file

    def digest(self) -> bytes:
        """Equal only for equal content."""
        if self.transformed is not None:
            return self.transformed.digest()
        digest = hashlib.sha256(repr((self.crs, self.ids, self.columns)).encode())
        digest.update(b"".join([wkb or b"-" for wkb in self.wkb]))
        return digest.digest()

    def frame(self) -> gpd.GeoDataFrame:
        """The rows, indexed by feature id. Only for the worker's thread."""
        import geopandas as gpd
        import pandas as pd
        import shapely

        if self.transformed is not None:
            return self.transformed.frame()
        index = pd.Index(self.ids, dtype="int64")
        columns = {}
        for name, values in self.columns.items():
            whole = {type(value) for value in values} == {int, type(None)}  # a NULL must not turn ids into floats
            columns[name] = pd.Series(values, index=index, dtype="Int64" if whole else None)
        name = "geometry"
        while name in columns:
            name += "_"
        # An unreadable shape, such as a line of one point, becomes an empty row, which the core reports.
        columns[name] = gpd.GeoSeries(shapely.from_wkb(self.wkb, on_invalid="ignore"), index=index, crs=self.crs)
        frame = gpd.GeoDataFrame(columns, geometry=name)
        frame.attrs.update(self.attrs)
        return frame


class Source:
    """One input layer as it stands when the run begins. Make it on the layer's thread; read it on any of Qt's."""

    def __init__(
        self,
        layer: QgsVectorLayer | None,
        subset: QgsProcessingFeatureSource | None,
        columns: Sequence[str],
    ) -> None:
        """`subset` gives the features where the user asked for fewer than all, or where there is no layer."""
        described: Any = subset if subset is not None else layer
        self.name: str = described.sourceName()
        self.columns = list(dict.fromkeys(columns))
        self.file: tuple[Path, str | None] | None = fingerprints.layer_file(layer) if layer is not None else None
        self.origin = self.name if self.file is None else self.file[0].name + f" ({self.file[1]})" * bool(self.file[1])
        fingerprint = fingerprints.layer_fingerprint(layer, self.columns) if layer is not None else None
        self.fingerprint: Hashable | None = fingerprint if subset is None else None
        # These only now, as the fingerprint reloads a changed file.
        self.crs: QgsCoordinateReferenceSystem = described.sourceCrs()
        self.wkb_type = described.wkbType()
        self.fields: QgsFields = described.fields()
        self._check()
        # A snapshot, so that an edit made while the task waits cannot be filed under this fingerprint.
        self._features = subset if subset is not None else QgsVectorLayerFeatureSource(layer)
        self._transform: QgsCoordinateTransform | None = None

    def follow(self, choices: QgsCoordinateTransformContext, roads_crs: QgsCoordinateReferenceSystem) -> None:
        """Use the project's datum transformation to the roads' CRS, if it names one. Otherwise PROJ chooses."""
        if operation := choices.calculateCoordinateOperation(self.crs, roads_crs):
            self._transform = QgsCoordinateTransform(self.crs, roads_crs, choices)
            self.fingerprint = self.fingerprint and (self.fingerprint, operation, roads_crs.toWkt())

    def position(self, column: str) -> int:
        """Give the position of a column among the fields."""
        return self.fields.lookupField(column)

    def read(self, worker: Worker, *, may_be_empty: bool = False) -> Rows:
        """The geometry and the wanted columns."""
        request = QgsFeatureRequest().setSubsetOfAttributes([self.position(column) for column in self.columns])
        return self._read(request, worker, may_be_empty)[0]

    def read_all(self, worker: Worker) -> tuple[Rows, list[list[Any]]]:
        """Read the layer with every feature's attributes as QGIS holds them, so that an output can copy them."""
        return self._read(QgsFeatureRequest(), worker, False)

    def _read(self, request: QgsFeatureRequest, worker: Worker, may_be_empty: bool) -> tuple[Rows, list[list[Any]]]:
        from ..quickpath_core.inputs.dependencies import SOURCE

        if isinstance(self._features, QgsProcessingFeatureSource):
            # The core repairs invalid shapes and says so; QGIS would stop at them, or drop them.
            features = self._features.getFeatures(
                request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            )
        else:
            features = self._features.getFeatures(request)
        ids: list[int] = []
        shapes = []
        attributes = []
        for feature in features:
            if len(ids) % ROWS_PER_CHECK == 0:
                worker.check()
            ids.append(feature.id())
            shapes.append(feature.geometry().asWkb().data() or None)
            attributes.append(feature.attributes())
        if not ids and not may_be_empty:
            raise QgsProcessingException(
                f"The layer '{self.name}' has no features. Check its filter, and whether 'Selected features only' "
                "is ticked with nothing selected."
            )
        if len(set(ids)) < len(ids):  # a database view or virtual layer with a badly chosen key
            ids = list(range(1, len(ids) + 1))
        positions = {column: self.position(column) for column in self.columns}
        columns = {column: compat.plain_values([row[i] for row in attributes]) for column, i in positions.items()}
        shapes = [wkb if wkb is None or wkb[:5] in _PLAIN_HEADERS else _plain_wkb(wkb) for wkb in shapes]
        rows = Rows(crs_text(self.crs), ids, shapes, columns, attrs={SOURCE: self.origin})
        if self._transform is not None:
            rows = replace(rows, transformed=self._transformed(rows, self._transform, worker))
        return rows, attributes

    def _transformed(self, rows: Rows, transform: QgsCoordinateTransform, worker: Worker) -> Rows:
        shapes = list(rows.wkb)
        for row, wkb in enumerate(rows.wkb):
            if row % ROWS_PER_CHECK == 0:
                worker.check()
            if wkb is None:
                continue
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            try:
                geometry.transform(transform)
            except QgsCsException:
                if geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
                    raise QgsProcessingException(
                        f"The project's datum transformation cannot take feature {rows.ids[row]} of '{self.name}' to "
                        "the roads' CRS. Clip the layer, or choose another under Project Properties > Transformations."
                    ) from None
                geometry = QgsGeometry(QgsPoint(math.inf, math.inf))  # its row gets the status 'invalid coordinates'
            shapes[row] = geometry.asWkb().data() or None
        return replace(rows, crs=crs_text(transform.destinationCrs()), wkb=shapes)

    def _check(self) -> None:
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            raise QgsProcessingException(
                f"The layer '{self.name}' is a table without geometry. If it holds coordinates, run "
                "'Create points layer from table' first."
            )
        if not self.crs.isValid():
            raise QgsProcessingException(
                f"The layer '{self.name}' has no CRS, so its distances are unknown. Set the CRS that its "
                "coordinates are in under Layer Properties > Source."
            )
        for column in self.columns:
            if self.position(column) < 0:
                raise QgsProcessingException(
                    f"The layer '{self.name}' has no field '{column}'. Its fields are: "
                    f"{', '.join(self.fields.names()) or 'none'}."
                )


# Little-endian points, lines and polygons, single and multiple, in two dimensions.
_PLAIN_HEADERS = {bytes([1, code, 0, 0, 0]) for code in range(1, 7)}


def _plain_wkb(wkb: bytes) -> bytes | None:
    """Drop the curves and M, which not every supported GEOS reads. Only lines keep Z, which shows their overpasses."""
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    if geometry.isNull():
        return None
    shape = geometry.constGet().segmentize()
    if geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
        shape.dropZValue()
    shape.dropMValue()
    return shape.asWkb().data()
