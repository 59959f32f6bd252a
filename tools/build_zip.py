"""Builds the plugin's zip: python tools/build_zip.py [FOLDER]"""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "plugin.py", "metadata.txt", "icon.svg", "LICENSE", "requirements.txt")
CODE = {".py", ".csv", ".css", ".html", ".js", ".json", ".txt", ".xml"}
FOLDERS = {"gui": CODE, "processing_provider": CODE, "quickpath_core": CODE, "docs": {".md", ".png"}}


def build(folder: Path) -> Path:
    """Write the zip into `folder`. The same files always give the same bytes."""
    metadata = configparser.ConfigParser()
    metadata.read(CHECKOUT / "metadata.txt", encoding="utf-8")
    files = [CHECKOUT / name for name in FILES]
    for name, suffixes in FOLDERS.items():
        files += [path for path in (CHECKOUT / name).rglob("*") if path.suffix in suffixes]
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"quickpath-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(files):
            entry = zipfile.ZipInfo(f"quickpath/{path.relative_to(CHECKOUT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else CHECKOUT / "dist"))
