"""`Scenario`: a name, where the layers are, and the options."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from ..errors import InputError
from ..field import Field
from ..inputs.dependencies import files_behind
from ..network import Network
from ..options import OPTIONS
from ..outputs.formats import Target
from ..planning.coverage import Coverage
from ..runtime.progress import Callback
from ..storage.documents import header, read_json, write_json
from ..storage.schema import SchemaError
from . import settings as forms
from .check import Check, check_study
from .schema import SCENARIO_FILE, SETTINGS

SCENARIO_FORMAT = 1
LONGEST_LINEAGE = 100  # of scenarios that are each based on the next
OVERRIDDEN = "`{option}` was given beside the scenario {name!r}, and overrides it"
OVERRULED = OVERRIDDEN


class Scenario:
    """A name, where the layers are, and the options.

    It takes the options of `Network`, and for the tools to start with `facilities`, `population`, `weight`, `spread`,
    `zones`, `zone_id`, `nearest_zone_m` and `credit`. Each is an attribute, and `settings` holds those that are set.

    A scenario never changes, and reads nothing until it is used. `base` is the one that it was `changed` from, and
    `file` the one that it was last saved to or loaded from.
    """

    def __init__(self, name: str, roads: Any = None, **settings: Any) -> None:
        if not isinstance(name, str) or not name.strip():
            template = "A scenario needs a name, such as 'Dry season', not {given!r:.60}."
            raise InputError("missing option", template, given=name)
        forms.check_names(settings)
        self.name = name.strip()
        self.base: Scenario | None = None
        self.file: Path | None = None
        given = {"roads": roads, **settings}
        self._settings = {key: forms.anchored(key, value) for key, value in given.items() if value is not None}

    @property
    def settings(self) -> Mapping[str, Any]:
        """Those that are set, here or in its base."""
        return MappingProxyType(self._settings)

    def __getattr__(self, name: str) -> Any:
        if name not in forms.DEFAULTS:
            raise AttributeError(f"A scenario has no attribute {name!r}")
        return self._settings.get(name, forms.DEFAULTS[name])

    def changed(self, name: str, **settings: Any) -> Scenario:
        """Another scenario that is based on this one. None puts a setting back to its default."""
        dropped = {"layer": None} if "roads" in settings else {}  # it named a layer of the other file
        scenario = Scenario(name, **(self._settings | dropped | settings))
        scenario.base = self
        return scenario

    def network(self, progress: Callback | None = None, **options: Any) -> Network:
        """Read its layers. Any `options` override its own, and the network's report says so."""
        used = self.changed(self.name, **options) if options else self
        names = [name for name in used._settings if name == "roads" or name in OPTIONS]
        used.require_files(names)
        given = {name: forms.as_option(name, used._settings[name]) for name in names}
        network = Network(given.pop("roads", None), progress=progress, **given)
        for option in options:
            network.report.note("scenario", OVERRIDDEN, option=option, name=self.name)
        scene = network.scene
        settings = {name: forms.described(name, value) for name, value in used._settings.items()}
        provenance = replace(scene.provenance, scenario=self.name, settings=settings)
        network.session.scene = replace(scene, provenance=provenance, files=(*scene.files, *self.files()))
        return network

    def field(self, direction: str = "to", progress: Callback | None = None, **options: Any) -> Field:
        """The times to its facilities, or from them. The `options` are those of `Network.field`."""
        facilities = self.required("facilities")
        return self.network(progress).field(facilities, direction, **options)

    def coverage(self, minutes: Any, direction: str = "to", progress: Callback | None = None) -> Coverage:
        """Its people within each of the `minutes` of its facilities, by its zones."""
        people = self.required("population")
        self.require_files(["zones"])
        zones = self.zones, self.zone_id, self.spread, self.nearest_zone_m
        return Coverage(self.field(direction, progress), people, minutes, self.weight, *zones)

    def check(self, progress: Callback | None = None) -> Check:
        """Look for faults in its layers, before a long run."""
        self.require_files(self._settings)
        study = {name: getattr(self, name) for name in ("facilities", "population", "weight", "spread")}
        return check_study(
            self.network(progress).session, **study, zones=(self.zones, self.zone_id, self.nearest_zone_m)
        )

    def required(self, name: str) -> Any:
        """A setting that the caller cannot do without. For QuickPath's own use."""
        if name not in self._settings:
            template = "The scenario {scenario!r} has no `{name}`. Add that to it."
            raise InputError("missing option", template, scenario=self.name, name=name)
        self.require_files([name])
        return self._settings[name]

    def require_files(self, names: Iterable[str]) -> None:
        """Refuse to go on if a file of one of these settings is missing. For QuickPath's own use."""
        for name in names:
            for path in forms.paths_of(name, self._settings.get(name)):
                if not os.path.exists(file := forms.split(path)[0]):
                    template = (
                        "The scenario {scenario!r} takes `{name}` from {file}, which does not exist. Put the file "
                        "back, or choose another. Keep a scenario and its layers together when you move or send them."
                    )
                    raise InputError("no file", template, scenario=self.name, name=name, file=file)

    def paths(self) -> list[str]:
        """Those of its layers that exist, each with any layer's name. For QuickPath's own use."""
        found = [path for name, value in self._settings.items() for path in forms.paths_of(name, value)]
        return [path for path in found if os.path.exists(forms.split(path)[0])]

    def files(self) -> list[str]:
        """Every file that it reads, its own and its bases' too. For QuickPath's own use."""
        return [*files_behind(self.paths()), *(str(each.file) for each in self._lineage() if each.file)]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a small JSON file, with paths relative to it and with the tables of speeds themselves.

        If its base lies unchanged in another file, this one refers to that and holds only what differs.
        """
        file = Path(os.path.abspath(os.path.expanduser(path)))
        target = Target.parse(file)
        target.check((".json",), "A scenario")
        target.protect(map(Target.parse, files_behind(self.paths())))
        base = self.base if self.base is not None and self.base._stays_beside(file) else None
        based_on = None if base is None else forms.relative(str(base.file), file.parent)
        write_json(file, header("scenario", SCENARIO_FORMAT) | self.to_json(file.parent, based_on))
        self.file = file

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Open a saved scenario, and those that it is based on."""
        return _load(Path(os.path.abspath(os.path.expanduser(path))), [])

    def to_json(self, folder: Path | None, based_on: str | None = None) -> dict[str, Any]:
        """Plain data; with the name of its base, only what differs from that. For QuickPath's own use."""
        own = {name: forms.to_json(name, value, folder, self.encoding) for name, value in self._settings.items()}
        try:
            SETTINGS.read(own, "")
        except SchemaError as error:
            template = "The scenario {name!r} cannot be saved, since {cause}. Correct that setting."
            raise InputError("cannot write", template, name=self.name, cause=str(error)) from None
        if based_on is None or self.base is None:
            return {"name": self.name, "settings": own}
        shared = self.base.to_json(folder)["settings"]
        differing = {name: own.get(name) for name in shared | own if own.get(name) != shared.get(name)}
        if "roads" in differing and "layer" in own:
            differing["layer"] = own["layer"]
        return {"name": self.name, "based_on": based_on, "settings": differing}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], folder: str | os.PathLike[str], base: Scenario | None) -> Scenario:
        """The inverse of `to_json`. For QuickPath's own use."""
        settings = {name: forms.from_json(name, value, folder) for name, value in data["settings"].items()}
        return cls(data["name"], **settings) if base is None else base.changed(data["name"], **settings)

    def __repr__(self) -> str:
        return f"<Scenario: {self.name}{'' if self.base is None else f', based on {self.base.name}'}>"

    def _lineage(self) -> list[Scenario]:
        lineage = [self]
        while (base := lineage[-1].base) is not None:
            lineage.append(base)
        return lineage

    def _stays_beside(self, other: Path) -> bool:
        """Whether its file still holds it, and will once `other` is written."""
        try:
            saved = None if self.file is None else Scenario.load(self.file)
        except InputError:
            return False
        if saved is None or any(each.file and each.file.resolve() == other.resolve() for each in saved._lineage()):
            return False
        return saved.to_json(None)["settings"] == self.to_json(None)["settings"]


def _load(file: Path, waiting: list[Path]) -> Scenario:
    """`waiting` are the files that are based on this one."""
    if file.resolve() in [each.resolve() for each in waiting]:
        template = "These scenarios are based on one another in a circle: {files}. Remove based_on from one of them."
        raise InputError("circle of bases", template, files=" → ".join(each.name for each in [*waiting, file]))
    if len(waiting) > LONGEST_LINEAGE:
        template = "{child} has over {most} bases, each based on the next. Remove based_on from one of them."
        raise InputError("circle of bases", template, child=waiting[0].name, most=LONGEST_LINEAGE)
    if waiting and not os.path.isfile(file):
        template = "{child} is based on the scenario {file}, which does not exist. Keep the two files together."
        raise InputError("no file", template, child=waiting[-1].name, file=str(file))

    def parse(data: dict[str, Any]) -> Scenario:
        base = data.get("based_on") and _load(Path(os.path.abspath(file.parent / data["based_on"])), [*waiting, file])
        return Scenario.from_json(data, file.parent, base or None)

    scenario = read_json(file, "scenario", SCENARIO_FORMAT, parse, SCENARIO_FILE)
    scenario.file = file
    return scenario
