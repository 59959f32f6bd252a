"""The measured speeds of the world and of each country. NOTICE.txt names their source."""

from __future__ import annotations

from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....arrays.types import Floats, Ints
from ....errors import InputError
from ....model.scene import SETTINGS
from ...columns import Column
from ..osm.classes import TRACKS
from ..osm.tags import lowest

WORLD = "world"
_ROADS = ["motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service"]
_LINKS = [f"{name}_link" for name in _ROADS[:5]]
# The classes that were not measured apart, and the measured class that each is most like.
_LIKE = {
    **dict.fromkeys(["road", "unknown", "busway", *TRACKS], "unclassified"),
    **dict.fromkeys(["residential_link", "living_street"], "residential"),
}


@cache
def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(name), keep_default_na=False, na_values=[""])  # NA is Namibia


def country_code(given: Any) -> str | None:
    """The two letters of the country that an ISO 3166 code of two or three letters stands for."""
    if given is None:
        return None
    countries = _table("countries.csv")
    text = str(given).strip().upper()
    found = countries[(countries["code"] == text) | (countries["long_code"] == text)]
    if len(found):
        return str(found["code"].iloc[0])
    labels = {
        word.upper(): f"{code} ({name})"
        for code, long_code, name in countries.to_numpy()
        for word in (code, long_code, name)
    }
    near = [word for word in labels if len(text) > 2 and text in word] + get_close_matches(text, labels, 8, 0.5)
    near = ["GB"] * (text == "UK") + near
    raise InputError(
        "unknown country",
        "`country={given!r}` is not an ISO 3166 code. Give one such as {near}, or leave it out for the world's speeds.",
        given=given,
        near=", ".join(list(dict.fromkeys(labels[word] for word in near))[:5]) or "MW (Malawi)",
    )


def has_speeds(country: str) -> bool:
    """Whether anything was measured there."""
    return bool((_table("measured_speeds.csv")["country"] == country).any())


def measured_speeds(kind: Column, setting: Ints, country: str | None) -> Floats:
    """Return each road's km/h by its class and setting. It is NaN where nothing like that class was measured."""
    speeds = _tamed(country)
    for name, like in _LIKE.items():
        speeds[name] = speeds[like]
    by_setting = [lowest(kind, speeds.loc[name].to_dict()) for name in SETTINGS]
    return np.choose(setting.clip(0), by_setting)


def _tamed(country: str | None) -> pd.DataFrame:
    """Return a country's speeds by setting and class. None is above the world's, or above that of a higher class.

    A country's figures often rest on few traces. Those that are quicker than the world's made real trips fit worse.
    """
    table = _table("measured_speeds.csv").set_index("setting")
    world = table[table["country"] == WORLD].drop(columns="country")
    speeds = table[table["country"] == country].drop(columns="country").reindex(world.index).clip(upper=world)
    for classes in (_ROADS, _LINKS):
        # A class that was measured slower than a lower one is raised to it, so that one poor figure does not slow many.
        raised = speeds[classes[::-1]].cummax(axis=1)[classes]
        speeds[classes] = raised.fillna(world).clip(upper=world).cummin(axis=1)
    for link in _LINKS:
        speeds[link] = speeds[link].clip(upper=speeds[link.removesuffix("_link")])
    return speeds
