"""The result of `fit_car`."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lvexplorer import defaults
from lvexplorer.analysis.rates.backtesting import MODEL, Forecaster, ForecasterRecord, Periods
from lvexplorer.analysis.rates.chains import prior_of, run_chains
from lvexplorer.analysis.rates.inputs import FEWEST_TIMES, even_times, exposures
from lvexplorer.analysis.rates.result import LOW_MIDDLE_HIGH, peak_times, tidy, times_or_missing
from lvexplorer.analysis.rates.settings import CarSettings
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice, check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.core.rates.car_forecast import predicted_rates
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.counts import Counts, lag_one, morans_i
from lvexplorer.core.rates.forecasting import HIGH, LOW, Prediction
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.timeline import Timeline
from lvexplorer.faces import face_of, record_of, shown
from lvexplorer.progress import tracked

UNDAMPED = "model_without_trend"
_SHORT_WARMUP, _SHORT_DRAWS = 100, 150
_ORIGINS_AT_ONCE = 4
_CELLS_FOR_WORKERS = 1000


def rate_summary(counts: Counts, links: FloatArray) -> dict[str, FloatArray]:
    low, median, high = counts.rates(np.quantile(links, LOW_MIDDLE_HIGH, axis=0))
    return {"fitted": median, "low": low, "high": high}


@dataclass(frozen=True, eq=False)
class CarRecord(ForecasterRecord):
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
    draws: dict[str, FloatArray]
    thin: int

    function = "fit_car"

    @property
    def times(self) -> pd.Index:
        return self.rates.index.unique("time")

    @property
    def keeps_newest(self) -> bool:
        return bool(self.periods.ends[-1] == self.data.curves.columns[-1])

    @cached_property
    def timing(self) -> pd.DataFrame:
        size, tables = len(self.times), {}
        for number, outcome in enumerate(self.outcomes):
            peaks, ends = peak_and_end(self.links[..., number])
            chances = np.array([np.bincount(column, minlength=size) for column in peaks.T]) / len(peaks)
            peak_low, _, peak_high = np.quantile(peaks, LOW_MIDDLE_HIGH, axis=0, method="inverted_cdf")
            end_low, end, end_high = np.quantile(ends, LOW_MIDDLE_HIGH, axis=0, method="inverted_cdf")
            positions = {
                "peak": chances.argmax(axis=1),
                "peak_low": peak_low,
                "peak_high": peak_high,
                "end": end,
                "end_low": end_low,
                "end_high": end_high,
            }
            table = pd.DataFrame(
                {name: times_or_missing(self.times, at) for name, at in positions.items()}, self.data.curves.index
            )
            tables[outcome] = table.assign(
                peak=peak_times(self.times, positions["peak"]),
                peak_probability=chances.max(axis=1),
                ended_probability=(ends < size).mean(axis=0),
            )
        return pd.concat(tables, names=["outcome"])

    @cached_property
    def link_parameters(self) -> list[Parameters]:
        """For each draw of the links."""
        kept = [self.draws[each.name][:, :: self.thin] for each in fields(Parameters)]
        return [Parameters(*parts) for parts in zip(*(np.concatenate(each) for each in kept), strict=True)]

    def _predicted_rates(self, steps: int, seed: int, damped_trend: bool) -> Prediction:
        generator = np.random.default_rng(check_count("seed", seed, least=0))
        drawn = self.prior, self.counts, self.links, self.link_parameters
        return predicted_rates(*drawn, check_count("steps", steps), generator, damped_trend=damped_trend)

    def forecast(self, steps: int, seed: int, damped_trend: bool) -> pd.DataFrame:
        point, quantiles = self._predicted_rates(steps, seed, damped_trend)
        band = {"fitted": point, "low": quantiles[LOW], "high": quantiles[HIGH]}
        return tidy(self.data.curves.index, Timeline(self.times).following(steps), self.outcomes, **band)

    @cached_property
    def periods(self) -> Periods:
        counts, is_daily = self.counts, Timeline(even_times(self.data, [])).steps_by(days=1)
        days = 7 if self.settings.weekly and is_daily else 1
        values = counts.events / np.where(counts.sizes > 0, counts.sizes, np.nan) * self._units
        ends = self.times + pd.Timedelta(days=days - 1) if days > 1 else self.times
        trials, least = (counts.sizes, defaults.FLOOR) if counts.is_binomial else (None, defaults.FLOOR * days)
        return Periods(self.data.curves.index, values, trials, ends, least, FEWEST_TIMES)

    @cached_property
    def _units(self) -> FloatArray:
        """From rates to counts. Proportions stay as they are."""
        return np.ones(1) if self.counts.is_binomial else exposures(self.data, [])[:, None, None]

    def _in_units(self, rates: Prediction) -> Prediction:
        return Prediction(*((part * self._units).round(9) for part in rates))

    def prediction(self, horizons: int, seed: int) -> Prediction:
        return self._in_units(self._predicted_rates(horizons, seed, damped_trend=True))

    def replayed(self, origins: list[int], horizons: int, n_jobs: int) -> Iterator[dict[str, Prediction]]:
        """One short chain for each, as only the last few times' rates need to be right."""
        given, whole = self.settings, self.counts
        settings = replace(given, warmup=min(given.warmup, _SHORT_WARMUP), draws=min(given.draws, _SHORT_DRAWS))
        for first in range(0, len(origins), _ORIGINS_AT_ONCE):
            starts = []
            for known in origins[first : first + _ORIGINS_AT_ONCE]:
                past = Counts(whole.events[:, :known].copy(), whole.sizes[:, :known].copy(), whole.is_binomial)
                starts.append(
                    (prior_of(self.adjacency, past, settings), past, np.random.default_rng([settings.seed, known]))
                )
            task = f"Checking the forecast, {first + 1} to {first + len(starts)} of {len(origins)}"
            jobs = n_jobs if whole.events.size > _CELLS_FOR_WORKERS else 1
            for (prior, past, _), run in zip(starts, run_chains(starts, settings, 1, jobs, task), strict=True):
                drawn, generator = (
                    (prior, past, np.array(run.links), run.parameters),
                    np.random.default_rng(settings.seed),
                )
                yield {
                    name: self._in_units(predicted_rates(*drawn, horizons, generator, damped_trend=name == MODEL))
                    for name in (MODEL, UNDAMPED)
                }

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
        return face_of(Dataset, replace(record_of(smoothed), metrics=data.metrics))

    @cached_property
    def outlook(self) -> pd.DataFrame:
        return self.forecast(defaults.FORECAST_STEPS, defaults.SEED, damped_trend=True)

    def forecast_tables(self) -> dict[str, pd.DataFrame]:
        plain = self.forecast(defaults.FORECAST_STEPS, defaults.SEED, damped_trend=False)
        return {"forecast_with_trend": self.outlook, "forecast": plain}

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


class CarFit(Forecaster[CarRecord]):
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

    def forecast(
        self, steps: int = defaults.FORECAST_STEPS, *, damped_trend: bool = False, seed: int = defaults.SEED
    ) -> pd.DataFrame:
        """The rates at the coming times, in the form of `rates`. `lv.backtest` says how far to trust them.

        Prefer `damped_trend=True`, which forecasts the level that all areas share apart, and whose band is for the rate
        that will be observed. Otherwise the fitted dynamics just go on, and the band is for the true rate.
        """
        return self._record.forecast(steps, seed, bool(damped_trend))

    def spatial_check(self, *, n_permutations: int = defaults.PERMUTATIONS, seed: int = defaults.SEED) -> pd.DataFrame:
        """By outcome and time: Moran's I of the residuals, and its permutation p-value for positive autocorrelation."""
        return self._record.spatial_check(n_permutations, seed)

    def temporal_check(self) -> pd.DataFrame:
        """By outcome and id: the residuals' lag-1 autocorrelation, and whether it is significant at 5%."""
        return self._record.temporal_check()

    def as_dataset(self, outcome: str | None = None) -> Dataset:
        """One outcome's fitted rates as curves for `register`, so that areas with few cases get a timing too."""
        return self._record.as_dataset(outcome)
