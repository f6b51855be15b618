"""The speed of waves, spread and covariates: python -m benchmarks.waves"""

import os
import statistics
from pathlib import Path

import lvexplorer as lv
from benchmarks.inputs import loaded
from benchmarks.measuring import median_seconds
from benchmarks.screen import idle_button, resident_megabytes, seconds_to_screen
from benchmarks.tables import print_times
from tests.driving import ExplorerPage, app_server, launched_chromium, us_files

REPEATS = 3


def every_wave():
    def register_each(data):
        return [lv.register(data, method="quantile", wave=wave, warn=False) for wave in lv.find_waves(data).table.index]

    def seconds(work, name):
        return median_seconds(work, (loaded(name) for _ in range(REPEATS)))

    baseline = "The first wave alone", seconds(lambda data: lv.register(data, method="quantile"), "uk_covid")
    return [
        ("Find and register the UK's 11 waves", seconds(register_each, "uk_pandemic"), 5, *baseline),
        ("`compare_waves`, UK", seconds(lambda data: lv.compare_waves(data, warn=False), "uk_pandemic"), 5, *baseline),
    ]


def on_counties(files):
    options = {"cumulative": True, "region": "STATE", "start": "2020-03-01", "end": "2020-06-30", "warn": False}
    datasets = [lv.read_dataset(*files, covariates=["CENSUSAREA"], **options) for _ in range(REPEATS)]
    fits = []
    registering = median_seconds(lambda data: fits.append(lv.register(data, method="quantile", warn=False)), datasets)
    explaining = median_seconds(lambda fit: lv.explain(fit, "log2_CENSUSAREA", warn=False), fits)
    return [
        ("`spread`, US counties", median_seconds(lv.spread, fits), 5, "Registering them", registering),
        ("`explain`, US counties", explaining, 5, "Registering them", registering),
    ]


def on_screen():
    with launched_chromium() as browser, app_server("--dataset", "uk_pandemic") as server:
        explorer = ExplorerPage(browser, server.url).wait_until_drawn()

        def click(wave, rest):
            button = explorer.page.locator(".lv-strip button").nth(wave - 1)
            return seconds_to_screen(explorer, button.click, "click", ".lv-map .lv-fills", ".lv-headline", rest=rest)

        at_once = click(1, 0)
        prepared = statistics.median(click(wave, 5) for wave in (2, 3, 4, 6, 7, 8, 9, 10, 11))
        baseline = "A button that only opens a drawer", idle_button(explorer)
        print(f"The server and its kernel hold {resident_megabytes(server):.0f} MB.")
    return [
        ("A click on a wave, to the map and the headline", prepared, 0.5, *baseline),
        ("The same, as soon as the page opens", at_once, 0.5, *baseline),
    ]


def main():
    os.environ["TQDM_DISABLE"] = "1"
    files = us_files(Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files")
    has_counties = all(file.is_file() for file in files)
    if not has_counties:
        print("Leaving out the US counties. See CONTRIBUTING.md.")
    print_times([*every_wave(), *(on_counties(files) if has_counties else []), *on_screen()])


if __name__ == "__main__":
    main()
