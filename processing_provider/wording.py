"""The core's messages name Python's arguments. This gives them in the words of the dialog."""

from __future__ import annotations

import re
from collections.abc import Callable

from qgis.core import QgsProcessingAlgorithm

from ..quickpath_core.options import OPTIONS
from . import parameters as p

# Any other argument has the parameter of its own name in capitals, perhaps with _FIELD, if it has one.
_PARAMETERS = {"oneway_values": "VALUE_FORWARD", "bounds": "EXTENT", "direction": "TRAVEL_DIRECTION"}
# The other names without an underscore are everyday words. They count only with a value, as a sentence's subject,
# or after a word such as "give".
_JARGON = ("oneway", "crs", "epsilon")
# Advice that needs other words in QGIS, and not just other names.
_PHRASES = {
    "smaller bounds": "a smaller 'Extent'",
    "times or bounds": "times or a smaller 'Extent'",
    "Give bounds": "Give an 'Extent'",
    "leave the preset out": "clear the tick box",
    "oneway_values={'T': 'forward', 'F': 'both'}": (
        "T as 'Value for forward direction' and F as 'Value for both directions'"
    ),
    "set_crs(..., allow_override=True), 'Assign projection' in QGIS, or ogr2ogr -a_srs": "run 'Assign projection'",
    "he land_cover raster": "he land cover raster",
    "he land_cover layer": "he land cover layer",
    "Polygons as land_cover": "Polygons as land cover",
    "roads() for the roads, or matrix": "'Travel-time matrix'",
    "With land_cover, elevation or": "With land cover, elevation or",
    " alpha ": " α ",
    "Give preset=": "Use preset=",
    "Without a preset": "Without tags",
    "column 'delay field' (delay_minutes)": "delay field",
    "matrix with nearest=1 from your points": (
        "'Travel-time matrix' from your points, with 1 as 'Only the nearest few destinations'"
    ),
    "or field for one destination": "or 'Nearest source by travel time'",
    "the exact paths, matrix or field": "the other algorithms",
    "paths, matrix or field": "the other algorithms",
    "matrix, paths or field": "the other algorithms",
    "matrix or field": "'Travel-time matrix' or 'Nearest source by travel time'",
    "use matrix": "use 'Travel-time matrix'",
}
# Text in quotes is the user's own, such as the name of a field, and a name beside a slash or a dot is part of a path.
_QUOTED = "'[^']*'|\"[^\"]*\""
_ARGUMENT = re.compile(
    rf"""(?<!\w)(?:{_QUOTED})
    | (?<![\w/\\.|=-]) (?P<name>[a-z][a-z_]*)
      (?: =(?P<value>{_QUOTED}|\d[\d.e+-]*(?<!\.)) | (?![\w/\\=-]|\.\w) )""",
    re.VERBOSE,
)


def respelled(message: str, algorithm: QgsProcessingAlgorithm, given: Callable[[str], bool], **own: str) -> str:
    """`given` tells whether a parameter is set. `own` maps an argument to a parameter that is not its usual one."""

    # A message about an option that takes only a choice may quote further choices, as in "trip='mixed' or 'walk'".
    choices = {
        word: f"'{label}'"
        for name, option in OPTIONS.items()
        if re.search(rf"\b{name}\b", message) and all(control.kind != "field" for control in option.controls)
        for control in option.controls
        for word, label in control.choices.items()
    }

    def spell(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name is None:
            return choices.get(match[0].strip("'\""), match[0])
        before = match.string[: match.start()]
        is_subject = re.search(r"(^|\. )$", before)
        is_object = name in OPTIONS and re.search(r"\b(give|set|as) $", before, re.IGNORECASE)
        if not (value or is_subject or is_object or "_" in name or name in _JARGON):
            return match[0]
        word = value.strip("'\"") if value else None
        controls = OPTIONS[name].controls if name in OPTIONS and name not in own else ()
        for control in controls:
            if word is not None and word == control.ticked:
                return f"{'The' if is_subject else 'the'} tick box '{control.label}'"
            if word is not None and word in control.choices:
                return f"'{control.label}' = '{control.choices[word]}'"
        usual = (_PARAMETERS | own).get(name, name.upper())
        names = [control.name for control in controls] or [usual, f"{usual}_FIELD"]
        found = map(algorithm.parameterDefinition, sorted(names, key=given, reverse=True))
        parameter = next((each for each in found if each is not None and not each.isDestination()), None)
        if parameter is None:
            return match[0]
        return f"'{p.label(parameter)}'" + (f" = {value}" if value else "")

    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return _ARGUMENT.sub(spell, message)
