"""`Scenario`: a name, where the layers are, and the options."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, cast

from ..errors import InputError
from ..field import Field
from ..inputs.dependencies import files_behind, layers_behind
from ..inputs.references.addresses import is_address
from ..network import Network
from ..options import OPTIONS, OVERRIDDEN
from ..outputs.formats import Target
from ..planning.coverage import Coverage
from ..runtime.progress import Callback
from ..storage.documents import header, read_json, write_json
from ..storage.schema import SchemaError
from ..types import Direction, LayerLike, Minutes
from . import settings as forms
from .check import Check, check_study
from .closed_roads import NAMING_THE_ROADS, carried_over, closed_roads, doubt_row_numbers, for_saving, is_id
from .permission import Permission
from .schema import SCENARIO_FILE, SETTINGS
from .tables import TABLE_SETTINGS

SCENARIO_FORMAT = 3
# How a layer is chosen in a file that has several, by the setting that names the file.
LAYER_KINDS = {"roads": "roads", "obstacles": "obstacles", "facilities": "points", "population": "points"}
LONGEST_LINEAGE = 100  # of scenarios that are each based on the next


class _Unstated(str):
    """The default of `direction`. It reads as a word, but gives way to the scenario's own direction."""


_TO = cast(Direction, _Unstated("to"))


class Scenario:
    """A case, described once: its name, where its layers are, and its options.

    A scenario never changes, and reads nothing until it is used or saved.

    Parameters
    ----------
    name
        The name that results and reports show.
    roads
        The roads, as `Network` takes them. Only a scenario whose layers are files can be saved.
    allow_remote
        Lets the layers read web addresses, databases and other computers. By default they read only local files.
    **settings
        Any options of `Network`, and `facilities`, `population`, `weight`, `spread`, `zones`, `zone_id`,
        `nearest_zone_m`, `places` and `credit`. Every question also starts with the scenario's `direction`,
        `delay_minutes`, `minutes` and `language`. Each setting is also an attribute.

    Attributes
    ----------
    name : str
        The scenario's name.
    base : Scenario or None
        The scenario that this one was `changed` from.
    file : Path or None
        The file that the scenario was last saved to or loaded from.

    Examples
    --------
    >>> dry = Scenario("Dry season", "roads.gpkg", trip="one_ride")
    >>> wet = dry.changed("Wet season", speed_factor=0.5)
    >>> wet, wet.trip, wet.speed_factor
    (<Scenario: Wet season, based on Dry season>, 'one_ride', 0.5)
    """

    def __init__(
        self, name: str, roads: LayerLike | None = None, *, allow_remote: bool = False, **settings: Any
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            template = "A scenario needs a name, such as 'Dry season', not {given!r:.60}."
            raise InputError("missing option", template, given=name)
        forms.check_names(settings)
        self.name = name.strip()
        self.base: Scenario | None = None
        self.file: Path | None = None
        self._permission = Permission.at("", allow_remote)
        given = {key: value for key, value in {"roads": roads, **settings}.items() if value is not None}
        self._settings = {key: forms.anchored(key, forms.checked(key, value)) for key, value in given.items()}

    @property
    def settings(self) -> Mapping[str, Any]:
        """The settings that are set, in this scenario or in its base."""
        return MappingProxyType(self._settings)

    def __getattr__(self, name: str) -> Any:
        if name not in forms.DEFAULTS:
            raise AttributeError(f"A scenario has no attribute {name!r}")
        return self._settings.get(name, forms.DEFAULTS[name])

    def changed(self, name: str, **settings: Any) -> Scenario:
        """Return another scenario that is based on this one.

        If the roads change, the closed roads stay the same roads: their lines are read from this scenario's layer.

        Parameters
        ----------
        name
            The new scenario's name.
        **settings
            The settings that differ. None puts a setting back to its default.

        Returns
        -------
        Scenario
        """
        forms.check_names(settings)
        dropped = {"layer": None} if "roads" in settings else {}  # it named a layer of the other file
        scenario = Scenario.permitted(name, self._settings | dropped | settings, self._permission)
        if "closed_roads" not in settings:
            scenario._settings = dict(carried_over(self._settings, scenario._settings, self._permission))
        scenario.base = self
        return scenario

    def network(self, progress: Callback | None = None, **options: Any) -> Network:
        """Read the scenario's layers, and return its network.

        Parameters
        ----------
        progress
            A function that is called with the share of the work that is done, and a message.
        **options
            Options of `Network` that override the scenario's values. The network's report names them.

        Returns
        -------
        Network
        """
        inputs = self.inputs()  # which refuses any layer that is not local, the people and the zones too
        used = self.changed(self.name, **options) if options else self
        names = [name for name in used._settings if name == "roads" or name in OPTIONS]
        used._require_existing(names)
        given = {name: forms.as_option(name, used._settings[name]) for name in names}
        # Known trips describe the scenario that first held them. Fitting them again would undo what has changed since.
        first = used.first_with_its_trips()
        if first is not used:
            given["known_trips"] = first.network(progress).scene.tuning.known_trips
        network = Network(given.pop("roads", None), progress=progress, **given)
        for option in options:
            network.report.note("scenario", OVERRIDDEN, option=option, name=self.name)
        holders = [each.file for each in used.lineage() if each.file and each.closed_roads is used.closed_roads]
        if holders:
            doubt_row_numbers(used._settings, holders[-1], network.report)
        used.label(network, inputs)
        return network

    def label(self, network: Network, inputs: set[str]) -> None:
        """Make a network's results name this scenario, and protect the `inputs`. For QuickPath's own use."""
        scene = network.scene
        settings = {name: forms.described(name, value) for name, value in self._settings.items()}
        provenance = replace(scene.provenance, scenario=self.name, settings=settings)
        network.session.scene = replace(scene, provenance=provenance, files=scene.files | inputs, towns=self.places)

    def field(self, direction: Direction = _TO, progress: Callback | None = None, **options: Any) -> Field:
        """Return the times to the scenario's facilities, or from them.

        Parameters
        ----------
        direction
            "to" gives the times to the facilities, and "from" the times from them. By default it is the scenario's
            direction, or else "to".
        progress
            A function that is called with the share of the work that is done, and a message.
        **options
            Further arguments of `Network.field`. The scenario's `delay_minutes` holds unless it is among them.

        Returns
        -------
        Field
        """
        facilities = self.required("facilities")
        if direction is _TO:
            direction = self.direction or "to"
        if options.get("delay_minutes") is None:
            options["delay_minutes"] = self.delay_minutes
        return self.network(progress).field(facilities, direction, **options)

    def coverage(
        self, minutes: Minutes | None = None, direction: Direction = _TO, progress: Callback | None = None
    ) -> Coverage:
        """Count the scenario's people within reach of its facilities, zone by zone.

        Parameters
        ----------
        minutes
            One time limit, or several. By default they are the scenario's.
        direction
            "to" counts by the times to the facilities, and "from" by the times from them. By default it is the
            scenario's direction, or else "to".
        progress
            A function that is called with the share of the work that is done, and a message.

        Returns
        -------
        Coverage
        """
        people = self.required("population")
        minutes = self.required("minutes") if minutes is None else minutes
        self.require_files(["zones"])
        zones = self.zones, self.zone_id, self.spread, self.nearest_zone_m
        return Coverage(self.field(direction, progress), people, minutes, self.weight, *zones)

    def check(self, progress: Callback | None = None) -> Check:
        """Look for faults in the scenario's layers, before a long run.

        Parameters
        ----------
        progress
            A function that is called with the share of the work that is done, and a message.

        Returns
        -------
        Check
        """
        self.require_files(self._settings)
        return check_study(self.network(progress).session, forms.DEFAULTS | self._settings)

    def required(self, name: str) -> Any:
        """Return a setting that the caller cannot do without. For QuickPath's own use."""
        if name not in self._settings:
            template = "The scenario {scenario!r} has no `{name}`. Add that to it."
            raise InputError("missing option", template, scenario=self.name, name=name)
        self.require_files([name])
        return self._settings[name]

    def require_files(self, names: Iterable[str]) -> None:
        """Refuse to go on if a layer of these settings is missing or not local. For QuickPath's own use."""
        settings = {name: self._settings.get(name) for name in names}
        self._permission.require(settings)
        self._require_existing(settings)

    def _require_existing(self, names: Iterable[str]) -> None:
        for name in names:
            for path in forms.paths_of(name, self._settings.get(name)):
                file = forms.split(path)[0]
                if not is_address(file) and not os.path.exists(file):
                    template = (
                        "The scenario {scenario!r} takes `{name}` from {file}, which does not exist. Put the file "
                        "back, or choose another. Keep a scenario and its layers together when you move or send them."
                    )
                    raise InputError("no file", template, scenario=self.name, name=name, file=file)

    def paths(self) -> list[str]:
        """Return the paths of the layers that exist, or refuse one that is not local. For QuickPath's own use."""
        self._permission.require(self._settings)
        found = [path for name, value in self._settings.items() for path in forms.paths_of(name, value)]
        return [path for path in found if os.path.exists(forms.split(path)[0])]

    def files(self) -> list[str]:
        """Return every file that the scenario reads, its own and its bases' too. For QuickPath's own use."""
        return [*files_behind(self.paths()), *(str(each.file) for each in self.lineage() if each.file)]

    def inputs(self) -> set[str]:
        """The files and layers that no output may replace. For QuickPath's own use."""
        self._permission.require(self._settings)
        inputs = {str(each.file) for each in self.lineage() if each.file}
        for name, value in self._settings.items():
            for path in forms.paths_of(name, value):
                inputs.update(layers_behind(path, LAYER_KINDS.get(name), self.layer if name == "roads" else None))
        return inputs

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a small JSON file, with paths relative to it and with the tables of speeds themselves.

        If the scenario's base lies unchanged in another file, the new file refers to it and holds only what differs.

        Parameters
        ----------
        path
            The file to write. Its name must end in .json.
        """
        file = Path(os.path.abspath(os.path.expanduser(path)))
        Target.parse(file).check((".json",), "A scenario")
        base = self.base if self.base is not None and self.base.stays_beside(file) else None
        based_on = None if base is None else forms.relative(str(base.file), file.parent)
        document = header("scenario", SCENARIO_FORMAT) | self.to_json(file.parent, based_on)
        write_json(file, document, files_behind(self.paths()))
        self.file = file

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, allow_remote: bool = False) -> Scenario:
        """Open a saved scenario, and the scenarios that it is based on.

        Parameters
        ----------
        path
            The scenario's file.
        allow_remote
            Lets the layers read web addresses, databases and other computers. Set it only if you trust the file.

        Returns
        -------
        Scenario
        """
        file = Path(os.path.abspath(os.path.expanduser(path)))
        return _load(file, [], Permission.at(file.parent, allow_remote))

    def to_json(self, folder: Path | None, based_on: str | None = None) -> dict[str, Any]:
        """Return plain data. With `based_on` it holds only what differs from the base. For QuickPath's own use."""
        self._permission.require({name: self._settings.get(name) for name in TABLE_SETTINGS})
        settings = for_saving(self._settings, self._permission)
        own = {name: forms.to_json(name, value, folder, self.encoding) for name, value in settings.items()}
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
        if differing.keys() & set(NAMING_THE_ROADS) and any(map(is_id, closed_roads(own))):
            differing["closed_roads"] = own["closed_roads"]  # as inherited ids they would mean the base's roads
        return {"name": self.name, "based_on": based_on, "settings": differing}

    @classmethod
    def from_json(
        cls, data: Mapping[str, Any], folder: str | os.PathLike[str], base: Scenario | None, permission: Permission
    ) -> Scenario:
        """The inverse of `to_json`. For QuickPath's own use."""
        settings = {name: forms.from_json(name, value, folder) for name, value in data["settings"].items()}
        if base is not None:
            return base.changed(data["name"], **settings)
        return cls.permitted(data["name"], settings, permission)

    @classmethod
    def permitted(cls, name: str, settings: Mapping[str, Any], permission: Permission) -> Scenario:
        """Return a scenario that may read what the permission allows. For QuickPath's own use."""
        scenario = cls(name, **settings)
        scenario._permission = permission
        return scenario

    def __repr__(self) -> str:
        return f"<Scenario: {self.name}{'' if self.base is None else f', based on {self.base.name}'}>"

    def first_with_its_trips(self) -> Scenario:
        """Return the scenario that this one has its known trips from, perhaps itself. For QuickPath's own use."""
        own = self.known_trips
        if own is None or self.base is None:
            return self
        theirs = self.base.known_trips
        is_inherited = own is theirs or (isinstance(own, str) and isinstance(theirs, str) and own == theirs)
        return self.base.first_with_its_trips() if is_inherited else self

    def lineage(self) -> list[Scenario]:
        """List the scenario, its base, the base of that, and so on. For QuickPath's own use."""
        lineage = [self]
        while (base := lineage[-1].base) is not None:
            lineage.append(base)
        return lineage

    def stays_beside(self, other: Path) -> bool:
        """Whether its file still holds it, and will once `other` is written. For QuickPath's own use."""
        try:
            saved = None if self.file is None else _load(self.file, [], self._permission)
        except InputError:
            return False
        if saved is None or any(each.file and each.file.resolve() == other.resolve() for each in saved.lineage()):
            return False
        return saved.to_json(None)["settings"] == self.to_json(None)["settings"]


def _load(file: Path, waiting: list[Path], permission: Permission) -> Scenario:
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
        base = None
        if based_on := data.get("based_on"):
            permission.require_base(file.name, based_on)
            base_file = Path(os.path.abspath(file.parent / forms.with_slashes(based_on)))
            base = _load(base_file, [*waiting, file], permission)
        return Scenario.from_json(data, file.parent, base, permission)

    scenario = read_json(file, "scenario", SCENARIO_FORMAT, parse, SCENARIO_FILE)
    scenario.file = file
    return scenario
