"""The report's size, its time to write and to draw, and its gestures: python -m benchmarks.report"""

import argparse
import logging
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import lvexplorer as lv
from benchmarks.inputs import loaded_uk
from benchmarks.tables import duration, figure, hardware, print_markdown
from lvexplorer.faces import record_of
from lvexplorer.presentation.registration import atlas, report
from tests.driving import launched_chromium, us_files
from tests.pages import ReportPage, content_of

REPEATS = 9
MAPS = {"UK": (4, 15), "US counties": (12, 60)}
"""The targets, in MB and seconds."""
# From the event to the first task after the frame that shows its result. `turn` varies the choice.
_TIMED = """async turn => {
    const find = selector => document.querySelector(selector), start = performance.now();
    const click = each => each.dispatchEvent(new MouseEvent("click", {bubbles: true}));
    const clickOne = selector => { const all = document.querySelectorAll(selector); click(all[turn % all.length]); };
    const next = menu => {
        menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
        menu.dispatchEvent(new Event("change"));
    };
    GESTURE;
    do await new Promise(requestAnimationFrame); while (find("#atlas").ariaBusy === "true");
    await new Promise(resolve => setTimeout(resolve));
    return (performance.now() - start) / 1000;
}"""
_BARE = 'find("#licences").toggleAttribute("open")'
_GESTURES = {
    "Sorting the ranking": 'click(find("[data-sort=measure]"))',
    "Another colouring": 'next(find("#colouring"))',
    "Another distance": 'next(find("#distance"))',
    "Another p": 'next(find("#p"))',
    "A click on an area": 'clickOne("#map .areas path")',
    "A click on a border": 'clickOne("#map .targets path")',
}


def timing_of(work):
    """Seconds on the clock, and on the processor for this process and its children."""
    started, before = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - started, max(sum(os.times()[:4]) - before, 0.01)


def write_report(arguments, folder):
    command = [sys.executable, "-m", "lvexplorer", "report", *map(str, arguments), "--out", folder]
    subprocess.run(command, check=True, capture_output=True)


def row(work, timing, target, baseline, its_timing):
    """A timing is the seconds on the clock and on the processor. The target is for the first."""
    goal = f"{duration(target)}{' (missed)' if timing[0] > target else ''}" if target else ""
    return [work, *map(duration, timing), goal, baseline, figure(timing[1] / its_timing[1])]


def in_browser(browser, name, path):
    """The processor's time is that of the page's main thread."""
    reader = ReportPage(browser, path)
    page, session = reader.page, reader.context.new_cdp_session(reader.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def timed(work):
        def so_far():
            return next(
                each["value"]
                for each in session.send("Performance.getMetrics")["metrics"]
                if each["name"] == "ThreadTime"
            )

        before = so_far()
        return work(), so_far() - before

    def load():
        page.reload()
        return float(reader.find("#atlas[data-drawn]").get_attribute("data-drawn")) / 1000

    def gesture(code):
        return [timed(partial(page.evaluate, _TIMED.replace("GESTURE", code), turn)) for turn in range(REPEATS)]

    drawn, target, firsts = timed(load), 0.1 * (name == "UK"), []
    bare = "Opening a folded note", np.median(gesture(_BARE), axis=0)
    yield row(f"{name}: drawn", drawn, 2, *bare)
    for label, code in _GESTURES.items():
        firsts.append((found := gesture(code))[0])
        yield row(f"{name}: {label.lower()}", np.median(found, axis=0), target, *bare)
    yield row(f"{name}: the slowest first gesture of a kind", np.max(firsts, axis=0), target, *bare)
    print(f"{name}: {len(reader.problems)} requests and errors.")
    reader.context.close()


def exporting(folder):
    """The set of distances and p is fitted beforehand, and left out of the page. The first export pays for imports."""

    def own_view_only(fit, _, *others, **options):
        return atlas.timing_atlas(fit, atlas.OtherFits(), *others, **options)

    def once():
        data, fits = loaded_uk(), []
        fitting = timing_of(lambda: fits.append(lv.time_wave(data, warn=False)))
        others = atlas.other_fits(record_of(fits[0]))
        with mock.patch.multiple(report, other_fits=lambda _: others, timing_atlas=own_view_only):
            return timing_of(lambda: fits[0].export(folder, force=True)), "lv.time_wave", fitting

    yield row("UK: the first fit.export, without the set of distances and p", (first := once())[0], 3, *first[1:])
    later = sorted(once() for _ in range(5))[2]
    yield row("UK: the median of five more", later[0], 3, *later[1:])


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.report", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*MAPS, "export"], default=[*MAPS, "export"])
    parts = parser.parse_args().only
    os.environ["TQDM_DISABLE"] = "1"
    logging.getLogger("lvexplorer").setLevel(logging.ERROR)
    files = us_files(Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files")
    inputs = {"UK": ["--dataset", "uk_covid"], "US counties": [*files, "--cumulative", "--region", "STATE"]}
    if not all(file.is_file() for file in files):
        print("Leaving out the US counties, whose files are missing. See CONTRIBUTING.md.")
        del inputs["US counties"]
    print(hardware(), end="\n\n")
    rows = []
    with tempfile.TemporaryDirectory() as temporary, launched_chromium() as browser:
        if "export" in parts:
            rows += exporting(Path(temporary, "export"))
        for name in (name for name in inputs if name in parts):
            (megabytes, limit), path = MAPS[name], Path(temporary, name, "report.html")
            seconds = timing_of(partial(write_report, inputs[name], path.parent))
            start = timing_of(lambda: subprocess.run([sys.executable, "-c", "from lvexplorer import register"]))
            size, views = path.stat().st_size / 1e6, len(content_of(path.read_text("utf-8"))["views"])
            print(f"{name}: {size:.1f} MB, of {megabytes} allowed, with {views} choices of distance and p.")
            rows += [row(f"{name}: lvexplorer report", seconds, limit, "Importing register", start)]
            rows += in_browser(browser, name, path)
    print_markdown(["Work", "Clock", "Processor", "Target", "Baseline", "Ratio of processor time"], rows)


if __name__ == "__main__":
    main()
