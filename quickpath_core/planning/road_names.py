"""What a result calls a place on a road: the road's name, and the nearest of the user's named places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays.types import Floats, Ints
from ..errors import InputError
from ..inputs.places import read_places
from ..model import Places, Scene
from ..model.scene import are_row_numbers
from ..outputs.summary import Prose
from ..results.session import Session
from .reports.tables import class_words


def named_places(session: Session, given: Any) -> Places:
    """Read the places that have a name and a position."""
    places = read_places(given, session.fork().scene, name="places")
    named = np.flatnonzero(places.usable & (np.array(places.names) != ""))
    if not len(named):
        raise InputError("no names", "None of the `places` has a name and a position. Give them a column called name.")
    return places.take(named)


@dataclass(frozen=True)
class RoadNames:
    """The names of N places on the roads. Each lies at `xy`, on the road at `row` of `Scene.road_ids`."""

    scene: Scene
    row: Ints
    xy: Floats
    places: Places | None  # each has a name

    def columns(self) -> dict[str, Any]:
        """Return the column `name`, and with places also `place` and `place_m`."""
        columns: dict[str, Any] = {"name": np.array(self.words(Prose()), dtype=object)}
        if self.places is not None:
            columns["place"], columns["place_m"] = self._nearest(self.places)
        return columns

    def words(self, say: Prose) -> list[str]:
        """Return names such as "RN2 near Foumbouni"."""
        roads = [self._road(row, say) for row in self.row.tolist()]
        if self.places is None:
            return roads
        near = self._nearest(self.places)[0]
        return [say("{road} near {place}", road=road, place=place) for road, place in zip(roads, near, strict=True)]

    def _nearest(self, places: Places) -> tuple[Any, Floats]:
        metres, nearest = KDTree(places.xy).query(self.xy)
        return np.array(places.names, dtype=object)[nearest], metres

    def _road(self, row: int, say: Prose) -> str:
        """A road without a name is called by an id that the user chose, or else by its class."""
        scene = self.scene
        facts = scene.facts
        if facts.names and facts.names[row]:
            return facts.names[row]
        if not are_row_numbers(scene.road_ids) and isinstance(scene.road_ids[row], str):
            return str(scene.road_ids[row])
        kind = facts.classes[facts.road_class[row]]
        if not kind:
            return say("Road {id}", id=str(scene.road_ids[row]))
        return say("Unnamed road ({kind})", kind=class_words(kind, say))
