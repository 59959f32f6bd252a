"""Reading the candidates of `Network.new_roads`, and adding up what each of them would change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Floats, Geometries
from ...errors import InputError
from ...inputs.added_roads import doubts, warn_of_doubts, with_planned
from ...inputs.columns import flat_ids, match_name, whole_ids
from ...inputs.dependencies import layers_behind
from ...inputs.roads.planned import planned_layer, read_planned
from ...inputs.roads.reading import RoadLayer
from ...model import Scene
from ...model.scene import row_names
from ...report import QuietReport
from ...results.session import Session
from ...runtime.progress import Progress
from ...words.messages import Rows
from ..options import inclusive

NAME = "candidates"
SAME_MINUTES = 1e-9  # times that differ by less differ only by rounding
NOTICED_MINUTES = 0.1  # a person counts as helped from this saving on

Tune = Callable[[Scene, RoadLayer], RoadLayer]  # gives planned roads the calibration of a scene


@dataclass(frozen=True)
class Candidates:
    """C planned roads, each of one or more rows of the user's layer."""

    ids: pd.Index
    names: list[str]  # '' for none
    roads: list[RoadLayer]

    @classmethod
    def read(cls, session: Session, given: object, tune: Tune, progress: Progress) -> Candidates:
        """Read and check them all, before any search. The rows that share an id in a column are one candidate."""
        scene = session.scene
        if scene.planned.rules is None:
            template = "An earlier release saved this network, so it cannot take new roads. Prepare and save it again."
            raise InputError("older file", template)
        scene.files.update(layers_behind(given, "roads"))
        session.forget(NAME)
        layer = planned_layer(given, NAME, scene)
        if layer.empty:
            raise InputError("empty layer", "The layer of `candidates` is empty. Draw the planned roads as lines.")
        ids, number = _ids(layer, scene.planned.rules.get("road_id"))
        notes = QuietReport()
        read_planned(layer, NAME, scene, notes)  # all at once, so that a message lists all the rows that it concerns
        for note in notes.warnings:
            session.note(NAME, "{message}", rows=note.rows, warning=True, message=note.text)

        roads = []
        names = []
        is_doubted = np.zeros((2, len(ids)), dtype=bool)
        for each in range(len(ids)):
            progress(each / len(ids), "Reading the candidates")
            rows: gpd.GeoDataFrame = layer.iloc[np.flatnonzero(number == each)]
            roads.append(tune(scene, read_planned(rows, NAME, scene, QuietReport())))
            names.append(next(filter(None, row_names(rows)), ""))
            found = doubts(with_planned(scene, roads[-1], session.locator.ground), len(scene.road_ids))
            is_doubted[:, each] = [len(rows) > 0 for rows in found]
        loose, cut = (Rows.of(ids[some], list(compress(names, some))) for some in is_doubted)
        warn_of_doubts(scene.report, NAME, NAME, loose, cut)
        return cls(ids, names, roads)

    @property
    def lines(self) -> Geometries:
        """The lines of each as they were drawn, in local metres."""
        drawn = (replace(each.drawn, xy=each.frame.to_local(each.drawn.xy, each.table.crs)) for each in self.roads)
        return np.array([shapely.multilinestrings(lines.linestrings()) for lines in drawn], dtype=object)


def _ids(layer: gpd.GeoDataFrame, road_id: str | None) -> tuple[pd.Index, np.ndarray]:
    """Return the id of each candidate, and the candidate of each row."""
    column = match_name("road_id", layer.columns) or match_name(road_id, layer.columns)
    if column is None or layer[column].isna().all():
        return flat_ids(layer.index), np.arange(len(layer))
    if layer[column].isna().any():
        template = "Some rows of `candidates` have no id in the column {column!r}. Give each row an id, or none."
        raise InputError("missing id", template, column=column)
    number, ids = pd.factorize(layer[column])
    return whole_ids(pd.Index(ids)), number


@dataclass(frozen=True, order=True)
class Benefit:
    """What one road changes. The fields are in the order in which they rank the roads."""

    gained: float
    saved_minutes: float
    connected: float
    helped: float

    @classmethod
    def of(cls, people: Floats, before: Floats, after: Floats, limit: float) -> Benefit:
        """Add up the changes between everyone's times, which are infinite where there is no way."""
        within = (after <= inclusive(limit)).astype(float) - (before <= inclusive(limit))
        saved = minutes_saved(before, after)
        is_connected = np.isinf(before) & np.isfinite(after)
        sums = (people @ each for each in (within, saved, is_connected, is_connected | (saved >= NOTICED_MINUTES)))
        return cls(*map(float, sums))


def minutes_saved(before: Floats, after: Floats) -> Floats:
    """Return each person's saving. It is 0 for a person who lacks one of the two times."""
    has_both = np.isfinite(before) & np.isfinite(after)
    saved = np.subtract(before, after, out=np.zeros(len(before)), where=has_both)
    return np.where(abs(saved) > SAME_MINUTES, saved, 0)
