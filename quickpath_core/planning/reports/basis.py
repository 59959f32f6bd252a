"""What a result rests on, and the page that says so around its finding."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ...model import Places, Scene
from ...model.scene import CLOSED
from ...model.solver import SOLVER_NOTES
from ...outputs.summary import Page, Picture, Prose, Table
from ...report import Note
from ...results.session import Session
from ..zones import Zones
from .annex import annex, travel_words
from .tables import names_of

MOST_NAMED = 5


def not_counted(say: Prose, outside_zones: float, outside_area: float) -> str:
    """Sentences on the people whom a finding leaves out, to follow that finding. Empty if it leaves out nobody."""
    text = ""
    if outside_zones:
        text += " " + say("This leaves out {count} who are outside every zone.", count=say.count(outside_zones))
    if outside_area:
        text += " " + say("This leaves out {count} who are outside the study area.", count=say.count(outside_area))
    return text


@dataclass(frozen=True)
class Basis:
    """What a result rests on. It is copied when the result is made, since the network's report changes later."""

    scene: Scene
    towards: bool | None  # the facilities; None where there are none
    warnings: Sequence[Note]
    facilities: Places | None = None
    sources: Mapping[str, str] = field(default_factory=dict)  # beside the network's, by option

    @classmethod
    def of(
        cls,
        session: Session,
        towards: bool | None,
        subjects: Sequence[str],
        facilities: Places | None = None,
        **sources: str,
    ) -> Basis:
        """With the warnings on the network, on its solver's last search, and on the arguments in `subjects`."""
        kinds = (*subjects, *SOLVER_NOTES)
        notes = [*session.fork().scene.report, *(note for note in session.scene.report if note.kind in kinds)]
        sources |= {} if facilities is None else {"facilities": facilities.origin}
        return cls(session.scene, towards, [note for note in dict.fromkeys(notes) if note.warning], facilities, sources)

    def closed(self, say: Prose) -> str:
        """A sentence on the facilities that lie in a closed area, to follow another. Empty if none does."""
        if self.facilities is None or not len(rows := np.flatnonzero(self.facilities.status == CLOSED)):
            return ""
        names = ", ".join(names_of(self.scene, self.facilities, say, rows[:MOST_NAMED]))
        if len(rows) > MOST_NAMED:
            names += " " + say("and {count:,} more", count=len(rows) - MOST_NAMED)
        if len(rows) == 1:
            return " " + say("{name} lies in a closed area, and serves nobody.", name=names)
        return " " + say("{names} lie in closed areas, and serve nobody.", names=names)

    def annex(self, say: Prose, zones: Zones | None) -> list[Table]:
        """The scenario, the speeds, the sources, and how the times were checked."""
        sources = {**self.sources, "zones": "" if zones is None else zones.origin}
        return annex(self.scene, say, self.towards, self.facilities, sources)

    def page(
        self,
        say: Prose,
        title: str,
        finding: str,
        maps: Sequence[Picture],
        chart: Picture | None,
        tables: Sequence[Table],
        zones: Zones | None = None,
    ) -> Page:
        """Lay out a report. The first of the `maps` shows the whole area, and the others show its parts."""
        scenario = self.scene.provenance.scenario
        return Page(
            say,
            title=say("{scenario}: {title}", scenario=scenario, title=title) if scenario else title,
            subtitle=f"{say('Travel {how}', how=travel_words(self.scene, say))}. {say.date(date.today())}",
            answer=finding,
            pictures=[maps[0], *([] if chart is None else [chart])],
            close_ups=maps[1:],
            tables=tables,
            warnings=list(dict.fromkeys(map(say.note, self.warnings))),
            annex=self.annex(say, zones),
            inputs=self.scene.files,
        )
