"""One user's view of a prepared scene: the shared solver, with a report and a progress callback of their own."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from ..errors import InputError, NoPathError
from ..inputs.locate import Locator
from ..inputs.places import read_places
from ..model import IN_OBSTACLE, Places, Scene
from ..model.scene import CLOSED
from ..model.solver import SOLVER_NOTES, Solver
from ..outputs.protocols import Backdrop
from ..report import Report, warning_once
from ..runtime.progress import Callback, Progress


@dataclass
class Session:
    """Queries write to the report of this session's scene, and to nothing that a fork of it shares."""

    scene: Scene
    solver: Solver
    locator: Locator
    callback: Callback | None = None
    query_kinds: set[str] = field(default_factory=lambda: set(SOLVER_NOTES))  # of note on queries, not on the layers

    def fork(self, callback: Callback | None = None) -> Session:
        """A session on the same solver, whose report has only the notes on the layers."""
        report = Report(note for note in self.scene.report if note.kind not in self.query_kinds)
        scene = replace(self.scene, report=report, files=set(self.scene.files))
        return Session(scene, self.solver.reporting_to(report), self.locator, callback)

    def reporter(self) -> Progress:
        """The progress of one call, from 0 to 1."""
        return Progress(self.callback)

    def note(self, kind: str, template: str, /, **values: Any) -> None:
        """Record a note about a query. The note is not saved with the network."""
        self.query_kinds.add(kind)
        self.scene.report.note(kind, template, **values)

    def forget(self, kind: str) -> None:
        """Drop the notes of one kind on an earlier query, before those on the next are made."""
        self.query_kinds.add(kind)
        self.scene.report.forget(kind)

    def locate(self, points: Any, *, name: str) -> Places:
        """The points in local metres, moved out of obstacles. `name` is what messages call them."""
        self.query_kinds.add(name)
        with warning_once(self.scene.report):
            places = read_places(points, self.scene, name=name)
        return self.locator.locate(places, name, self.scene.report)

    def locate_one(self, point: Any, *, name: str) -> Places:
        """Locate exactly one point, and raise an error unless it is usable."""
        place = self.locate(point, name=name)
        if len(place) != 1:
            template = "`{name}` must be one point, not {count:,}. For many, use `paths()` or `matrix()`."
            raise InputError("several points", template, name=name, count=len(place))
        if place.status[0] == IN_OBSTACLE:
            raise NoPathError(
                "in an obstacle",
                "The {name} lies inside an obstacle, more than {limit:g} m from open ground. "
                "Move the point, or raise `max_move_m`.",
                name=name,
                limit=self.scene.max_move_m,
            )
        if place.status[0] == CLOSED:
            raise NoPathError(
                "in a closed area",
                "The {name} lies in a closed area, or can only be reached through one. Move the point, or change "
                "`closures`.",
                name=name,
            )
        if not place.usable[0]:
            template = "The {name} has {status}. Give a point with coordinates."
            raise InputError("no position", template, name=name, status=place.status[0])
        return place


class HasSession(Backdrop, Protocol):
    """What a result was made by: a `Network`. Results hand it back as `.network`, and use only its session."""

    session: Session

    def fork(self, progress: Callback | bool | None = None) -> HasSession: ...


def pool_inputs(*networks: HasSession) -> None:
    """Let each of the networks of one result protect the files of them all."""
    files = set().union(*(network.session.scene.files for network in networks))
    for network in networks:
        network.session.scene.files.update(files)
