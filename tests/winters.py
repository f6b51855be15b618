"""Simulated winters on a grid of squares, whose true means and leads are known."""

import numpy as np
import pandas as pd

import lvexplorer as lv
from tests.toy import grid_areas

AREAS = grid_areas().assign(population=100_000)
LEADS = np.tile(np.linspace(-14, 14, 6), 5)
"""In days. The west is early."""


def winter_means(days, *, seed=0, height=40):
    """Areas × days from 1 August 2018. Each winter has a time and a height of its own."""
    generator, time = np.random.default_rng(seed), np.arange(days)
    means = np.full((len(AREAS), days), 0.02)
    for year in range(days // 365 + 2):
        peak, size = 170 + 365.25 * year + generator.normal(0, 12), generator.lognormal(0, 0.25)
        own = size * generator.lognormal(0, 0.1, (len(AREAS), 1))
        means += own * np.exp(-(((time - peak - LEADS[:, None]) / 28) ** 2) / 2)
    return height * means


def winters(years=4, *, step="W", seed=0, height=40, **options):
    """Counts by day ("D"), by week to Saturday ("W") or by month ("MS")."""
    means = winter_means(round(365.25 * years), seed=seed, height=height)
    counts = np.random.default_rng(seed + 1).poisson(means)
    curves = pd.DataFrame(counts.astype(float), AREAS.index, pd.date_range("2018-08-01", periods=means.shape[1]))
    if step != "D":
        curves = curves.T.resample("W-SAT" if step == "W" else step).sum().T.iloc[:, 1:-1]
    return like_winters(curves, **options)


def like_winters(curves, **options):
    return lv.Dataset(curves, AREAS, **{"simulated": True, "warn": False, "name": "Winters", **options})


def last_peak(data):
    """The time of the whole map's highest value in the last year."""
    return data.curves.sum().loc["2021-08":].idxmax()


def winters_with_deaths(years=5, *, seed=0):
    """Weekly cases, deaths that follow them by two weeks, and a covariate: every question can be asked of it."""
    cases = winters(years, seed=seed).curves
    deaths = np.random.default_rng(seed + 2).poisson(0.2 * cases.shift(2, axis=1).bfill(axis=1))
    outcomes, east = {"deaths": cases * 0 + deaths}, pd.DataFrame({"east": LEADS / 7}, AREAS.index)
    return like_winters(cases, outcomes=outcomes, covariates=east, value_name="cases")
