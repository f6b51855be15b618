"""`curve_regression`: each place's whole curve of log intensity, predicted from its neighbours'.

The paper's form lays a grid over the centroids, without far-off islands, and tapers it by a split cosine bell over half
of each side. Its basis is the singular vectors of the long-run spatial covariance, and its spectral density the
periodogram, smoothed over 7 × 7 frequencies. That covariance finds the components' span well, but can rotate them
within it, so one component's coefficients say little.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from lvexplorer import defaults
from lvexplorer.analysis.rates.curve_on_areas import AreaCurveRecord, fitted_on_areas
from lvexplorer.analysis.rates.inputs import against_baseline, fitted_rates, regression_counts
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.analysis.rates.settings import CurveSettings
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import BoolArray, FloatArray, evenly
from lvexplorer.core.rates.curve_regression import SIDE, CurveModel, Lattice, fit_curve_model, nine_fold_errors
from lvexplorer.core.rates.intensity import log_intensities
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import counted, listed, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked

_MOST_LEFT_OUT = 400

_FAR_OFF = 0.4  # of the main landmass's extent
_FEWEST_AREAS = 8


@dataclass(frozen=True, eq=False)
class CurveRecord(ModelRecord):
    settings: CurveSettings
    ids: pd.Index
    sites: FloatArray
    logs: FloatArray
    lattice: Lattice
    model: CurveModel

    function = "curve_regression"

    @property
    def coefficients(self) -> pd.DataFrame:
        index = pd.RangeIndex(1, len(self.model.basis) + 1, name="component")
        return pd.DataFrame(self.model.coefficients.T, index, ["south", "west", "south_west"])

    def spectral_density(self, component: int) -> pd.DataFrame:
        if check_count("component", component) > len(self.model.basis):
            raise InputError(f"component={component} is beyond the {len(self.model.basis)} that were fitted.")
        frequencies = 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(SIDE))
        density = np.fft.fftshift(self.model.spectrum[..., component - 1, component - 1].real)
        return pd.DataFrame(density, pd.Index(frequencies, name="north"), pd.Index(frequencies, name="east"))

    def cross_validate(self) -> pd.DataFrame:
        with suitable_threads(self.data):
            errors = nine_fold_errors(
                self.lattice.curves(self.sites, self.logs), self.settings.components, self.settings.spectral_window
            )
        return pd.DataFrame(errors, pd.RangeIndex(1, SIDE, name="row"), pd.RangeIndex(1, SIDE, name="column"))

    def validate(self) -> pd.DataFrame:
        rows, links = self.data.curves.index.get_indexer(self.ids), self.data.geography.edges.neighbours
        held_out, errors = evenly(len(rows), _MOST_LEFT_OUT), []
        with suitable_threads(self.data):
            for held in tracked(held_out, "Leaving out each area"):
                rest = np.arange(len(rows)) != held
                sites, logs = self.sites[rest], self.logs[rest]
                model = fit_curve_model(
                    self.lattice.curves(sites, logs), self.settings.components, self.settings.spectral_window
                )
                touching = np.flatnonzero(np.isin(rows[rest], links[(links == rows[held]).any(axis=1)]))
                near = touching if len(touching) else KDTree(sites).query(self.sites[held], 3)[1]
                guesses = [
                    model.predict(self.lattice.neighbours(sites, logs, self.sites[[held]]))[0],
                    logs[near].mean(axis=0),
                ]
                errors.append(np.abs(np.array(guesses) - self.logs[held]).mean(axis=1))
        return pd.DataFrame(errors, self.ids[held_out], ["model", "neighbours_mean"])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"coefficients": self.coefficients}

    def _run_checks(self) -> dict[str, pd.DataFrame]:
        errors = self.validate()
        return {
            "areas_against_neighbours": against_baseline(errors),
            "area_errors": errors,
            "nine_fold_errors": self.cross_validate(),
        }


class CurveRegression(ModelResult[CurveRecord | AreaCurveRecord]):
    """What `curve_regression` returns. Errors are absolute, on the scale of log intensity."""

    settings: CurveSettings = shown()
    coefficients: pd.DataFrame = shown(
        """By component: the weight of the neighbour to the south, west and south-west; or of the neighbours' mean."""
    )

    def spectral_density(self, component: int = 1) -> pd.DataFrame:
        """Of one component's scores: frequency northwards × frequency eastwards, in radians per grid step."""
        return self._record.spectral_density(component)

    def cross_validate(self) -> pd.DataFrame:
        """The paper's check: each inner node's mean error, holding out a row and a column of the grid at a time.

        It flatters the model, as neighbouring nodes are interpolated from the same areas. See `validate`.
        """
        return self._record.cross_validate()

    def validate(self) -> pd.DataFrame:
        """Without leakage: each area's error, left out before interpolating, by the model and by its neighbours' mean.

        Neighbours share a border, or for an island are the three nearest. Above 400 areas, the grid takes a sample.
        With `on_areas`, the neighbours' mean is per head, and the coefficients are fitted without a tenth at a time.
        """
        return self._record.validate()


def _near_the_mainland(data: DataRecord, rows: np.ndarray) -> BoolArray:
    """Far-off islands, such as the Canaries, would stretch the grid over empty sea."""
    sites, is_main = data.geography.sites_km[rows], data.geography.on_main_land(rows)
    if is_main.mean() < 0.5:
        return np.ones(len(rows), bool)
    return KDTree(sites[is_main]).query(sites)[0] <= _FAR_OFF * np.ptp(sites[is_main], axis=0).max()


def curve_regression(
    data: Dataset,
    *,
    components: float = 5,
    spectral_window: str = "bartlett_hann",
    floor: float = defaults.FLOOR,
    on_areas: bool = False,
    warn: bool = True,
) -> CurveRegression:
    """Spatial regression of log-intensity curves on a 10 × 10 grid, fitted in the spectral domain.

    Parameters
    ----------
    data
        A `Dataset`.
    components
        A number, or a share to explain such as 0.99.
    spectral_window
        "bartlett_hann" or "blackman_harris".
    floor
        The least intensity, in events per time step.
    on_areas
        Whether to regress each area on its own neighbours, allowing for population, which predicts better.
    warn
        Whether to raise the result's `notes` as one warning.

    Returns
    -------
    CurveRegression
        It has fitted `rates`, and `validate` sets it beside the neighbours' mean.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> list(lv.curve_regression(lv.datasets.simulated_uk(), warn=False).coefficients.columns)
    ['south', 'west', 'south_west']
    """
    record = checked_dataset("curve_regression", data)
    settings = CurveSettings(components=components, spectral_window=spectral_window, floor=floor, on_areas=on_areas)
    fit = fitted_curves(record, settings)
    if warn:
        warn_of(fit.notes, data.name, "the result's notes")
    return CurveRegression(fit)


def fitted_curves(data: DataRecord, settings: CurveSettings) -> CurveRecord | AreaCurveRecord:
    notes: list[str] = []
    counts = regression_counts(data, settings.floor, notes)
    near = _near_the_mainland(data, data.curves.index.get_indexer(counts.index))
    near |= settings.on_areas
    if not near.all():
        notes.append(
            f"{counted((~near).sum(), 'far-off area')} left out of the grid: "
            f"{listed(data.areas['name'][counts.index[~near]])}."
        )
    counts = counts[near]
    if len(counts) < _FEWEST_AREAS:
        raise InputError(
            f"{data.name}: this model needs {_FEWEST_AREAS} areas or more, and there are {len(counts)}. Add areas."
        )
    if settings.on_areas:
        return fitted_on_areas(data, settings, counts, notes)
    sites = data.geography.sites_km[data.curves.index.get_indexer(counts.index)]
    lattice = Lattice(sites.min(axis=0), np.ptp(sites, axis=0) / (SIDE - 1))
    with suitable_threads(data):
        logs = log_intensities(counts.to_numpy(), settings.floor)
        model = fit_curve_model(lattice.curves(sites, logs), settings.components, settings.spectral_window)
        fitted = model.predict(lattice.neighbours(sites, logs, sites))
    return CurveRecord(
        data, settings, fitted_rates(data, counts, logs, fitted), notes, counts.index, sites, logs, lattice, model
    )
