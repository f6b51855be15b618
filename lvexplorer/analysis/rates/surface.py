"""`surface_regression`: each time's map of log intensity, predicted from the maps before it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from lvexplorer import defaults
from lvexplorer.analysis.rates.inputs import against_baseline, fitted_rates, regression_counts
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult, tidy
from lvexplorer.analysis.rates.settings import SurfaceSettings
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.rates.intensity import interpolation_weights, log_intensities
from lvexplorer.core.rates.surface_regression import SurfaceModel, fit_surface_model, lag_one_operator
from lvexplorer.data.dataset import DataRecord, Dataset, checked_dataset
from lvexplorer.data.notes import warn_of
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked

SPARE_TIMES = 8
_MOST_ORIGINS = 30

_LAND_POINTS = 1200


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


def surface_coordinates(logs: FloatArray, weights: FloatArray) -> FloatArray:
    """The interpolated surfaces, in no more coordinates than their rank needs."""
    left, values, _ = np.linalg.svd((weights @ logs).T / np.sqrt(len(weights)), full_matrices=False)
    return (left * values)[:, : len(logs)]


@dataclass(frozen=True, eq=False)
class SurfaceRecord(ModelRecord):
    settings: SurfaceSettings
    counts: pd.DataFrame
    weights: FloatArray
    logs: FloatArray
    dynamics: SurfaceDynamics

    function = "surface_regression"

    @property
    def coefficients(self) -> pd.Series:
        weights = self.dynamics.model.weights
        return pd.Series(weights, pd.RangeIndex(1, len(weights) + 1, name="lag"), name="weight", copy=True)

    @property
    def autocorrelations(self) -> pd.DataFrame:
        model = self.dynamics.model
        columns = {"autocorrelation": model.autocorrelations, "prior_a": model.priors[0], "prior_b": model.priors[1]}
        return pd.DataFrame(columns, pd.RangeIndex(1, model.priors.shape[1] + 1, name="component"))

    def cross_validate(self) -> pd.Series:
        lags, surfaces, errors = self.settings.lags, surface_coordinates(self.logs, self.weights), []
        with suitable_threads(self.data):
            for held in tracked(range(lags, len(surfaces)), "Leaving out each surface"):
                fit = fit_dynamics(self.logs, surfaces, np.arange(len(surfaces)) != held, self.settings)
                errors.append(np.abs(fit.at_areas(fit.model.fitted(fit.scores)[held - lags]) - self.logs[:, held]))
        return pd.Series(np.mean(errors, axis=0), self.counts.index, name="error")

    def validate(self, steps: int | None = None) -> pd.DataFrame:
        times, counts, floor = self.counts.columns, self.counts.to_numpy(), self.settings.floor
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
                fit = fit_dynamics(logs, surface_coordinates(logs, self.weights), np.ones(origin, bool), self.settings)
                ahead = np.exp(fit.at_areas(fit.model.forecast(fit.scores, steps)).clip(max=300))
                guesses = np.array([log_mean(ahead), log_mean(counts[:, origin - steps : origin])])
                errors = np.abs(guesses - log_mean(counts[:, origin : origin + steps]))
                rows.append(pd.DataFrame(errors.T).dropna().mean().tolist())
        return pd.DataFrame(rows, times[origins].rename("origin"), ["model", "persistence"]).dropna()

    def forecast(self, steps: int) -> pd.DataFrame:
        fit, times = self.dynamics, self.counts.columns
        ahead = np.exp(fit.at_areas(fit.model.forecast(fit.scores, check_count("steps", steps))).clip(max=300))
        coming = Timeline(times).following(steps)
        return tidy(self.counts.index, coming, self.outcomes, fitted=ahead[..., None])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.coefficients.to_frame(), "autocorrelations": self.autocorrelations}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        checks = {"leave_one_out_errors": self.cross_validate().to_frame()}
        if len(self.counts.columns) < self.settings.lags + 2 * SPARE_TIMES:
            return checks
        rolling = self.validate()
        return {"forecast_against_persistence": against_baseline(rolling), "forecast_errors": rolling, **checks}


class SurfaceRegression(ModelResult[SurfaceRecord]):
    """What `surface_regression` returns. Errors are absolute, on the scale of log intensity."""

    settings: SurfaceSettings = shown()
    coefficients: pd.Series = shown("""The weight of each lagged surface.""")
    autocorrelations: pd.DataFrame = shown(
        """By component: the posterior mode of the errors' autocorrelation, and its beta prior's shapes."""
    )

    def cross_validate(self) -> pd.Series:
        """The paper's check: each area's mean error, leaving out one time's surface at a time.

        It flatters the model, as the smoothing has spread each held-out day into its neighbours. See `validate`.
        """
        return self._record.cross_validate()

    def validate(self, *, steps: int | None = None) -> pd.DataFrame:
        """Without leakage: by origin, the error of a forecast that smooths and fits the past only, and of persistence.

        Both predict the log of each area's observed mean over the next `steps` (7 if they are days, else 1).
        Persistence is its mean over the last `steps`.
        """
        return self._record.validate(steps)

    def forecast(self, steps: int = 7) -> pd.DataFrame:
        """The intensities at the coming times, without a band. `validate` says how far to trust them."""
        return self._record.forecast(steps)


def _land_points(data: DataRecord, rows: np.ndarray) -> FloatArray:
    """An even lattice over the areas, and their sites, so that the smallest count too."""
    polygons, sites = data.geography.planar[rows], data.geography.sites_km[rows]
    west, south, east, north = shapely.total_bounds(polygons)
    step = max(np.sqrt(shapely.area(polygons).sum() / _LAND_POINTS), np.sqrt((east - west) * (north - south) / 200_000))
    lattice = np.array(np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))).reshape(2, -1).T
    return np.vstack(
        [lattice[np.unique(shapely.STRtree(polygons).query(shapely.points(lattice), "intersects")[0])], sites]
    )


def surface_regression(
    data: Dataset,
    *,
    lags: int = defaults.LAGS,
    components: int | None = None,
    floor: float = defaults.FLOOR,
    seed: int = defaults.SEED,
    warn: bool = True,
) -> SurfaceRegression:
    """Bayesian dynamic regression of the log-intensity surface on its own past, with ARH(1) errors.

    `components` is ln N by default, for N times. `floor` is the least intensity, in events per time step.
    """
    record = checked_dataset("surface_regression", data)
    settings = SurfaceSettings(lags=lags, components=components, floor=floor, seed=seed)
    fit = _fitted(record, settings)
    if warn:
        warn_of(fit.notes, data.name, "the result's notes")
    return SurfaceRegression(fit)


def _fitted(data: DataRecord, settings: SurfaceSettings) -> SurfaceRecord:
    lags, floor = settings.lags, settings.floor
    notes: list[str] = []
    counts = regression_counts(data, floor, notes)
    if counts.shape[1] < lags + SPARE_TIMES:
        raise InputError(
            f"{data.name} has {counts.shape[1]} times, and lags={lags} needs {lags + SPARE_TIMES}. Lower it."
        )
    rows = data.curves.index.get_indexer(counts.index)
    with suitable_threads(data):
        weights = interpolation_weights(data.geography.sites_km[rows], _land_points(data, rows))
        logs = log_intensities(counts.to_numpy(), floor)
        fit = fit_dynamics(logs, surface_coordinates(logs, weights), np.ones(counts.shape[1], bool), settings)
    fitted = np.pad(fit.at_areas(fit.model.fitted(fit.scores)), ((0, 0), (lags, 0)), constant_values=np.nan)
    return SurfaceRecord(data, settings, fitted_rates(data, counts, logs, fitted), notes, counts, weights, logs, fit)
