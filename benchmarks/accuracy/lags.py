"""How right `lv.lag` is on simulated delays, and how long it and `lv.sensitivity` take.

Run `python -m benchmarks.accuracy.lags`.
"""

import argparse
import os
import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

import lvexplorer as lv
from benchmarks.inputs import forget_tables, loaded_uk, user_files

_BEFORE, _PEAK, _DAYS = 80, 60, 170  # The epidemic is simulated from long before the file starts.
_WEEKDAYS = np.array([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7])


@dataclass(frozen=True)
class Design:
    """A gamma-shaped wave with a standard deviation of 15 days, whose time differs by area, and a second outcome."""

    lag: float = 14.0
    delay_spread: float = 0.0
    """The standard deviation of a log-normal delay, as a share of its mean."""
    between: float = 0.0
    """The standard deviation of the areas' lags. Half of their variance runs from west to east."""
    ratio: float = 0.01
    ratio_spread: float = 0.0
    """Between areas, on the log scale."""
    ratio_drift: float = 0.0
    """Its change in 30 days, on the log scale."""
    seen_after_peak: float | None = None
    """The days from the second outcome's peak to the end of the file."""
    waves: int = 1
    """Each has half the ratio of the one before."""
    areas: int = 94
    cases: float = 4000.0
    is_weekly: bool = False
    first_is_measured: bool = False
    """Twice a week, with 35% noise, as in wastewater."""
    wandering: float = 0.0
    """The size of the second outcome's own noise, which lasts about ten days, on the log scale."""


def simulate(design, seed):
    """The two datasets, and each area's true lag."""
    generator, count = np.random.default_rng(seed), design.areas
    sites, days = generator.uniform(size=(count, 2)), np.arange(-_BEFORE, _DAYS + 130 * (design.waves - 1))
    lags = design.lag + design.between * (np.sqrt(6) * (sites[:, 0] - 0.5) + generator.normal(0, 0.5**0.5, count))
    peaks, sizes = generator.normal(_PEAK, 5, (count, 1)), design.cases * generator.lognormal(-0.32, 0.8, (count, 1))

    def expected(delays, fall):
        shapes = (fall**k * stats.gamma.pdf(days - delays - peaks - 130 * k, 9, -40, 5) for k in range(design.waves))
        return sizes * (sum(shapes) + 0.0005)

    shares = stats.lognorm.ppf((np.arange(40) + 0.5) / 40, np.sqrt(np.log1p(design.delay_spread**2)) + 1e-9)
    shares = shares / shares.mean() if design.delay_spread else [1.0]
    second = design.ratio * np.mean([expected(lags[:, None] * share, 0.5) for share in shares], axis=0)
    second *= generator.lognormal(0, design.ratio_spread, (count, 1)) * np.exp(design.ratio_drift * (days - _PEAK) / 30)
    if design.wandering:
        wander = np.exp(-np.abs(days[:, None] - days) / 10)
        second *= np.exp(design.wandering * generator.normal(size=second.shape) @ np.linalg.cholesky(wander).T)
    first = expected(0.0, 1.0)
    if design.first_is_measured:
        first = first / sizes * generator.lognormal(0, 0.35, first.shape) * generator.lognormal(10, 1, (count, 1))
    else:
        first = generator.negative_binomial(30, 30 / (30 + first * _WEEKDAYS[days % 7]))
    last = days[-1] + 1
    if design.seen_after_peak is not None:
        last = round(_PEAK + 130 * (design.waves - 1) + design.lag + design.seen_after_peak)
    first, second = (
        pd.DataFrame(each[:, _BEFORE : _BEFORE + last], columns=pd.date_range("2021-01-04", periods=last))
        for each in (first, generator.poisson(second))
    )
    if design.first_is_measured:
        first = first.loc[:, first.columns.day_of_week.isin([0, 3])]
    if design.is_weekly:
        second = second.iloc[:, : last // 7 * 7].T.resample("7D").sum().T
    options = {"simulated": True, "warn": False}
    kind, places = "measurements" if design.first_is_measured else "counts", [10, 46] + sites * [6, 3]
    return (
        lv.Dataset(first.to_numpy(), places, times=first.columns, value_name="first", kind=kind, **options),
        lv.Dataset(second.to_numpy(), places, times=second.columns, value_name="second", **options),
        lags,
    )


def mean_date_rule(first, second):
    """What one would do otherwise: the median over the areas of the difference between their mean dates."""
    one, other = (each @ ((each.columns - first.columns[0]).days) / each.sum(axis=1) for each in (first, second))
    return float((other - one).median())


def replicate(design, seed):
    first, second, truth = simulate(design, seed)
    window = {"start": first.curves.columns[0]} if design.waves > 1 else {}
    found = lv.lag(first, second, warn=False, **window)
    table, overall = found.table.assign(truth=truth).dropna(subset="lag_days"), found.overall
    own = table.dropna()
    if table.empty:
        return {"given": 0.0}
    return {
        "given": len(table) / len(truth),
        "bias": (table["lag_days"] - table["truth"]).mean(),
        "map's bias": overall["lag_days"] - truth.mean(),
        "map's error": abs(overall["lag_days"] - truth.mean()),
        "map covered": float(overall["lag_days_low"] <= truth.mean() <= overall["lag_days_high"]),
        "areas covered": table["truth"].between(table["lag_days_low"], table["lag_days_high"]).mean(),
        "unpooled covered": own["truth"].between(own["unpooled_days_low"], own["unpooled_days_high"]).mean(),
        "found to differ": float(found.p_differs <= 0.05),
        "mean dates' bias": mean_date_rule(first.curves, second.curves) - truth.mean(),
    }


_USUAL, _CUT, _VARIED = Design(), Design(seen_after_peak=7), Design(between=3)
_MANY, _FEW = 100, 30
_LAGS = (0, 7, 14, 21, 28)
DESIGNS = {
    "one lag, whole": [replace(_USUAL, lag=lag) for lag in _LAGS],
    "one lag, cut off": [replace(_CUT, lag=lag) for lag in _LAGS],
    "lags differ, whole": [replace(_VARIED, lag=lag) for lag in _LAGS],
    "lags differ, cut off": [replace(_CUT, lag=lag, between=3) for lag in _LAGS],
    "lags from 0 to 28 on one map, cut off": [replace(_CUT, between=7)],
    "cut off at the peak": [replace(_USUAL, seen_after_peak=0)],
    "cut off before the peak": [replace(_USUAL, seen_after_peak=-10)],
    "spread-out delay, whole": [replace(_USUAL, lag=18, delay_spread=0.5)],
    "spread-out delay, cut off": [replace(_CUT, lag=18, delay_spread=0.5)],
    "ratio differs by area, cut off": [replace(_CUT, ratio_spread=0.7)],
    "three waves": [replace(_USUAL, waves=3)],
    "daily against weekly": [replace(_USUAL, is_weekly=True)],
    "wastewater against weekly": [replace(_USUAL, lag=7, ratio=0.1, is_weekly=True, first_is_measured=True)],
    "noise that persists": [replace(_USUAL, ratio=0.1, wandering=0.2)],
    "16 areas": [replace(_USUAL, areas=16)],
    "six events an area": [replace(_USUAL, cases=600)],
    "ratio falls a fifth a month": [replace(_USUAL, ratio_drift=-0.22)],
}


def accuracy(replicates, names):
    rows = {}
    for name in names:
        designs = DESIGNS[name]
        count = replicates or (_MANY if len(designs) > 1 else _FEW)
        runs = [replicate(designs[seed % len(designs)], seed) for seed in range(count)]
        rows[name] = pd.DataFrame(runs).assign(replicates=count).mean()
    print(f"Means over the replicates (simulated)\n{pd.DataFrame(rows).T.round(2).to_string()}")


def read_austria(folder):
    files = (folder / "austria" / name for name in ("CovidFaelle_Timeline_GKZ.csv", "districts.json"))
    columns = {"id": "GKZ", "area_id": "BKZ", "time": "Time", "value": "AnzahlFaelle"}
    return lv.read_dataset(*files, **columns, outcomes=["AnzahlTotTaeglich"], warn=False)


def _processor_seconds(work):
    forget_tables()
    started = time.process_time()
    result = work()
    _ = result.table, result.sentence
    return result, time.process_time() - started


def real(folder):
    if (folder / "austria").is_dir():
        data = read_austria(folder)
        found, seconds = _processor_seconds(lambda: lv.lag(data, start="2020-09-01", warn=False))
        naive = mean_date_rule(*(each.loc[:, "2020-09-01":] for each in data.outcomes.values()))
        _, beside = _processor_seconds(lambda: lv.time_wave(read_austria(folder), start="2020-09-01", warn=False))
        print(f"Austria: {found.sentence}\nBy mean dates: {naive:.1f} days")
        print(f"Lags in Austria: {seconds:.1f} s; reading the files and timing the cases: {beside:.1f} s")
    data = loaded_uk()
    fit, beside = _processor_seconds(lambda: lv.time_wave(data, warn=False))
    found, seconds = _processor_seconds(lambda: lv.sensitivity(fit))
    print(f"UK: {found.sentence}\nSensitivity on the UK: {seconds:.1f} s; the fit and its verdict: {beside:.1f} s")


def main():
    os.environ["TQDM_DISABLE"] = "1"
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy.lags", description=__doc__)
    parser.add_argument("--only", choices=["accuracy", "real"])
    parser.add_argument("--design", action="append", choices=list(DESIGNS), help="default: all")
    parser.add_argument("--replicates", type=int, help=f"default: {_MANY} over the five lags, and else {_FEW}")
    given = parser.parse_args()
    if given.only != "real":
        accuracy(given.replicates, given.design or list(DESIGNS))
    if given.only != "accuracy":
        real(user_files())


if __name__ == "__main__":
    main()
