"""From a command to the first picture, and the explorer on the US counties."""

import statistics
import subprocess
import sys
import time

from benchmarks.measuring import Measurement, median_seconds
from benchmarks.screen import click_after_a_refit, idle_button, memory_readings, seconds_to_screen, step_p
from benchmarks.tables import Contest, Row
from tests.driving import FIRST_PICTURE, ROOT, US_FLAGS, ExplorerPage, Server, app_server, launched_chromium

_STARTS, _GESTURES = 5, 5
_REST_SECONDS = 1.5  # between one result and the next gesture
_DATING_SECONDS = 8  # for a refit's dates and intervals, which come before any border


def importing():
    def row(by, code):
        command = [sys.executable, "-c", code]
        return Row(by, Measurement(median_seconds(lambda _: subprocess.run(command, check=True), range(_STARTS))))

    bare, ready = row("lvexplorer", "import lvexplorer"), row("lvexplorer", "from lvexplorer import register, womble")
    libraries = row("Importing GeoPandas and SciPy's parts", "import geopandas, scipy.interpolate, scipy.spatial")
    return [
        Contest("`import lvexplorer`", bare, [row("Python alone", "pass")], "1 s", bare.measurement.seconds < 1),
        Contest("The same, with `register` loaded", ready, [libraries]),
    ]


def _first_picture(browser, start_server, selectors):
    """The median of several starts, each with a new page that has nothing cached. Memory leaves out the browser."""
    times, peaks = [], []
    for _ in range(_STARTS):
        started, server = time.perf_counter(), start_server()
        with memory_readings(server) as readings, server:
            explorer = ExplorerPage(browser, server.url, wait_until="commit")
            for selector in selectors:
                explorer.page.wait_for_selector(selector, state="attached")
            explorer.page.evaluate("new Promise(painted => requestAnimationFrame(() => setTimeout(painted)))")
            times.append(time.perf_counter() - started)
            explorer.page.wait_for_timeout(1000 * _REST_SECONDS)
            peaks.append(max(readings))
            explorer.close()
    return Measurement(statistics.median(times), max(peaks))


def _bare_page(browser):
    bare = _first_picture(browser, lambda: Server("benchmarks.bare_page", cwd=ROOT), [".jupyter-button"])
    return Row("Voila with one button", bare)


def first_picture():
    with launched_chromium() as browser:
        still, live = (
            Row("lvexplorer", _first_picture(browser, lambda: app_server("--dataset", "uk_covid"), selectors))
            for selectors in ([".lv-poster img"], FIRST_PICTURE)
        )
        bare = _bare_page(browser)
    return [
        Contest("`lvexplorer` to the finding and a still map", still, [bare], "7 s", still.measurement.seconds < 7),
        Contest("The same, to the live map and variogram", live, [bare], "7 s", live.measurement.seconds < 7),
    ]


def reading(files):
    """The same two files, parsed and no more."""
    import geopandas as gpd
    import pandas as pd

    import lvexplorer as lv

    def row(by, work):
        work()
        return Row(by, Measurement(median_seconds(lambda _: work(), range(_STARTS))))

    ours = row("lvexplorer", lambda: lv.read_dataset(*files, cumulative=True, region="STATE", warn=False))
    bare = row("pandas and GeoPandas, parsing only", lambda: (pd.read_csv(files[0]), gpd.read_file(files[1])))
    return [Contest("Read and join the US counties", ours, [bare])]


def us_counties(files):
    with launched_chromium() as browser:
        start, bare = (
            _first_picture(browser, lambda: app_server("app", *files, *US_FLAGS), FIRST_PICTURE),
            _bare_page(browser),
        )
        server = app_server("app", *files, *US_FLAGS)
        with server, memory_readings(server) as readings:
            explorer = ExplorerPage(browser, server.url).wait_until_drawn()
            explorer.wait_until_checked()  # Until then, the check shares the kernel with every gesture.
            # Geodesic distance needs only three axes, so further ones would not change the picture.
            seconds_to_screen(explorer, lambda: explorer.choose("metric", "Travel estimate"), "change", ".lv-fills")
            button = Row("A button that only opens a drawer", Measurement(idle_button(explorer)))
            border = next(position for position in range(100) if explorer.point_on_border(position))

            def contest(work, gesture, target=None):
                explorer.set_p(3)  # Further up, one more axis need not change any colour.
                explorer.page.wait_for_selector('.lv-p-control .noUi-handle[aria-valuenow="2.0"]')
                explorer.page.wait_for_timeout(1000 * _DATING_SECONDS)
                first = len(readings)
                seconds = statistics.median(gesture() for _ in range(_GESTURES))
                ours = Row("lvexplorer", Measurement(seconds, max(readings[first:])))
                return Contest(work, ours, [button], f"{target} s" if target else "", not target or seconds < target)

            gestures = [
                contest("US: change of p, to the screen", lambda: step_p(explorer, _DATING_SECONDS), 1.5),
                contest("US: border click", lambda: click_after_a_refit(explorer, border, _DATING_SECONDS), 0.5),
                contest("The same, straight after a change of p", lambda: click_after_a_refit(explorer, border, 0)),
                contest("US: change of p, with a border under test", lambda: step_p(explorer, _DATING_SECONDS), 1.5),
            ]
    is_met = start.seconds < 15 and start.megabytes < 1500
    return [
        Contest("US counties, files to first picture", Row("lvexplorer", start), [bare], "15 s, 1.5 GB", is_met),
        *gestures,
    ]
