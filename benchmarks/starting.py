"""From the app's command to its first pictures."""

import compileall
import statistics
import time
from functools import partial

from benchmarks.inputs import us_paths
from benchmarks.screen import memory_readings
from benchmarks.tables import Table, beside, size
from tests.driving import FIRST_PICTURE, ROOT, US_FLAGS, ExplorerPage, Server, app_server, launched_chromium

STARTS = 11
_PAINTED = "new Promise(painted => requestAnimationFrame(() => setTimeout(painted)))"


def apps():
    """By name, what starts the app on each map."""
    starters = {"UK": partial(app_server, "--dataset", "uk_covid")}
    if paths := us_paths():
        starters["US counties"] = partial(app_server, "app", *paths, *US_FLAGS, "--wave", "1")
    return starters


def _start(browser, start_server, selectors):
    """Seconds and peak megabytes, with a new page that has nothing cached. Memory leaves out the browser."""
    started, server = time.perf_counter(), start_server()
    with memory_readings(server) as readings, server:
        explorer = ExplorerPage(browser, server.url, wait_until="commit")
        # On every frame. Playwright's wait for a selector looks only twice a second, after the first few times.
        explorer.page.wait_for_function("all => all.every(each => document.querySelector(each))", arg=selectors)
        explorer.page.evaluate(_PAINTED)
        seconds = time.perf_counter() - started
        explorer.close()
    return seconds, max(readings)


def starts():
    compileall.compile_dir(ROOT / "lvexplorer", quiet=1)  # As pip does for a user, and has done for Voila.
    bare = "Voila with one button"
    pages = {bare: (partial(Server, "benchmarks.bare_page", cwd=ROOT), [".jupyter-button"])}
    pages |= {name: (start, FIRST_PICTURE) for name, start in apps().items()}
    with launched_chromium() as browser:  # In turns, so that a change in the machine's load is shared.
        rounds = [{name: _start(browser, *page) for name, page in pages.items()} for _ in range(STARTS)]
    medians = {name: [statistics.median(each[name][part] for each in rounds) for part in (0, 1)] for name in pages}
    rows = [[name, beside(seconds, medians[bare][0]), size(memory)] for name, (seconds, memory) in medians.items()]
    return Table(["Start", "Time", "Peak memory"], rows)
