"""The folder in which numba keeps the compiled loops between sessions.

Left to itself, numba notices a change only in a loop's own file, although it also compiles in the constants of other
files. It never rebuilds a damaged cache. On Windows it hangs on a folder that it may not write in (numba issue 8755).
"""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from uuid import uuid4

from .caches import user_cache

CORE = Path(__file__).resolve().parents[1]


def import_with_cache(numba: ModuleType, load: Callable[[], ModuleType], sources: tuple[str, ...]) -> ModuleType:
    """Call `load`, which imports the loops, with a cache. If that fails, try an empty cache, and then no cache."""
    numba.config.reload_config()  # or else the compiler might reload it later, and forget the folder
    for _ in range(2):
        folder = writable_folder(numba.config.CACHE_DIR, sources)
        if folder is None:
            break
        try:
            with _cached_in(numba, str(folder)):
                return load()
        except Exception:  # a damaged file can raise anything
            shutil.rmtree(folder, ignore_errors=True)
    with _cached_in(numba, ""):
        return load()


def writable_folder(preferred: str, sources: tuple[str, ...]) -> Path | None:
    """Make a folder for this version of some loops, and delete those of their other versions.

    The folder lies in `preferred` if that is given, or else in the user's cache, or else in the package.
    Returns None if none of these can be written in.
    """
    installation = _digest(f"{CORE} {__name__} {sources[0]}".encode())
    version = _digest(b"".join(file.read_bytes() for pattern in sources for file in sorted(CORE.glob(pattern))))
    for parent in (preferred, user_cache("numba"), str(CORE / "__pycache__")):
        folder = Path(parent, f"quickpath-{installation}-{version}")
        if parent and _can_write_in(folder):
            for outdated in set(folder.parent.glob(f"quickpath-{installation}-*")) - {folder}:
                shutil.rmtree(outdated, ignore_errors=True)
            return folder
    return None


def _digest(content: bytes) -> str:
    """Return a hash that is short, since a path on Windows may have only 260 characters."""
    return sha256(content).hexdigest()[:10]


def _can_write_in(folder: Path) -> bool:
    """Make the folder, and try once to write in it. `tempfile` would keep trying on Windows, which is numba's hang."""
    probe = folder / uuid4().hex
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"")
        probe.unlink()
        return True
    return False


@contextmanager
def _cached_in(numba: ModuleType, folder: str) -> Iterator[None]:
    """Point numba at a folder for a while. The setting is restored, since other libraries share it."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before
