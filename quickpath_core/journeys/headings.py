"""What the names of a log's columns mean: which hold a start, an end, a date or a duration."""

from __future__ import annotations

import re
from collections.abc import Hashable
from enum import IntEnum

from .moments import without_accents


class Stage(IntEnum):
    """What a column of times marks. A lower stage is more surely the start or the end of the travel itself."""

    RESPONSE = 0  # en route, or on scene
    TRAVEL = 1  # a departure, or an arrival
    RECORD = 2  # a start or an end, which may be those of a whole call
    ALARM = 3  # the dispatch, after which the crew has yet to turn out
    CALL = 4  # earlier still
    TRANSPORT = 5  # the second journey of a call, from the scene to a hospital


# Each pattern is matched with a name's words, joined without spaces and without the words of `_FILLERS`.
_HOSPITAL = "(hospital|hosp|hopital|destination|dest|facility)"
_ARRIVAL = "(arrival|arrived?|arriving|arr|arrivee|llegada|chegada|ankunft)"
_DEPARTURE = "(departure|departed|depart|dep|left|leave|leaving|salida|saida|partida|abfahrt)"
_EN_ROUTE = "(enroute|enrt|responding|responded|mobile|rolling)"
STARTS = {
    Stage.TRANSPORT: f"({_DEPARTURE}|{_EN_ROUTE})(scene|{_HOSPITAL})|scene{_DEPARTURE}|transport(ing|start)?",
    Stage.RESPONSE: f"{_EN_ROUTE}|{_DEPARTURE}(station|base|caserne)|(station|base){_DEPARTURE}",
    Stage.TRAVEL: f"{_DEPARTURE}|pickup|(trip|journey|travel)start",
    Stage.RECORD: "start(ed)?|begin|debut|inicio|from",
    Stage.ALARM: "dispatch(ed)?|mobili[sz]ed|assigned|assignment|notified|alarm|alerte?|alerted|toned|paged",
    Stage.CALL: "(call)?received|call|appel",
}
ENDS = {
    Stage.TRANSPORT: f"{_ARRIVAL}?{_HOSPITAL}|{_HOSPITAL}{_ARRIVAL}",
    Stage.RESPONSE: f"{_ARRIVAL}?(scene|lieux|site)|scene{_ARRIVAL}",
    Stage.TRAVEL: f"{_ARRIVAL}|dropoff|(trip|journey|travel)end",
    Stage.RECORD: "end(ed)?|stop(ped)?|finish(ed)?|fin|fim|to",
}
DURATIONS = {
    Stage.TRAVEL: "(travel|drive|driving|moving|walk|walking|(duree)?trajet)(time|duration)?",
    Stage.RECORD: "(trip|journey)(time|duration)?|duration|elapsed|duree|duracion|duracao|dauer",
    Stage.CALL: "response|attendance",
}
UNITS = {
    "milliseconds": ("ms", "millis", "milliseconds"),
    "seconds": ("s", "ss", "sec", "secs", "seconds", "secondes", "segundos"),
    "minutes": ("mm", "mn", "min", "mins", "minutes", "minutos"),
    "hours": ("h", "hh", "hr", "hrs", "hours", "heures", "horas"),
    "days": ("days",),
}
_DATE_WORDS = frozenset({"date", "day", "fecha", "data", "datum"})
_FILLERS = _DATE_WORDS.union(
    *UNITS.values(),
    ("time", "datetime", "timestamp", "dt", "tm", "dttm", "ts", "utc", "gmt", "local", "epoch", "unix", "hhmm"),
    ("at", "on", "of", "in", "and", "by", "first", "actual", "total", "recorded", "unit", "vehicle", "ambulance"),
    ("temps", "heure", "hora", "d", "de", "du", "l", "la", "les", "sur", "m"),
)
_RUN_TOGETHER = re.compile(
    r"^(?:date|time|(?:on|at)(?=scene|hosp))+(?=.{4})|(?<=...)(?:datetime|timestamp|dttm|date|time)$"
)
# With one of these words, a name is not that of a journey's recorded time, whatever other words it has.
_OTHER_TIMES = re.compile("sched|plan|estim|expect|target|prevu|shift|patient|return|back|clear|clos|cancel|delay")


def words_of(name: Hashable) -> list[str]:
    """Return the words of a column's name, in lower case and without accents.

    >>> words_of("DateAndTimeMobile"), words_of("Heure d'arrivée (UTC)")
    (['date', 'and', 'time', 'mobile'], ['heure', 'd', 'arrivee', 'utc'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", without_accents(str(name)))
    return re.findall(r"[^\W_]+", spaced.casefold())


def stem_of(name: Hashable) -> str:
    """Return what a name says beside its words for a date, a time or a unit.

    >>> stem_of("Unit En Route Date/Time"), stem_of("starttime"), stem_of("Date")
    ('enroute', 'start', '')
    """
    return "".join(_telling_words(name))


def stage_of(name: Hashable, stages: dict[Stage, str]) -> Stage | None:
    """Return the stage that a whole name stands for, if it is one of `stages`."""
    stem = stem_of(name)
    if stem in ("from", "to") and len(words_of(name)) == 1:  # these hold places
        return None
    if stem == "response" and {"dt", "dttm", "date", "datetime"}.intersection(words_of(name)):
        stem = "responding"
    if stem in ("enroutetoscene", "tohospital"):
        stem = "enroute" if stem == "enroutetoscene" else "transport"
    return next((stage for stage, pattern in stages.items() if re.fullmatch(pattern, stem)), None)


def stage_within(name: Hashable, stages: dict[Stage, str]) -> Stage | None:
    """Return the stage that some words of a name stand for, as in `tpep_pickup_datetime`."""
    words = [word for word in _telling_words(name) if word not in ("to", "from")]
    if _OTHER_TIMES.search("".join(words)) or any(stage_of(name, side) is not None for side in (STARTS, ENDS)):
        return None
    runs = ["".join(words[first : first + count]) for first in range(len(words)) for count in (1, 2, 3)]
    for stage in sorted(Stage, key=lambda stage: (stage != Stage.TRANSPORT, stage)):
        for side in (STARTS, ENDS):
            if stage in side and any(re.fullmatch(side[stage], run) for run in runs):
                return stage if side is stages else None
    return None


def unit_of(name: Hashable) -> str | None:
    """Return the first unit of time that a name holds."""
    return next((unit for word in words_of(name) for unit, words in UNITS.items() if word in words), None)


def duration_stage(name: Hashable) -> Stage | None:
    """Return what a column of durations measures, or None if the name is not that of a duration."""
    words = words_of(name)
    names_only_a_unit = not stem_of(name) and unit_of(name) in ("seconds", "minutes", "hours")
    if names_only_a_unit and not {"h", "hh", "hr", "s", "mm"}.intersection(words[:1] + words[-2:-1]):
        return Stage.TRAVEL if unit_of(name) == "minutes" else Stage.RECORD
    return stage_of(name, DURATIONS)


def names_a_date(name: Hashable) -> bool:
    """Return whether a name has a word for a date."""
    return any(word in _DATE_WORDS or word.endswith("date") for word in words_of(name))


def names_utc(name: Hashable) -> bool:
    """Return whether a name says that its times are in UTC, and not in a zone such as UTC+2."""
    return bool({"utc", "gmt"}.intersection(words_of(name))) and not re.search(r"[+-] ?\d", str(name))


def _telling_words(name: Hashable) -> list[str]:
    words = [_RUN_TOGETHER.sub("", word) for word in words_of(name) if word not in _FILLERS]
    return [word for word in words if word not in _FILLERS]
