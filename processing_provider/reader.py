"""Opens a question's layers and networks in QGIS's way. It runs on the algorithm's thread."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..quickpath_core.questions.resolve import Values
from ..quickpath_core.questions.run import Reader
from ..quickpath_core.questions.spec import Input
from . import points as point_layers
from . import roads
from .declared import Chosen
from .job import Job
from .wording import DialogWording

if TYPE_CHECKING:
    from ..quickpath_core import Network


class LayerReader(Reader):
    """Keeps each layer of points, so that the results can get the user's own ids and fields back."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.worker.progress, DialogWording(job.algorithm))
        self._job = job
        self.layers: dict[str, list[point_layers.Points]] = {}  # by input. The levels of a referral have several

    def network(self, values: Values) -> Network:
        return roads.network(self._job)

    def further_network(self, given: Any) -> Network:
        return roads.further_network(self._job, given)

    def points(self, declared: Input, given: Any, id_column: str | None, network: Network) -> Any:
        from ..quickpath_core.planning.usual_columns import implied_columns

        job = self._job
        layer = point_layers.of(job, given, id_column, network)
        self.layers.setdefault(declared.name, []).append(layer)
        implied = implied_columns(list(layer.attributes), "people" if declared.kind == "people" else "facilities")
        columns = [*self._named_columns(declared, layer), *implied]
        return job.call(lambda: layer.named(columns))

    def layer(self, declared: Input, given: Any) -> Any:
        if not isinstance(given, Chosen):
            return given
        rows = self._job.sources[given.parameter][0].read(self._job.worker)
        return self._job.call(rows.frame)

    def is_raster(self, given: Any) -> bool:
        return not isinstance(given, Chosen) and self._job.call(lambda: Reader.is_raster(self, given))

    def stage(self, end: float) -> None:
        self._job.worker.stage(end * roads.QUERY_SHARE)

    def _named_columns(self, declared: Input, layer: point_layers.Points) -> list[str]:
        """List the layer's fields that the inputs name. The core may look for one layer's column in another layer."""
        present = {name.casefold() for name in layer.attributes}
        columns = []
        for each in self._job.algorithm.INPUTS:
            value = self._job.values[each.name]
            is_column = each.kind in ("column", "amount") and isinstance(value, str) and each.name != declared.ids
            if is_column and (each.of == declared.name or value.casefold() in present):
                columns.append(layer.field(value))
        delays = [each.delay_minutes for each in self._job.scenarios.values()]  # a second scenario has its own
        return columns + [layer.field(each) for each in delays if isinstance(each, str) and each.casefold() in present]
