"""The text of a shapefile that does not name its code page."""

from __future__ import annotations

import os
import re
import zipfile
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj.exceptions import ProjError

from ...report import Report
from .sources import Source

# In another code page, letters turn into symbols, into runs of accents, or into capitals within a word.
_GARBLED = re.compile(r"[^\x00-\x7fÀ-ÖØ-öø-ÿŠšŽžŒœ’‘“”–—…«»°ºª´·€²\xa0]|[À-ÿ]{4}|\b[À-ÿ]{3}\b|[a-z][À-Þ]|[a-z]º[a-z]")
_EASTERN_CODE_PAGES = ("cp1250", "cp1254", "cp1257")  # Central European, Turkish and Baltic
_EASTERN_EUROPE = (12.0, 36.0, 45.0, 60.0)  # with Turkey, as west, south, east and north


def with_mended_text(table: pd.DataFrame, source: Source, report: Report) -> pd.DataFrame:
    """GDAL reads such text as Latin-1. It is UTF-8 if it is valid as that, and otherwise mostly Windows-1252."""
    foreign = {
        name: [text for text in table[name].dropna().unique() if isinstance(text, str) and not text.isascii()]
        for name in table.columns
        if pd.api.types.is_string_dtype(table[name].dtype) and name != "geometry"
    }
    texts = [text for found in (*foreign.values(), table.columns) for text in found if not text.isascii()]
    if not texts or max("".join(texts)) > "\xff":  # no such text, or GDAL knew the code page
        return table
    is_named = _has_cpg(source)
    try:
        mended = {text: text.encode("latin-1").decode("cp1252" if is_named else "utf-8") for text in texts}
    except UnicodeDecodeError:
        mended = {text: text.encode("latin-1").decode("cp1252", errors="replace") for text in texts}
        if not is_named:
            _note_guess(list(mended.values()), table, source, report)
    for name in filter(foreign.get, foreign):
        table[name] = np.array([mended.get(text, text) for text in table[name]], dtype=object)
    return table.rename(columns=mended)


def _has_cpg(source: Source) -> bool:
    if zipped := re.fullmatch(r"/vsizip/(.*?\.zip)/(.*)", source.file, re.IGNORECASE):
        if not os.path.isfile(zipped[1]):
            return False
        with zipfile.ZipFile(zipped[1]) as archive:
            return str(PurePosixPath(zipped[2]).with_suffix(".cpg")).lower() in map(str.lower, archive.namelist())
    file = Path(source.file, f"{source.layer}.shp") if os.path.isdir(source.file) else Path(source.file)
    return any(file.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))


def _note_guess(texts: list[str], table: pd.DataFrame, source: Source, report: Report) -> None:
    """Say how the text was read. That is a warning if the text looks garbled, or may be so in the layer's region."""
    doubted = list(filter(_GARBLED.search, texts))
    if not doubted and _lies_in_eastern_europe(table):
        doubted = list(filter(_reads_otherwise_in_the_east, texts))
    template = (
        "{file} has no .cpg file, and its text was read as in {texts!r}. If that is garbled, give the encoding, as in "
        "`encoding='cp1250'`"
    )
    report.note("file", template, warning=bool(doubted), file=Path(source.path).name, texts=(doubted or texts)[0])


def _reads_otherwise_in_the_east(text: str) -> bool:
    stored = text.encode("cp1252", errors="replace")
    readings = (stored.decode(code_page, errors="replace") for code_page in _EASTERN_CODE_PAGES)
    return any(other != own and other.isalpha() for each in readings for own, other in zip(text, each, strict=True))


def _lies_in_eastern_europe(table: pd.DataFrame) -> bool:
    if not isinstance(table, gpd.GeoDataFrame) or table.crs is None:
        return False
    try:
        sample = table.geometry.dropna().iloc[:100].to_crs(4326)
    except ProjError:  # a site grid has no link to degrees
        return False
    west, south, east, north = _EASTERN_EUROPE
    return not sample.cx[west:east, south:north].empty
