"""Pooling on large maps, beside the exact answer and the simulated truth."""

from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import ndtri

import lvexplorer as lv
from benchmarks.inputs import Simulation, us_counties
from benchmarks.tables import Table, figure
from lvexplorer import defaults
from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves.quantiles import DATES, functionals
from lvexplorer.faces import record_of
from lvexplorer.studies.shifted_waves import true_dates

AREAS = 3200
_FINE = 10  # points a day, for the truth


def dates_and_ends(data):
    """In days, as (estimate, low, high) × areas × `DATES`. Those that a window cuts off are compared too."""
    fit = record_of(lv.time_wave(data, warn=False))
    timings, variances = fit.estimates.timings, fit.estimates.variances[:, : len(DATES)]
    dates, reach = timings @ functionals(timings)[: len(DATES)].T, ndtri((1 + defaults.LEVEL) / 2) * np.sqrt(variances)
    return fit.curves.timeline.span * np.array([dates, dates - reach, dates + reach])


def beside_exact(data):
    """Ours, and the same from factorising the whole map."""
    with mock.patch("lvexplorer.core.space.solving.ONE_BLOCK", np.inf):
        exact = dates_and_ends(data)
    return dates_and_ends(data), exact


def coverage(found, simulation):
    days = simulation.counts.shape[1] - 1
    clocks = unit_grid(days * _FINE + 1) ** simulation.powers
    truth = pd.DataFrame(true_dates(days * unit_grid(clocks.shape[1]), Simulation.shape(clocks))).to_numpy()
    return float(np.mean((found[1] <= truth) & (truth <= found[2])))


def exactness():
    simulation, rows = Simulation.of(AREAS), []
    for name, data in {"US counties": us_counties(), f"{AREAS:,} simulated": simulation.dataset()}.items():
        if data is not None:
            both = beside_exact(data)
            dates, *ends = np.abs(np.subtract(*both)).max(axis=(1, 2))
            covered = (
                "{:.1%} ({:.1%})".format(*(coverage(each, simulation) for each in both)) if "simulated" in name else ""
            )
            rows.append([name, f"{np.ceil(1e4 * dates) / 1e4:.4f}", figure(max(ends), 1), covered])
    return Table(["Map", "Dates", "Ends of intervals", "Coverage (exact)"], rows)
