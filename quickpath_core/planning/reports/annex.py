"""The annex of a report: all that its reader needs to judge the times, or to make them again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from ...arrays.types import Bools, Floats
from ...inputs.terrain.tables import BUILT_IN, WORLDCOVER_NAMES
from ...model import Places, Scene
from ...model.ferries import are_links
from ...model.scene import GAP
from ...model.terrain import CAMPBELL_CURVE, NO_COVER, TOBLER_CURVE, Cover
from ...model.trip import WALK
from ...options import OPTIONS
from ...outputs.summary import Prose, Table
from ..doubles import first_rows
from ..optimise.rows import ratio, sums_by
from .transit import lines_table, transit_facts

# A scenario's settings that the annex gives in words of its own. Any other is listed under its label.
_TOLD = {"trip", "vehicle", "boarding_minutes", "traffic", "hour", "percentile", "offroad_speed", "cell_size_m"}
_TOLD |= {"speed_factor", "closed_roads", "country", "preset", "road_id", "crs"}
_TOLD |= {"depart", "window_minutes", "margin_minutes", "max_walk_minutes"}
SOURCE_LABELS = {
    "roads": "Roads",
    "class_speeds": "Speeds of the roads",
    "calibration": "Calibration",
    "known_trips": "Known trips",
    "transit": "Public transport",
    "obstacles": "Barriers",
    "within": "Study area",
    "closures": "Closed areas",
    "elevation": "Elevation",
    "land_cover": "Land cover",
    "cover_speeds": "Speeds of the land cover",
    "slope_curve": "Speeds on slopes",
    "facilities": "Facilities",
    "candidates": "Candidate sites",
    "population": "Population",
    "zones": "Zones",
    "journeys": "Recorded journeys",
}


def annex(
    scene: Scene, say: Prose, towards: bool | None, facilities: Places | None, sources: Mapping[str, str]
) -> list[Table]:
    """The tables of the annex. `sources` names the files that were read beside the network's own."""
    named = {**scene.provenance.sources, **sources}
    files = [[say.word(label), named[name]] for name, label in SOURCE_LABELS.items() if named.get(name)]
    return [
        Table(say("Scenario"), (), list(_scenario(scene, say, towards, facilities)), is_text=True),
        _road_speeds(scene, say),
        _cover_speeds(scene, say),
        lines_table(scene.transit, say),
        Table(say("Sources"), (), files, is_text=True),
        Table(say("How the times were checked"), (), list(_checks(scene, say)), is_text=True),
    ]


def travel_words(scene: Scene, say: Prose) -> str:
    """The scene's label, in the language of the report."""
    return ", ".join(text.worded(say) for text in scene.words)


def is_listed(name: str) -> bool:
    """Whether the annex gives a scenario's setting under the label that it has in a dialog."""
    option = OPTIONS.get(name)
    return option is not None and bool(option.controls) and name not in _TOLD and not option.takes.startswith("FILE")


def _scenario(scene: Scene, say: Prose, towards: bool | None, facilities: Places | None) -> Iterator[list[str]]:
    provenance = scene.provenance
    tuning = scene.tuning
    if provenance.scenario:
        yield [say("Name"), provenance.scenario]
    yield [say("Travel"), travel_words(scene, say)]
    if towards is not None:
        yield [say("Direction"), say("to the facilities") if towards else say("from the facilities")]
    if facilities is not None:
        in_use = np.unique(first_rows(facilities)[facilities.usable])
        yield [say("Facilities in use"), say.figure(len(in_use), ",")]
    yield [say("Off the roads"), _ground(scene, say)]
    yield from transit_facts(scene.transit, say)
    if tuning.country:
        yield [say("Country of the typical speeds"), tuning.country]
    if tuning.speed_factor:
        yield [
            say("Factor on ridden speeds"),
            ", ".join(_factor(part, say) for part in tuning.speed_factor.split(", ")),
        ]
    if provenance.closed_roads:
        yield [say("Closed roads"), say.figure(provenance.closed_roads, ",")]
    if len(scene.closures):
        yield [say("Closed areas"), say("{area:,.2f} km²", area=shapely.area(scene.closures).sum() / 1e6)]
    for name, value in provenance.settings.items():
        if is_listed(name) and value != OPTIONS[name].default:
            control = OPTIONS[name].controls[0]
            shown = say.word(control.choices.get(value, value)) if isinstance(value, str) else say.number(str(value))
            yield [say.word(control.label), shown]


def _factor(words: str, say: Prose) -> str:
    """From a part of `Tuning.speed_factor`: a number, a number on a class, or a column."""
    if words.startswith("the column "):
        return say("by road, from {column}", column=words.removeprefix("the column "))
    factor, _, road_class = words.partition(" on ")
    return say("{factor} on {roads}", factor=say.number(factor), roads=road_class) if road_class else say.number(factor)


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
        [facts.classes[each] or nameless, *(say.figure(column[each]) for column in (km, ridden, walked))]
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
        names = [f"{titles[name]} ({name})" if name in titles else name for name in cover.classes]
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
