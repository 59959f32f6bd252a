"""Where a scenario's layers may be read from. This is the user's own choice, so no scenario's file holds it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import InputError
from ..inputs.references.addresses import host_of, is_address
from ..inputs.references.content import NotLocalError, check_sql
from ..inputs.references.following import UninspectableError, require_local
from .settings import paths_of


@dataclass(frozen=True)
class Permission:
    """Only local files may be read, unless `allow_remote` is set.

    `own_host` is the computer whose shared folder the user opened the scenario from. Its files count as local.
    """

    allow_remote: bool = False
    own_host: str = ""

    @classmethod
    def at(cls, folder: str | os.PathLike[str], allow_remote: bool) -> Permission:
        """Return the permission of a scenario that the user opened in this folder."""
        return cls(allow_remote, host_of(os.path.abspath(folder)))

    def require(self, settings: Mapping[str, object]) -> None:
        """Refuse the settings if reading one of their layers would reach beyond this computer."""
        for name, value in settings.items():
            for path in paths_of(name, value):
                self.require_layer(name, os.fspath(path))

    def allows(self, path: str) -> bool:
        """Whether the layer at this path may be read."""
        try:
            self.require({"roads": path})
        except InputError:
            return False
        return True

    def require_base(self, child: str, base: str) -> None:
        """Refuse a base whose file is on another computer. A base is never fetched from a URL."""
        if not self._reaches(base):
            template = (
                "{child} is based on {base}, which is not a file on this computer. Copy that file beside it, and "
                "correct based_on."
            )
            raise InputError("remote layer", template, child=child, base=base)

    def require_place(self, path: str | os.PathLike[str]) -> None:
        """Refuse a scenario's file or a folder of results that a study names, if it is on another computer."""
        if not self._reaches(os.fspath(path)):
            template = (
                "A study may use only local files, but it names {path}. Copy that beside the study, and correct the "
                "path. If it is a shared folder and you trust the study, use `allow_remote=True`."
            )
            raise InputError("remote layer", template, path=os.fspath(path))

    def _reaches(self, path: str) -> bool:
        return not is_address(path) and (self.allow_remote or host_of(path) in ("", self.own_host))

    def require_layer(self, name: str, path: str) -> None:
        """Refuse the layer at a path, which the option `name` gave, if reading it would leave this computer."""
        if self.allow_remote:
            return
        parts = path.split("|")  # each may name a layer, a band or a filter, or belong to the file's name
        try:
            for count in range(1, len(parts) + 1):
                if count == 1 or os.path.exists("|".join(parts[:count])):
                    require_local("|".join(parts[:count]), self.own_host)
            _require_local_filter(path.partition("|subset=")[2])
        except UninspectableError as error:
            template = "{reason}. The file of `{name}` may be damaged or incomplete; get it or export it again."
            raise InputError("unreadable file", template, reason=str(error), name=name) from None
        except NotLocalError as error:
            template = (
                "A scenario may read only local files, but for `{name}`, {reason}. Save that layer as a GeoPackage or "
                "a GeoTIFF on this computer. If you trust the scenario and its layers, use `allow_remote=True`."
            )
            raise InputError("remote layer", template, name=name, reason=str(error)) from None


def _require_local_filter(sql: str) -> None:
    try:
        check_sql(sql)
    except NotLocalError as error:
        raise NotLocalError(f"the filter {error}") from None


LOCAL_ONLY = Permission()
