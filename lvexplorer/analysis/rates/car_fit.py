"""The result of `fit_car`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lvexplorer import defaults
from lvexplorer.analysis.rates.result import TAILS, ModelRecord, ModelResult, tidy, times_at
from lvexplorer.analysis.rates.settings import CarSettings
from lvexplorer.checks import check_choice, check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.core.rates.car_prior import CarPrior, Parameters, forecast_links
from lvexplorer.core.rates.counts import Counts, lag_one, morans_i
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.timeline import Timeline
from lvexplorer.faces import record_of, shown
from lvexplorer.progress import tracked


def rate_summary(counts: Counts, links: FloatArray) -> dict[str, FloatArray]:
    low, median, high = counts.rates(np.quantile(links, [TAILS[0], 0.5, TAILS[1]], axis=0))
    return {"fitted": median, "low": low, "high": high}


@dataclass(frozen=True, eq=False)
class CarRecord(ModelRecord):
    settings: CarSettings
    parameters: pd.DataFrame
    dic: float
    p_d: float
    lmpl: float
    converged: bool
    traces: dict[str, FloatArray]
    counts: Counts
    prior: CarPrior
    adjacency: csr_array
    links: FloatArray
    link_parameters: list[Parameters]

    function = "fit_car"

    @property
    def times(self) -> pd.Index:
        return self.rates.index.unique("time")

    @cached_property
    def timing(self) -> pd.DataFrame:
        size, tables = len(self.times), {}
        for number, outcome in enumerate(self.outcomes):
            peaks, ends = peak_and_end(self.links[..., number])
            chances = np.array([np.bincount(column, minlength=size) for column in peaks.T]) / len(peaks)
            peak_low, peak_high = np.quantile(peaks, TAILS, axis=0, method="inverted_cdf")
            end_low, end, end_high = np.quantile(ends, [TAILS[0], 0.5, TAILS[1]], axis=0, method="inverted_cdf")
            positions = {
                "peak": chances.argmax(axis=1),
                "peak_low": peak_low,
                "peak_high": peak_high,
                "end": end,
                "end_low": end_low,
                "end_high": end_high,
            }
            table = pd.DataFrame(
                {name: times_at(self.times, at) for name, at in positions.items()}, self.data.curves.index
            )
            tables[outcome] = table.assign(
                peak_probability=chances.max(axis=1), ended_probability=(ends < size).mean(axis=0)
            )
        return pd.concat(tables, names=["outcome"])

    def forecast(self, steps: int, seed: int) -> pd.DataFrame:
        generator = np.random.default_rng(check_count("seed", seed, least=0))
        links = forecast_links(self.prior, self.links, self.link_parameters, check_count("steps", steps), generator)
        times = Timeline(self.times).following(steps)
        return tidy(self.data.curves.index, times, self.outcomes, **rate_summary(self.counts, links))

    @cached_property
    def _residuals(self) -> FloatArray:
        """Pearson's, at the posterior median."""
        links = np.median(self.links, axis=0).astype(float)
        return self.counts.score(links) / np.sqrt(np.where(self.counts.sizes > 0, self.counts.variances(links), np.nan))

    def spatial_check(self, n_permutations: int, seed: int) -> pd.DataFrame:
        generator, count = np.random.default_rng(seed), check_count("n_permutations", n_permutations)
        maps = self._residuals.transpose(2, 1, 0).reshape(-1, len(self._residuals))
        rows = [
            morans_i(values, self.adjacency, count, generator) for values in tracked(maps, "Checking the residuals")
        ]
        return pd.DataFrame(
            rows,
            pd.MultiIndex.from_product([self.outcomes, self.times], names=["outcome", "time"]),
            ["morans_i", "p_value"],
        )

    def temporal_check(self) -> pd.DataFrame:
        correlations, significant = lag_one(self._residuals.transpose(2, 0, 1).reshape(-1, len(self.times)))
        return pd.DataFrame({"lag_one": correlations, "significant": significant}, self.timing.index)

    def as_dataset(self, outcome: str | None) -> Dataset:
        outcome, data = outcome or self.outcomes[0], self.data
        check_choice("outcome", outcome, self.outcomes)
        note = (
            "These curves are rates fitted by a CAR model. It makes neighbours alike, which weakens tests of borders."
        )
        options: dict[str, Any] = {
            "name": f"{data.name}, smoothed",
            "value_name": f"rate of {outcome}",
            "simulated": data.simulated,
        }
        smoothed = Dataset(self.wide(outcome), data.shapes, notes=[note], warn=False, **options)
        record_of(smoothed).metrics = dict(data.metrics)
        return smoothed

    @cached_property
    def outlook(self) -> pd.DataFrame:
        return self.forecast(defaults.FORECAST_STEPS, defaults.SEED)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"parameters": self.parameters}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        spatial, temporal = self.spatial_check(defaults.PERMUTATIONS, defaults.SEED), self.temporal_check()
        shares = {
            "times_with_spatial_p_below_0.05": spatial["p_value"] < 0.05,
            "areas_with_lag_one_significant": temporal["significant"],
        }
        summary = pd.DataFrame({name: hits.groupby("outcome", sort=False).mean() for name, hits in shares.items()})
        return {"residual_summary": summary, "spatial_check": spatial, "temporal_check": temporal}


class CarFit(ModelResult[CarRecord]):
    """Rates are posterior medians with 95% credible intervals: proportions of trials, or events per person and step."""

    settings: CarSettings = shown()
    parameters: pd.DataFrame = shown(
        "The median, low, high, r_hat and ess of Σ, its correlations, ρ, α, β, and each outcome's mean link."
    )
    dic: float = shown()
    p_d: float = shown()
    lmpl: float = shown()
    converged: bool = shown()
    timing: pd.DataFrame = shown(
        """By outcome and id: the most probable peak and the median end, with 95% intervals and two probabilities.

        The end is the first time after the peak with a rate below the first time's. It is missing if that is later
        than the data. `peak_probability` is that of the very time given, and `ended_probability` that of any end.
        """
    )

    def forecast(self, steps: int = defaults.FORECAST_STEPS, *, seed: int = defaults.SEED) -> pd.DataFrame:
        """The rates at the coming times, in the form of `rates`. It assumes that the fitted dynamics go on."""
        return self._record.forecast(steps, seed)

    def spatial_check(self, *, n_permutations: int = defaults.PERMUTATIONS, seed: int = defaults.SEED) -> pd.DataFrame:
        """By outcome and time: Moran's I of the residuals, and its permutation p-value for positive autocorrelation."""
        return self._record.spatial_check(n_permutations, seed)

    def temporal_check(self) -> pd.DataFrame:
        """By outcome and id: the residuals' lag-1 autocorrelation, and whether it is significant at 5%."""
        return self._record.temporal_check()

    def as_dataset(self, outcome: str | None = None) -> Dataset:
        """One outcome's fitted rates as curves for `register`, so that areas with few cases get a timing too."""
        return self._record.as_dataset(outcome)
