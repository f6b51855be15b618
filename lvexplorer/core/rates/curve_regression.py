"""Spatial regression of curves on a grid, in the spectral domain (functional regression paper, section 3).

Each curve's scores are regressed on those of its three lagged neighbours, with a coefficient for each lag and
component. The first row and column are the initial condition.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.rates.intensity import interpolation_weights

LAGS = ((1, 0), (0, 1), (1, 1))
WINDOWS = {"bartlett_hann": "barthann", "blackman_harris": "blackmanharris"}
_TAPERED = 0.5  # share of each side, in a split cosine bell
_BANDWIDTH = 7  # frequencies along each axis

SIDE = 10


@dataclass(frozen=True, eq=False)
class CurveModel:
    mean: FloatArray
    basis: FloatArray
    """Components × times."""
    explained: float
    """The share of the long-run covariance's singular values that the components hold."""
    coefficients: FloatArray
    """Lags × components."""
    spectrum: np.ndarray
    """Of the curves' scores: frequencies × frequencies × components × components."""

    def predict(self, neighbours: FloatArray) -> FloatArray:
        """From lags × … × times."""
        scores = (neighbours - self.mean) @ self.basis.T
        return self.mean + np.einsum("l...m,lm->...m", scores, self.coefficients) @ self.basis


def lagged(grid: np.ndarray) -> np.ndarray:
    """Lags × the nodes beyond the first row and column × …"""
    return np.array([grid[1 - up : len(grid) - up, 1 - across : len(grid) - across] for up, across in LAGS])


def _taper(side: int) -> FloatArray:
    from scipy.signal.windows import tukey

    bell = tukey(side + 2, _TAPERED)[1:-1]
    return np.outer(bell, bell)[..., None]


def long_run_basis(centred: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The right singular vectors and values of Σ_z R̂_z (equation 29), found within the span of the curves."""
    side = len(centred)
    lags = np.subtract.outer(np.arange(side), np.arange(side))
    along = np.where(lags >= 0, 1 / (side - np.abs(lags)), 0.0)
    span, triangle = np.linalg.qr(centred.reshape(side**2, -1).T)
    _, values, vectors = np.linalg.svd(triangle @ np.kron(along, along) @ triangle.T)
    return vectors @ span.T, values


def spectral_density(scores: FloatArray, window: str) -> np.ndarray:
    """The tapered periodogram (equation 23), smoothed over neighbouring frequencies (equation 24)."""
    from scipy.signal.windows import get_window

    taper = _taper(len(scores))
    transform = np.fft.fft2(scores * taper, axes=(0, 1)) / (2 * np.pi * np.sqrt((taper**2).sum()))
    density = transform[..., :, None] * transform[..., None, :].conj()
    weights = get_window(WINDOWS[window], _BANDWIDTH + 2, fftbins=False)[1:-1]
    for axis in (0, 1):
        density = convolve1d(density, weights / weights.sum(), axis=axis, mode="wrap")
    return density


def spectral_least_squares(neighbours: FloatArray, scores: FloatArray, density: np.ndarray) -> FloatArray:
    """Equation 28. The Fourier transform splits the errors' covariance into one small block for each frequency."""
    design, response = np.fft.fft2(neighbours, axes=(1, 2)), np.fft.fft2(scores, axes=(0, 1))
    precision, size = np.linalg.pinv(density, hermitian=True), neighbours.shape[0] * neighbours.shape[3]
    information = np.einsum("luvm,uvmn,kuvn->lmkn", design.conj(), precision, design).real.reshape(size, size)
    linear = np.einsum("luvm,uvmn,uvn->lm", design.conj(), precision, response).real
    return np.linalg.lstsq(information, linear.ravel())[0].reshape(linear.shape)


def component_count(values: FloatArray, components: float) -> tuple[int, float]:
    """How many to keep, and the share of the `values` that they hold."""
    shares = values.cumsum() / max(values.sum(), 1e-300)
    wanted = int(components) if components >= 1 else int(np.searchsorted(shares, components)) + 1
    size = min(wanted, max(int((values > 1e-10 * values[0]).sum()), 1))
    return size, float(shares[size - 1])


def fit_curve_model(grid: FloatArray, components: float, window: str, known: BoolArray | None = None) -> CurveModel:
    """`grid` is side × side × times. `components` is a number, or below 1 the share to explain.

    Nodes that are not `known` take no part, as responses or as neighbours.
    """
    known = np.ones(grid.shape[:2], bool) if known is None else known
    mean = grid[known].mean(axis=0)
    centred = np.where(known[..., None], grid - mean, 0.0)
    basis, values = long_run_basis(centred * _taper(len(grid)))
    size, explained = component_count(values, components)
    scores, usable = centred @ basis[:size].T, (known[1:, 1:] & lagged(known).all(axis=0))[..., None]
    neighbours, response = lagged(scores) * usable, scores[1:, 1:] * usable

    ordinary = spectral_least_squares(neighbours, response, np.broadcast_to(np.eye(size), (*response.shape, size)))
    density = spectral_density(response - np.einsum("luvm,lm->uvm", neighbours, ordinary), window)
    coefficients = spectral_least_squares(neighbours, response, density)
    return CurveModel(mean, basis[:size], explained, coefficients, spectral_density(scores, window))


def nine_fold_errors(grid: FloatArray, components: float, window: str) -> FloatArray:
    """The mean absolute error at each inner node, when its row or its column is held out (step 9).

    A held-out neighbour is replaced by its own prediction.
    """
    side = len(grid)
    totals, times = np.zeros((2, side, side))
    for fold in range(1, side):
        held = np.zeros((side, side), bool)
        held[fold, 1:] = held[1:, fold] = True
        model, filled = fit_curve_model(grid, components, window, ~held), grid.copy()
        for row, column in np.argwhere(held):
            filled[row, column] = model.predict(np.array([filled[row - up, column - across] for up, across in LAGS]))
        totals += np.abs(filled - grid).mean(axis=2)
        times += held
    return totals[1:, 1:] / times[1:, 1:]


@dataclass(frozen=True, eq=False)
class Lattice:
    """Rows run from south to north, and columns from west to east."""

    corner: FloatArray
    steps: FloatArray

    def curves(self, sites: FloatArray, logs: FloatArray) -> FloatArray:
        nodes = self.corner + self.steps * np.indices((SIDE, SIDE)).reshape(2, -1).T[:, ::-1]
        return (interpolation_weights(sites, nodes) @ logs).reshape(SIDE, SIDE, -1)

    def neighbours(self, sites: FloatArray, logs: FloatArray, places: FloatArray) -> FloatArray:
        """The curves one step south, west and south-west of any places."""
        return np.array([interpolation_weights(sites, places - self.steps * lag[::-1]) @ logs for lag in LAGS])
