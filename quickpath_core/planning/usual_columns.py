"""The columns that planning recognises by their names, without being told."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..model.scene import NAME_COLUMNS

_PEOPLE = (
    "pop|popn|populatio|population|people|persons|inhabitants|residents|habitants|habitantes|pob|poblacion|populacao"
    "|einwohner"
)
_WHOLE = r"tot|total|totale|all|sum|count|num|number|no|nb|n|of|est|estimate|estimated|census|(19|20)\d\d"
# A census may give its year in two digits, as in POP20. Other numbers, as in pop65, are ages.
_EVERYONE = re.compile(rf"({_WHOLE})*({_PEOPLE})({_WHOLE})*|pop(00|1[01]|2[0-4])")
_ABOUT_PEOPLE = re.compile(rf"(^| )({_PEOPLE}|popdens\w*)( |$)")

_NAME = "name|nom|nombre|nome|en|fr|es|pt"
_CODE = "code|pcode|id|fp|fips|iso"
_NUMBERED_LEVEL = re.compile(rf"(name|gid|id)(?P<gadm>\d)|adm(in)?(?P<ocha>\d)({_NAME}|{_CODE})?")
# Countries differ on which of the words of one level is the larger unit.
_LEVELS = (
    "country|pays|pais",
    "region|regiao|province|provincia|prov|state|estado|governorate",
    "district|distrito|county|department|departement|departamento|prefecture|lga",
    "commune|municipality|municipio|subdistrict|subcounty|ward",
)
_PLAIN_NAMES = (*NAME_COLUMNS, "shapename", "namelsad")
_PLAIN_CODES = ("code", "pcode", "geoid", "fips", "shapeid", "shapeiso")


@dataclass(frozen=True)
class _Unit:
    """The kind of administrative unit that a column names."""

    level: int  # 0 is the country
    word: str  # '' where the column's name gives the level as a number


def implied_columns(names: Iterable[str], role: Literal["people", "zones", "facilities"]) -> list[str]:
    """List the columns of a layer that planning may read without being told to.

    >>> implied_columns(["h3", "POP2020", "name"], "people")
    ['POP2020', 'name']
    >>> implied_columns(["GID_2", "NAME_1", "area"], "zones")
    ['GID_2', 'NAME_1']
    """

    def is_implied(name: str) -> bool:
        if name.strip().casefold() in NAME_COLUMNS:
            return True
        if role == "people":
            return is_about_people(name)
        if role == "zones":
            return _unit(name) is not None or is_code(name)
        return name.strip().casefold() == "level"  # which tells DHIS2's regions from its facilities

    return list(filter(is_implied, names))


def counts_everyone(column: str) -> bool:
    """Whether the column's name says that it holds all the people of each row.

    >>> [counts_everyone(name) for name in ("Population", "TOT_POP", "pop_2020", "pop_male", "pop_density")]
    [True, True, True, False, False]
    """
    return bool(_EVERYONE.fullmatch(_squashed(column)))


def is_about_people(column: str) -> bool:
    """Whether the column's name says that it holds people, a part of them, or their density."""
    return counts_everyone(column) or bool(_ABOUT_PEOPLE.search(" ".join(_words(column))))


def year_in(column: str) -> int:
    """The last number in the column's name, or 0 if it has none."""
    return int(["0", *re.findall(r"\d+", column)][-1])


def is_code(column: str) -> bool:
    """Whether the column's name says that it holds the codes of zones, which no two zones share."""
    name = _squashed(column)
    is_of_a_unit = _unit(column) is not None and re.search(rf"^(gid|{_CODE})|({_CODE})$", name)
    return name in _PLAIN_CODES or bool(is_of_a_unit)


def tells_apart(column: str, zone_id: str) -> bool:
    """Whether rows that differ in `column` are different zones, even if they have the same name in `zone_id`.

    That holds for the code of the zone and for a larger unit. It does not hold for a smaller unit.

    >>> tells_apart("NAME_1", "NAME_2"), tells_apart("NAME_2", "NAME_1"), tells_apart("province", "name")
    (True, False, True)
    """
    other = _unit(column)
    own = _unit(zone_id)
    if zone_id.strip().casefold() in _PLAIN_NAMES:
        return other is not None or is_code(column)
    if own is None or other is None:
        return False
    return other.level < own.level or other == own


def _unit(column: str) -> _Unit | None:
    name = _squashed(column)
    if numbered := _NUMBERED_LEVEL.fullmatch(name):
        return _Unit(int(numbered["gadm"] or numbered["ocha"]), "")
    for level, words in enumerate(_LEVELS):
        if named := re.fullmatch(rf"({_NAME}|{_CODE})?(?P<word>{words})({_NAME}|{_CODE})?", name):
            return _Unit(level, named["word"])
    return None


def _words(column: str) -> list[str]:
    """The words and numbers of a column's name, in lower case and without accents."""
    plain = unicodedata.normalize("NFKD", column).encode("ascii", "ignore").decode()
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", plain)]


def _squashed(column: str) -> str:
    return "".join(_words(column))
