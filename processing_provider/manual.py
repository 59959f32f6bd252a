"""The manual, offline: the pages of docs/ as HTML in a temporary folder, written when first asked for."""

from __future__ import annotations

import shutil
from html import escape
from pathlib import Path

from . import markdown

DOCS = Path(__file__).resolve().parents[1] / "docs"
CONTENTS = "README.html"
# Where each algorithm's Help button leads.
HELP = {
    **dict.fromkeys(["path", "paths", "matrix"], "qgis.html#paths-and-matrices"),
    **dict.fromkeys(["nearest", "raster", "isochrones", "catchments", "pathmap"], "qgis.html#travel-time-maps"),
    **dict.fromkeys(["graph", "prepare", "index", "queryindex"], "qgis.html#prepared-networks"),
    "coverage": "planning.html#coverage",
    "allocate": "planning.html#allocation",
    "site": "planning.html#siting",
    "check": "scenarios.html#the-check",
    "compare": "how-to/compare.html",
    "referral": "how-to/referral.html",
    "accessibility": "how-to/supply.html",
    "backup": "how-to/backup.html",
    "criticalroads": "how-to/critical-roads.html",
    **dict.fromkeys(["validate", "calibrate"], "how-to/check-times.html"),
    "live": "how-to/live-path.html",
}

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="stylesheet" href="{top}manual.css"></head>
<body><nav><a href="{top}{contents}">QuickPath manual</a></nav>
{body}
</body></html>
"""
_FORWARD = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url={target}"><a href="{target}">The manual</a>\n'


def url(algorithm: str | None = None) -> str:
    """The address of the contents, or of the help on the algorithm of that name."""
    from qgis.core import QgsProcessingUtils

    folder = Path(QgsProcessingUtils.tempFolder(), "quickpath-manual")
    if not (folder / CONTENTS).exists():
        write(folder)
    return (folder / (f"help-{algorithm}.html" if algorithm in HELP else CONTENTS)).as_uri()


def write(folder: Path) -> None:
    """Write every page and picture."""
    shutil.copytree(DOCS / "images", folder / "images", dirs_exist_ok=True, copy_function=shutil.copyfile)
    shutil.copyfile(Path(__file__).with_suffix(".css"), folder / "manual.css")
    # Windows drops the part after # when it opens a file, so a Help button opens a page that forwards there.
    for name, target in HELP.items():
        (folder / f"help-{name}.html").write_text(_FORWARD.format(target=target), encoding="utf-8")
    for source in DOCS.rglob("*.md"):
        text, page = source.read_text(encoding="utf-8"), source.relative_to(DOCS).with_suffix(".html")
        title = next(line.removeprefix("# ") for line in text.splitlines() if line.startswith("# "))
        top = "../" * (len(page.parts) - 1)
        (folder / page).parent.mkdir(exist_ok=True)
        html = _PAGE.format(title=escape(title), top=top, contents=CONTENTS, body=markdown.to_html(text))
        (folder / page).write_text(html, encoding="utf-8")
