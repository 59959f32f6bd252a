"""The options of the command fetch."""

from __future__ import annotations

import argparse

SUMMARY = "download open data for a district, as a folder with a scenario"
EXAMPLE = "Malawi Zomba -o zomba"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("place", metavar="COUNTRY", nargs="?", help="a name, or an ISO code of two or three letters")
    text = "a name, or a file of polygons (default: the whole country)"
    parser.add_argument("area", metavar="DISTRICT", nargs="?", help=text)
    parser.add_argument("-o", "--output", dest="folder", metavar="FOLDER", help="gets the layers and scenario.json")
    parser.add_argument("--margin-km", metavar="KM", type=float, default=20, help="around the district (default: 20)")
    text = "holds the sources' files as host/path; no other host is contacted"
    parser.add_argument("--mirror", metavar="FOLDER|URL", help=text)
    parser.add_argument("--cache", metavar="FOLDER", help="keeps the downloads (default: among the user's caches)")
    parser.add_argument("--list", action="store_true", help="only list the countries, or the districts of COUNTRY")
    parser.add_argument("--dry-run", action="store_true", help="only show the sources, their licences and sizes")
    parser.add_argument("-y", "--yes", action="store_true", help="download without asking")
    parser.set_defaults(formats={})
