"""Time and peak memory of work in Python. The memory readings need Linux."""

import ctypes
import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

_MOST_REPEATS, _PATIENCE_SECONDS = 15, 10


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float | None = None
    """How far resident memory rose above where it stood before the work."""
    result: Any = None


def median_seconds(work, inputs):
    """The median time of `work(input)`. Inputs are made outside the timing."""
    return statistics.median(_timed(work, value)[0] for value in inputs)


def isolated(case, *arguments):
    """Measure a case in a new process, so that no contender inherits another's memory or threads.

    `case(*arguments)` imports what it needs and returns `prepare` and `work`. Only `work(prepare())` is timed. Memory
    and the result are from the first call. Quick work is then repeated, and its time is the median of the repeats.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, case, arguments).result()


def _measured(case, arguments):
    prepare, work = case(*arguments)
    given = prepare()
    ctypes.CDLL(None).malloc_trim(0)  # Or the work could hide in memory that was freed and kept.
    Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    before = _peak_megabytes("self")
    first, result = _timed(work, given)
    workers = sum(_peak_megabytes(child.pid) for child in psutil.Process().children(recursive=True))
    megabytes, times = _peak_megabytes("self") - before + workers, []
    del given
    while first < _PATIENCE_SECONDS and sum(times) < _PATIENCE_SECONDS and len(times) < _MOST_REPEATS:
        times.append(_timed(work, prepare())[0])
    return Measurement(statistics.median(times or [first]), megabytes, result)


def _timed(work, value):
    started = time.perf_counter()
    result = work(value)
    return time.perf_counter() - started, result


def _peak_megabytes(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1]) * 1024 / 1e6
