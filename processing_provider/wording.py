"""The core's messages in the words of one dialog."""

from collections.abc import Collection

from qgis.core import QgsProcessingAlgorithm

from ..quickpath_core import QuickPathError
from ..quickpath_core.frontend.words import RASTER_TOO_FINE, Labels
from ..quickpath_core.options import OPTIONS
from . import parameters as p

# Any other argument has the parameter of its own name in capitals, perhaps with _FIELD, if it has one.
_PARAMETERS = {
    "roads": "INPUT",
    "oneway_values": "VALUE_FORWARD",
    "bounds": "EXTENT",
    "direction": "FACILITY_DIRECTION",
    "delay_minutes": "DELAY_FIELD",
    "candidates": "CANDIDATE_POINTS",
    "places": "PLACE_POINTS",
    "existing_delay_minutes": "EXISTING_DELAY_FIELD",
    "weight": "POPULATION_FIELD",
}


class DialogWording(Labels):
    """Calls an argument by its parameter's label. Of several parameters for one, it takes one that is `given`."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, given: Collection[str] = (), **own: str) -> None:
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        self._labels = {each.name(): p.label(each) for each in inputs}
        self._given, self._own = given, own

    def option(self, name: str) -> str:
        usual = (_PARAMETERS | self._own).get(name, name.upper())
        controls = OPTIONS[name].controls if name in OPTIONS and name not in self._own else ()
        names = [control.name for control in controls] or [usual, f"{usual}_FIELD"]
        known = sorted((each for each in names if each in self._labels), key=lambda each: each not in self._given)
        return f"'{self._labels[known[0]]}'" if known else super().option(name)

    def setting(self, name: str, value: str) -> str:
        if name == "oneway_values":
            return f"the codes as '{self._labels['VALUE_FORWARD']}' and '{self._labels['VALUE_BOTH']}'"
        return super().setting(name, value)


def explained(error: Exception, algorithm: QgsProcessingAlgorithm, given: Collection[str] = ()) -> str:
    """An error of the core's, or of the system's."""
    if not isinstance(error, QuickPathError):
        return str(error)
    own = {"cell_size_m": "CELL_SIZE"} if error.kind == RASTER_TOO_FINE else {}
    return capitalised(error.text.worded(DialogWording(algorithm, given, **own)))


def capitalised(sentence: str) -> str:
    """A message may begin with the words for an option, such as 'the tick box'."""
    return "The" + sentence[3:] if sentence.startswith("the ") else sentence
