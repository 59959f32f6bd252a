"""Countries, and finding what the user named."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from ..errors import InputError
from ..inputs.columns import listing

_COUNTRIES = Path(__file__).parents[1] / "inputs" / "roads" / "traffic" / "countries.csv"
_OTHER_NAMES = {
    "CD": ("Democratic Republic of the Congo", "DR Congo", "DRC", "RDC"),
    "CG": ("Republic of the Congo", "Congo-Brazzaville"),
    "CI": ("Ivory Coast",),
    "CV": ("Cape Verde",),
    "GB": ("UK", "Great Britain"),
    "KM": ("Comores",),
    "RU": ("Russia",),
    "SZ": ("Swaziland",),
    "TL": ("East Timor",),
    "TR": ("Turkey",),
    "US": ("United States of America",),
}


@dataclass(frozen=True)
class Country:
    """A country with its ISO 3166 codes of two and three letters."""

    code: str
    long_code: str
    name: str

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *_OTHER_NAMES.get(self.code, ())


@cache
def countries() -> list[Country]:
    """List the countries by name."""
    with open(_COUNTRIES, encoding="utf-8", newline="") as file:
        return sorted((Country(**row) for row in csv.DictReader(file)), key=lambda each: folded(each.name))


def find_country(given: object) -> Country:
    """Return the country that a code or a name stands for."""
    for country in countries():
        if folded(str(given)) in map(folded, (country.code, country.long_code, *country.names)):
            return country
    labels = {name: f"{each.name} ({each.code})" for each in countries() for name in each.names}
    near = dict.fromkeys(labels[name] for name in alike(str(given), labels))
    template = "There is no country {given!r}. Give its name or its ISO code, such as {near}."
    raise InputError("unknown country", template, given=given, near=listing(near or ["Malawi (MW)"], 8))


def folded(name: str) -> str:
    """Return a name without its case, accents and punctuation.

    >>> folded(" Côte d’Ivoire")
    'cote d ivoire'
    """
    bare = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return re.sub(r"[\W_]+", " ", bare.casefold()).strip()


def alike(given: str, names: Iterable[str]) -> list[str]:
    """List the names that the user may have meant, with the likeliest first."""
    wanted = folded(given)
    plain = {name: folded(name) for name in names}
    close = get_close_matches(wanted, set(plain.values()), 5, 0.65)
    partial = [
        each for each in plain.values() if min(len(each), len(wanted)) > 2 and (wanted in each or each in wanted)
    ]
    return [name for each in dict.fromkeys([*close, *partial]) for name in plain if plain[name] == each]
