"""A scenario's delays and direction, where a question cannot simply take them."""

from __future__ import annotations

from typing import Any

from .answer import Case


def travel_after(case: Case) -> dict[str, Any]:
    """Return how the times spread after a change. The second scenario's delay holds unless one was given."""
    travel = case.pick("direction", "delay_minutes", "max_minutes")
    after = case.values["after"]
    origins = case.values.origins
    if not hasattr(after, "settings"):  # it is a network, or there is none
        return travel
    if origins["direction"] != "given" and after.direction not in (None, travel["direction"]):
        template = "Both scenarios are timed in one direction, which is not that of {name!r}. Set `direction`"
        case.network.session.note("unused direction", template, warning=True, name=after.name)
    has_other_sources = "given" in (origins["sources"], origins["after_sources"])
    if origins["delay_minutes"] != "given" and not (has_other_sources and isinstance(after.delay_minutes, str)):
        travel["delay_minutes"] = after.delay_minutes
    return travel


def warn_of_unused_delay(case: Case) -> None:
    """Warn if the scenario has a delay that a run leaves out, since its times are then shorter than in other runs."""
    values = case.values
    scenario = values.scenario
    if scenario is None or not scenario.delay_minutes or values.get("delay_minutes") is not None:
        return
    if "delay_minutes" in values:
        template = (
            "The delays of the scenario {name!r} are a column of its own facilities, so the other sites have no delay "
            "here. Give `delay_minutes`"
        )
    elif "direction" in values or "then" in values:
        template = "This question does not count the delays of the scenario {name!r}, so its times leave them out"
    else:  # it times no trip to a facility or from one
        return
    case.network.session.note("unused delay", template, warning=True, name=scenario.name)
