"""The CAR model and the two regressions: python -m benchmarks.models"""

import resource
import time

import numpy as np

import lvexplorer as lv
from benchmarks.measuring import median_seconds
from benchmarks.tables import print_times
from lvexplorer.faces import record_of
from lvexplorer.presentation.model_words import words_for
from tests.toy import car_reference

CARBAYESST = 0.12  # effective samples per CPU second for its worst parameter: a stated figure, from another run


def main():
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
    rows = [("CAR model, Scotland", median_seconds(lambda data: lv.fit_car(data, warn=False), [scotland]), 60)]
    for function in (lv.surface_regression, lv.curve_regression):
        fit = function(spain, warn=False)
        rows.append(
            (
                f"{words_for(record_of(fit)).title}, Spain",
                median_seconds(lambda data, f=function: f(data, warn=False), [spain] * 3),
                2,
            )
        )
        for check in (fit.cross_validate, fit.validate):
            rows.append((f"Its `{check.__name__}`", median_seconds(lambda work: work(), [check]), 60))
        errors = fit.validate()
        print(
            words_for(record_of(fit)).title,
            np.mean(fit.cross_validate().to_numpy()),
            errors.mean(),
            errors.idxmin(axis=1).value_counts(),
            sep="\n",
        )
    print_times([(*row, *baseline) for row in rows])


if __name__ == "__main__":
    main()
