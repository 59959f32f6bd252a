"""One run of an algorithm: its parameters, input layers, worker, network and outputs."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
    QgsVectorLayer,
)

from ..quickpath_core.outputs.phrases import conditions
from ..quickpath_core.questions.resolve import Values
from . import cache, compat, fingerprints, scenarios, wording
from . import parameters as p
from .files import as_input
from .layers import Source, crs_text
from .libraries import INSTALL, NUMBA_GAIN, load_core
from .outputs import Outputs
from .rasters import RasterFile
from .worker import Worker

if TYPE_CHECKING:
    from ..quickpath_core import Scenario

T = TypeVar("T")
LONG_RUN_S = 15


class Job:
    """Made in `prepareAlgorithm`, where layers may be touched, and used within `running` in `processAlgorithm`."""

    outputs: Outputs
    values: Values  # of the inputs that the core declares

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.worker = Worker(feedback)
        self.core = load_core() if compat.on_main_thread() else self.worker.call(load_core)
        self.sources: dict[str, list[Source]] = {}
        self.layer_ids: dict[str, str] = {}
        self.whole: set[str] = set()  # the inputs that no filter, selection or limit cuts down
        self.rasters: dict[str, RasterFile] = {}
        self._answers: list[str] = []
        self._started = time.monotonic()
        self._input_files: list[tuple[Path, str | None]] = []
        self._borrowed: list[tuple[Hashable | None, Any]] = []  # key, network or index
        self.scenarios: dict[str, Scenario] = {}  # by parameter
        for definition in algorithm.parameterDefinitions():
            if self.given(definition.name()):
                self._open(definition)

    @property
    def scenario(self) -> Scenario | None:
        """The one that the parameter SCENARIO names."""
        return self.scenarios.get("SCENARIO")

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """The roads', once there is a network. Set it before any layer is read, as they are transformed to it."""
        return self._crs

    @crs.setter
    def crs(self, crs: QgsCoordinateReferenceSystem) -> None:
        self._crs = crs
        for sources in self.sources.values():
            for source in sources:
                source.follow(self.context.transformContext(), crs)

    @contextmanager
    def running(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Iterator[None]:
        """Turns the core's errors into QGIS's, and tidies up however the run ends."""
        self.context = context
        self.feedback = feedback
        self.worker = Worker(feedback)
        self.outputs = Outputs(self.algorithm, self.parameters, context, self.worker)
        try:
            of_scenarios = self.call(lambda: [file for each in self.scenarios.values() for file in each.inputs()])
            self.outputs.open([*(as_input(*each) for each in self._input_files), *of_scenarios])
            yield
        except (self.core.QuickPathError, OSError) as error:
            raise QgsProcessingException(wording.explained(error, self.algorithm, self._given_names)) from None
        except MemoryError:
            self._borrowed = []
            cache.clear()
            raise QgsProcessingException("The machine ran out of memory. Use a smaller area.") from None
        finally:
            self.outputs.discard()
            self._give_back()
            self.sources.clear()
        for line in self._answers:
            (feedback.pushWarning if line.startswith("Warning: ") else feedback.pushInfo)(line)

    def answer(self, line: str) -> None:
        """A line for the end of the log, after the report."""
        self._answers.append(line)

    def take(self, values: Values) -> None:
        """Keep the values of the declared inputs, and log each setting of the scenario that they override."""
        self.values = values
        for note in values.notes:
            self.feedback.pushInfo(note.worded(wording.DialogWording(self.algorithm, self._given_names)))

    @property
    def _given_names(self) -> set[str]:
        return set(filter(self.given, self.parameters))

    def call(self, function: Callable[[], T]) -> T:
        """Do the core's work. Whatever touches a GeoDataFrame goes through here; see `worker`."""
        return self.worker.call(function)

    def borrow(self, key: Hashable | None, make: Callable[[], T]) -> T:
        """The network or index kept under `key`, or else `make()`'s. It is kept for the next run."""
        entry = cache.take(key)
        if entry is None:
            entry = make()
        else:
            self.feedback.pushInfo("Reusing the network of an earlier run, as its layers and options are unchanged.")
            entry = entry.fork(self.worker.progress)
        self._borrowed.append((key, entry))
        network = network_of(entry)
        if len(self._borrowed) > 1:
            return entry
        self.outputs.describe(network.scene.provenance)
        self.outputs.details.append(network.trip_label + ("" if network.is_exact else ", over terrain"))
        self.answer(f"For travel {conditions(network)}:")
        return entry

    def name_after_sources(self, direction: str) -> None:
        """Have the results say whose times they hold, and lie beneath that layer."""
        if (layer := self.source("START_POINTS")) is not None:
            self.outputs.details.append(f"{direction} {layer.name}")
            self.outputs.sources_id = self.layer_ids.get("START_POINTS")

    def load(self, name: str) -> Any:
        """The network or index in the file that a parameter names."""
        path = self.file(name)
        state = fingerprints.file_fingerprint(path)
        entry = self.borrow(
            state and (path, state), lambda: self.call(lambda: self.core.load(path, progress=self.worker.progress))
        )
        self.crs = QgsCoordinateReferenceSystem.fromWkt(network_of(entry).scene.frame.crs)
        return entry

    def label(self, name: str) -> str:
        """What the dialog calls a parameter."""
        return p.label(self.algorithm.parameterDefinition(name))

    def given(self, name: str) -> bool:
        """Whether an optional parameter has a value."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not p.is_empty(value)

    def source(self, name: str) -> Source | None:
        return self.sources[name][0] if name in self.sources else None

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def file(self, name: str) -> Path:
        return self._existing(self.text(name), name)

    def files(self, name: str) -> list[Path]:
        texts = self.algorithm.parameterAsFileList(self.parameters, name, self.context)
        return [self._existing(text, name) for text in texts]

    def _existing(self, text: str, name: str) -> Path:
        path = Path(text).resolve()
        if not path.is_file():
            raise QgsProcessingException(f"There is no file {path}. Check '{self.label(name)}'.")
        return path

    def number(self, name: str) -> float:
        if not self.given(name):
            return self.algorithm.parameterDefinition(name).defaultValue()
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def switch(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def crs_option(self, name: str) -> str | None:
        if not self.given(name):
            return None
        crs = self.algorithm.parameterAsCrs(self.parameters, name, self.context)
        return crs_text(crs) if crs.isValid() else None

    def point(self, name: str) -> tuple[float, float]:
        """Give a point in the roads' CRS. A point that names no CRS is in the roads' CRS, not the project's."""
        point = self.algorithm.parameterAsPoint(self.parameters, name, self.context, self.crs)
        return point.x(), point.y()

    def bounds(self, name: str) -> tuple[float, float, float, float] | None:
        """An optional extent, in the roads' CRS."""
        if not self.given(name):
            return None
        box = self.algorithm.parameterAsExtent(self.parameters, name, self.context, self.crs)
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def _open(self, definition: Any) -> None:
        name = definition.name()
        if name.endswith(scenarios.SUFFIX):
            self._open_scenario(name)
            return
        if definition.type() == "file":
            self._input_files.append((Path(self.text(name)), None))
            return
        if definition.type() == "raster":
            raster = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
            if raster is None:
                raise QgsProcessingException(self.algorithm.invalidRasterError(self.parameters, name))
            self.rasters[name] = RasterFile(raster)
            self._input_files += [(file, None) for file in self.rasters[name].files]
        elif definition.type() == "source":
            self.sources[name] = [self._source(name)]
        elif definition.type() == "multilayer" and definition.layerType() == p.FILES:
            self._input_files += [(file, None) for file in self.files(name)]
        elif definition.type() == "multilayer":
            layers = self.algorithm.parameterAsLayerList(self.parameters, name, self.context)
            asked = self.parameters[name]
            lost = isinstance(asked, list) and len(layers) < len(asked)
            if lost or not layers or not all(isinstance(layer, QgsVectorLayer) for layer in layers):
                raise QgsProcessingException(f"Not all of '{self.label(name)}' are vector layers that can be opened.")
            self.sources[name] = [Source(layer, None, self._columns(name, layer)) for layer in layers]
        self._input_files += [source.file for source in self.sources.get(name, []) if source.file]

    def _open_scenario(self, name: str) -> None:
        try:
            self.scenarios[name] = scenario = scenarios.named(self.text(name), self.context.project())
            files = {Path(path.partition("|")[0]).resolve() for path in scenario.paths()}
        except self.core.QuickPathError as error:
            raise QgsProcessingException(wording.explained(error, self.algorithm)) from None
        for layer in self.context.project().mapLayers().values() if self.context.project() else ():
            if isinstance(layer, QgsVectorLayer) and layer.isModified():
                file = fingerprints.layer_file(layer)
                if file is not None and file[0] in files:
                    self.feedback.pushWarning(
                        f"The edits to '{layer.name()}' are not saved, so the scenario lacks them."
                    )

    def _source(self, name: str) -> Source:
        value = self.parameters[name]
        whole = True
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            whole = compat.takes_every_feature(value)
            value = value.source
        layer = self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)
        if layer is not None:
            self.layer_ids[name] = layer.id()
        if layer is not None and whole:
            if not layer.subsetString():
                self.whole.add(name)
            return Source(layer, None, self._columns(name, layer))
        subset = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if subset is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return Source(layer, subset, self._columns(name, subset))

    def _columns(self, name: str, layer: Any) -> list[str]:
        """The fields that the user chose in a layer, and those that the core reads unasked."""
        chosen = [
            self.text(definition.name())
            for definition in self.algorithm.parameterDefinitions()
            if self.given(definition.name())
            and definition.type() == "field"
            and name in definition.dependsOnOtherParameters()
        ]
        implied = self.algorithm.implied_columns(self, name, layer.fields().names())
        return chosen + [column for column in layer.fields().names() if column.lower() in implied]

    def _give_back(self) -> None:
        """Log the reports, and keep the networks unless abandoned work is still using them."""
        borrowed = self._borrowed
        self._borrowed = []
        words = wording.DialogWording(self.algorithm, self._given_names)
        for note in dict.fromkeys(note for _, entry in borrowed for note in network_of(entry).report):
            line = wording.capitalised(note.worded(words))
            (self.feedback.pushWarning if note.warning else self.feedback.pushInfo)(line)
            if note.values.get("compiled") is False and time.monotonic() - self._started > LONG_RUN_S:
                self.answer(f"The search could be {NUMBA_GAIN}. See Plugins > QuickPath > {INSTALL}.")
        for key, entry in borrowed:
            if self.worker.idle and key is not None:
                cache.keep(key, entry.fork())  # without this run's progress, and its notes on the points


def network_of(entry: Any) -> Any:
    """A network itself, or the one that an index was built on."""
    return entry.network if hasattr(entry, "epsilon") else entry
