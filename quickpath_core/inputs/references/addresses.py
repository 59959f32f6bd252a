"""Tells the path of a local file from an address, by its text alone. On Windows even a look at a path may connect."""

from __future__ import annotations

import re

_SHARE = re.compile(r"[\\/](?:[\\/]+|(?=\?\?))(?!\?[\\/][a-z]:)(?:\?[\\/]UNC[\\/])?([^\\/]+)", re.IGNORECASE)
# GDAL's virtual paths, URLs, connections such as PG:host=..., and a description or GeoJSON in place of a name.
_ADDRESS = re.compile(r"\s*(?:[\\/]vsi\w+[\\/?]|[a-z][\w+.-]+:|\{)|.*<\w", re.IGNORECASE | re.DOTALL)


def host_of(path: str) -> str:
    """Return the computer whose shared folder the path lies in, or '' for any other path.

    >>> host_of("//Office/maps/roads.shp"), host_of("C:/maps/roads.shp")
    ('office', '')
    """
    share = _SHARE.match(path)
    return share[1].casefold() if share else ""


def is_address(path: str) -> bool:
    """Whether GDAL would take the text for something other than a file's path.

    >>> [is_address(path) for path in ("https://example.org/a.tif", "PG:dbname=gis", "C:/maps/roads.shp")]
    [True, True, False]
    """
    return bool(_ADDRESS.match(path))
