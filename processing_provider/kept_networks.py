"""The networks of scenarios for work that is no algorithm. They are shared with the algorithms through the cache.

This module imports the core's libraries, so import it only once those are loaded.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..quickpath_core.questions.resolve import Values
from ..quickpath_core.runtime.progress import Progress
from ..quickpath_core.studies.networks import SharingReader
from ..quickpath_core.words.labels import Labels
from ..quickpath_core.words.messages import Wording
from . import cache, fingerprints

if TYPE_CHECKING:
    from ..quickpath_core import Network, Scenario


class KeptNetworks(SharingReader):
    """A reader that reuses the networks of earlier runs. Use it in a `with` block, on the core's thread."""

    def __init__(self, progress: Callable[[float, str], None], wording: Wording | None = None) -> None:
        super().__init__(wording or Labels())
        self.begin(Progress(progress))
        self._borrowed: list[tuple[Hashable, Network]] = []

    def __enter__(self) -> KeptNetworks:
        return self

    def __exit__(self, *_: object) -> None:
        for key, network in self._borrowed:
            cache.keep(key, network.fork())  # without this run's progress, and its notes on the points

    def network(self, values: Values) -> Network:
        if values.scenario is None or values.given_options:
            return super().network(values)
        network = self.further_network(values.scenario)
        self.stage(1)
        return network

    def further_network(self, given: Any) -> Network:
        if (key := _key(given)) is None:
            return super().further_network(given)
        kept = cache.take(key)
        network = given.network(self.progress) if kept is None else kept.fork(self.progress)
        self._borrowed.append((key, network))
        return network


def _key(scenario: Scenario) -> Hashable | None:
    """Give the key under which an algorithm keeps a scenario's network, or None if a change could go unseen."""
    files = [fingerprints.file_fingerprint(Path(file)) for file in scenario.files()]
    return (*files, (scenario.name, repr(scenario.settings)), False) if all(files) else None
