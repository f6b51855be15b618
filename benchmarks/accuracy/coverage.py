"""How often the 90% intervals cover the simulation's truth: python -m benchmarks.accuracy.coverage"""

import numpy as np
import pandas as pd

import lvexplorer as lv
from lvexplorer.core.curves.local_variation import invert

SEEDS = range(10, 30)  # The method was chosen on seeds 0 to 2, so those are left out.


def coverage(fit, *, shared_clock, n_boot=199):
    """Without the shared clock's uncertainty, the truth is taken on the clock that the fit's weights define."""
    truth, grid = fit.data.true_warps.to_numpy(), fit.warps.columns.to_numpy()
    if not shared_clock:
        truth = np.interp(truth, grid, fit.weights.to_numpy() @ invert(truth, grid))
    intervals = lv.timing_intervals(fit, shared_clock=shared_clock, n_boot=n_boot)
    values = {"displacement": lv.core.displacement(truth), "stretch": lv.core.stretch(truth)}
    return {
        name: ((intervals[f"{name}_low"] <= value) & (value <= intervals[f"{name}_high"])).mean()
        for name, value in values.items()
    }


def main():
    rows = {}
    for seed in SEEDS:
        fit = lv.register(lv.datasets.simulated_uk(seed=seed))
        rows |= {(shared, seed): coverage(fit, shared_clock=shared) for shared in (True, False)}
    table = pd.DataFrame.from_dict(rows, orient="index").groupby(level=0).agg(["mean", "min", "max"])
    print(table.rename_axis("shared_clock").round(3))


if __name__ == "__main__":
    main()
