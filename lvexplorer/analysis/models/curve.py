"""`curve_regression`: each place's whole curve of log intensity, predicted from its neighbours'."""

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from lvexplorer.analysis.models.curve_fit import CurveRegression
from lvexplorer.analysis.models.regression_inputs import fitted_rates, regression_counts
from lvexplorer.analysis.models.settings import CurveSettings
from lvexplorer.analysis.threads import suitable_threads
from lvexplorer.core.arrays import BoolArray
from lvexplorer.core.rates.curve_regression import SIDE, Lattice, fit_curve_model
from lvexplorer.core.rates.intensity import log_intensities
from lvexplorer.data.dataset import Dataset, check_dataset
from lvexplorer.data.notes import counted, listed, warn_of
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import link_graph

_FAR_OFF = 0.4  # of the main landmass's extent
_FEWEST_AREAS = 8


def _near_the_mainland(data: Dataset, rows: np.ndarray) -> BoolArray:
    """Far-off islands, such as the Canaries, would stretch the grid over empty sea."""
    geography, links = data._geography, data._geography.edges.neighbours
    graph = link_graph(len(geography.sites), links, np.ones(len(links)))
    groups = csgraph.connected_components(graph, directed=False)[1][rows]
    sites, is_main = geography.sites_km[rows], groups == np.bincount(groups).argmax()
    if is_main.mean() < 0.5:
        return np.ones(len(rows), bool)
    return KDTree(sites[is_main]).query(sites)[0] <= _FAR_OFF * np.ptp(sites[is_main], axis=0).max()


def curve_regression(
    data: Dataset,
    *,
    components: float = 5,
    spectral_window: str = "bartlett_hann",
    floor: float = 0.5,
    warn: bool = True,
) -> CurveRegression:
    """Spatial regression of log-intensity curves on a 10 × 10 grid, fitted in the spectral domain.

    `components` is a number, or a share to explain such as 0.99. `spectral_window` is "bartlett_hann" or
    "blackman_harris". `floor` is the least intensity, in events per time step.
    """
    check_dataset("curve_regression", data)
    settings = CurveSettings(components=components, spectral_window=spectral_window, floor=floor)
    notes: list[str] = []
    counts = regression_counts(data, floor, notes)
    near = _near_the_mainland(data, data.curves.index.get_indexer(counts.index))
    if not near.all():
        notes.append(
            f"{counted((~near).sum(), 'far-off area')} left out of the grid: "
            f"{listed(data.areas['name'][counts.index[~near]])}."
        )
    counts = counts[near]
    if len(counts) < _FEWEST_AREAS:
        raise InputError(
            f"{data.name}: a grid needs {_FEWEST_AREAS} areas or more, and there are {len(counts)}. Add areas."
        )
    sites = data._geography.sites_km[data.curves.index.get_indexer(counts.index)]
    lattice = Lattice(sites.min(axis=0), np.ptp(sites, axis=0) / (SIDE - 1))
    with suitable_threads(data):
        logs = log_intensities(counts.to_numpy(), floor)
        model = fit_curve_model(lattice.curves(sites, logs), components, spectral_window)
        fitted = model.predict(lattice.neighbours(sites, logs, sites))
    if warn:
        warn_of(notes, data.name, "the result's notes")
    return CurveRegression(
        data, settings, fitted_rates(data, counts, logs, fitted), notes, counts.index, sites, logs, lattice, model
    )
