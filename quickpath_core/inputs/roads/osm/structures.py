"""Where ways can be joined on foot: bridges, tunnels, motorways and ferries."""

from __future__ import annotations

import numpy as np

from ....arrays.types import Bools, Ints
from ...columns import RowNotes
from ..access import ANYWHERE, ENDS, NONE, SPAN
from .classes import CAR_TRAIN, FERRY
from .permissions import is_motorway
from .tags import NO, Tags, parts

_AT_GROUND_LEVEL = NO | {"building_passage", "passage", "covered", "culvert"}


def is_tunnel(tags: Tags) -> Bools:
    """Which ways run under the ground, and not just through a building."""
    return tags["tunnel"].map(lambda text: not _AT_GROUND_LEVEL.issuperset(parts(text)), bool)


def layers(tags: Tags) -> Ints:
    """Each way's place in the stack where ways cross. 0 stands also for text, such as the name of a merged layer."""
    return tags["layer"].map(lambda text: int(text) if text.lstrip("+-") in list("12345") and len(text) < 3 else 0, int)


def read_access(tags: Tags, walked: Bools, notes: RowNotes) -> Ints:
    """Each way's kind of access."""
    ferry = tags.has("highway", {FERRY})
    train = tags.has("highway", {CAR_TRAIN})
    tunnel = is_tunnel(tags)
    # The dead end of a deep tunnel is a car park or a platform, and no way up.
    sealed = is_motorway(tags) | (tunnel & (~walked | (layers(tags) < -1)))
    access = np.select([ferry, train, sealed, tunnel | tags.is_set("bridge")], [ENDS, SPAN, NONE, SPAN], ANYWHERE)
    notes.note(
        "access", access == NONE, "Motorways, and tunnels that are deep or closed to walkers, are not joined on foot"
    )
    notes.note(
        "access", (access == SPAN) | ferry, "Bridges, tunnels and ferries are joined and left only at their ends"
    )
    return access
