"""Refusing work before it uses up the machine's memory, which would take QGIS and its unsaved project with it."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import LimitError
from ..words.messages import Text

UNCHECKED_BYTES = 100_000_000


def require(needed: float, work: str | Text, remedy: str | Text) -> None:
    """Raise LimitError unless `needed` more bytes are to be had."""
    if needed > UNCHECKED_BYTES and needed > (free := available()):
        # The need is rounded up and the free memory down, so that the two figures always differ.
        figures = {"needed": float(np.ceil(needed / 1e8)) / 10, "free": math.floor(free / 1e8) / 10}
        template = "{work} needs about {needed:.1f} GB of memory, but only {free:.1f} GB are free. {remedy}"
        raise LimitError("memory", template, work=work, remedy=remedy, **figures)


def available() -> float:
    """Return the bytes that this process can still take."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own size
        return float(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    if sys.platform != "linux":
        return 0.75 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")  # macOS keeps no figure for free memory
    import resource

    bounds = [_field("/proc/meminfo", "MemAvailable:", math.inf) * 1024]
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap != resource.RLIM_INFINITY:
        bounds.append(cap - _field("/proc/self/status", "VmSize:", 0) * 1024)
    with suppress(OSError, ValueError):  # no container, or one without a cap
        bounds.append(
            int(Path("/sys/fs/cgroup/memory.max").read_text()) - _field("/sys/fs/cgroup/memory.stat", "anon", 0)
        )
    return max(min(bounds), 0)


def hand_back() -> None:
    """Return freed memory to the system. Linux's C library keeps it otherwise: half a gigabyte, for a country."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def _field(file: str, name: str, default: float) -> float:
    try:
        words = Path(file).read_text().split()
        return float(words[words.index(name) + 1])
    except (OSError, ValueError):
        return default
