"""The networks of one run of a study, each of which is prepared once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..network import Network
from ..questions.resolve import Values
from ..questions.run import Reader
from ..runtime.progress import SILENT, Progress
from ..words.messages import PYTHON, Wording
from .entries import Entry
from .fingerprints import network_key

READ_SHARE = 0.2  # of the work on one question, which is done once its network is read


class SharingReader(Reader):
    """Gives each question a fork of a network that an earlier question prepared, where there is one."""

    def __init__(self, wording: Wording = PYTHON, executor: Any = None) -> None:
        super().__init__(self._report, wording, executor)
        self._networks: dict[str, Network] = {}
        self.begin(SILENT)

    def begin(self, progress: Progress) -> None:
        """Start on the next question."""
        self._question = progress
        self._done = 0.0
        self._stage = (0.0, READ_SHARE)

    def keep_only(self, entries: Iterable[Entry]) -> None:
        """Free the networks that none of these entries needs."""
        needed: set[str] = set()
        for entry in entries:
            if needed >= self._networks.keys():
                break
            with suppress(InputError):  # running that entry says what is wrong
                needed.add(network_key(entry.scenario, entry.options))
                needed.update(network_key(each, {}) for each in entry.scenarios[1:])
        self._networks = {key: network for key, network in self._networks.items() if key in needed}

    def network(self, values: Values) -> Network:
        network = self._fork(values.scenario, values.given_options)
        self.stage(1)
        return network

    def further_network(self, given: Any) -> Network:
        return self._fork(given, {})

    def stage(self, end: float) -> None:
        self._stage = (self._done, READ_SHARE + (1 - READ_SHARE) * end)

    def _fork(self, scenario: Any, options: Mapping[str, Any]) -> Network:
        key = network_key(scenario, options)
        if key in self._networks:
            network = self._networks[key].fork(self.progress)
            (scenario.changed(scenario.name, **options) if options else scenario).label(network, scenario.inputs())
        else:
            network = scenario.network(self.progress, **options)
        self._networks[key] = network  # the latest, whose report has what preparing it has found
        return network

    def _report(self, fraction: float, message: str) -> None:
        """Each step of the core counts from 0 to 1, and the bar must not go back."""
        start, end = self._stage
        self._done = max(self._done, start + (end - start) * fraction)
        self._question(self._done, message)
