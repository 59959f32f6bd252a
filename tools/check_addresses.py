"""Checks that the sources' addresses and replies are still as QuickPath expects, by fetching one small area afresh."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import quickpath_core as qp


def main(words: Sequence[str]) -> int:
    """Return 0 if every source gave its file and the scenario runs, and 1 if not."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("country", nargs="?", default="Liechtenstein", help="default: Liechtenstein")
    parser.add_argument("district", nargs="?", help="default: the whole country")
    parser.add_argument("--margin-km", type=float, default=0, help="a margin also brings the neighbours' files")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--live", action="store_true", help="ask the real services, for some hundred MB")
    where.add_argument("--mirror", help="check a mirror instead")
    args = parser.parse_args(words)

    def show(plan: object) -> bool:
        print(plan, flush=True)
        return True

    with tempfile.TemporaryDirectory() as aside:
        folder = Path(aside, "area")
        options = {"mirror": args.mirror, "cache": Path(aside, "cache"), "confirm": show}
        try:
            scenario = qp.fetch_area(args.country, args.district, folder, args.margin_km, **options)
            print(scenario.changed("Check", cell_size_m=200).check().summary)
        except qp.QuickPathError as error:
            print(f"FAILED: {error}")
            return 1
        for source in json.loads((folder / "sources.json").read_bytes())["sources"]:
            print(f"ok {source['bytes']:>13,} bytes  {source['address']}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
