"""A whole registration method in one file: each area is timed by the running total of its smoothed curve."""

import numpy as np

from lvexplorer.analysis.timing.methods.method import Method
from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves.alignment import Alignment


class ByRunningTotal(Method):
    label, is_quick = "Running total", True

    def described(self, baseline):
        return "by their running totals"

    def align(self, data, curves, weighting):
        totals = (curves.smoothed.clip(0) + 1e-6).cumsum(axis=1)
        shares = (totals - totals[:, :1]) / np.ptp(totals, axis=1, keepdims=True)
        weights, variogram = weighting(curves.cloud)
        return Alignment(np.interp(shares, shares.mean(axis=0), unit_grid()), weights, curves.cloud, variogram)
