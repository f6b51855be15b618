"""Timing the explorer in a browser, and weighing its processes."""

import contextlib
import statistics
import threading
from functools import partial

import psutil

# Sets `latency` once a real gesture has changed what `selector` shows and the browser has painted it.
_WATCH = """([selector, gesture]) => {
    const shown = () => selector.map(part => [...document.querySelectorAll(part)].map(node => node.outerHTML).join());
    const before = shown();
    window.latency = null;
    const resolve = milliseconds => { window.latency = milliseconds; };
    document.addEventListener(gesture, event => {
        const check = () => shown().every((html, index) => html !== before[index])
            ? setTimeout(() => resolve(performance.now() - event.timeStamp))
            : requestAnimationFrame(check);
        requestAnimationFrame(check);
    }, {capture: true, once: true});
}"""


def seconds_to_screen(explorer, gesture, event, *selectors, rest=0.7):
    """From the browser's `event` to the first painted frame in which all the selectors have changed."""
    explorer.page.wait_for_timeout(1000 * rest)
    explorer.page.evaluate(_WATCH, [selectors, event])
    gesture()
    return explorer.page.wait_for_function("window.latency", polling=100).json_value() / 1000


def resident_megabytes(server):
    """Of a server and its kernels."""
    process, total = psutil.Process(server.process.pid), 0
    for each in [process, *process.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total / 1e6


@contextlib.contextmanager
def memory_readings(server):
    """A list that grows by ten readings of `resident_megabytes` a second."""
    readings, stop = [], threading.Event()

    def watch():
        with contextlib.suppress(psutil.NoSuchProcess):
            while not stop.wait(0.1):
                readings.append(resident_megabytes(server))

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield readings
    finally:
        stop.set()
        thread.join()


def idle_button(explorer):
    """The baseline of every gesture: a round trip to the kernel that computes nothing."""
    toggle = explorer.page.locator(".lv-disclosure").last
    return statistics.median(
        seconds_to_screen(explorer, toggle.click, "click", ".lv-controls .lv-drawer") for _ in range(6)
    )


def step_p(explorer, rest=0.7):
    """Seconds from a key press that raises p by one until the variogram and both maps have changed."""
    handle = explorer.page.locator(".lv-p-control .noUi-handle")
    pictures = ".lv-variogram path.line", ".lv-map .lv-fills", ".lv-weights img"
    return seconds_to_screen(explorer, lambda: handle.press("ArrowRight"), "keydown", *pictures, rest=rest)


def click_after_a_refit(explorer, border, rest=0.7):
    """Seconds from a click on a border, `rest` seconds after a change of p reached the screen, to its verdict."""
    explorer.choose("border", "Choose…")
    step_p(explorer)
    explorer.page.wait_for_timeout(1000 * rest)
    # Not with the mouse, which would miss if a longer headline moved the map just then.
    click = partial(explorer.page.locator(f".lv-t{border}").dispatch_event, "click")
    return seconds_to_screen(explorer, click, "click", ".lv-border .lv-caption", rest=0)
