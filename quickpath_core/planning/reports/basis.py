"""What a result rests on, and the page that says so around its finding."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from ...arrays.types import Floats, Ints
from ...inputs.line_sources import LinePoints
from ...model import Places, Scene
from ...model.scene import CLOSED
from ...model.solver import SOLVER_NOTES
from ...outputs.summary import Page, Picture, Prose, Table
from ...report import Note
from ...results.session import Session
from ..doubles import first_rows
from ..zones import Zones
from .annex import annex, travel_words
from .tables import bracketed, layer_words, names_of, some_of
from .values import Value, kept, value_rows

LONGEST_TRAVEL = 80  # letters. A finding gives a longer way of travelling without its traffic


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
    values: Mapping[str, Value | None] = field(default_factory=dict)  # the question's own, by argument
    delays: Floats | None = None  # in minutes, for each of the facilities
    onward: Sequence[tuple[float, Basis]] = ()  # of a referral: the stay before each further leg, and that leg
    lines: LinePoints | None = None  # of the facilities that are lines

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

    def with_values(self, **values: Any) -> Basis:
        """A copy whose annex gives these arguments too. An argument that it has already stays, also if it is None."""
        new = {name: kept(value) for name, value in values.items() if name not in self.values}
        return replace(self, values={**self.values, **new})

    def with_sources(self, **sources: str) -> Basis:
        """A copy whose annex names these layers too. A layer that it has already stays."""
        return replace(self, sources={**sources, **self.sources})

    def with_delays(self, delays: Floats) -> Basis:
        """A copy that tells of the delay of each facility, in its finding and in its annex."""
        return replace(self, delays=delays, values={**self.values, "delay_minutes": None})

    def facility_words(self, say: Prose) -> str:
        """What the times lead to, such as "one of the 12 facilities (clinics)". It can follow "of", "to" or "from"."""
        if self.onward:
            return self.onward[-1][1].facility_words(say)
        rows = self._in_use
        if self.facilities is None or not len(rows):
            return say("one of the facilities")
        layer = layer_words(self.facilities.origin)
        if self.lines is not None and np.isin(rows, self.lines.row).all():
            return say("the nearest line{layer}", layer=bracketed(layer))
        if len(rows) > 1:
            return say("one of the {count:,} facilities{layer}", count=len(rows), layer=bracketed(layer))
        return say("the only facility{layer}", layer=bracketed(self.facilities.names[rows[0]] or layer))

    def conditions(self, say: Prose, finding: str = "") -> str:
        """Sentences on what a finding holds for, to follow it. They name the facilities unless the finding does."""
        if self.onward:
            return self._legs(say)
        how = self._how(say)
        where = self.facility_words(say)
        if self.facilities is None or where in finding:
            where = say("the facility") if self.lines is None else say("the line")
        if self.towards is None:
            sentences = [say("Travel is {how}.", how=how)]
        elif self.towards:
            sentences = [say("Travel is to {where}, {how}.", where=where, how=how)]
        else:
            sentences = [say("Travel is from {where}, {how}.", where=where, how=how)]
        delays = self._delays_in_use
        if len(delays) > 1:
            template = "The times include each facility's delay, of {least:g} to {most:g} minutes."
            sentences.append(say(template, least=delays[0], most=delays[-1]))
        elif delays.any():
            sentences.append(say("The times include a delay of {minutes:g} min.", minutes=delays[0]))
        if side := self.values.get("demand_cell_m"):
            sentences.append(say("The people were summed into squares of {side:g} m.", side=side))
        return " " + " ".join(sentences)

    def closed(self, say: Prose) -> str:
        """A sentence on the facilities that lie in a closed area, to follow another. Empty if none does."""
        if self.facilities is None or not len(rows := np.flatnonzero(self.facilities.status == CLOSED)):
            return ""
        distinct = list(dict.fromkeys(names_of(self.scene, self.facilities, say, rows)))  # one may be listed twice
        names = some_of(distinct, say)
        if len(distinct) == 1:
            return " " + say("{name} lies in a closed area, and serves nobody.", name=names)
        return " " + say("{names} lie in closed areas, and serve nobody.", names=names)

    def annex(self, say: Prose, zones: Zones | None) -> list[Table]:
        """The question's values, the scenario, the speeds, the sources, and how the times were checked."""
        basis = self if zones is None else self.with_values(**zones.values).with_sources(zones=zones.origin)
        rows = []
        if self.towards is not None:
            rows.append([say("Direction"), say("to the facilities") if self.towards else say("from the facilities")])
        if self.facilities is not None:
            rows.append([say("Facilities in use"), say.figure(len(self._in_use), ",")])
        if len(delays := self._delays_in_use) == 1 and delays[0]:
            rows.append([say("Delay of each facility"), say("{minutes:g} min", minutes=delays[0])])
        for level, (stay, _) in enumerate(self.onward, 1):
            rows.append([say("Stay at level {level}", level=level), say("{minutes:g} min", minutes=stay)])
        rows += value_rows({name: value for name, value in basis.values.items() if value is not None}, say)
        question = Table(say("The question"), (), rows, is_text=True)
        return [question, self._delay_table(say), *annex(self.scene, say, basis.sources)]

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
            scenario=scenario,
        )

    def _how(self, say: Prose) -> str:
        is_brief = len(self.scene.label) <= LONGEST_TRAVEL or self.scene.transit is not None
        return travel_words(self.scene, say) if is_brief else self.scene.trip.words.worded(say)

    def _legs(self, say: Prose) -> str:
        first = replace(self, onward=()).facility_words(say)
        text = " " + say("The first leg is to {where}, {how}.", where=first, how=self._how(say))
        for stay, leg in self.onward:
            template = "After a stay of {stay:g} min, the next leg is to {where}, {how}."
            text += " " + say(template, stay=stay, where=leg.facility_words(say), how=leg._how(say))
        return text

    @property
    def _in_use(self) -> Ints:
        """The rows of the open facilities, with one row for a facility that is listed twice."""
        places = self.facilities
        return np.zeros(0, dtype=np.int64) if places is None else np.unique(first_rows(places)[places.usable])

    @property
    def _delays_in_use(self) -> Floats:
        """The distinct delays, from the shortest."""
        if self.delays is None or self.facilities is None:
            return np.zeros(0)
        return np.unique(self.delays[self.facilities.usable])

    def _delay_table(self, say: Prose) -> Table:
        """The facilities that have each delay. It has no rows if all have the same."""
        rows = []
        if self.facilities is not None and len(delays := self._delays_in_use) > 1:
            names = np.array(names_of(self.scene, self.facilities, say), dtype=object)
            rows = [
                [
                    say("{minutes:g} min", minutes=delay),
                    ", ".join(names[self.facilities.usable & (self.delays == delay)]),
                ]
                for delay in delays
            ]
        return Table(say("Delay of each facility"), (), rows, is_text=True)
