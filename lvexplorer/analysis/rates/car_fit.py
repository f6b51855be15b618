"""The result of `fit_car`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lvexplorer.analysis.rates.inputs import has_population
from lvexplorer.analysis.rates.result import TAILS, ModelResult, tidy, times_at
from lvexplorer.analysis.rates.settings import CarSettings
from lvexplorer.checks import check_choice, check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.core.rates.car_prior import CarPrior, Parameters, forecast_links
from lvexplorer.core.rates.counts import Counts, lag_one, morans_i
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.timeline import Timeline
from lvexplorer.progress import tracked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PER_PEOPLE = 100_000


def rate_summary(counts: Counts, links: FloatArray) -> dict[str, FloatArray]:
    low, median, high = counts.rates(np.quantile(links, [TAILS[0], 0.5, TAILS[1]], axis=0))
    return {"fitted": median, "low": low, "high": high}


@dataclass(frozen=True, eq=False, repr=False)
class CarFit(ModelResult):
    """Rates are posterior medians with 95% credible intervals: proportions of trials, or events per person and step."""

    settings: CarSettings
    parameters: pd.DataFrame
    """The median, low, high, r_hat and ess of Σ, its correlations, ρ, α, β, and each outcome's mean link."""
    dic: float
    p_d: float
    lmpl: float
    converged: bool
    _traces: dict[str, FloatArray]
    _counts: Counts
    _prior: CarPrior
    _adjacency: csr_array
    _links: FloatArray
    _link_parameters: list[Parameters]

    _title, _function, _band = "Space-time CAR model", "fit_car", "95% credible interval"
    _about_diagnostics = "Chains that have converged overlap, and show no trend."
    _about_checks = "The share of tests that find a pattern left in the residuals. Chance alone gives about 0.05."

    @property
    def _times(self) -> pd.Index:
        return self.rates.index.unique("time")

    @cached_property
    def timing(self) -> pd.DataFrame:
        """By outcome and id: the most probable peak and the median end, with 95% intervals and two probabilities.

        The end is the first time after the peak with a rate below the first time's. It is missing if that is later
        than the data. `peak_probability` is that of the very time given, and `ended_probability` that of any end.
        """
        size, tables = len(self._times), {}
        for number, outcome in enumerate(self.outcomes):
            peaks, ends = peak_and_end(self._links[..., number])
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
                {name: times_at(self._times, at) for name, at in positions.items()}, self.data.curves.index
            )
            tables[outcome] = table.assign(
                peak_probability=chances.max(axis=1), ended_probability=(ends < size).mean(axis=0)
            )
        return pd.concat(tables, names=["outcome"])

    def forecast(self, steps: int = 4, *, seed: int = 0) -> pd.DataFrame:
        """The rates at the coming times, in the form of `rates`. It assumes that the fitted dynamics go on."""
        generator = np.random.default_rng(check_count("seed", seed, least=0))
        links = forecast_links(self._prior, self._links, self._link_parameters, check_count("steps", steps), generator)
        times = Timeline(self._times).following(steps)
        return tidy(self.data.curves.index, times, self.outcomes, **rate_summary(self._counts, links))

    @cached_property
    def _residuals(self) -> FloatArray:
        """Pearson's, at the posterior median."""
        links = np.median(self._links, axis=0).astype(float)
        return self._counts.score(links) / np.sqrt(
            np.where(self._counts.sizes > 0, self._counts.variances(links), np.nan)
        )

    def spatial_check(self, *, n_permutations: int = 999, seed: int = 0) -> pd.DataFrame:
        """By outcome and time: Moran's I of the residuals, and its permutation p-value for positive autocorrelation."""
        generator, count = np.random.default_rng(seed), check_count("n_permutations", n_permutations)
        maps = self._residuals.transpose(2, 1, 0).reshape(-1, len(self._residuals))
        rows = [
            morans_i(values, self._adjacency, count, generator) for values in tracked(maps, "Checking the residuals")
        ]
        return pd.DataFrame(
            rows,
            pd.MultiIndex.from_product([self.outcomes, self._times], names=["outcome", "time"]),
            ["morans_i", "p_value"],
        )

    def temporal_check(self) -> pd.DataFrame:
        """By outcome and id: the residuals' lag-1 autocorrelation, and whether it is significant at 5%."""
        correlations, significant = lag_one(self._residuals.transpose(2, 0, 1).reshape(-1, len(self._times)))
        return pd.DataFrame({"lag_one": correlations, "significant": significant}, self.timing.index)

    def as_dataset(self, outcome: str | None = None) -> Dataset:
        """One outcome's fitted rates as curves for `register`, so that areas with few cases get a timing too."""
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
        smoothed = Dataset(self._wide(outcome), data._shapes, notes=[note], warn=False, **options)
        smoothed._metrics = dict(data._metrics)
        return smoothed

    @property
    def _unit(self) -> tuple[float, str]:
        if self._counts.is_binomial:
            return 100.0, "% of trials"
        return (_PER_PEOPLE, f"per {_PER_PEOPLE:,} people") if has_population(self.data) else (1.0, "expected count")

    @cached_property
    def _outlook(self) -> pd.DataFrame:
        return self.forecast()

    def _facts(self) -> dict[str, str]:
        worst = self.parameters.agg({"r_hat": "max", "ess": "min"})
        return {
            "Model": (
                f"{'Binomial' if self._counts.is_binomial else 'Poisson'}, AR({self.settings.order}), "
                f"{self.settings.prior.capitalize()}"
            ),
            "Fit": f"DIC {self.dic:,.0f}, p.d {self.p_d:,.0f}, LMPL {self.lmpl:,.0f}",
            "Chains": (
                f"{'Converged' if self.converged else 'Not converged'}: R-hat at most {worst['r_hat']:.3f}, "
                f"effective sample at least {worst['ess']:,.0f}"
            ),
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"parameters": self.parameters}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        spatial, temporal = self.spatial_check(), self.temporal_check()
        shares = {
            "times_with_spatial_p_below_0.05": spatial["p_value"] < 0.05,
            "areas_with_lag_one_significant": temporal["significant"],
        }
        summary = pd.DataFrame({name: hits.groupby("outcome", sort=False).mean() for name, hits in shares.items()})
        return {"residual_summary": summary, "spatial_check": spatial, "temporal_check": temporal}

    def _draw_diagnostics(self, ax: "Axes") -> None:
        slowest = self.parameters["ess"].idxmin()
        ax.plot(self._traces[slowest].T, linewidth=0.5)
        ax.set(xlabel="Draw", ylabel=slowest)
        ax.set_title("The chains of the slowest parameter", loc="left")
