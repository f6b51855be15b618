"""From a gesture in the explorer to its result on the screen."""

import statistics
from functools import partial
from itertools import cycle

from benchmarks import inputs
from benchmarks.screen import click_after_a_refit, idle_button, seconds_to_screen, step_p
from benchmarks.starting import apps
from benchmarks.tables import Table, beside
from tests.driving import ExplorerPage, app_server, launched_chromium

REPEATS = 5
_SCREENS = ("Now", "Waves", "Rates", "Timing")
_REST_SECONDS = 2.0  # for all that follows a refit unasked
_GESTURES = [
    "A button that computes nothing",
    "Click an area",
    "The same, during the verdict's check",
    "Change p",
    "Click a border",
    "The same, straight after changing p",
]
# The positions of the three largest areas on the screen.
_LARGEST = """() => [...document.querySelectorAll('.lv-map .lv-area')]
    .map(area => [area.getBBox().width * area.getBBox().height, area.getAttribute('class').match(/lv-a(\\d+)/)[1]])
    .sort((one, other) => other[0] - one[0]).slice(0, 3).map(pair => pair[1])"""


def press_and_release(element):
    """As quickly as a hand does. The events go to the element, as the mouse could miss a moving map."""
    element.evaluate(
        """element => {
            element.dispatchEvent(new PointerEvent("pointerdown", {bubbles: true}));
            setTimeout(() => element.dispatchEvent(new MouseEvent("click", {bubbles: true})), 70);
        }"""
    )


def _seconds(explorer, is_large):
    """For each of `_GESTURES`. A small map's check is over too soon to meet a click, so that one is None."""
    page = explorer.page
    areas = cycle(page.locator(f".lv-map .lv-a{position}") for position in page.evaluate(_LARGEST))

    def median(gesture, repeats=REPEATS):
        return statistics.median(gesture() for _ in range(repeats))

    def click_area():
        click = partial(press_and_release, next(areas))
        return seconds_to_screen(explorer, click, "click", ".lv-outline", ".lv-counts .curve")

    def from_three(gesture):
        explorer.set_p(3)  # Much further up, one more axis need not change any colour.
        page.wait_for_timeout(1000 * _REST_SECONDS)
        return median(gesture)

    during = median(click_area, min(REPEATS, 3)) if is_large else None
    explorer.wait_until_checked()
    button, area = idle_button(explorer), median(click_area)
    if is_large:  # Geodesic distance needs only three axes.
        seconds_to_screen(explorer, lambda: explorer.choose("metric", "Travel estimate"), "change", ".lv-fills")
    change = from_three(lambda: step_p(explorer, _REST_SECONDS))
    border = next(position for position in range(100) if explorer.point_on_border(position))
    at_rest, at_once = (
        from_three(lambda rest=rest: click_after_a_refit(explorer, border, rest)) for rest in (_REST_SECONDS, 0)
    )
    return button, area, during, change, at_rest, at_once


def gestures():
    columns = {}
    with launched_chromium() as browser:
        for name, start in apps().items():
            with start() as server:
                explorer = ExplorerPage(browser, server.url).wait_until_drawn()
                times = _seconds(explorer, is_large=name != "UK")
                explorer.close()
            columns[name] = ["" if each is None else beside(each, times[0]) for each in times]
    return Table(["Gesture", *columns], [list(row) for row in zip(_GESTURES, *columns.values(), strict=True)])


def _screen_seconds(explorer):
    """A bare button, a change to each screen once all are built, and a step of "as of" to a time not yet seen."""
    page = explorer.page

    def change_to(screen):
        gesture = partial(explorer.open_tab, screen)
        return seconds_to_screen(explorer, gesture, "click", ".lv-map .lv-fills", ".lv-map .lv-caption")

    button = idle_button(explorer.wait_until_checked())
    for screen in _SCREENS[:-1]:
        explorer.open_tab(screen)
        page.locator(f".lv-{screen.lower()}-page .lv-trust").filter(has_not_text="…").wait_for()
    changes = [[change_to(screen) for screen in _SCREENS] for _ in range(REPEATS)]
    explorer.open_tab("Now")
    step = partial(page.locator(".lv-as_of-control .noUi-handle").press, "ArrowLeft")
    shown = ".lv-now-page .lv-headline", ".lv-fan .curve", ".lv-statuses [role=listbox]"
    steps = [seconds_to_screen(explorer, step, "keydown", *shown) for _ in range(3 * REPEATS)]
    return button, max(map(statistics.median, zip(*changes, strict=True))), statistics.median(steps)


def screens():
    starters = {"UK, four years": partial(app_server, "--dataset", "uk_pandemic")}
    files = [inputs.user_files() / "us_states" / name for name in ("flu_admissions.csv", "us-states.json")]
    if files[0].exists():
        starters["US influenza"] = partial(app_server, "app", *files, "--value", "value")
    columns = {}
    with launched_chromium() as browser:
        for name, start in starters.items():
            with start() as server:
                times = _screen_seconds(explorer := ExplorerPage(browser, server.url).wait_until_drawn())
                explorer.close()
            columns[name] = [beside(each, times[0]) for each in times]
    labels = [_GESTURES[0], "Return to the slowest screen", "Step *As of* back a week"]
    return Table(["On other screens", *columns], [list(row) for row in zip(labels, *columns.values(), strict=True)])
