"""From counts to the dynamics of their surfaces: the paper's, or those of their changes.

The paper leaves much open. Here the running total's spline has a knot every 7 steps, a point takes the six nearest
centroids by inverse squared distance, and the components come from about 1,200 points over the land. The
autocorrelations' beta priors are fitted to 200 bootstrap estimates.

The differenced form takes half of its growth from those dynamics, and half from the areas' mean change over the last
week. Both are halved each week. A chance excess tends not to last, so each area also gives back a fitted share of its
last change. The forecast's band comes from the last six weeks' errors.
"""

from dataclasses import dataclass

import numpy as np

from lvexplorer.analysis.rates.settings import SurfaceSettings
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.rates.differenced_surfaces import ChangingSurfaces, trailing_logs
from lvexplorer.core.rates.forecasting import LEVELS, Prediction
from lvexplorer.core.rates.intensity import log_intensities
from lvexplorer.core.rates.surface_regression import SurfaceModel, fit_surface_model, lag_one_operator


@dataclass(frozen=True, eq=False)
class SurfaceDynamics:
    mean: FloatArray
    scores: FloatArray
    loadings: FloatArray
    """Components × areas: each principal surface at the areas' sites."""
    model: SurfaceModel

    def at_areas(self, scores: FloatArray) -> FloatArray:
        return (self.mean + scores @ self.loadings).T


def fit_dynamics(
    logs: FloatArray, surfaces: FloatArray, known: BoolArray, settings: SurfaceSettings
) -> SurfaceDynamics:
    """`surfaces` is times × coordinates in which Euclidean norms are L² norms over the land."""
    if settings.differenced:  # Changes should revert to none, and not to their past mean.
        centred, mean = surfaces, np.zeros(len(logs))
    else:
        centred, mean = surfaces - surfaces[known].mean(axis=0), logs.T[known].mean(axis=0)
    values, vectors = np.linalg.eigh(centred[known].T @ centred[known])
    size = min(settings.components or round(np.log(len(surfaces))), max(int((values > 1e-10 * values[-1]).sum()), 1))
    scores = centred @ vectors[:, : -size - 1 : -1]
    loadings = np.linalg.lstsq(scores[known], logs.T[known] - mean)[0]
    generator = np.random.default_rng(settings.seed)
    return SurfaceDynamics(
        mean,
        scores,
        loadings,
        fit_surface_model(scores, lag_one_operator(scores, known), settings.lags, known, generator),
    )


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The dynamics of some counts, in either form."""

    series: FloatArray
    """What the dynamics were fitted to: the log intensities, or the changes."""
    dynamics: SurfaceDynamics
    changing: ChangingSurfaces | None
    period: int
    floor: float

    @classmethod
    def of(cls, counts: FloatArray, weights: FloatArray, period: int, settings: SurfaceSettings) -> "Surfaces":
        logs = (
            trailing_logs(counts, period, settings.floor)
            if settings.differenced
            else log_intensities(counts, settings.floor)
        )
        series = np.diff(logs) if settings.differenced else logs
        fit = fit_dynamics(series, surface_coordinates(series, weights), np.ones(series.shape[1], bool), settings)
        changing = ChangingSurfaces(logs, period, fit.scores, fit.loadings, fit.model) if settings.differenced else None
        return cls(series, fit, changing, period, settings.floor)

    def logs_and_fit(self) -> tuple[FloatArray, FloatArray]:
        """At every time. A trailing mean is placed in the middle of its period, so the last few are forecasts."""
        fit, half = self.dynamics, self.period // 2
        if self.changing is None:
            fitted = fit.at_areas(fit.model.fitted(fit.scores))
            return self.series, np.pad(fitted, ((0, 0), (len(fit.model.weights), 0)), constant_values=np.nan)
        fitted = np.hstack([self.changing.fitted(), self.changing.path(self.period)[:, :half]])
        return (
            np.pad(self.changing.logs, ((0, 0), (half, half)), constant_values=np.nan),
            np.pad(fitted, ((0, 0), (half, 0)), constant_values=np.nan),
        )

    def intensities(self, steps: int) -> Prediction:
        if self.changing is not None:
            return self._unlogged(self.changing.prediction(np.arange(1, steps + 1) + self.period // 2))
        ahead = np.exp(self.dynamics.at_areas(self.dynamics.model.forecast(self.dynamics.scores, steps)).clip(max=300))
        return Prediction(ahead, np.broadcast_to(np.nan, (len(LEVELS), *ahead.shape)))

    def totals(self, horizons: int) -> Prediction:
        """Of each coming period, as one outcome."""
        if self.changing is None:
            by_step = self.intensities(self.period * horizons)
            means = Prediction(*(part.reshape(*part.shape[:-1], horizons, -1).mean(axis=-1) for part in by_step))
        else:
            means = self._unlogged(self.changing.prediction(self.period * np.arange(1, horizons + 1)))
        return Prediction(*(self.period * part[..., None] for part in means))

    def _unlogged(self, logs: Prediction) -> Prediction:
        """The model cannot tell the floor from nothing, so a band that reaches it goes down to zero."""
        point, quantiles = (np.exp(part.clip(max=300)) for part in logs)
        return Prediction(np.maximum(point, self.floor), np.where(quantiles < self.floor * (1 - 1e-9), 0.0, quantiles))


def surface_coordinates(logs: FloatArray, weights: FloatArray) -> FloatArray:
    """The interpolated surfaces, in no more coordinates than their rank needs."""
    left, values, _ = np.linalg.svd((weights @ logs).T / np.sqrt(len(weights)), full_matrices=False)
    return (left * values)[:, : len(logs)]
