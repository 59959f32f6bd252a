"""Run the benchmarks and print their tables. Nothing else should be running."""

import argparse
import importlib
import sys
import warnings
from pathlib import Path

from . import any_network, report, scenario

GROUPS = (
    "trips",
    "routers",
    "live",
    "preparing",
    "kinds",
    "rasters",
    "maps",
    "matrices",
    "towns",
    "transit",
    "indexes",
    "terrain",
    "country",
    "planning",
    "questions",
    "new_roads",
    "flows",
    "rounds",
    "journeys",
    "cities",
    "fetching",
)
PLOTTED = ("One trip on north_bayreuth", "A raster of north_bayreuth")
DOCS = Path(__file__).resolve().parents[1] / "docs"


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(GROUPS)}; default all")
    parser.add_argument("--docs", action="store_true", help="write the results into docs/benchmarks.md")
    parser.add_argument(
        "--roads", metavar="FILE", help="compare on your own OpenStreetMap file, or on 'generated' roads"
    )
    options = parser.parse_args()
    if set(options.groups) - set(GROUPS):
        parser.error(f"choose among {', '.join(GROUPS)}")
    if options.roads or not scenario.DATA.is_dir():
        if options.groups or options.docs:
            parser.error("groups and --docs need the real networks, in QUICKPATH_DATA, and no --roads")
        any_network.main(None if options.roads in (None, "generated") else options.roads)
        return

    warnings.simplefilter("ignore", UserWarning)
    print(report.hardware())
    for group in options.groups or GROUPS:
        print(f"Running {group}", file=sys.stderr, flush=True)
        rows, tables = importlib.import_module(f"benchmarks.{group}").run()
        parts = {title: report.table(records) for title, records in tables.items()}
        for title, text in {group: report.targets(rows), **parts}.items():
            print(f"\n## {title}\n\n{text}", flush=True)
        if options.docs:
            _publish({"Hardware": report.hardware(), group: report.measured(rows), **parts})


def _publish(parts):
    """Put each part between its markers on the page, and draw the page's plot from its tables."""
    file = DOCS / "benchmarks.md"
    page = file.read_text(encoding="utf-8")
    for title, text in parts.items():
        before, marker, rest = page.partition(f"<!-- {title} -->\n")
        if not marker:
            raise SystemExit(f"{file} has no place for {title!r}. Add <!-- {title} --> and <!-- end --> to it.")
        page = f"{before}{marker}{text}\n{rest[rest.index('<!-- end -->') :]}"
    file.write_text(page, encoding="utf-8")
    if set(PLOTTED) & set(parts):
        tables = (report.records(page.partition(f"<!-- {title} -->\n")[2]) for title in PLOTTED)
        report.plot(*tables, DOCS / "images" / "error_against_time.png")


if __name__ == "__main__":
    main()
