"""The points of a query: a layer or one point, and the way back from the core's ids to the user's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint, QgsProcessingException, QgsWkbTypes

from . import compat
from . import parameters as p
from .declared import Chosen
from .job import Job
from .layers import Rows, crs_text
from .tables import Column, OutputTable, to_table

if TYPE_CHECKING:
    import geopandas as gpd

    from ..quickpath_core.results.session import HasSession

_NAME_FIELD = re.compile(r"(.*[ _])?(name|nom|nome|nombre|naam|label|title)", re.IGNORECASE)


def layer_parameter(side: str, label: str, help: str, *, needed: str = "") -> p.Parameter:
    """`side` is START or END, as in QGIS's own network tools. `needed` says when it is, if not always."""
    help += " A polygon or a multipoint counts as one point on it."
    parameter = p.layer(f"{side}_POINTS", label, help, [p.POINTS, p.POLYGONS], optional=bool(needed))
    return p.needed(parameter, needed) if needed else parameter


def point_parameter(side: str, label: str) -> p.Parameter:
    return p.point(f"{side}_POINT", label, "One point, in place of the layer.", optional=True)


def id_parameter(side: str, label: str, column: str) -> p.Parameter:
    help = f"Fills {column} in the result. Default: the feature id."
    return p.field(f"{side}_ID_FIELD", label, help, of=f"{side}_POINTS")


@dataclass(frozen=True)
class Points:
    """The core sees only feature ids, which are unique whole numbers. The user's ids and fields never pass
    through it, and so keep their types, NULLs and duplicates.
    """

    rows: Rows
    labels: Column  # the user's id of each row
    attributes: dict[str, Column]
    wkb_type: QgsWkbTypes.Type
    crs: Any
    single: bool

    def __len__(self) -> int:
        return len(self.rows.ids)

    def frame(self) -> gpd.GeoDataFrame:
        """Give the points as a GeoDataFrame. Call this only on the worker's thread."""
        return self.rows.frame()

    def named(self, columns: Iterable[str] = ()) -> gpd.GeoDataFrame:
        """Give the frame with only these columns and `name`, by which messages and reports call the rows."""
        labels = compat.plain_values(self.labels.values)
        names = self.names()
        bare = self.frame().geometry.to_frame("geometry")
        bare.attrs.update(self.rows.attrs)
        bare = bare.assign(**{name: compat.plain_values(self.attributes[name].values) for name in columns})
        if not names and labels == self.rows.ids:
            return bare
        return bare.assign(name=[names.get(label) if names else label for label in labels])

    def field(self, column: str) -> str:
        """Find a field that the user chose, in any letter case, and return its own spelling."""
        found = next((name for name in self.attributes if name.casefold() == column.casefold()), None)
        if found is None:
            raise QgsProcessingException(
                f"The layer has no field '{column}'. Its fields are: {', '.join(self.attributes) or 'none'}."
            )
        return found

    def numbers(self, column: str) -> list[Any]:
        """List the values of a field that the user chose."""
        return compat.plain_values(self.attributes[self.field(column)].values)

    def query(self) -> Any:
        """Give the points for a query. One point is given alone, so that the core pairs it with every other row."""
        return self.frame().geometry.iloc[0] if self.single else self.named()

    def coordinates(self, network: Any) -> Any:
        """(N, 2) in the roads' CRS: the points that stand for the rows. Only for the worker's thread."""
        from ..quickpath_core.inputs.places import read_places

        places = read_places(self.frame(), network.fork().scene, name="points")  # the query itself reports on them
        return network.scene.frame.to_user(places.xy)

    def positions(self, ids: Sequence[Any]) -> list[int | None]:
        """The row of each of the core's ids."""
        if self.single:
            return [None if key is None else 0 for key in ids]
        row_of = {key: row for row, key in enumerate(self.rows.ids)}
        return [None if key is None else row_of[int(key)] for key in ids]

    def labelled(self, table: OutputTable, column: str, *, with_attributes: bool = False) -> OutputTable:
        """The table with the user's ids in `column`, in place of the core's."""
        rows = self.positions(table[column])
        table = table.with_column(column, _pick(self.labels, rows))
        if with_attributes:
            table = table.with_inputs({name: _pick(values, rows) for name, values in self.attributes.items()})
        return table

    def extended(self, results: OutputTable) -> OutputTable:
        """The layer itself, with the columns of `results`, row for row."""
        return replace(results, wkb=self.rows.wkb).with_inputs(self.attributes, first=True)

    def names(self) -> dict[Any, str]:
        """What a legend calls each id: the value of a field such as 'name', unless the ids are text themselves."""
        ids = compat.plain_values(self.labels.values)
        column = next((name for name in self.attributes if _NAME_FIELD.fullmatch(name)), None)
        if column is None or any(isinstance(key, str) for key in ids):
            return {}
        names = compat.plain_values(self.attributes[column].values)
        return {key: str(name) for key, name in zip(ids, names, strict=True) if name}

    def names_by_feature(self) -> dict[int, str]:
        """Give the names by the core's ids. A user's id that is text serves as a name too."""
        names = self.names()
        labels = compat.plain_values(self.labels.values)
        named = {
            key: label if isinstance(label, str) else names.get(label)
            for key, label in zip(self.rows.ids, labels, strict=True)
        }
        return {key: name for key, name in named.items() if name}

    @property
    def output_type(self) -> QgsWkbTypes.Type:
        """Give the geometry type for `extended`. It is a multi type where a file may hide such shapes."""
        plain = QgsWkbTypes.flatType(QgsWkbTypes.linearType(self.wkb_type))
        several = any(wkb is not None and wkb[1] > 3 for wkb in self.rows.wkb)
        return QgsWkbTypes.multiType(plain) if several else plain


def read(job: Job, side: str) -> Points:
    """The layer START_POINTS or the point START_POINT, or their like for END."""
    layer_name = f"{side}_POINTS"
    point_name = f"{side}_POINT"
    source = job.source(layer_name)
    takes_point = job.algorithm.parameterDefinition(point_name) is not None
    if source is None and not takes_point:
        raise QgsProcessingException(f"Choose a layer for '{job.label(layer_name)}'.")
    has_point = takes_point and job.given(point_name)
    if has_point == (source is not None):
        problem = "but not both" if has_point else "as neither is set"
        raise QgsProcessingException(f"Give '{job.label(layer_name)}' or '{job.label(point_name)}', {problem}.")
    if source is None:
        rows = Rows(crs_text(job.crs), [1], [QgsPoint(*job.point(point_name)).asWkb().data()], {})
        return Points(rows, Column(int, [1]), {}, QgsWkbTypes.Type.Point, job.crs, single=True)

    rows, values = source.read_all(job.worker)
    attributes = {field.name(): Column(field, [row[i] for row in values]) for i, field in enumerate(source.fields)}
    labels = Column(int, rows.ids)
    if id_field := job.text(f"{side}_ID_FIELD"):
        labels = attributes[source.fields.at(source.position(id_field)).name()]
    return Points(rows, labels, attributes, source.wkb_type, source.crs, single=False)


def of(job: Job, given: Chosen | str, id_field: str | None, network: HasSession) -> Points:
    """Read the points of a declared input: those of a parameter, or of a scenario's file."""
    if isinstance(given, Chosen):
        return read(job, given.parameter.rpartition("_")[0])
    return _of_file(job, given, id_field, network)


def _of_file(job: Job, path: str, id_field: str | None, network: HasSession) -> Points:
    """A scenario's points, which the core reads as it does for a script. So their ids are a script's too."""

    def content() -> tuple[Rows, Column, dict[str, Column]]:
        import shapely

        from ..quickpath_core.inputs.reading import points_for_roads

        frame = points_for_roads(path, network.session.scene.frame, id_column=id_field)
        if frame.crs is None or frame.empty:
            raise QgsProcessingException(f"The scenario's layer {path} {'is empty' if frame.empty else 'has no CRS'}.")
        table = to_table(frame.set_geometry(shapely.force_2d(frame.geometry.to_numpy()), crs=frame.crs))
        values = {name: column.values for name, column in table.columns.items()}
        rows = Rows(frame.crs.to_wkt(), list(range(len(frame))), table.wkb or [], values, attrs=dict(frame.attrs))
        return rows, to_table(frame.index.to_frame(name="id")).columns["id"], table.columns

    rows, labels, attributes = job.call(content)
    shape = QgsGeometry()
    shape.fromWkb(next(filter(None, rows.wkb), b""))
    return Points(
        rows, labels, attributes, shape.wkbType(), QgsCoordinateReferenceSystem.fromWkt(rows.crs), single=False
    )


def log_statuses(job: Job, statuses: Iterable[str] | Counter[str]) -> None:
    """Say how many rows have a time, and why the others have none."""
    counts = Counter(statuses)
    for status in sorted(set(counts) - {"ok", "moved"}):
        job.feedback.pushWarning(f"{counts[status]:,} of {counts.total():,} rows have no time: {status}")
    job.answer(f"{counts['ok'] + counts['moved']:,} of {counts.total():,} rows have a time.")


def _pick(column: Column, rows: Sequence[int | None]) -> Column:
    return Column(column.kind, [None if row is None else column.values[row] for row in rows])
