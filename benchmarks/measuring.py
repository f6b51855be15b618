"""Time and peak memory of work in Python. The memory readings need Linux."""

import multiprocessing
import os
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ON_CPU = "LVEXPLORER_BENCHMARK_CPU"
"""An environment variable, so that new processes use the same clock."""
_MOST_REPEATS, _PATIENCE_SECONDS = 9, 3


def is_on_cpu():
    return ON_CPU in os.environ


def timed(work, *arguments):
    """Its seconds, and its result."""
    clock = time.process_time if is_on_cpu() else time.perf_counter
    started = clock()
    result = work(*arguments)
    return clock() - started, result


def median_seconds(work, inputs):
    """The median time of `work(input)`. Inputs are made outside the timing."""
    return statistics.median(timed(work, value)[0] for value in inputs)


def repeated(prepare, work):
    """The seconds and the first result of `work(prepare())`. Quick work is repeated, for a median."""
    (first, result), times = timed(work, prepare()), []
    while first + sum(times) < _PATIENCE_SECONDS and len(times) < _MOST_REPEATS:
        times.append(timed(work, prepare())[0])
    return statistics.median(times or [first]), result


def in_new_process(function, *arguments):
    """So that no work inherits another's memory or threads."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    """Of this whole process, since it started."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
