"""The words of dialogs and reports for what Python calls by an argument's or a function's name."""

from __future__ import annotations

from itertools import zip_longest

from ..options import OPTIONS
from .messages import Rows, Wording

LANGUAGES = {"en": "English", "fr": "French"}  # of reports
ALLOW_REMOTE = "Let scenarios read layers from other computers"  # an item of the plugin's menu
# The arguments that are no options of a network. Any other is called by its name, with spaces.
ARGUMENTS = {
    "bounds": "Extent",
    "capacity": "Capacity",
    "delay_minutes": "Delay (minutes)",
    "demand_cell_m": "Sum the people in squares of (m)",
    "existing_capacity": "Capacity of the existing facilities",
    "existing_delay_minutes": "Delay of the existing facilities (minutes)",
    "max_road_m": "Farthest site from a road (m)",
    "nearest_zone_m": "Count people in the nearest zone within (m)",
    "stay_minutes": "Stay (minutes)",
    "target_share": "Share of the people to reach",
    "max_minutes": "Time limit (minutes)",
    "time_limit_s": "Longest search (seconds)",
    "tolerance_m": "Tolerance (m)",
    "weight": "Population field",
    "zone_id": "Zone name field",
}
TOOLS = {
    "calibrate": "Fit speeds to recorded journeys",
    "compare": "Compare two scenarios",
    "coverage": "Population within travel times",
    "field": "Nearest source by travel time",
    "matrix": "Travel-time matrix",
    "paths": "Quickest paths (many points)",
    "raster": "Travel-time raster",
    "save": "Prepare and save a network",
    "set_crs": "Assign projection",
    "validate": "Check times against recorded journeys",
}


class Labels(Wording):
    """The wording for readers who do not program, which names options by their labels in the dialogs.

    >>> from quickpath_core.words.messages import Text
    >>> print(Text("Set `max_gap_m`, or use `trip='walk'`.").worded(Labels()))
    Set 'Widest gap that a ride crosses (m)', or use 'How people travel' = 'On foot all the way'.
    """

    def label(self, english: str) -> str:
        """Quote the label of a control or of a choice."""
        return f"'{english}'"

    def option(self, name: str) -> str:
        controls = OPTIONS[name].controls if name in OPTIONS else ()
        return self.label(controls[0].label if controls else _label(name, ARGUMENTS))

    def setting(self, name: str, value: str) -> str:
        if name == "allow_remote":
            return f"Plugins > QuickPath > {ALLOW_REMOTE}"
        word = value.strip("'")
        for control in OPTIONS[name].controls if name in OPTIONS else ():
            if word == control.ticked:
                return f"the tick box '{control.label}'"
            if word in control.choices:
                return f"{self.label(control.label)} = {self.label(control.choices[word])}"
        return f"{self.option(name)} = {value}"

    def tool(self, name: str) -> str:
        return f"'{_label(name, TOOLS)}'"

    def rows(self, rows: Rows) -> str:
        """A row that has a name needs no id."""
        shown = [name or row for row, name in zip_longest(rows.ids, rows.names)]
        return str(Rows(rows.count, tuple(shown)))


def _label(name: str, known: dict[str, str]) -> str:
    return known.get(name, name.replace("_", " ").capitalize())
