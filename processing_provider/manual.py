"""The manual, offline: the pages of docs/ as HTML in a temporary folder, written when first asked for."""

from __future__ import annotations

import re
import shutil
from html import escape
from pathlib import Path

from . import markdown

DOCS = Path(__file__).resolve().parents[1] / "docs"
CONTENTS = "README.html"

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="stylesheet" href="{top}manual.css"></head>
<body><nav><a href="{top}{contents}">QuickPath manual</a></nav>
{body}
</body></html>
"""
_FORWARD = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url={target}"><a href="{target}">The manual</a>\n'


def url(page: str = "") -> str:
    """Give the address of the contents, or of a page such as 'planning.md#coverage'."""
    from qgis.core import QgsProcessingUtils

    folder = Path(QgsProcessingUtils.tempFolder(), "quickpath-manual")
    if not (folder / CONTENTS).exists():
        write(folder)
    if not page:
        return (folder / CONTENTS).as_uri()
    # Windows drops the part after # when it opens a file, so a Help button opens a page that forwards there.
    forward = folder / f"help-{re.sub('[^a-z]+', '-', page)}.html"
    forward.write_text(_FORWARD.format(target=page.replace(".md", ".html")), encoding="utf-8")
    return forward.as_uri()


def section(heading: str) -> str:
    """Name the section of the page on QGIS that has this heading."""
    return f"qgis.md#{heading.lower().replace(' ', '-')}"


def write(folder: Path) -> None:
    """Write every page and picture."""
    shutil.copytree(DOCS / "images", folder / "images", dirs_exist_ok=True, copy_function=shutil.copyfile)
    shutil.copyfile(Path(__file__).with_suffix(".css"), folder / "manual.css")
    for source in DOCS.rglob("*.md"):
        text = source.read_text(encoding="utf-8")
        page = source.relative_to(DOCS).with_suffix(".html")
        title = next(line.removeprefix("# ") for line in text.splitlines() if line.startswith("# "))
        top = "../" * (len(page.parts) - 1)
        (folder / page).parent.mkdir(exist_ok=True)
        html = _PAGE.format(title=escape(title), top=top, contents=CONTENTS, body=markdown.to_html(text))
        (folder / page).write_text(html, encoding="utf-8")
