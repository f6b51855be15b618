"""Simulated seasons with a known truth, for the tests and for benchmarks/accuracy/seasons.py."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import lvexplorer as lv
from tests.toy import grid_areas

YEAR = 365.2425
_START = pd.Timestamp("2001-01-01")


def apart(days, others):
    """The short way round the year."""
    return (np.asarray(days) - others + YEAR / 2) % YEAR - YEAR / 2


@dataclass
class Seasonal:
    """Daily epidemics on a grid, added up by the week or the month. By default they peak from 17 Dec to 16 Jan."""

    years: int = 10
    step: str = "week"
    peaks: np.ndarray | None = None
    """Days of the year. By default they get later to the north."""
    height: float = 30.0
    """Of a typical area's season, in cases a day."""
    background: float = 0.04
    width: float = 25.0
    tail: float = 1.0
    """How much longer the fall is than the rise."""
    shared: float = 7.0
    """The standard deviation of a year's shift over the whole map, in days."""
    regional: float = 0.0
    """The same for the east and the west apart."""
    own: float = 5.0
    sizes: float = 0.4
    """The standard deviation of the log of a year's size."""
    drift: float = 0.0
    second: float = 0.0
    """The height of a second season, 170 days after the first."""
    skipped: tuple = ()
    areas: pd.DataFrame = field(default_factory=grid_areas)

    def __post_init__(self):
        if self.peaks is None:
            self.peaks = (351 + 30 * np.linspace(0, 1, len(self.areas)) - 1) % YEAR + 1

    @property
    def days(self):
        return pd.date_range(_START, periods=round(self.years * YEAR))

    def shape(self, since):
        bell = np.exp(-((since / np.where(since > 0, self.tail, 1) / self.width) ** 2) / 2)
        return bell + self.second * np.exp(-(((since - 170) / self.width) ** 2) / 2) if self.second else bell

    def true_days(self):
        """The onset, peak and end, when the excess over a tenth of the height is the season."""
        since = np.arange(-182.0, 183.0, 0.1) if not self.second else np.arange(-100.0, 85.0, 0.1)
        curve = sum(self.shape(since + turn) for turn in (-YEAR, 0, YEAR))
        base = np.quantile(curve, 0.1)
        passed = (curve - base - 0.1 * (curve.max() - base)).clip(1e-12).cumsum()
        onset, end = np.interp([0.1, 0.9], passed / passed[-1], since)
        return {"onset_day": self.peaks + onset, "peak_day": self.peaks, "end_day": self.peaks + end}

    def means(self, generator):
        count, days = len(self.areas), np.arange(len(self.days))
        centre = np.angle(np.exp(2j * np.pi * self.peaks / YEAR).sum()) * YEAR / 2 / np.pi
        means = np.full((count, len(days)), self.background, float)
        is_east = (self.areas["region"] == "East").to_numpy(int)
        for year in range(-1, self.years + 2):
            late = generator.normal(0, self.shared) + generator.normal(0, self.own, count)
            late += generator.normal(0, self.regional, 2)[is_east] + self.drift * (year - self.years / 2) / 10
            size = generator.lognormal(0, self.sizes) * generator.lognormal(0, self.sizes / 2, (count, 1))
            new_year = (_START + pd.DateOffset(years=year) - _START).days
            peaks = new_year + centre + apart(self.peaks, centre) - 1 + late
            near = np.abs(days - year * YEAR - centre) < 450
            means[:, near] += (year not in self.skipped) * size * self.shape(days[near] - peaks[:, None])
        return self.height * generator.lognormal(0, 0.7, (count, 1)) * means

    def dataset(self, seed=0, means=None):
        """Negative binomial counts. A week is labelled by its middle day, and a month by its first."""
        generator = np.random.default_rng(seed)
        daily = pd.DataFrame((self.means if means is None else means)(generator), self.areas.index, self.days)
        if self.step == "week":
            weeks = daily.shape[1] // 7
            totals = daily.to_numpy()[:, : 7 * weeks].reshape(len(daily), weeks, 7).sum(axis=2)
            daily = pd.DataFrame(totals, daily.index, self.days[3::7][:weeks])
        elif self.step == "month":
            daily = daily.T.resample("MS").sum().T.iloc[:, : 12 * self.years]
        counts = daily * 0 + generator.negative_binomial(20, 20 / (20 + daily))
        return lv.Dataset(counts, self.areas, name="Seasons", value_name="cases", simulated=True, warn=False)

    def wandering(self, generator):
        """No season: noise with a memory of months, half of it shared, on a rising trend."""
        shocks = generator.normal(size=(len(self.areas) + 1, len(self.days) + 500))
        walks = lfilter([np.sqrt(1 - 0.99**2)], [1, -0.99], shocks)[:, 500:]
        return np.exp(1 + 0.6 * (walks[0] + walks[1:]) + np.linspace(0, 1, len(self.days)))

    def outbreaks(self, generator):
        """No season: about one epidemic a year over the whole map, at any time."""
        days = np.arange(len(self.days))
        peaks = generator.uniform(-100, len(days) + 100, max(generator.poisson(self.years), 1))
        curve = generator.lognormal(0, self.sizes, len(peaks)) @ self.shape(days - peaks[:, None])
        return self.height * generator.lognormal(0, 0.7, (len(self.areas), 1)) * (self.background + curve)

    def flat(self, _):
        return np.full((len(self.areas), len(self.days)), 3.0)


def us_polio(folder):
    files = [folder / "us_states" / name for name in ("POLIO_Incidence.csv", "us-states.json")]
    return lv.read_dataset(*files, start="1930-01-01", end="1955-12-31", name="US polio", warn=False)
