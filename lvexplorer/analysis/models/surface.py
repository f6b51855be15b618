"""`surface_regression`: each time's map of log intensity, predicted from the maps before it."""

import numpy as np
import shapely

from lvexplorer.analysis.models.regression_inputs import fitted_rates, regression_counts
from lvexplorer.analysis.models.settings import SurfaceSettings
from lvexplorer.analysis.models.surface_dynamics import fit_dynamics, surface_coordinates
from lvexplorer.analysis.models.surface_fit import SPARE_TIMES, SurfaceRegression
from lvexplorer.analysis.threads import suitable_threads
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.intensity import interpolation_weights, log_intensities
from lvexplorer.data.dataset import Dataset, check_dataset
from lvexplorer.data.notes import warn_of
from lvexplorer.errors import InputError

_LAND_POINTS = 1200


def _land_points(data: Dataset, rows: np.ndarray) -> FloatArray:
    """An even lattice over the areas, and their sites, so that the smallest count too."""
    polygons, sites = data._geography.planar[rows], data._geography.sites_km[rows]
    west, south, east, north = shapely.total_bounds(polygons)
    step = max(np.sqrt(shapely.area(polygons).sum() / _LAND_POINTS), np.sqrt((east - west) * (north - south) / 200_000))
    lattice = np.array(np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))).reshape(2, -1).T
    return np.vstack(
        [lattice[np.unique(shapely.STRtree(polygons).query(shapely.points(lattice), "intersects")[0])], sites]
    )


def surface_regression(
    data: Dataset, *, lags: int = 7, components: int | None = None, floor: float = 0.5, seed: int = 0, warn: bool = True
) -> SurfaceRegression:
    """Bayesian dynamic regression of the log-intensity surface on its own past, with ARH(1) errors.

    `components` is ln N by default, for N times. `floor` is the least intensity, in events per time step.
    """
    check_dataset("surface_regression", data)
    settings = SurfaceSettings(lags=lags, components=components, floor=floor, seed=seed)
    notes: list[str] = []
    counts = regression_counts(data, floor, notes)
    if counts.shape[1] < lags + SPARE_TIMES:
        raise InputError(
            f"{data.name} has {counts.shape[1]} times, and lags={lags} needs {lags + SPARE_TIMES}. Lower it."
        )
    rows = data.curves.index.get_indexer(counts.index)
    with suitable_threads(data):
        weights = interpolation_weights(data._geography.sites_km[rows], _land_points(data, rows))
        logs = log_intensities(counts.to_numpy(), floor)
        fit = fit_dynamics(logs, surface_coordinates(logs, weights), np.ones(counts.shape[1], bool), settings)
    fitted = np.pad(fit.at_areas(fit.model.fitted(fit.scores)), ((0, 0), (lags, 0)), constant_values=np.nan)
    if warn:
        warn_of(notes, data.name, "the result's notes")
    return SurfaceRegression(
        data, settings, fitted_rates(data, counts, logs, fitted), notes, counts, weights, logs, fit
    )
