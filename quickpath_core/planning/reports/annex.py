"""The annex of a report: all that its reader needs to judge the times, or to make them again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...arrays.types import Bools, Floats
from ...inputs.dependencies import FILE_OPTIONS
from ...inputs.terrain.tables import BUILT_IN, WORLDCOVER_NAMES
from ...model import Scene
from ...model.ferries import are_links
from ...model.scene import GAP
from ...model.terrain import CAMPBELL_CURVE, NO_COVER, TOBLER_CURVE, Cover
from ...model.trip import WALK
from ...options import OPTIONS
from ...outputs.summary import Prose, Table
from ..optimise.rows import ratio, sums_by
from .changes import change_rows
from .tables import class_words
from .transit import lines_table, transit_facts
from .values import label_of

# The options that the annex gives in words of its own. Any other is listed under its label.
TOLD = {"trip", "hour", "percentile", "offroad_speed", "cell_size_m", "speed_factor", "closed_roads"}
TOLD |= {"depart", "window_minutes", "margin_minutes", "max_walk_minutes"}
_OPTION_LABELS = {
    "preset": "Tags of the roads",
    "oneway_values": "One-way codes",
    "layer": "Layer of the roads",
    "encoding": "Encoding",
    "ferry_wait_minutes": "Wait for ferries (minutes)",
    "walk_speed": "Walking speed on roads",
    "access": "Access to the roads",
}
_PRESETS: dict[str | None, str] = {"osm": "OpenStreetMap", "overture": "Overture Maps"}
SOURCE_LABELS = {
    "roads": "Roads",
    "class_speeds": "Speeds of the roads",
    "calibration": "Calibration",
    "known_trips": "Known trips",
    "transit": "Public transport",
    "obstacles": "Barriers",
    "within": "Study area",
    "added_roads": "Added roads",
    "closures": "Closed areas",
    "elevation": "Elevation",
    "land_cover": "Land cover",
    "cover_speeds": "Speeds of the land cover",
    "slope_curve": "Speeds on slopes",
    "facilities": "Facilities",
    "candidates": "Candidates",
    "places": "Named places",
    "population": "Population",
    "zones": "Zones",
    "journeys": "Recorded journeys",
}


def annex(scene: Scene, say: Prose, sources: Mapping[str, str]) -> list[Table]:
    """The annex's tables on a network. `sources` names the layers that were read beside the network's own."""
    remark = say("An option that is not listed has its default value.")
    return [
        Table(say("Scenario"), (), list(_scenario(scene, say)), is_text=True, remark=remark),
        _road_speeds(scene, say),
        _cover_speeds(scene, say),
        lines_table(scene.transit, say),
        Table(say("Sources"), (), list(_sources(scene, say, sources)), is_text=True),
        Table(say("How the times were checked"), (), list(_checks(scene, say)), is_text=True),
    ]


def travel_words(scene: Scene, say: Prose) -> str:
    """The scene's label, in the language of the report."""
    return ", ".join(text.worded(say) for text in scene.words)


def option_label(name: str) -> str:
    """What the annex calls an option of a network, or the layer of an argument, in English."""
    controls = OPTIONS[name].controls if name in OPTIONS else ()
    return SOURCE_LABELS.get(name) or _OPTION_LABELS.get(name) or (controls[0].label if controls else label_of(name))


def option_choices(name: str) -> dict[str | None, str]:
    """The label of each word that an option takes."""
    controls = OPTIONS[name].controls if name in OPTIONS else ()
    return _PRESETS if name == "preset" else {word: label for each in controls for word, label in each.choices.items()}


def _scenario(scene: Scene, say: Prose) -> Iterator[list[str]]:
    provenance = scene.provenance
    tuning = scene.tuning
    if provenance.scenario:
        yield [say("Name"), provenance.scenario]
    yield [say("Travel"), travel_words(scene, say)]
    yield [say("Off the roads"), _ground(scene, say)]
    yield from transit_facts(scene.transit, say)
    if tuning.speed_factor:
        yield [
            say("Factor on ridden speeds"),
            ", ".join(_factor(part, say) for part in tuning.speed_factor.split(", ")),
        ]
    yield from change_rows(scene, say)
    settings = {"country": tuning.country, **provenance.settings}  # a network of an earlier release has no settings
    for name, option in OPTIONS.items():
        value = settings.get(name, option.default)
        is_choice = isinstance(value, str) and value in option.words and name == "built_up"  # which may be a layer
        if name not in TOLD and (name not in FILE_OPTIONS or is_choice) and value not in (None, option.default):
            yield [say.word(option_label(name)), _setting(name, value, say)]


def _setting(name: str, value: Any, say: Prose) -> str:
    """The words for an option's value, which is plain data."""
    if isinstance(value, dict) and "wkt" not in value:
        return say("; ").join(f"{key} = {_setting(name, each, say)}" for key, each in value.items())
    if isinstance(value, (dict, list)):
        return say("given directly")
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if isinstance(value, str):
        label = option_choices(name).get(value)
        return say.word(label) if label else value
    return say.figure(value, ",.10g")


def _sources(scene: Scene, say: Prose, others: Mapping[str, str]) -> Iterator[list[str]]:
    """A row for each layer or table. One that has no name is listed too."""
    provenance = scene.provenance
    given = [name for name in FILE_OPTIONS if provenance.settings.get(name) not in (None, [], OPTIONS[name].default)]
    named = {**dict.fromkeys(given, ""), **provenance.sources, **others}
    for name in dict.fromkeys([*SOURCE_LABELS, *named]):
        if name in named and not (name == "built_up" and named[name] in OPTIONS[name].words):
            yield [say.word(option_label(name)), _setting(name, named[name] or [], say)]


def _factor(words: str, say: Prose) -> str:
    """From a part of `Tuning.speed_factor`: a number, a number on a class, or a column."""
    if words.startswith("the column "):
        return say("by road, from {column}", column=words.removeprefix("the column "))
    factor, _, road_class = words.partition(" on ")
    return (
        say("{factor} on {roads}", factor=say.number(factor), roads=class_words(road_class, say))
        if road_class
        else say.number(factor)
    )


def _ground(scene: Scene, say: Prose) -> str:
    terrain = scene.terrain
    kmh = scene.offroad_speed
    if terrain is None or terrain.cover is None:
        speed = say("The off-road speed is {kmh:.3g} km/h everywhere.", kmh=kmh)
    else:
        speed = say("The speed follows the land cover, and is {kmh:.3g} km/h on open ground that has none.", kmh=kmh)
    if terrain is None or terrain.elevation is None:
        return f"{speed} {say('Slope is ignored.')}"
    author = {TOBLER_CURVE: "Tobler", CAMPBELL_CURVE: "Campbell"}.get(terrain.slope_curve.name)
    if author is None:
        return f"{speed} {say('Slopes slow walkers by a table of speeds.')}"
    return f"{speed} {say('Slopes slow walkers by the curve of {author}.', author=author)}"


def _road_speeds(scene: Scene, say: Prose) -> Table:
    roads = scene.roads
    facts = scene.facts
    line = np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets) - 1)
    metres = np.bincount(line, roads.segments()[1], len(roads.alpha)) * ((roads.row != GAP) & ~are_links(roads))
    road_class = np.append(facts.road_class, 0)[roads.row]
    size = len(facts.classes)

    def mean_kmh(alpha: Floats, used: Bools) -> Floats:
        cost = sums_by(road_class[used], (metres[used] * alpha[used]), size)
        return scene.offroad_speed * ratio(sums_by(road_class[used], metres[used], size), cost)

    km = sums_by(facts.road_class, facts.metres, size) / 1000
    walked = mean_kmh(roads.walk_alpha, np.isfinite(roads.walk_alpha))
    ridden = mean_kmh(roads.alpha, roads.ridden & (scene.trip.kind != WALK))
    nameless = say("Other roads") if np.count_nonzero(km) > 1 else say("All roads")
    rows = [
        [
            class_words(facts.classes[each], say) or nameless,
            *(say.figure(column[each]) for column in (km, ridden, walked)),
        ]
        for each in np.argsort(-km, kind="stable")
        if km[each]
    ]
    header = [say("Class of road"), say("Length (km)"), say("Ridden (km/h)"), say("On foot (km/h)")]
    remark = say("These are means over each class, with the traffic and any factor included.")
    return Table(say("Speeds on the roads"), header, rows, remark=remark)


def _cover_speeds(scene: Scene, say: Prose) -> Table:
    cover = None if scene.terrain is None else scene.terrain.cover
    rows = []
    if cover is not None and cover.classes:
        titles = _class_titles(scene, say)
        names = [f"{titles[name]} ({name})" if name in titles else say.term("cover", name) for name in cover.classes]
        rows = [[names[kind], say.figure(cover.kmh[kind])] for kind in _kinds_in_use(cover) if kind != NO_COVER]
    remark = say("These hold on level ground. Ground of speed 0, such as water, is a barrier and is not listed.")
    return Table(say("Speeds off the roads"), [say("Land cover"), "km/h"], rows, remark=remark)


def _kinds_in_use(cover: Cover) -> list[int]:
    if cover.grid is None:
        return [] if cover.polygon_kind is None else np.unique(cover.polygon_kind).tolist()
    is_used = np.zeros(len(cover.kmh), dtype=bool)
    for row in cover.grid.values if cover.grid.values.dtype.kind != "f" else ():
        is_used[row] = True
    return np.flatnonzero(is_used).tolist()


def _class_titles(scene: Scene, say: Prose) -> dict[str, str]:
    """What the classes of cover stand for, where WorldCover or the scenario's table says so."""
    if scene.provenance.sources.get("cover_speeds") == "worldcover":
        return {name: say.word(title) for name, title in WORLDCOVER_NAMES.items()}
    table = scene.provenance.settings.get("cover_speeds")
    if not isinstance(table, dict) or not {"class", "label"} <= set(table.get("columns", ())):
        return {}
    rows = [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
    return {str(row["class"]): say.word(str(row["label"])) for row in rows if row["label"]}


def _checks(scene: Scene, say: Prose) -> Iterator[list[str]]:
    tuning = scene.tuning
    terrain = scene.terrain
    if tuning.calibration is not None:
        after = tuning.calibration["checks"]["after"]
        speeds = say(
            "The speeds were fitted to {fitted:,} recorded journeys. On {count:,} others, the median error was "
            "{error:.0%}.",
            fitted=tuning.calibration["journeys"],
            count=after["count"],
            error=after["error"],
        )
    elif tuning.known_trips is not None and tuning.known_trips.count:
        speeds = say(
            "The times were multiplied by {factor:.2f} to suit the trips that the planner knows, which number "
            "{count:,}. No other trips were compared, so the times are estimates.",
            factor=tuning.known_trips.factor,
            count=tuning.known_trips.count,
        )
    else:
        speeds = say("The speeds were not fitted to recorded journeys of this area, so the times are estimates.")
    if tuning.is_typical:
        speeds += " " + say("Typical traffic rests on speeds measured from GPS traces (OpenStreetMapSpeeds, 2022).")
    if scene.trip.start_minutes:
        template = "Each ride takes {minutes:.2g} min more, for starting and stopping."
        speeds += " " + say(template, minutes=scene.trip.start_minutes)
    if tuning.is_typical and tuning.calibration is None and tuning.percentile != 50:
        speeds += " " + say("The percentile is an estimate from journeys in other towns.")
    if scene.provenance.sources.get("cover_speeds") in BUILT_IN:
        speeds += " " + say("The speeds of the land cover are QuickPath's own estimates.")
    yield [say("Speeds"), speeds]
    if terrain is None:
        yield [say("Computation"), say("The times are exact for these speeds.")]
    else:
        grid = say("The times come from a grid of {cell:g} m, and are approximate.", cell=terrain.cell_size_m)
        yield [say("Computation"), grid]
