"""How steady and how right each method's timing is: python -m benchmarks.accuracy.timing"""

import argparse
import os
from functools import partial

import numpy as np
import pandas as pd

import lvexplorer as lv
from benchmarks.inputs import user_files
from benchmarks.peers import fdasrsf_warps
from benchmarks.tables import print_markdown
from lvexplorer.analysis.timing.reliability import agreement, mean_dates
from lvexplorer.core.arrays import unit_grid
from lvexplorer.data.timeline import Timeline
from lvexplorer.studies.shifted_waves import Design, simulate
from lvexplorer.studies.timing_study import shift_recovery
from tests.driving import first_italian_wave, italy_files

HEADINGS = ["Quantile", "Unpooled", "Local variation", "Mean date", "fdasrsf"]
_LEAST_CASES, _CLEAR_DAYS, _SPLITS, _REPLICATES = 200, 5, 10, 20


def peer_warps(curves):
    """fdasrsf does not smooth, so it gets our smooth curves, at equal size."""
    times = Timeline(curves.columns).positions
    smoothed = lv.core.smooth(times, curves.to_numpy())(unit_grid(len(times)))
    return fdasrsf_warps(smoothed / np.sqrt((smoothed**2).mean(axis=1, keepdims=True)))


def peer_days(curves):
    """The shift of each wave's mass, which suits the peer's pinned warps better than a mean over the window."""
    usable = curves[curves.std(axis=1) > 0]
    grid, timeline = unit_grid(), Timeline(curves.columns)
    shared = np.array([np.interp(timeline.positions, grid, warp) for warp in peer_warps(usable)])
    weights = usable.clip(lower=0)
    days = timeline.span * (weights * (timeline.positions - shared)).sum(axis=1) / weights.sum(axis=1)
    return pd.DataFrame({"fdasrsf": days - days.mean()}).reindex(curves.index)


def our_days(data, curves):
    """A whole new registration for each table, with no step shared between the halves."""
    metric = data.metrics[0]
    distances = {metric: data.distances(metric)} if metric == "drive_time" else None
    part = lv.Dataset(curves, data.areas, distances=distances, warn=False)
    pooled = lv.register(part, method="quantile", warn=False)
    fits = pooled, pooled.unpooled, lv.register(part, warn=False)
    days = [*(fit.summary["displacement_days"] for fit in fits), mean_dates(curves)]
    return pd.DataFrame(dict(zip(HEADINGS, days, strict=False)))


def steadiness(name, data, with_peer):
    curves, tables, wholes = data.curves, [], []
    for estimator, splits in [(partial(our_days, data), _SPLITS), (peer_days, 1)][: 1 + with_peer]:
        wholes.append(estimator(curves))
        tables.append(agreement(estimator, curves, wholes[-1], splits, 0, can_thin=True))
    table, days = pd.concat(tables, axis=1), pd.concat(wholes, axis=1)[curves.sum(axis=1) >= _LEAST_CASES]
    simple = days["Mean date"]
    is_opposed = days.mul(np.sign(simple), axis=0).lt(-_CLEAR_DAYS)[simple.abs() > _CLEAR_DAYS]
    return [
        *([f"{name}: {check}", *map("{:.3f}".format, row)] for check, row in table.iterrows()),
        [f"{name}: contradictions", *map(str, is_opposed.sum())],
    ]


def known_shifts(uk, with_peer):
    """Simulated waves, with five times each area's real total. The peer has time for one of the shorter replicates."""

    def row(label, results):
        return [f"Simulated shifts, {label}: slope, error", *(f"{slope:.2f}, {error:.2f}" for slope, error in results)]

    totals = 5 * uk.curves.sum(axis=1).to_numpy()
    for days, background in ((122, 0.04), (122, 0.3), (365, 0.3)):
        design, label = Design("gamma", days, background), f"{days} days, {background:.0%}"
        waves = [simulate(design, np.random.default_rng(seed), totals=totals) for seed in range(_REPLICATES)]
        results = [shift_recovery(each) for each in waves]
        yield row(label, np.mean(results, axis=0))
        if with_peer and days == 122:
            found, truth = peer_days(waves[0].counts)["fdasrsf"], waves[0].shifts
            yield row("the first alone", [*results[0], [np.polyfit(truth, found, 1)[0], np.std(found - truth)]])


def simulated_warps(with_peer):
    data = lv.datasets.simulated_uk()
    pooled = lv.register(data, method="quantile")
    warps = [pooled.warps, pooled.unpooled.warps, lv.register(data).warps, None]
    warps += [peer_warps(data.curves)] if with_peer else []
    truth = data.true_warps.to_numpy()
    errors = [
        "" if each is None else f"{121 * np.sqrt(np.mean((np.asarray(each) - truth) ** 2)):.2f}" for each in warps
    ]
    return ["simulated_uk: error of the warps, in days", *errors]


def main():
    os.environ["TQDM_DISABLE"] = "1"
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy.timing", description=__doc__)
    parser.add_argument("--no-peer", action="store_true", help="leave out fdasrsf, which takes half an hour")
    with_peer = not parser.parse_args().no_peer
    uk = lv.datasets.uk_covid()
    rows = steadiness("UK", uk, with_peer)
    if all(file.is_file() for file in italy_files(user_files())):
        rows += steadiness("Italy", first_italian_wave(user_files()), with_peer)
    else:
        print("Leaving out Italy, whose files are missing. See CONTRIBUTING.md.")
    rows += [*known_shifts(uk, with_peer), simulated_warps(with_peer)]
    print_markdown(["Check", *HEADINGS], [[*row, ""][:6] for row in rows])


if __name__ == "__main__":
    main()
