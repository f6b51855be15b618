"""Timing in Python and in the browser, and printing the results as a table."""

import os
import platform
import statistics
import time

import psutil

# Resolves once a real gesture has changed what `selector` shows and the browser has painted it.
_WATCH = """([selector, gesture]) => {
    const shown = () => selector.map(part => [...document.querySelectorAll(part)].map(node => node.outerHTML).join());
    const before = shown();
    window.latency = new Promise(resolve => document.addEventListener(gesture, event => {
        const check = () => shown().every((html, index) => html !== before[index])
            ? setTimeout(() => resolve(performance.now() - event.timeStamp))
            : requestAnimationFrame(check);
        requestAnimationFrame(check);
    }, {capture: true, once: true}));
}"""


def median_seconds(work, inputs):
    """The median time of `work(input)`. Inputs are made outside the timing."""
    times = []
    for value in inputs:
        started = time.perf_counter()
        work(value)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def seconds_to_screen(explorer, gesture, event, *selectors):
    """From the browser's `event` to the first painted frame in which all the selectors have changed."""
    explorer.page.wait_for_timeout(700)
    explorer.page.evaluate(_WATCH, [selectors, event])
    gesture()
    return explorer.page.evaluate("window.latency") / 1000


def resident_megabytes(server):
    """Of a server and its kernels."""
    process = psutil.Process(server.process.pid)
    return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]) / 1e6


def print_table(rows):
    """Rows are (work, seconds, target in seconds or None, baseline's name, baseline's seconds)."""
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Time | Target | Baseline | Its time | Ratio |\n|---|---|---|---|---|---|")
    for work, seconds, target, baseline, baseline_seconds in rows:
        goal = f"{1000 * target:,.0f} ms{' (missed)' * (seconds > target)}" if target else ""
        times = [f"{1000 * value:,.0f} ms" for value in (seconds, baseline_seconds)]
        print(
            f"| {work} | {times[0]} | {goal} | {baseline} | {times[1]} | "
            f"{float(f'{seconds / baseline_seconds:.2g}'):g} |"
        )
