"""A print layout of a result, with its scenario's closures and facilities, in the study's language."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from ..processing_provider import layer_tree, presentation, scenarios, studies
from ..processing_provider.layer_tree import IS_RESULT, is_area
from ..processing_provider.layers import crs_text
from ..processing_provider.libraries import load_core
from . import study_layers
from .backdrop_styles import STYLES
from .background import Log
from .legend_words import translated
from .project_layers import STUDY_OUTPUT
from .sheet import Sheet, fill
from .study_runner import StudyRunner
from .study_values import copy_of, file_name
from .task import Progress

if TYPE_CHECKING:
    from ..quickpath_core import Scenario, Study
    from ..quickpath_core.outputs.summary import Prose
    from ..quickpath_core.questions.backdrop import Backdrop
    from ..quickpath_core.studies.entries import Entry

TITLE = "Make a print layout of a result"
LAYOUTS = "Layers of layouts"  # a folder among the results, and a group among the layers
OUT_OF_DATE = "The result '{name}' is out of date, since {why}. Click Update on the panel's page Study."


@dataclass(frozen=True)
class _Subject:
    """What a layout is about. It holds nothing of QGIS's, so that the core's thread may use it."""

    scenario: Scenario | None
    language: str
    own: dict[str, Any] = field(default_factory=dict)  # the settings that the run overrode
    study: Study | None = None
    entry: Entry | None = None


def open_layout(iface: QgisInterface, runner: StudyRunner) -> None:
    """Lay out the result that is visible. Of several, it takes the one that is selected among the layers."""
    load_core()
    from ..quickpath_core.outputs.summary import Prose

    project = QgsProject.instance()
    layers = _chosen(iface.activeLayer(), project)
    subject = _subject(layers[0], project)
    say = Prose(subject.language)
    canvas = iface.mapCanvas()
    extent = study_layers.extent_of(layers, canvas, project)
    if extent is None:
        raise QgsProcessingException("The result lies outside the project's CRS. Give the project the result's CRS.")
    crs = canvas.mapSettings().destinationCrs() if project.crs().isValid() else layers[0].crs()
    if (scenario := subject.scenario) is None:
        iface.openLayoutDesigner(_layout(_among_own_layers(layers, crs, extent, say), say))
        return
    ids = [layer.id() for layer in layers]
    folder = studies.made_folder(project)
    file = studies.unused(folder / LAYOUTS, file_name(layers[0].name()), ".gpkg")
    result = (extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()), crs_text(crs)
    is_whole = bool(subject.entry) or any(map(is_area, layers))

    def work(progress: Progress) -> tuple[str, Backdrop]:
        from ..processing_provider.kept_networks import KeptNetworks
        from ..quickpath_core.questions.backdrop import write_backdrop

        finding = ""
        settings = {**scenario.settings, **subject.own}
        if subject.study is not None and subject.entry is not None:
            finding, settings = _of_entry(subject.study, subject.entry, folder)
        with KeptNetworks(progress) as reader:
            session = reader.further_network(scenario).session
            return finding, write_backdrop(file, session, settings, result, say, is_whole=is_whole)

    def finish(made: tuple[str, Backdrop] | None, log: Log) -> None:
        shown = list(filter(None, map(project.mapLayer, ids)))
        if made is not None and shown:
            iface.openLayoutDesigner(
                _layout(_on_backdrop(shown, *made, _heading(scenario, subject.entry, say), say), say)
            )
        elif made is None and not log.isCanceled():
            iface.messageBar().pushWarning("QuickPath", log.failure)

    runner.start("Print layout", work, finish)


def _chosen(active: QgsMapLayer | None, project: QgsProject) -> list[QgsMapLayer]:
    """Give the layers of one run from the top down, with one layer of areas at most."""
    root = project.layerTreeRoot()
    results = [each for each in layer_tree.results_in(project) if each.customProperty(presentation.TITLE, "?")]
    results = [each for each in results if each.isValid() and not each.extent().isNull()]
    if not results:
        raise QgsProcessingException("There is no result to lay out yet. Run an analysis that makes a map.")
    visible = [each for each in results if root.findLayer(each.id()).isVisible()] or results
    chosen = ([each for each in visible if each == active] or list(filter(is_area, visible)) or visible)[0]
    run = chosen.customProperty(presentation.RUN)
    layers = [each for each in visible if each == chosen or (run and each.customProperty(presentation.RUN) == run)]
    areas = [chosen] if is_area(chosen) else list(filter(is_area, layers))[:1]
    return [*(each for each in layers if not is_area(each)), *areas]


def _subject(layer: QgsMapLayer, project: QgsProject) -> _Subject:
    study = studies.kept_in(project)
    language = studies.language_of(study, project)
    entry = next((each for each in study.entries if each.name == study_layers.entry_name(layer)), None)
    if entry is not None:
        return _Subject(study_layers.shown_scenario(entry), language, {}, study, entry)
    scenario = scenarios.kept_in(project).get(layer.customProperty(presentation.SCENARIO, ""))
    own = {}
    if scenario is not None and (sources_id := layer.customProperty(presentation.SOURCES)):
        sources = project.mapLayer(sources_id)
        own["facilities"] = None if sources is None else copy_of(sources, project)
    return _Subject(scenario, language, own)


def _of_entry(study: Study, entry: Entry, folder: Path) -> tuple[str, dict[str, Any]]:
    """Give an entry's finding, and the facilities and the zones that it used. Only for the core's thread."""
    from ..quickpath_core.studies.results import read_section

    [result] = [each for each in study.results() if each.name == entry.name]
    section = read_section(folder / entry.key)
    if section is None or not result.is_current:  # an old map must not be printed with today's closures
        raise QgsProcessingException(OUT_OF_DATE.format(name=result.name, why=result.why))
    values = entry.resolved(study.language)
    used = {each.setting: values[each.name] for each in entry.question.inputs if each.setting}
    if values.get("after_sources") is not None:
        used["facilities"] = values["after_sources"]
    return section.answer, used


def _among_own_layers(
    layers: list[QgsMapLayer], crs: QgsCoordinateReferenceSystem, extent: QgsRectangle, say: Prose
) -> Sheet:
    """A result without a scenario is shown among the project's visible layers."""
    tree = QgsProject.instance().layerTreeRoot()
    others = [each for each in tree.checkedLayers() if not each.customProperty(IS_RESULT)]
    shown = [each for each in tree.layerOrder() if each in layers or each in others]
    legend = [(layer, _title(layer)) for layer in layers]
    return Sheet(translated(_title(layers[-1]), say), "", _credits(shown, say), shown, legend, crs, extent, [])


def _heading(shown: Scenario, entry: Entry | None, say: Prose) -> str:
    if entry is None or entry.scenario.name == shown.name:
        return shown.name
    return say("{after} compared with {before}", after=shown.name, before=entry.scenario.name)


def _on_backdrop(layers: list[QgsMapLayer], finding: str, backdrop: Backdrop, heading: str, say: Prose) -> Sheet:
    around = _open(backdrop)
    areas = list(filter(is_area, layers))
    marks = [each for each in layers if each not in areas]
    above = [around[name] for name in ("facilities", "closed_roads", "closed_areas", "added_roads") if name in around]
    between = [around[name] for name in ("roads", "zones") if name in around]
    water = [around[name] for name in ("water",) if name in around]
    # A raster is grey on the water, while the people of a coast may be counted on it.
    ground = [*areas, *water] if all(isinstance(each, QgsVectorLayer) for each in areas) else [*water, *areas]
    shown = [*above[:1], *marks, *above[1:], *between, *ground]
    legend = [(each, _title(each)) for each in (*areas, *marks)] + [(each, "") for each in around.values()]
    title = say("{scenario}: {title}", scenario=heading, title=translated(_title(layers[-1]), say))
    insets = [(name, QgsRectangle(*box)) for name, box in backdrop.parts]
    crs = QgsCoordinateReferenceSystem.fromWkt(backdrop.crs)
    return Sheet(title, finding, _credits(shown, say), shown, legend, crs, QgsRectangle(*backdrop.box), insets)


def _open(backdrop: Backdrop) -> dict[str, QgsVectorLayer]:
    """The layers join the project in a closed group, where the user can restyle them."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    layouts = root.findGroup(LAYOUTS) or root.addGroup(LAYOUTS)
    layouts.setItemVisibilityChecked(False)
    layouts.setExpanded(False)
    group = layouts.addGroup(backdrop.file.stem)
    layers = {}
    for name, style in STYLES.items():
        if name in backdrop.layers:
            layer = QgsVectorLayer(f"{backdrop.file}|layername={name}", name.replace("_", " ").capitalize())
            for key, value in {IS_RESULT: True, STUDY_OUTPUT: name, presentation.TITLE: ""}.items():
                layer.setCustomProperty(key, value)
            style(layer)
            group.addLayer(project.addMapLayer(layer, False))
            layers[name] = layer
    return layers


def _layout(sheet: Sheet, say: Prose) -> QgsPrintLayout:
    project = QgsProject.instance()
    manager = project.layoutManager()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (sheet.title + f" ({number})" * (number > 1) for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    manager.addLayout(layout)
    fill(layout, sheet, say)
    return layout


def _title(layer: QgsMapLayer) -> str:
    return str(layer.customProperty(presentation.TITLE) or layer.name())


def _credits(layers: list[QgsMapLayer], say: Prose) -> str:
    from ..quickpath_core import __version__

    rights = dict.fromkeys(right for layer in layers for right in layer.metadata().rights())
    return ". ".join(
        [*rights, f"{say('Made with QuickPath {version}', version=__version__)}, {say.date(date.today())}"]
    )
