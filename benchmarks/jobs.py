"""How long a script's work takes, on maps of three sizes and for the other analyses."""

from functools import partial

import numpy as np
from scipy.linalg import cholesky

import lvexplorer as lv
from benchmarks.inputs import Simulation, loaded, loaded_uk, us_counties, us_paths, weekly_waves
from benchmarks.measuring import in_new_process, is_on_cpu, median_seconds, peak_megabytes, repeated, timed
from benchmarks.tables import Table, beside, duration, figure, size

LARGEST, MANY_WAVES = 10_000, (5570, 520)
_STEPS = [
    "Load",
    "`time_wave`, with dates",
    "`reliability`",
    "Peak memory so far",
    "`womble`",
    "Change p",
    "The same, in Cholesky factorisations",
]


def _dated(data, **options):
    fit = lv.time_wave(data, warn=False, **options)
    _ = fit.summary, fit.dates
    return fit


def _cholesky_seconds(areas):
    """LAPACK alone: in place, on a matrix that is ready."""

    def matrix():
        ready = np.full((areas, areas), 0.5, order="F")
        np.fill_diagonal(ready, 1.0)
        return ready

    return repeated(matrix, lambda ready: cholesky(ready, lower=True, overwrite_a=True, check_finite=False).shape)[0]


def _whole_analysis(load, metric, dimensions):
    """A cell for each of `_STEPS`. Each step is timed once, as a script meets it, and a change of p several times."""
    lv.womble(lv.reliability(_dated(Simulation.of(60).dataset())).fit)  # Imports are not part of the work.
    loading, data = timed(load)
    fitting, fit = timed(_dated, data)
    checking, memory = timed(lv.reliability, fit)[0], peak_megabytes()
    testing = timed(partial(lv.womble, warn=False), fit)[0]
    _dated(data, metric=metric, p=1)
    changing = median_seconds(lambda p: _dated(data, metric=metric, p=p), dimensions)
    ratio = changing / _cholesky_seconds(len(fit.weights))
    return [
        *map(duration, (loading, fitting, checking)),
        size(memory),
        *map(duration, (testing, changing)),
        figure(ratio),
    ]


def _simulated(areas):
    return Simulation.of(areas).dataset()


def maps():
    cases = {
        "UK": (loaded_uk, "drive_time", (2, 3, 5, 8, 13, 21, 34)),
        "US counties": (us_counties, "travel_estimate", (2, 3, 5, 8, 13)),
        f"{LARGEST:,} simulated": (partial(_simulated, LARGEST), "geodesic", (2, 3)),
    }
    if us_paths() is None:
        del cases["US counties"]
    columns = [in_new_process(_whole_analysis, *case) for case in cases.values()]
    return Table(["Step", *cases], [list(row) for row in zip(_STEPS, *columns, strict=True)])


def analyses():
    """The baseline is the paper's registration of the UK."""

    def seconds(make, function, **options):
        return repeated(make, lambda given: function(given, warn=False, **options) and None)[0]

    baseline, (areas, weeks) = seconds(loaded_uk, lv.register), MANY_WAVES
    jobs = {
        "`register`, UK": baseline,
        "Pairwise, UK": seconds(loaded_uk, lv.register, method="pairwise"),
        "Fisher–Rao, UK": seconds(loaded_uk, lv.register, method="fisher_rao"),
        "`compare_waves`, UK": seconds(partial(loaded, "uk_pandemic"), lv.compare_waves),
        f"The same, {areas:,} simulated areas, {weeks} weeks": seconds(
            partial(weekly_waves, areas, weeks), lv.compare_waves
        ),
        "`outlook`, UK": seconds(partial(loaded, "uk_pandemic"), lv.outlook),
        "`fit_car`, Scotland": seconds(
            lv.datasets.scotland_tests, lv.fit_car, **({"n_jobs": 1} if is_on_cpu() else {})
        ),
    }
    return Table(["Analysis", "Time"], [[name, beside(each, baseline)] for name, each in jobs.items()])
