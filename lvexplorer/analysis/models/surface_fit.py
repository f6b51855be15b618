"""The result of `surface_regression`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lvexplorer.analysis.models.regression_inputs import BAND, against_baseline
from lvexplorer.analysis.models.result import ModelResult, tidy
from lvexplorer.analysis.models.settings import SurfaceSettings
from lvexplorer.analysis.models.surface_dynamics import SurfaceDynamics, fit_dynamics, surface_coordinates
from lvexplorer.analysis.threads import suitable_threads
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.intensity import log_intensities
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.progress import tracked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SPARE_TIMES = 8
_MOST_ORIGINS = 30


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceRegression(ModelResult):
    """What `surface_regression` returns. Errors are absolute, on the scale of log intensity."""

    settings: SurfaceSettings
    _counts: pd.DataFrame
    _weights: FloatArray
    _logs: FloatArray
    _fitted: SurfaceDynamics

    _title, _function, _band = "Surface regression", "surface_regression", BAND
    _about_diagnostics = "How far each time's smoothed surface lies from its prediction by the surfaces before it."
    _about_checks = "Forecasts from the past alone, against repeating the latest values. Errors are on the log scale."

    @property
    def coefficients(self) -> pd.Series:
        """The weight of each lagged surface."""
        weights = self._fitted.model.weights
        return pd.Series(weights, pd.RangeIndex(1, len(weights) + 1, name="lag"), name="weight", copy=True)

    @property
    def autocorrelations(self) -> pd.DataFrame:
        """By component: the posterior mode of the errors' autocorrelation, and its beta prior's shapes."""
        model = self._fitted.model
        columns = {"autocorrelation": model.autocorrelations, "prior_a": model.priors[0], "prior_b": model.priors[1]}
        return pd.DataFrame(columns, pd.RangeIndex(1, model.priors.shape[1] + 1, name="component"))

    def cross_validate(self) -> pd.Series:
        """The paper's check: each area's mean error, leaving out one time's surface at a time.

        It flatters the model, as the smoothing has spread each held-out day into its neighbours. See `validate`.
        """
        lags, surfaces, errors = self.settings.lags, surface_coordinates(self._logs, self._weights), []
        with suitable_threads(self.data):
            for held in tracked(range(lags, len(surfaces)), "Leaving out each surface"):
                fit = fit_dynamics(self._logs, surfaces, np.arange(len(surfaces)) != held, self.settings)
                errors.append(np.abs(fit.at_areas(fit.model.fitted(fit.scores)[held - lags]) - self._logs[:, held]))
        return pd.Series(np.mean(errors, axis=0), self._counts.index, name="error")

    def validate(self, *, steps: int | None = None) -> pd.DataFrame:
        """Without leakage: by origin, the error of a forecast that smooths and fits the past only, and of persistence.

        Both predict the log of each area's observed mean over the next `steps` (7 if they are days, else 1).
        Persistence is its mean over the last `steps`.
        """
        times, counts, floor = self._counts.columns, self._counts.to_numpy(), self.settings.floor
        steps = (7 if Timeline(times).steps_by(days=1) else 1) if steps is None else check_count("steps", steps)
        first = max(len(times) // 4, self.settings.lags + SPARE_TIMES, steps)
        origins = np.arange(first, len(times) - steps + 1, max(steps, (len(times) - first) // _MOST_ORIGINS))
        if not len(origins):
            raise InputError(
                f"{len(times)} times leave nothing to forecast after the first {first}. Lower lags= or steps=."
            )

        def log_mean(values: FloatArray) -> FloatArray:
            return np.log(np.maximum(pd.DataFrame(values).mean(axis=1).to_numpy(), floor))

        rows = []
        with suitable_threads(self.data):
            for origin in tracked(origins, "Forecasting from each origin"):
                logs = log_intensities(counts[:, :origin], floor)
                fit = fit_dynamics(logs, surface_coordinates(logs, self._weights), np.ones(origin, bool), self.settings)
                ahead = np.exp(fit.at_areas(fit.model.forecast(fit.scores, steps)).clip(max=300))
                guesses = np.array([log_mean(ahead), log_mean(counts[:, origin - steps : origin])])
                errors = np.abs(guesses - log_mean(counts[:, origin : origin + steps]))
                rows.append(pd.DataFrame(errors.T).dropna().mean().tolist())
        return pd.DataFrame(rows, times[origins].rename("origin"), ["model", "persistence"]).dropna()

    def forecast(self, steps: int = 7) -> pd.DataFrame:
        """The intensities at the coming times, without a band. `validate` says how far to trust them."""
        fit, times = self._fitted, self._counts.columns
        ahead = np.exp(fit.at_areas(fit.model.forecast(fit.scores, check_count("steps", steps))).clip(max=300))
        coming = Timeline(times).following(steps)
        return tidy(self._counts.index, coming, self.outcomes, fitted=ahead[..., None])

    def _facts(self) -> dict[str, str]:
        return {
            "Model": (
                f"{self.settings.lags} lagged surfaces on {len(self.autocorrelations)} components, with ARH(1) errors"
            )
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.coefficients.to_frame(), "autocorrelations": self.autocorrelations}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        checks = {"leave_one_out_errors": self.cross_validate().to_frame()}
        if len(self._counts.columns) < self.settings.lags + 2 * SPARE_TIMES:
            return checks
        rolling = self.validate()
        return {"forecast_against_persistence": against_baseline(rolling), "forecast_errors": rolling, **checks}

    def _draw_diagnostics(self, ax: "Axes") -> None:
        fit, lags = self._fitted, self.settings.lags
        errors = self._logs[:, lags:] - fit.at_areas(fit.model.fitted(fit.scores))
        ax.plot(np.arange(lags, self._logs.shape[1]), np.abs(errors).mean(axis=0))
        ax.set(xlabel="Time step", ylabel="Mean absolute residual (log scale)", ylim=(0, None))
        ax.set_title("Residuals over time", loc="left")
