"""The CAR model and the two regressions: python -m benchmarks.accuracy.models"""

import os
import resource
import threading
import time
from contextlib import suppress
from functools import partial

import numpy as np
import psutil

import lvexplorer as lv
from benchmarks.inputs import us_paths
from benchmarks.measuring import median_seconds
from benchmarks.tables import print_times
from lvexplorer.faces import record_of
from lvexplorer.presentation.rates.words import words_for
from tests.toy import car_reference

CARBAYESST = 0.14  # effective samples per CPU second for its worst parameter: a stated figure, from another run


def with_peak_memory(work):
    """Its result, its seconds, and the most megabytes that this process and its workers held together."""
    process, peaks, done = psutil.Process(), [0], threading.Event()

    def watch():
        while not done.wait(0.2):
            with suppress(psutil.Error):
                peaks.append(sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))

    threading.Thread(target=watch, daemon=True).start()
    started, result = time.perf_counter(), work()
    done.set()
    return result, time.perf_counter() - started, max(peaks) / 1e6


def on_counties(files):
    def read():
        return lv.read_dataset(*files, cumulative=True, region="STATE", warn=False)

    data, rows = read(), []
    baseline = "Registering them", median_seconds(lambda data: lv.register(data, warn=False), [read()])
    for label, model, check in (
        ("Surface regression, differenced", partial(lv.surface_regression, differenced=True), lv.backtest),
        ("Surface regression, the paper's", lv.surface_regression, lv.backtest),
        ("Curve regression, on areas", partial(lv.curve_regression, on_areas=True), lv.CurveRegression.validate),
        ("Curve regression, the paper's", lv.curve_regression, lv.CurveRegression.validate),
        ("CAR model", lv.fit_car, lv.backtest),
    ):
        result, seconds, memory = with_peak_memory(partial(model, data, warn=False))
        checked, checking, more = with_peak_memory(partial(check, result))
        scores = checked.sentence if check is lv.backtest else checked.mean().to_dict()
        print(
            f"{label}: {memory:.0f} MB, then {more:.0f} MB. {words_for(record_of(result)).facts} {scores}", flush=True
        )
        rows += [
            (f"{label}, US counties", seconds, *baseline),
            (f"Its `{check.__name__}`", checking, *baseline),
        ]
    print_times(rows)


def main():
    os.environ["TQDM_DISABLE"] = "1"
    data, table = car_reference()
    started = time.process_time()
    fit = lv.fit_car(data, neighbours=7, n_jobs=1, warn=False)
    seconds, least = time.process_time() - started, fit.parameters["ess"].min()
    theirs, truth = (np.concatenate([table[f"{prefix}theta{j}"] for j in (1, 2)]) for prefix in ("", "true_"))
    print(fit.parameters.round(3), words_for(record_of(fit)).facts, sep="\n")
    print(
        f"{least:.0f} effective samples in {seconds:.0f} CPU s: {least / seconds / CARBAYESST:.0f} times CARBayesST, "
        f"in {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB. "
        f"RMSE from its rates {np.sqrt(np.mean((fit.rates['fitted'] - theirs) ** 2)):.4f}, "
        f"coverage {((fit.rates['low'] < truth) & (truth < fit.rates['high'])).mean():.3f}"
    )

    scotland, spain = lv.datasets.scotland_tests(), lv.datasets.spain_covid()
    baseline = (
        "Registering Spain",
        median_seconds(lambda data: lv.register(data, warn=False), [lv.datasets.spain_covid() for _ in range(3)]),
    )
    rows = [("CAR model, Scotland", median_seconds(lambda data: lv.fit_car(data, warn=False), [scotland]))]
    for function in (lv.surface_regression, lv.curve_regression):
        fit = function(spain, warn=False)
        rows.append(
            (
                f"{words_for(record_of(fit)).title}, Spain",
                median_seconds(lambda data, f=function: f(data, warn=False), [spain] * 3),
            )
        )
        for check in (fit.cross_validate, fit.validate):
            rows.append((f"Its `{check.__name__}`", median_seconds(lambda work: work(), [check])))
        errors = fit.validate()
        print(
            words_for(record_of(fit)).title,
            np.mean(fit.cross_validate().to_numpy()),
            errors.mean(),
            errors.idxmin(axis=1).value_counts(),
            sep="\n",
        )
    print_times([(*row, *baseline) for row in rows])
    if paths := us_paths():
        on_counties(paths)


if __name__ == "__main__":
    main()
