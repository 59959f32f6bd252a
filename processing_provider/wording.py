"""The core's messages in the words of one dialog."""

from collections.abc import Collection

from qgis.core import QgsProcessingAlgorithm

from ..quickpath_core import QuickPathError
from ..quickpath_core.errors import RASTER_TOO_FINE
from ..quickpath_core.options import OPTIONS
from ..quickpath_core.words.labels import Labels
from . import parameters as p

# An argument that is not declared has the parameter of its own name in capitals, if it has one, except for these.
_PARAMETERS = {"roads": "INPUT", "oneway_values": "VALUE_FORWARD", "bounds": "EXTENT"}


class DialogWording(Labels):
    """Calls an argument by its parameter's label. Of several parameters for one, it takes one that is `given`."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, given: Collection[str] = (), **own: str) -> None:
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        self._labels = {each.name(): p.label(each) for each in inputs}
        self._controls = {each.name: each.controls for each in (*OPTIONS.values(), *algorithm.INPUTS)}
        self._declared = {each.name for each in algorithm.INPUTS}
        self._given = given
        self._own = own

    def option(self, name: str) -> str:
        controls = () if name in self._own else self._controls.get(name, ())
        names = [control.name for control in controls] or [(_PARAMETERS | self._own).get(name, name.upper())]
        known = [each for each in names if each in self._labels]
        if not known:
            return super().option(name)
        given = [each for each in known if each in self._given]
        # Any control in view will do for an input that is still empty.
        in_view = [each.name for each in controls if name in self._declared and each.place != "advanced"]
        return " or ".join(f"'{self._labels[each]}'" for each in given[:1] or in_view or known[:1])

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
