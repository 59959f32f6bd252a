"""Running tasks here, in a `concurrent.futures` executor or on a Dask cluster, with large inputs sent only once."""

from __future__ import annotations

import asyncio
import os
import tempfile
import uuid
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from concurrent.futures import TimeoutError as FutureTimeout
from contextlib import ExitStack
from dataclasses import dataclass, field
from threading import RLock
from typing import Any

import numpy as np

from ..arrays.types import Arrays
from ..errors import InputError, QuickPathError, naming_failures

TASKS_IN_FLIGHT = 64  # at least; bounds the results that wait in memory
KEPT_ON_WORKER = 3
RESENDS = 3
LOSING_WORKERS = "The Dask cluster keeps losing its workers. Check their logs and their memory."

_held: OrderedDict[str, Any] = OrderedDict()  # on a worker: what it has unpacked, by key, most recently used last
_holding = RLock()


@dataclass
class Shared:
    """A value that many tasks need. Another process gets `pack(value)` and makes `unpack(arrays, parent's value)`."""

    value: Any
    pack: Callable[[Any], Arrays]
    unpack: Callable[..., Any]
    parent: Shared | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


class _NotHereError(Exception):
    """A worker cannot see the file that holds a shared value."""


class Workers:
    """Runs tasks in this thread. Its subclasses run them elsewhere."""

    is_parallel = False

    def map(
        self, task: Callable[..., Any], shared: Shared, arguments: Iterable[tuple[Any, ...]], wait: Callable[[], None]
    ) -> Iterator[Any]:
        """Yield `task(shared.value, *each)` for each of the arguments, in order.

        `wait` is called often, and may raise to cancel.
        """
        for each in arguments:
            wait()
            yield task(shared.value, *each)


class _Threads(Workers):
    is_parallel = True

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._most = max(TASKS_IN_FLIGHT, 2 * (os.cpu_count() or 1))

    def map(
        self, task: Callable[..., Any], shared: Shared, arguments: Iterable[tuple[Any, ...]], wait: Callable[[], None]
    ) -> Iterator[Any]:
        running: deque[tuple[Any, tuple[Any, ...]]] = deque()
        try:
            for each in arguments:
                running.append((self._submit(task, shared, each), each))
                if len(running) >= self._most:
                    yield self._result(task, shared, *running[0], wait)
                    running.popleft()
            while running:
                yield self._result(task, shared, *running[0], wait)
                running.popleft()
        except BrokenExecutor as error:
            template = "A worker process died, perhaps for lack of memory. Use fewer workers."
            raise QuickPathError("lost worker", template) from error
        finally:
            for future, _ in running:
                future.cancel()

    def _submit(self, task: Callable[..., Any], shared: Shared, each: tuple[Any, ...]) -> Any:
        return self._executor.submit(task, shared.value, *each)

    def _result(
        self, task: Callable[..., Any], shared: Shared, future: Any, each: tuple[Any, ...], wait: Callable[[], None]
    ) -> Any:
        while True:
            wait()
            try:
                return future.result(timeout=0.25)
            except (TimeoutError, FutureTimeout, asyncio.TimeoutError):  # three classes before Python 3.11
                if future.done():  # just now, or with a timeout of the task's own
                    return future.result()


class _Processes(_Threads):
    """Runs tasks on an executor.

    An executor cannot address one worker, so a value goes to a file, which each worker reads once.
    """

    def __init__(self, executor: Any, folder: str) -> None:
        super().__init__(executor)
        self._folder = folder
        self._sent: dict[str, Any] = {}

    def _send(self, shared: Shared) -> Any:
        return _write(self._folder, shared.pack(shared.value))

    def _payload(self, shared: Shared | None, send: Callable[[Shared], Any] | None = None) -> list[Any]:
        """Return the key, the unpacker and the source of a value and each of its ancestors, the oldest first."""
        if shared is None:
            return []
        if send is None and shared.key not in self._sent:
            self._sent[shared.key] = self._send(shared)
        source = send(shared) if send else self._sent[shared.key]
        return [*self._payload(shared.parent, send), shared.key, shared.unpack, source]

    def _submit(self, task: Callable[..., Any], shared: Shared, each: tuple[Any, ...]) -> Any:
        return self._executor.submit(_run_by_files, self._folder, _Call(task, each), *self._payload(shared))

    def _result(
        self, task: Callable[..., Any], shared: Shared, future: Any, each: tuple[Any, ...], wait: Callable[[], None]
    ) -> Any:
        try:
            result = super()._result(task, shared, future, each, wait)
        except _NotHereError:  # a worker on another machine
            payload = self._payload(shared, lambda part: part.pack(part.value))
            return super()._result(task, shared, self._executor.submit(_run, _Call(task, each), *payload), each, wait)
        return result.collect() if isinstance(result, _Filed) else result


class _Dask(_Processes):
    def __init__(self, client: Any) -> None:
        super().__init__(client, "")
        self._most = max(TASKS_IN_FLIGHT, 2 * sum(client.nthreads().values()))

    def _send(self, shared: Shared) -> Any:
        """Send a value to one worker, from which the others fetch it.

        Dask's broadcast never ends if a worker dies meanwhile.
        """
        arrays = shared.pack(shared.value)
        for _ in range(RESENDS):
            try:
                return self._executor.scatter([arrays], hash=False)[0]
            except OSError as error:  # a worker has died, and the scheduler has not noticed yet
                cause = error
        raise QuickPathError("lost worker", LOSING_WORKERS) from cause

    def _submit(self, task: Callable[..., Any], shared: Shared, each: tuple[Any, ...]) -> Any:
        return _Attempt(self._executor.submit(_run, _Call(task, each), *self._payload(shared), pure=False), self._sent)

    def _result(
        self, task: Callable[..., Any], shared: Shared, future: Any, each: tuple[Any, ...], wait: Callable[[], None]
    ) -> Any:
        for _ in range(RESENDS):
            try:
                return _Threads._result(self, task, shared, future.future, each, wait)
            except (CancelledError, UnboundLocalError):  # Dask raises the second if it loses a result on the way here
                # Dask repeats the tasks of a dead worker itself, but gives up if the last copy of a value died too.
                if future.sent is self._sent:
                    self._sent = {}
                future = self._submit(task, shared, each)
        raise QuickPathError("lost worker", LOSING_WORKERS)


@dataclass(frozen=True)
class _Attempt:
    """A Dask future, and the scattered values that it relies on."""

    future: Any
    sent: dict[str, Any]

    def cancel(self) -> None:
        self.future.cancel()


@dataclass(frozen=True)
class _Call:
    """A task and its own arguments, in a wrapper that Dask does not look into."""

    task: Callable[..., Any]
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class _Filed:
    """A task's arrays, which it has left in a file."""

    file: str

    def collect(self) -> Arrays:
        arrays = _read(self.file)
        os.remove(self.file)
        return arrays


def check_executor(executor: Any) -> None:
    """Raise InputError unless the executor is None or can run tasks."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            "wrong type",
            "`executor` must be a concurrent.futures executor or a dask.distributed Client, not {executor!r:.40}.",
            executor=executor,
        )


def workers_for(executor: Any, cleanup: ExitStack) -> Workers:
    """Return the workers of an executor, a Dask client or None."""
    if executor is None:
        return Workers()
    if isinstance(executor, ThreadPoolExecutor):
        return _Threads(executor)
    if hasattr(executor, "scatter"):
        return _Dask(executor)
    folder = tempfile.TemporaryDirectory(prefix="quickpath-", ignore_cleanup_errors=True)
    return _Processes(executor, cleanup.enter_context(folder))


def _write(folder: str, arrays: dict[str, Any]) -> str:
    file = os.path.join(folder, f"{uuid.uuid4().hex}.npz")
    with naming_failures(file):
        np.savez(file, **arrays)
    return file


def _read(file: str) -> Arrays:
    with np.load(file) as arrays:
        return dict(arrays)


def _run_by_files(folder: str, call: _Call, *payload: Any) -> Any:
    """Run a task on a worker, and return a packed value by a file.

    That takes a third of the time of the executor's pipe.
    """
    result = _run(call, *payload)
    return _Filed(_write(folder, result)) if isinstance(result, dict) and os.access(folder, os.W_OK) else result


def _run(call: _Call, *payload: Any) -> Any:
    """Run a task on a worker, after unpacking what the worker does not hold yet."""
    values: list[Any] = []
    with _holding:
        for key, unpack, source in zip(payload[::3], payload[1::3], payload[2::3], strict=True):
            if key not in _held:
                if isinstance(source, str) and not os.path.exists(source):
                    raise _NotHereError
                _held[key] = unpack(_read(source) if isinstance(source, str) else source, *values[-1:])
            _held.move_to_end(key)
            values.append(_held[key])
        while len(_held) > KEPT_ON_WORKER:
            _held.popitem(last=False)
    return call.task(values[-1], *call.arguments)
