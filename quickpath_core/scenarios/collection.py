"""Several scenarios in one document, as a QGIS project keeps them. There, a base is known by its name."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..storage.documents import format_of, header, naming_damage
from ..storage.json_text import parse_json
from ..storage.schema import SchemaError
from .closed_roads import carried_over, closed_roads
from .permission import LOCAL_ONLY, Permission
from .scenario import SCENARIO_FORMAT, Scenario
from .schema import PROJECT_SCENARIOS


@dataclass(frozen=True)
class Scenarios:
    """A collection of scenarios, in which each comes after its base. Every change gives a new collection."""

    members: tuple[Scenario, ...] = ()
    permission: Permission = LOCAL_ONLY

    @classmethod
    def from_text(cls, text: str, folder: str, *, allow_remote: bool = False) -> Scenarios:
        """The inverse of `to_text`. `allow_remote` is as for `Scenario.load`, and must not come from the project."""
        empty = cls(permission=Permission.at(folder, allow_remote))
        if not text:
            return empty
        with naming_damage("This project's list of scenarios"):
            data = parse_json(text)
            if format_of(data) > SCENARIO_FORMAT:
                template = "A newer QuickPath saved this project's scenarios. Update the plugin to use them."
                raise InputError("newer file", template)
            return empty._of(PROJECT_SCENARIOS.read(data, "")["scenarios"], folder)

    def to_text(self, folder: str) -> str:
        """Return the collection as JSON, with paths relative to the folder unless that is ''."""
        return json.dumps(header("scenarios", SCENARIO_FORMAT) | {"scenarios": self._documents(folder)})

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.members]

    def get(self, name: str) -> Scenario | None:
        return next((each for each in self.members if each.name == name), None)

    def unused_name(self, name: str) -> str:
        """Return the name itself if it is free, or else the name with a number."""
        names = (name if number == 1 else f"{name} {number}" for number in count(1))
        return next(each for each in names if each not in self.names)

    def with_new(self, name: str, settings: Mapping[str, Any], based_on: str | None = None) -> Scenarios:
        """Return the collection with one more scenario. `settings` are all of its settings, inherited or not."""
        base = self.get(based_on or "")
        return replace(self, members=(*self.members, self._made(name, self._after(base, settings), base)))

    def with_edited(self, old_name: str, name: str, settings: Mapping[str, Any]) -> Scenarios:
        """Return the collection with one scenario edited. Scenarios that are based on it follow the edit."""
        documents = self._documents("")
        position = self.names.index(old_name)
        base = self.members[position].base
        settings = self._after(self.members[position], settings)
        others = replace(self, members=self.members[:position] + self.members[position + 1 :])
        documents[position] = others._made(name, settings, base).to_json(None, None if base is None else base.name)
        for document in documents:
            if document.get("based_on") == old_name:
                document["based_on"] = name.strip()
        return self._of(documents, "")

    def without(self, name: str) -> Scenarios:
        """Return the collection without one scenario. Scenarios that were based on it keep their settings."""
        documents = [
            each.to_json(None) if document.get("based_on") == name else document
            for each, document in zip(self.members, self._documents(""), strict=True)
            if each.name != name
        ]
        return self._of(documents, "")

    def _after(self, before: Scenario | None, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return the settings that an edit of `before` gave, with the same roads closed even if the layer changed."""
        if before is None or closed_roads(before.settings) != closed_roads(settings):
            return settings
        return carried_over(before.settings, settings, self.permission)

    def _made(self, name: str, settings: Mapping[str, Any], base: Scenario | None) -> Scenario:
        scenario = Scenario.permitted(name, settings, self.permission)
        if scenario.name in self.names:
            raise InputError("name taken", "There is a scenario {name!r} already. Choose another name.", name=name)
        scenario.base = base
        return scenario

    def _documents(self, folder: str) -> list[dict[str, Any]]:
        place = Path(folder) if folder else None
        return [each.to_json(place, None if each.base is None else each.base.name) for each in self.members]

    def _of(self, documents: list[dict[str, Any]], folder: str) -> Scenarios:
        made: dict[str, Scenario] = {}
        for position, data in enumerate(documents):
            name = data["name"].strip()
            based_on = data.get("based_on")
            if name in made:
                raise SchemaError(f"scenarios[{position}].name is {name!r}, like that of an earlier scenario")
            if based_on and based_on not in made:
                raise SchemaError(f"scenarios[{position}].based_on is {based_on!r}, which names no earlier scenario")
            made[name] = Scenario.from_json(data, folder, made[based_on] if based_on else None, self.permission)
        return replace(self, members=tuple(made.values()))
