"""The networks and indexes kept between runs.

An entry's key holds the digest of every layer's content and every option, so it cannot be stale. A fingerprint only
saves reading a layer to learn its digest.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable
from typing import Any

KEPT = 2  # enough to compare two scenarios, while a large network can take a gigabyte
DIGESTS_KEPT = 64

_lock = threading.Lock()
_kept: dict[Hashable, Any] = {}
_digests: dict[Hashable, bytes] = {}


def take(key: Hashable) -> Any:
    """Remove and return an entry, or None. No two runs ever share one."""
    with _lock:
        return _kept.pop(key, None)


def keep(key: Hashable, entry: Any) -> None:
    """Store an entry as the most recent."""
    with _lock:
        _put(_kept, key, entry, KEPT)


def known_digest(fingerprint: Hashable | None) -> bytes | None:
    """The digest of the layer that had this fingerprint."""
    with _lock:
        return _digests.get(fingerprint)


def note_digest(fingerprint: Hashable | None, digest: bytes) -> None:
    """Remember a layer's digest, if it has a fingerprint."""
    if fingerprint is not None:
        with _lock:
            _put(_digests, fingerprint, digest, DIGESTS_KEPT)


def clear() -> None:
    """Forget everything, and so free its memory."""
    with _lock:
        _kept.clear()
        _digests.clear()


def _put(store: dict[Hashable, Any], key: Hashable, value: Any, most: int) -> None:
    store.pop(key, None)
    store[key] = value
    while len(store) > most:
        del store[next(iter(store))]
