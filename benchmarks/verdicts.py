"""What the verdict's checks cost, and how right they are on real waves: python -m benchmarks.verdicts"""

import argparse
import os
import time
from pathlib import Path

import numpy as np

import lvexplorer as lv
from benchmarks.inputs import Simulation, loaded
from lvexplorer.analysis.reporting.mending import mended_window
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.faces import record_of
from lvexplorer.studies.verdict_study import MEASURES
from tests.driving import first_italian_wave, german_influenza

_REPEATS, _CHECKS = 7, list(MEASURES)
_OMICRON = {"start": "2021-11-20", "end": "2021-12-16"}


def seconds_of_stages(data, **options):
    """As `register` goes on a fresh dataset: the search for breaks, the fit, and the first verdict."""
    record = record_of(data)
    settings, marks = Settings(metric=record.preferred_metric, **options), [time.perf_counter()]
    mended_window(record, window_in(record, settings), is_checked=True)
    marks.append(time.perf_counter())
    fit = run(record, settings)
    marks.append(time.perf_counter())
    _ = fit.notes
    return np.diff([*marks, time.perf_counter()])


def cost():
    large = Simulation.of(3200)
    inputs = {
        "UK, first wave": (lambda: loaded("uk_covid"), {}),
        "UK, Omicron's rise": (lambda: loaded("uk_pandemic"), _OMICRON),
        "3,200 simulated areas": (large.dataset, {}),
    }
    for name, (make, window) in inputs.items():
        for method in ("quantile", "local_variation"):
            runs = [seconds_of_stages(make(), method=method, **window) for _ in range(_REPEATS)]
            breaks, fitting, verdict = np.median(runs, axis=0)
            whole = breaks + fitting + verdict
            parts = f"breaks {1000 * breaks:.0f} ms, verdict {1000 * verdict:.0f} ms, of {1000 * whole:.0f} ms"
            print(f"{name}, {method}: {parts}: {(breaks + verdict) / whole:.0%}", flush=True)


def real_data(user_files):
    italy = first_italian_wave(user_files)
    italy.name = "Italy"
    return [lv.datasets.uk_pandemic(), lv.datasets.spain_covid(), italy, german_influenza(user_files)]


def accuracy(user_files, replicates):
    table = lv.studies.timing(
        checks=_CHECKS, real=real_data(user_files), replicates=replicates, progress=False
    ).table.reset_index()
    table["data"] = table["case"].str.extract(r"^(\w+)")
    table["kind"] = table["case"].str.extract(r"(joins|stops|pauses|totals|backlog of \w+|correction|third|own|shared)")
    for keys in (["check", "measure"], ["measure", "kind"]):
        means = table.pivot_table(["quantile", "mean_date"], keys, "data")
        print(f"\n{means.round(3).to_string()}")
    print(table.groupby(["check", "data"]).agg(cases=("case", "nunique"), replicates=("replicates", "first")))
    lost = table.query("check == 'finished' and measure == 'finding' and quantile < 1")
    print("Lost their finding:", "; ".join(lost["case"]) or "none")


def main():
    os.environ["TQDM_DISABLE"] = "1"
    parser = argparse.ArgumentParser("python -m benchmarks.verdicts", description=__doc__)
    parser.add_argument("--only", choices=["cost", "accuracy"])
    parser.add_argument("--replicates", type=int, default=20)
    given = parser.parse_args()
    if given.only != "accuracy":
        cost()
    if given.only != "cost":
        accuracy(Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files", given.replicates)


if __name__ == "__main__":
    main()
