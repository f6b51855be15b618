"""`krige`: the timing at places that have no curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import cdist, pdist

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.timing.fields import FIELDS, chosen_field
from lvexplorer.analysis.timing.registration import FitRecord, OfFit, Registration, checked_fit
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.curves.local_variation import strictly_increasing
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.kriging import ordinary_kriging
from lvexplorer.core.space.variogram import bin_cloud, fit_variogram, semivariances
from lvexplorer.data.maps.areas import as_frame, in_lonlat
from lvexplorer.errors import InputError
from lvexplorer.faces import copied, shown
from lvexplorer.progress import working_on

_PLACES_AT_ONCE = 5000


@dataclass(frozen=True, eq=False)
class KrigingRecord(OfFit):
    model: str
    places_km: FloatArray
    table: pd.DataFrame
    warps: pd.DataFrame
    variograms: dict[str, Variogram]

    presenter = "lvexplorer.presentation.timing.kriging:KrigingPresenter"

    @property
    def notes(self) -> list[str]:
        return self.fit.notes


class Kriging(doorway.Result[KrigingRecord]):
    """What `krige` returns. Each variance is that of a new area's own value, so it includes the nugget."""

    fit: Registration = shown(face=Registration)
    table: pd.DataFrame = shown(
        "By place: displacement, displacement_days and stretch, each with its _variance; and warps_variance."
    )
    warps: pd.DataFrame = shown()
    variograms: dict[str, Variogram] = shown("For the warps, the displacement and the stretch, with scales in km.")


def krige(fit: Registration, places: Any, *, model: str = defaults.VARIOGRAM) -> Kriging:
    """Predict the warp, displacement and stretch at new places by ordinary kriging, each with its own variogram.

    Parameters
    ----------
    fit
        The result of `register`.
    places
        A GeoDataFrame or GeoSeries (whose centroids are used), a table with longitude and latitude columns, or
        (longitude, latitude) rows. Distance is on the map, because new places have none in `fit`'s metric.
    model
        The variogram, as in `register`.

    Returns
    -------
    Kriging
        Its `table` has a row for each place.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> london, leeds = lv.krige(fit, [(-0.1, 51.5), (-1.5, 53.8)]).table["displacement_days"]
    >>> london < leeds
    True
    """
    return Kriging(_kriged(checked_fit("krige", fit), places, model))


@working_on("Kriging")
def _kriged(fit: FitRecord, places: Any, model: str) -> KrigingRecord:
    geography = fit.data.geography
    frame = in_lonlat(
        "places", as_frame(np.atleast_2d(places) if isinstance(places, list | tuple) else copied(places)), []
    )
    targets = shapely.get_coordinates(
        shapely.centroid(shapely.transform(frame.geometry.to_numpy(), geography.plane.to_km))
    )
    if not len(frame) or len(targets) != len(frame) or not np.isfinite(targets).all():
        raise InputError("places must each have a position, and there must be at least one. Drop the empty rows.")

    sites = geography.sites_km[np.flatnonzero(fit.curves.used)]
    distances, variograms, predictions, variances = pdist(sites), {}, {}, {}
    with suitable_threads(fit.data):
        for name in FIELDS:
            field = chosen_field(fit.unpooled, name)  # Kriging is itself a pooling.
            variograms[name] = fitted = fit_variogram(
                bin_cloud(distances, semivariances(field.coordinates)), model=model
            )
            covariance, parts = fitted.matrix(distances), []
            for batch in np.array_split(targets, 1 + len(targets) // _PLACES_AT_ONCE):
                weights, variance = ordinary_kriging(covariance, fitted.covariance(cdist(batch, sites)))
                parts.append((weights @ field.values, variance))
            predictions[name], variances[name] = map(np.concatenate, zip(*parts, strict=True))

    grid = unit_grid(fit.warps.shape[1])
    columns: dict[str, np.ndarray] = {}
    for label, name, unit in fit.functionals:
        columns |= {label: unit * predictions[name][:, 0], f"{label}_variance": unit**2 * variances[name]}
    # Negative kriging weights can make a predicted warp dip.
    warps = strictly_increasing(
        np.array([isotonic_regression(grid + row).x for row in predictions["warps"]]).clip(0, 1)
    )
    table = pd.DataFrame({**columns, "warps_variance": variances["warps"]}, frame.index)
    return KrigingRecord(fit, model, targets, table, pd.DataFrame(warps, frame.index, grid), variograms)
