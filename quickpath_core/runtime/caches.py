"""Where the system keeps the user's caches."""

from __future__ import annotations

import os
import sys


def user_cache(name: str) -> str:
    """Return a folder among QuickPath's caches, or an empty string if the user has no home folder."""
    if sys.platform == "win32":
        caches = os.environ.get("LOCALAPPDATA", "")
    elif sys.platform == "darwin":
        caches = os.path.expanduser("~/Library/Caches")
    else:
        caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(caches, "quickpath", name) if os.path.isabs(caches) else ""
