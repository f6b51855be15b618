"""What the benchmarks run on."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import lvexplorer as lv
from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves import smoothing
from lvexplorer.core.space import covariance
from tests.driving import us_files

_REGIONS_ACROSS = 7


def forget_tables():
    """Empty the caches that depend on the input, so that a repeat does all the work again."""
    for cached in (smoothing._basis, smoothing._modes, covariance._matern_table):
        cached.cache_clear()


def loaded(name):
    """A built-in dataset with its first distances read, and no stage cached."""
    data = getattr(lv.datasets, name)()
    data.distances(data.metrics[0])
    forget_tables()
    return data


def loaded_uk():
    return loaded("uk_covid")


def user_files():
    return Path(os.environ.get("LVEXPLORER_DATA", ".")).resolve().parent / "user-files"


def us_paths():
    """None if the files are missing."""
    paths = us_files(user_files())
    return paths if all(path.is_file() for path in paths) else None


def us_counties():
    """From March to June 2020, or None if the files are missing."""
    options = {"cumulative": True, "region": "STATE", "start": "2020-03-01", "end": "2020-06-30", "warn": False}
    return lv.read_dataset(*paths, **options) if (paths := us_paths()) else None


@dataclass(frozen=True)
class Simulation:
    """Poisson waves at random points, whose timing varies smoothly over the map, in 49 square regions."""

    positions: np.ndarray
    rates: np.ndarray
    counts: np.ndarray
    powers: np.ndarray
    """Areas × 1. An area's clock is the calendar's, on [0, 1], to this power."""

    @staticmethod
    def shape(clocks):
        return clocks**2 * (1 - clocks) ** 3

    @classmethod
    def of(cls, areas, days=122):
        generator = np.random.default_rng(0)
        positions = generator.uniform(size=(areas, 2))
        powers = np.exp(0.2 * _smooth_field(positions, generator) + generator.normal(0, 0.08, areas))[:, None]
        rates = generator.lognormal(np.log(1500), 0.6, (areas, 1)) * cls.shape(unit_grid(days) ** powers)
        return cls(positions, rates, generator.poisson(rates).astype(float), powers)

    def dataset(self):
        return _on_a_map(self.counts, self.positions)


def weekly_waves(areas, weeks):
    """Simulated weekly counts with a wave each year, whose timing varies smoothly. The smallest areas miss some."""
    generator = np.random.default_rng(0)
    positions, times = generator.uniform(size=(areas, 2)), np.arange(weeks)
    sizes, rates = generator.lognormal(np.log(15), 1.6, (areas, 1)), np.full((areas, weeks), 0.03)
    for peak in range(26, weeks, 52):
        shifts = 2 * _smooth_field(positions, generator) + generator.normal(0, 0.5, areas)
        rates += generator.uniform(0.6, 1.4) * np.exp(-(((times - peak - shifts[:, None]) / 5) ** 2) / 2)
    dates = pd.date_range("2012-01-01", periods=weeks, freq="7D")
    return _on_a_map(pd.DataFrame(generator.poisson(sizes * rates), columns=dates), positions)


def _smooth_field(positions, generator):
    """With a variance of about one."""
    return np.cos(positions @ generator.normal(0, 12, (2, 50)) + generator.uniform(0, 2 * np.pi, 50)).sum(axis=1) / 5


def _on_a_map(counts, positions):
    regions = [f"{column}-{row}" for column, row in (positions * _REGIONS_ACROSS).astype(int)]
    return lv.Dataset(counts, [0, 40] + positions * [13, 10], regions=regions, simulated=True, warn=False)
