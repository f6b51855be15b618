"""The explorer's gestures on the real UK data: python -m benchmarks.uk"""

import statistics
from itertools import cycle

import lvexplorer as lv
from benchmarks.screen import click_after_a_refit, idle_button, resident_megabytes, seconds_to_screen, step_p
from benchmarks.tables import print_times
from tests.driving import ExplorerPage, app_server, launched_chromium

REPEATS = 9


def on_screen(explorer):
    page = explorer.page

    def median(gesture, event, *selectors):
        return statistics.median(seconds_to_screen(explorer, gesture, event, *selectors) for _ in range(REPEATS))

    baseline = "A button that only opens a drawer", idle_button(explorer)
    handle = page.locator(".lv-p-control .noUi-handle")
    change = statistics.median(step_p(explorer, 3) for _ in range(REPEATS))
    busy = statistics.median(step_p(explorer, 1.8) for _ in range(REPEATS))
    handle.press("Home")
    border = statistics.median(click_after_a_refit(explorer, 7) for _ in range(REPEATS))

    def all_borders():
        explorer.choose("border", "Choose…")
        handle.press("ArrowRight")
        seconds = seconds_to_screen(
            explorer, lambda: explorer.press("Test all"), "click", ".lv-rows option", ".lv-marked"
        )
        explorer.press("Test all")
        return seconds

    survey = statistics.median(all_borders() for _ in range(REPEATS))
    explorer.choose("border", "London – South East")
    explorer.wait_until_checked()
    names = list(lv.datasets.uk_covid().areas["name"])
    areas = cycle(page.locator(f".lv-a{names.index(name)}") for name in ("Aberdeenshire", "Powys", "Northumberland"))
    views = ".lv-outline", ".lv-counts .curve", ".lv-dates"
    selection = median(lambda: next(areas).click(force=True), "click", *views)
    regions = cycle(["Wales", "London", "Scotland"])
    region = median(lambda: explorer.find(next(regions)), "change", *views)
    return [
        ("A click on an area, to its outline, counts and dates", selection, 0.15, *baseline),
        ("A region by name, the same", region, 0.15, *baseline),
        ("All 20 borders, to the screen", survey, 0.5, *baseline),
        ("Change of p, to the screen", change, 0.15, *baseline),
        ("The same, while the last fit is being checked", busy, 0.15, *baseline),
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
            explorer.find(("Wales", "London")[step % 2])
            for _ in range(2):
                explorer.page.locator(".lv-p-control .noUi-handle").press("ArrowRight")
                explorer.page.wait_for_timeout(200)
        readings.append(resident_megabytes(server))
    return readings


def main():
    with app_server("--dataset", "uk_covid") as server, launched_chromium() as browser:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn().wait_until_checked()
        rows = on_screen(explorer)
        freeze, memory = longest_freeze(explorer), resident_megabytes(server)
        later = memory_over_changes(explorer, server)
    print_times(rows)
    print(f"\nLongest frame while dragging p: {freeze:.0f} ms")
    print(f"Server and kernel afterwards: {memory:.0f} MB, {memory / 500:.2f} of the 500 MB target")
    print(f"After 200 and 400 more changes: {later[0]:.0f} and {later[1]:.0f} MB")


if __name__ == "__main__":
    main()
