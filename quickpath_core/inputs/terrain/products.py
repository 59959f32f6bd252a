"""What a raster's name, description and classes tell of the product that it is.

The numbers of classes alone seldom tell. 80 is water in ESA WorldCover, but bare ground in Copernicus's cover of 10 m.
1 is a town in CORINE's rasters, water in Esri's, and forest in those of MODIS and MapBiomas.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...report import Report
from ..rasters import RasterSource
from .tables import BUILT_IN

LEAST_KNOWN = 0.95  # the share of the ground whose classes a built-in table must have
PEOPLE = r"pop|popul\w+|poblaci[oó]n|popden\w*|people|(in)?habitants|ppp|pph|worldpop|landscan|hrsl|gpw"
_WITH_A_TABLE = {
    "worldcover": r"world ?cover",
    "copernicus": r"probav|lc100|cgls|discrete classification",
    "corine": r"corine|clc",
}
_WITHOUT_A_TABLE = {
    "Copernicus's land cover of 10 m": r"lcfm|lcm ?10",
    "CLC+ Backbone": r"clc ?plus|backbone",
    "Esri's land cover": r"esri|io lulc|impact observatory",
    "MODIS land cover": r"modis|mcd12\w*|igbp",
    "MapBiomas": r"map ?biomas",
    "Dynamic World": r"dynamic ?world",
    "ESA CCI land cover": r"esacci|cci|lccs",
    "GlobeLand30": r"globe ?land",
    "NLCD": r"nlcd",
}
_COPERNICUS_FORESTS = {str(number) for number in (*range(111, 117), *range(121, 127))}


def has_word(text: str, pattern: str) -> bool:
    """Whether a name holds a whole word of the pattern. Digits, underscores and capitals also part words.

    >>> [has_word(name, "dem") for name in ("SRTM_dem30", "CopDEM", "population__demo")]
    [True, True, False]
    """
    plain = re.sub(r"[\W_]+", " ", text.replace("+", " plus "))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    whole_word = re.compile(rf"(?<![^\W\d])({pattern})(?![^\W\d])", re.IGNORECASE)
    return bool(whole_word.search(plain) or whole_word.search(parted))


def words_of(raster: RasterSource) -> str:
    """Return all that a raster says about itself."""
    return f"{raster.name} {raster.unit} {raster.description}"


def table_for(words: str, areas: Mapping[str, float]) -> str | None:
    """Return the built-in table for a raster of land cover, or None without firm evidence.

    `words` are the raster's names, and `areas` the ground of each of its classes.
    """
    if _other_product(words):
        return None
    present = areas.keys() - {"0", "255"}  # which many files hold in place of no data
    named = [table for table, pattern in _WITH_A_TABLE.items() if has_word(words, pattern)]
    tables = named or [table for table in _WITH_A_TABLE if _is_told_by_its_classes(table, present)]
    if len(tables) != 1:
        return None
    known = sum(areas[name] for name in present if name in BUILT_IN[tables[0]])
    return tables[0] if known > LEAST_KNOWN * sum(areas[name] for name in present) else None


def doubt_cover(raster: RasterSource, cover_speeds: object, report: Report) -> None:
    """Warn of a built-in table for a raster that is named as another product."""
    words = words_of(raster)
    table = cover_speeds.casefold() if isinstance(cover_speeds, str) else ""
    if table in _WITH_A_TABLE and (product := _other_product(words)):
        template = (
            "{file} seems to be {product}, whose classes are not those of `cover_speeds={table!r}`. So water may be "
            "walked. Give a table of speeds for its own classes"
        )
        report.note("terrain", template, warning=True, file=raster.name, product=product, table=table)


def _other_product(words: str) -> str | None:
    if has_word(words, _WITH_A_TABLE["worldcover"]):
        return None  # Esri serves WorldCover too
    return next((product for product, pattern in _WITHOUT_A_TABLE.items() if has_word(words, pattern)), None)


def _is_told_by_its_classes(table: str, present: set[str]) -> bool:
    """Whether all classes are the table's, and some are in no other common legend along with the rest."""
    if not present <= BUILT_IN[table].keys():
        return False
    if table == "worldcover":
        return "95" in present and len(present) > 2  # mangroves. NLCD has 90 and 95 too, but none of the others
    if table == "copernicus":
        return bool(present & _COPERNICUS_FORESTS - BUILT_IN["corine"].keys())
    return all(len(name) == 3 for name in present) and bool(present - _COPERNICUS_FORESTS)
