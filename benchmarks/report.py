"""The report's size, its time to write and to draw, and its gestures: python -m benchmarks.report"""

import argparse
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import lvexplorer as lv
from benchmarks.inputs import loaded_uk
from benchmarks.tables import duration, figure, hardware, print_markdown
from lvexplorer.presentation.registration import atlas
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


def processor_seconds(work):
    """Of this process and its children, which other work on the machine changes less than it does the clock."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def write_report(arguments, folder):
    command = [sys.executable, "-m", "lvexplorer", "report", *map(str, arguments), "--out", folder]
    subprocess.run(command, check=True, capture_output=True)


def row(work, seconds, target, baseline, its_seconds):
    goal = f"{duration(target)}{' (missed)' * (seconds > target)}" if target else ""
    return [work, duration(seconds), goal, baseline, duration(its_seconds), figure(seconds / its_seconds)]


def in_browser(browser, name, path):
    still = browser.new_page(java_script_enabled=False)
    started = time.perf_counter()
    still.goto(path.as_uri())
    loading = time.perf_counter() - started
    still.close()
    reader = ReportPage(browser, path)
    drawn = float(reader.find("#atlas").get_attribute("data-drawn")) / 1000
    yield row(f"{name}: drawn", drawn, 2, "Loading with scripts off", loading)

    def times(gesture):
        return [reader.page.evaluate(_TIMED.replace("GESTURE", gesture), turn) for turn in range(REPEATS)]

    bare, target = ("Opening a folded note", statistics.median(times(_BARE))), 0.1 * (name == "UK")
    firsts = []
    for label, gesture in _GESTURES.items():
        firsts.append((found := times(gesture))[0])
        yield row(f"{name}: {label.lower()}", statistics.median(found), target, *bare)
    yield row(f"{name}: the slowest first gesture of a kind", max(firsts), target, *bare)
    print(f"{name}: {len(reader.problems)} requests and errors.")
    reader.context.close()


def exporting(folder):
    """After one export, which pays for the imports."""

    def once():
        data, fits = loaded_uk(), []
        fitting = processor_seconds(lambda: fits.append(lv.time_wave(data, warn=False)))
        return processor_seconds(lambda: fits[0].export(folder, force=True)), "lv.time_wave", fitting

    with mock.patch.object(atlas, "_OTHER_FITS", {}):
        yield row("UK: the first fit.export, without the set of distances and p", (first := once())[0], 3, *first[1:])
        yield row("UK: a later one", (later := once())[0], 3, *later[1:])


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.report", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*MAPS, "export"], default=[*MAPS, "export"])
    parts = parser.parse_args().only
    os.environ["TQDM_DISABLE"] = "1"
    logging.getLogger("lvexplorer").setLevel(logging.ERROR)
    files = us_files(Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files")
    inputs = {"UK": ["--dataset", "uk_covid"], "US counties": [*files, "--cumulative", "--region", "STATE"]}
    if not all(file.is_file() for file in files):
        print("Leaving out the US counties, whose files are missing. See docs/performance.md.")
        del inputs["US counties"]
    print(hardware(), "Times outside the browser are the processor's.", sep="\n", end="\n\n")
    rows = []
    with tempfile.TemporaryDirectory() as temporary, launched_chromium() as browser:
        if "export" in parts:
            rows += exporting(Path(temporary, "export"))
        for name in (name for name in inputs if name in parts):
            (megabytes, limit), path = MAPS[name], Path(temporary, name, "report.html")
            seconds = processor_seconds(lambda: write_report(inputs[name], path.parent))  # noqa: B023
            start = processor_seconds(lambda: subprocess.run([sys.executable, "-c", "from lvexplorer import register"]))
            size, views = path.stat().st_size / 1e6, len(content_of(path.read_text("utf-8"))["views"])
            print(f"{name}: {size:.1f} MB, of {megabytes} allowed, with {views} choices of distance and p.")
            rows += [row(f"{name}: lvexplorer report", seconds, limit, "Importing register", start)]
            rows += in_browser(browser, name, path)
    print_markdown(["Work", "Time", "Target", "Baseline", "Its time", "Ratio"], rows)


if __name__ == "__main__":
    main()
