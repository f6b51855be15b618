"""Speed and memory on the real UK data: python -m benchmarks.uk"""

import statistics

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.spatial.distance import pdist

import lvexplorer as lv
from benchmarks.measuring import median_seconds, print_table, resident_megabytes, seconds_to_screen
from lvexplorer.core.covariance import matern
from tests.driving import ExplorerPage, app_server, launched_chromium

REPEATS = 9


def loaded_uk():
    """A new dataset has no cached stages."""
    data = lv.datasets.uk_covid()
    data.distances("drive_time")
    return data


def computing():
    data = loaded_uk()
    fit = lv.register(data)
    days = np.arange(data.curves.shape[1], dtype=float)
    splines = median_seconds(lambda rows: [make_smoothing_spline(days, row) for row in rows], [data.curves.to_numpy()])
    lags = pdist(fit.embedding.coordinates) / fit.variogram.scale
    bessel = median_seconds(lambda shape: matern(lags, shape), [fit.variogram.shape] * REPEATS)
    full = median_seconds(lv.register, (loaded_uk() for _ in range(REPEATS)))
    change = median_seconds(lambda p: lv.register(data, p=p).summary, range(1, fit.embedding.max_p, 5))
    return [
        ("Full registration", full, 0.25, "SciPy's `make_smoothing_spline` on each curve, and nothing else", splines),
        ("Change of p, computing", change, 0.06, "The Matérn function on every pair, once", bessel),
    ]


def on_screen(explorer):
    page = explorer.page

    def median(gesture, event, *selectors):
        return statistics.median(seconds_to_screen(explorer, gesture, event, *selectors) for _ in range(REPEATS))

    more = page.locator(".lv-disclosure").first
    baseline = "A button that only changes its own label", median(more.click, "click", ".lv-disclosure")
    more.click()

    handle = page.locator(".lv-p-control .noUi-handle")
    pictures = ".lv-variogram path.line", ".lv-map .lv-fills"
    change = median(lambda: handle.press("ArrowRight"), "keydown", *pictures)

    def first_click_after_a_refit():
        explorer.choose("border", "Choose…")
        handle.press("ArrowRight")
        point = explorer.point_on_border(7)
        return seconds_to_screen(explorer, lambda: page.mouse.click(*point), "click", ".lv-border .lv-caption")

    border = statistics.median(first_click_after_a_refit() for _ in range(REPEATS))

    def all_borders():
        explorer.choose("border", "Choose…")
        handle.press("ArrowRight")
        seconds = seconds_to_screen(
            explorer, lambda: explorer.press("Test all"), "click", ".lv-rows option", ".lv-marked"
        )
        explorer.press("Test all")
        return seconds

    survey = statistics.median(all_borders() for _ in range(REPEATS))
    explorer.open_tab("Embedding")
    # Clicks go through an area, its region, and nothing.
    area = page.locator(f".lv-a{list(lv.datasets.uk_covid().areas['name']).index('Aberdeenshire')}")
    views = ".lv-lit", ".lv-embedding .curve", ".lv-curves-observed .line[style*='17, 17, 17']"
    selection = median(lambda: area.click(force=True), "click", *views)
    return [
        ("Selection, to every view", selection, 0.15, *baseline),
        ("All 20 borders, to the screen", survey, 0.5, *baseline),
        ("Change of p, to the screen", change, 0.3, *baseline),
        ("Border test with 999 draws, to the screen", border, 0.15, *baseline),
    ]


def longest_freeze(explorer):
    """The longest gap between two frames while p is dragged to and fro."""
    explorer.page.evaluate(
        """() => {
            window.longest = 0;
            const frame = last => requestAnimationFrame(now => {
                longest = Math.max(longest, now - last);
                frame(now);
            });
            requestAnimationFrame(frame);
        }"""
    )
    explorer.drag("p", 0.9, 0.05, 0.9, 0.05, steps=60)
    explorer.page.wait_for_timeout(1000)
    return explorer.page.evaluate("window.longest")


def memory_over_changes(explorer, server):
    """Megabytes after each 200 changes of distance, p and selection."""
    readings = []
    for _ in range(2):
        for step in range(50):
            explorer.choose("metric", ("Hops", "Drive time", "Commuting")[step % 3])
            explorer.choose("selection", ("Wales", "London")[step % 2])
            for _ in range(2):
                explorer.page.locator(".lv-p-control .noUi-handle").press("ArrowRight")
                explorer.page.wait_for_timeout(200)
        readings.append(resident_megabytes(server))
    return readings


def main():
    rows = computing()
    with app_server("--dataset", "uk_covid") as server, launched_chromium() as browser:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn()
        rows += on_screen(explorer)
        freeze, memory = longest_freeze(explorer), resident_megabytes(server)
        later = memory_over_changes(explorer, server)
    print_table(rows)
    print(f"\nLongest frame while dragging p: {freeze:.0f} ms")
    print(f"Server and kernel afterwards: {memory:.0f} MB, {memory / 500:.2f} of the 500 MB target")
    print(f"After 200 and 400 more changes: {later[0]:.0f} and {later[1]:.0f} MB")


if __name__ == "__main__":
    main()
