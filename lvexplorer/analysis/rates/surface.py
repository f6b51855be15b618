"""`surface_regression`: each time's map of log intensity, predicted from the maps before it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from lvexplorer import defaults
from lvexplorer.analysis.rates.backtesting import MODEL, Forecaster, ForecasterRecord, Periods
from lvexplorer.analysis.rates.inputs import against_baseline, fitted_rates, regression_counts
from lvexplorer.analysis.rates.result import tidy
from lvexplorer.analysis.rates.settings import SurfaceSettings
from lvexplorer.analysis.rates.surface_dynamics import SurfaceDynamics, Surfaces, fit_dynamics, surface_coordinates
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.differenced_surfaces import trailing_means
from lvexplorer.core.rates.forecasting import HIGH, LOW, Prediction
from lvexplorer.core.rates.intensity import interpolation_weights
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import Aside, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked

SPARE_TIMES = 8
_MOST_ORIGINS = 30
_FEWEST_PERIODS = 5

_CLEAR_CHANGE = 0.1  # on the log scale
_LAND_POINTS = 1200


@dataclass(frozen=True, eq=False)
class SurfaceRecord(ForecasterRecord):
    settings: SurfaceSettings
    counts: pd.DataFrame
    weights: FloatArray
    surfaces: Surfaces

    function = "surface_regression"

    @property
    def logs(self) -> FloatArray:
        return self.surfaces.series

    @property
    def dynamics(self) -> SurfaceDynamics:
        return self.surfaces.dynamics

    @property
    def has_band(self) -> bool:
        return self.settings.differenced

    @property
    def coefficients(self) -> pd.Series:
        weights = self.dynamics.model.weights
        return pd.Series(weights, pd.RangeIndex(1, len(weights) + 1, name="lag"), name="weight")

    @property
    def autocorrelations(self) -> pd.DataFrame:
        model = self.dynamics.model
        prior_a, prior_b = model.priors
        columns = {"autocorrelation": model.autocorrelations, "prior_a": prior_a, "prior_b": prior_b}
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
        first = max(len(times) // 4, _fewest_times(self.settings, self.surfaces.period), steps)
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
                ahead = self._fitted_up_to(int(origin)).intensities(steps).point
                guesses = np.array([log_mean(ahead), log_mean(counts[:, origin - steps : origin])])
                errors = np.abs(guesses - log_mean(counts[:, origin : origin + steps]))
                rows.append(pd.DataFrame(errors.T).dropna().mean().tolist())
        return pd.DataFrame(rows, times[origins].rename("origin"), ["model", "persistence"]).dropna()

    def _fitted_up_to(self, origin: int) -> Surfaces:
        return Surfaces.of(self.counts.to_numpy()[:, :origin], self.weights, self.surfaces.period, self.settings)

    def forecast(self, steps: int) -> pd.DataFrame:
        point, quantiles = self.surfaces.intensities(check_count("steps", steps))
        band = {"fitted": point} | ({"low": quantiles[LOW], "high": quantiles[HIGH]} if self.has_band else {})
        coming = Timeline(self.counts.columns).following(steps)
        return tidy(self.counts.index, coming, self.outcomes, **{name: each[..., None] for name, each in band.items()})

    @cached_property
    def outlook(self) -> pd.DataFrame | None:
        return self.forecast(defaults.FORECAST_STEPS * self.surfaces.period) if self.has_band else None

    @cached_property
    def periods(self) -> Periods:
        """Whole ones, counted back from the last time."""
        period, size = self.surfaces.period, self.counts.shape[1]
        means = trailing_means(self.counts.to_numpy(), period)[:, size % period :: period]
        ends = self.counts.columns[size % period + period - 1 :: period]
        fewest = max(-(-_fewest_times(self.settings, period) // period), _FEWEST_PERIODS)
        return Periods(self.counts.index, period * means[..., None], None, ends, period * self.settings.floor, fewest)

    def prediction(self, horizons: int, seed: int) -> Prediction:
        return self.surfaces.totals(horizons)

    def replayed(self, origins: list[int], horizons: int, n_jobs: int) -> Iterator[dict[str, Prediction]]:
        period, size = self.surfaces.period, self.counts.shape[1]
        for known in tracked(origins, "Checking the forecast"):
            with suitable_threads(self.data):
                totals = self._fitted_up_to(size % period + known * period).totals(horizons)
            yield {MODEL: totals}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.coefficients.to_frame(), "autocorrelations": self.autocorrelations}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        checks = {"leave_one_out_errors": self.cross_validate().to_frame()}
        if len(self.counts.columns) < _fewest_times(self.settings, self.surfaces.period) + SPARE_TIMES:
            return checks
        rolling = self.validate()
        return {"forecast_against_persistence": against_baseline(rolling), "forecast_errors": rolling, **checks}


class SurfaceRegression(Forecaster[SurfaceRecord]):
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
        """The intensities at the coming times. `lv.backtest` says how far to trust them.

        If differenced, it has a 95% band too. For daily counts, that is for the mean of the week around each day.
        """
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
    differenced: bool = False,
    seed: int = defaults.SEED,
    warn: bool = True,
) -> SurfaceRegression:
    """Bayesian dynamic regression of the log-intensity surface on its own past, with ARH(1) errors.

    Parameters
    ----------
    data
        A `Dataset`.
    lags, components
        How many earlier surfaces, and principal components, to use. For N times, the latter is ln N by default.
    floor
        The least intensity, in events per time step.
    differenced
        Whether to fit the changes in the log of a trailing weekly mean, which forecasts better.
    seed, warn
        The seed of the priors' bootstrap, and whether to raise the result's `notes` as one warning.

    Returns
    -------
    SurfaceRegression
        It has fitted `rates`, and can `forecast`.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> model = lv.surface_regression(lv.datasets.simulated_uk(), differenced=True)
    >>> list(model.forecast(7).columns)
    ['fitted', 'low', 'high']
    """
    record = checked_dataset("surface_regression", data)
    settings = SurfaceSettings(lags=lags, components=components, floor=floor, seed=seed, differenced=differenced)
    fit = fitted_surfaces(record, settings)
    if warn:
        warn_of([note for note in fit.notes if not isinstance(note, Aside)], data.name, "the result's notes")
    return SurfaceRegression(fit)


def _fewest_times(settings: SurfaceSettings, period: int) -> int:
    for_changes = 2 * period + max(period - settings.lags, 0) if settings.differenced else 0
    return settings.lags + SPARE_TIMES + for_changes


def _about_direction(counts: FloatArray, surfaces: Surfaces, period: int) -> str:
    """The paper's dynamics pull every surface back to the mean of the series, wherever the wave is heading."""
    before, now = (np.nansum(counts[:, -back * period :][:, :period]) for back in (3, 1))
    ahead = surfaces.intensities(defaults.FORECAST_STEPS * period).point[:, -period:].sum()
    advice = "Check it with lv.backtest, or fit with differenced=True."
    changes = np.log(np.maximum([now, ahead], 1e-9) / np.maximum([before, now], 1e-9))
    if changes.prod() < 0 and np.abs(changes).min() > _CLEAR_CHANGE:
        lately, coming = ("falling", "rise") if changes[0] < 0 else ("rising", "fall")
        return (
            f"The map's total has been {lately}, but this model forecasts a {coming}, back towards its mean. {advice}"
        )
    return Aside(f"This model's forecast returns towards the series' mean, and so can point the wrong way. {advice}")


def fitted_surfaces(data: DataRecord, settings: SurfaceSettings) -> SurfaceRecord:
    notes: list[str] = []
    counts = regression_counts(data, settings.floor, notes, is_smoothed=not settings.differenced)
    period = 7 if Timeline(counts.columns).steps_by(days=1) else 1
    if counts.shape[1] < (fewest := _fewest_times(settings, period)):
        raise InputError(
            f"{data.name} has {counts.shape[1]} times, and this model needs {fewest}. Give a longer window. "
            f"Or lower lags={settings.lags}."
        )
    rows = data.curves.index.get_indexer(counts.index)
    with suitable_threads(data):
        weights = interpolation_weights(data.geography.sites_km[rows], _land_points(data, rows))
        surfaces = Surfaces.of(counts.to_numpy(), weights, period, settings)
    rates = fitted_rates(data, counts, *surfaces.logs_and_fit())
    if not settings.differenced:
        notes.append(_about_direction(counts.to_numpy(), surfaces, period))
    return SurfaceRecord(data, settings, rates, notes, counts, weights, surfaces)
