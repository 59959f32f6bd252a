"""Run the benchmarks and print their tables. Nothing else should be running."""

import argparse
import importlib
import re
import sys
import warnings
from pathlib import Path

from . import any_network, report, scenario

GROUPS = ("trips", "preparing", "kinds", "rasters", "matrices", "indexes")
DOCS = Path(__file__).resolve().parents[1] / "docs"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(GROUPS)}; default all")
    parser.add_argument("--docs", action="store_true", help="write the results of a whole run into docs/benchmarks.md")
    parser.add_argument(
        "--roads", metavar="FILE", help="compare on your own OpenStreetMap file, or on 'generated' roads"
    )
    options = parser.parse_args()
    if set(options.groups) - set(GROUPS) or (options.docs and options.groups):
        parser.error(f"choose among {', '.join(GROUPS)}, or give --docs alone")
    if options.roads or not scenario.DATA.is_dir():
        if options.groups or options.docs:
            parser.error("groups and --docs need the real networks, in QUICKPATH_DATA, and no --roads")
        any_network.main(None if options.roads in (None, "generated") else options.roads)
        return

    warnings.simplefilter("ignore", UserWarning)
    rows, tables = [], {}
    for group in options.groups or GROUPS:
        print(f"Running {group}", file=sys.stderr, flush=True)
        more_rows, more_tables = importlib.import_module(f"benchmarks.{group}").run()
        rows += more_rows
        tables |= more_tables
    parts = {"Hardware": report.hardware(), "Targets": report.targets(rows)}
    parts |= {title: report.table(records) for title, records in tables.items()}
    print("\n\n".join(f"## {title}\n\n{text}" for title, text in parts.items()))
    if options.docs:
        page = (DOCS / "benchmarks.md").read_text()
        page = re.sub(
            r"(<!-- (.+?) -->\n).*?(<!-- end -->)", lambda m: f"{m[1]}{parts[m[2]]}\n{m[3]}", page, flags=re.S
        )
        (DOCS / "benchmarks.md").write_text(page)
        plot = DOCS / "images" / "error_against_time.png"
        report.plot(tables["One trip on north_bayreuth"], tables["A raster of north_bayreuth"], plot)


if __name__ == "__main__":
    main()
