"""The executor behind `--workers` and `--scheduler`."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from .. import InputError
from ..outputs.formats import missing

CONNECT_SECONDS = 10


def executor(workers: int, scheduler: str | None) -> AbstractContextManager[Any]:
    """Gives a Dask client, a process pool, or None for work in this process."""
    if scheduler is not None:
        return _dask_client(scheduler)
    return _process_pool(workers) if workers > 1 else nullcontext()


@contextmanager
def _process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking would copy the locks of NumPy's and GDAL's threads. Ctrl-C is left to the parent, which reports it once.
    context = multiprocessing.get_context("spawn")
    try:
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    except (ValueError, OverflowError, OSError) as error:
        raise InputError(f"Cannot start {workers:,} workers: {error}. Lower --workers.") from error
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise missing("distributed", "--scheduler") from error
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty. Give an address, such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check the address, or start one with 'dask scheduler'."
        ) from error
    with client:
        yield client
