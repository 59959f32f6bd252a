"""Timing, and running a case in a fresh process so that its peak memory is its own."""

import multiprocessing
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

RUNS = int(os.environ.get("QUICKPATH_BENCH_RUNS", "3"))  # how many times QuickPath and a peer take turns


@dataclass
class Row:
    """One line of the table of targets. `value` is to be at most `must`, or at least that with `higher`."""

    case: str
    value: float
    unit: str
    must: float
    aim: float | None = None
    detail: str = ""
    higher: bool = False


def timed(call):
    """What the call returns, and its seconds."""
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def median_seconds(call, runs=3):
    """The median over some runs."""
    return float(np.median([timed(call)[1] for _ in range(runs)]))


def pool(workers):
    """Fresh processes, which inherit no memory."""
    return ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))


def apart(function, *arguments):
    """What the function returns in a process of its own, and that process's peak memory in GB."""
    with pool(1) as executor:
        return executor.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    warnings.simplefilter("ignore", UserWarning)
    result = function(*arguments)
    try:  # Linux keeps ru_maxrss across exec, so there it would count the parent too
        with open("/proc/self/status") as status:
            return result, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e9
    except FileNotFoundError:
        import resource  # not on Windows, whose tests import this module

        return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def errors(minutes, exact):
    """The median and 95th percentile of the size of the relative error, in per cent."""
    error = 100 * abs(np.asarray(minutes, dtype=float) / exact - 1)
    return {"median error %": np.nanmedian(error), "95th percentile %": np.nanpercentile(error, 95)}
