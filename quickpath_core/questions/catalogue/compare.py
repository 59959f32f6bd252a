"""Who gains and who loses between two scenarios."""

from __future__ import annotations

from ...errors import InputError
from ...options import Control
from .. import declare, shared
from ..answer import Answer, Case, Product
from ..delays import travel_after
from ..resolve import Values
from ..spec import Input, Output, Question


def complete(values: Values) -> Values:
    """Take the sources after the change from the second scenario, unless the user gave some."""
    after = values["after"]
    if values["after_sources"] is not None:
        return values
    if after is None:
        raise InputError("missing option", "Say what changes: give `after` or `after_sources`.")
    # Sources that were given beside the first scenario override those of the second scenario too.
    is_overridden = values.scenario is not None and values.origins["sources"] == "given"
    if "facilities" in getattr(after, "settings", ()) and not is_overridden:
        return values.with_value("after_sources", after.required("facilities"), "scenario")
    return values


def ask(case: Case) -> Answer:
    from ...planning.comparison import compare

    network = case["after"] or case.network
    sources = case["sources"] if case["after_sources"] is None else case["after_sources"]
    travel = case.pick("direction", "delay_minutes", "max_minutes")
    case.reader.stage(shared.SEARCH_SHARE)
    before = case.network.field(case["sources"], **travel)
    case.reader.stage(1)
    result = compare(before, network.field(sources, **travel_after(case)), **shared.counting_arguments(case))
    longest = result.totals.iloc[-1]
    products = {
        "table": Product(lambda: result.table),
        "zone_layer": Product(result.zones, "changed_shares", minutes=longest["minutes"]),
        "squares": Product(result.squares, "changes"),
        "raster": Product(lambda: result.raster(case["raster_cell_m"]), "change_raster"),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    names = dict.fromkeys(each.scene.provenance.scenario for each in (network, case.network))
    numbers = {name: longest[name] for name in QUESTION.numbers}
    heading = " against ".join(filter(None, names))
    return Answer(case, result, result.summary, numbers, products, heading, network, sources)


QUESTION = Question(
    name="compare",
    title="Compare two scenarios",
    summary="who gains and who loses between two scenarios",
    help="""Shows who gains and who loses between two scenarios, such as the dry and the wet season.

    The same people are counted in both. For a new clinic alone, leave the second scenario out, and give the facilities
    with that clinic among them.

    The report has the map of the change in minutes, the counts by zone, and a list of how the two differ.""",
    example="dry.json --after wet.json --minutes 30,60 --report seasons.html",
    guide="how-to/compare.md",
    tags="comparison, change, season, before, after, impact",
    position=20,
    inputs=(
        Input(
            "after",
            "network",
            "The scenario after the change.",
            (Control("scenario", "AFTER_SCENARIO", "Compare with", place="common"),),
        ),
        shared.SOURCES,
        shared.limits(),
        shared.direction(),
        *shared.people(),
        *shared.zones(),
        declare.points(
            "after_sources",
            "AFTER_POINTS",
            "Facilities after the change",
            "These replace the facilities of the second scenario, or else those of the first.",
            ids="source_id",
        ).folded(),
        shared.RASTER_CELL,
        shared.SOURCE_ID,
        shared.delay(shared.SOURCES).folded(),
        shared.CUT_OFF,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output("table", "table", "Gains and losses", "A row for each time and zone.", "OUTPUT", is_main=True),
        shared.zone_layer("Change by zone", "the people who gain and lose, and the minutes saved and added"),
        Output(
            "squares",
            "polygons",
            "Change where people live",
            "Squares with their people and their mean change in minutes.",
            "OUTPUT_SQUARES",
        ),
        Output(
            "raster",
            "raster",
            "Change in travel time",
            "The minutes after less the minutes before, for all the ground.",
            "OUTPUT_RASTER",
            by_default=False,
        ),
        shared.report("Comparison report"),
    ),
    numbers={
        "gained": "People who come within the longest time",
        "lost": "People who fall beyond it",
        "saved_minutes": "Person-minutes saved by those whose trip is quicker",
        "added_minutes": "Person-minutes added for those whose trip is slower",
    },
    ask=ask,
    complete=complete,
)
