"""Isotropic correlation functions, and the covariance models built from them."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.spatial.distance import squareform
from scipy.special import gammaln, kve

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.space.pairs import cholesky_of, in_pieces
from lvexplorer.errors import InputError

MODEL_NAMES = {"matern": "Matérn", "exponential": "Exponential", "gaussian": "Gaussian", "spherical": "Spherical"}
MODELS = tuple(MODEL_NAMES)
DIMENSION_LIMITS = {"spherical": 3}

_KNOTS = 2560
_BITS_WITHIN_CELL = 44  # of a float's 52, which leaves 256 cells to each doubling
_TABLE_LAGS = (1e-6, 60.0)


def matern(lags: FloatArray, shape: float) -> FloatArray:
    """2^(1−ν)/Γ(ν) · xᵛKᵥ(x) with x = √(2ν)·lag (registration paper, equation 4), in log space."""
    x = np.sqrt(2 * shape) * np.asarray(lags, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = (1 - shape) * np.log(2) - gammaln(shape) + shape * np.log(x) + np.log(kve(shape, x)) - x
    # Kᵥ overflows near zero, where the series' first term is enough, and is undefined very far out.
    limit = -(x**2) / (4 * max(shape - 1, 1))
    return np.exp(np.minimum(np.where(np.isfinite(logs), logs, limit), 0.0))


def _cells(lags: FloatArray) -> IntArray:
    """A float's leading bits number cells of equal width within each doubling, far faster than a logarithm would."""
    return lags.view(np.int64) >> _BITS_WITHIN_CELL


@lru_cache(maxsize=4)
def _matern_table(shape: float) -> FloatArray:
    """For each cell, the coefficients of a parabola in the lag, highest first."""
    first, last = _cells(np.array(_TABLE_LAGS))
    edges = (np.arange(first, last + 2) << _BITS_WITHIN_CELL).view(np.float64)
    middles, steps = (edges[1:] + edges[:-1]) / 2, np.diff(edges) * np.sqrt(3) / 4  # Chebyshev's three points
    knots = np.geomspace(edges[0], edges[-1], _KNOTS)
    before, at, after = CubicSpline(knots, matern(knots, shape))([middles - steps, middles, middles + steps])
    slopes, bends = (after - before) / (2 * steps), (after - 2 * at + before) / (2 * steps**2)
    return np.array([bends, slopes - 2 * bends * middles, at - middles * (slopes - bends * middles)])


def _tabulated_matern(shape: float, lags: FloatArray) -> FloatArray:
    """`matern` to within 1e-9, from a table: Bessel functions on every pair are slow."""
    lowest, highest = lags.min(), lags.max()
    within = lags if _TABLE_LAGS[0] <= lowest and highest <= _TABLE_LAGS[1] else lags.clip(*_TABLE_LAGS)
    cells = _cells(within)
    cells -= _cells(np.array(_TABLE_LAGS[0]))
    bends, *others = _matern_table(shape)
    result = bends.take(cells, mode="clip")
    for coefficients in others:
        result *= within
        result += coefficients.take(cells, mode="clip")
    if within is not lags:
        close = lags < _TABLE_LAGS[0]
        result[close] = matern(lags[close], shape)
    return result


def correlation(model: str, lags: FloatArray, *, shape: float | None = None) -> FloatArray:
    """A model's correlation between two points.

    Parameters
    ----------
    model : {"matern", "exponential", "gaussian", "spherical"}
        Its form. Matérn is the registration paper's equation 4.
    lags : array
        Distances, divided by the model's scale.
    shape : float, optional
        The smoothness ν, which the Matérn model needs and the others ignore.

    Returns
    -------
    array
        The correlation at each lag.

    Examples
    --------
    >>> from lvexplorer import core
    >>> core.correlation("matern", [0, 1, 2], shape=0.5).round(3)  # At this shape it is exp(−lag).
    array([1.   , 0.368, 0.135])
    """
    lags = np.asarray(lags, float)
    if model == "matern":
        if shape is None:
            raise InputError("The Matérn model needs a shape.")
        return in_pieces(partial(_tabulated_matern, shape), lags) if lags.size > _KNOTS else matern(lags, shape)
    if model == "exponential":
        return np.exp(-lags)
    if model == "gaussian":
        return np.exp(-(lags**2))
    if model == "spherical":
        inside = np.minimum(lags, 1.0)
        return 1 - 1.5 * inside + 0.5 * inside**3
    raise InputError(f"Unknown variogram model {model!r}. Choose from {', '.join(MODELS)}.")


class CovarianceModel:
    """A nugget, which is each point's own variance, plus a spatially correlated part."""

    nugget: float
    sill: float

    def covariance(self, distances: FloatArray) -> FloatArray:
        """The covariance of two different points."""
        raise NotImplementedError

    def __call__(self, distances: FloatArray) -> FloatArray:
        """The semivariance γ of two different points."""
        return self.nugget + self.sill - self.covariance(distances)

    def matrix(self, pair_distances: FloatArray) -> FloatArray:
        """The covariance matrix. The nugget is on the diagonal only: two areas at one point still differ."""
        matrix = squareform(in_pieces(self.covariance, np.asarray(pair_distances, float)), checks=False)
        np.fill_diagonal(matrix, self.nugget + self.sill)
        return matrix

    def factor(self, pair_distances: FloatArray) -> FloatArray:
        """The lower Cholesky factor of `matrix`."""
        return cholesky_of(self.covariance, pair_distances, self.nugget + self.sill)


@dataclass(frozen=True)
class Variogram(CovarianceModel):
    """γ(d) = nugget + sill·(1 − correlation(d/scale)). The paper's ι, σ², ρ and ν."""

    model: str
    nugget: float
    sill: float
    """The partial sill."""
    scale: float
    shape: float | None = None
    """The Matérn smoothness; None for the other models."""
    at_bounds: tuple[str, ...] = ()
    """The parameters that the fit ran to a bound."""

    def covariance(self, distances: FloatArray) -> FloatArray:
        return self.sill * correlation(self.model, np.asarray(distances) / self.scale, shape=self.shape)

    @property
    def range(self) -> float:
        """The distance at which γ reaches 95% of nugget + sill; zero if the nugget alone does."""
        left = 0.05 * (self.nugget + self.sill)
        if self.sill <= left:
            return 0.0
        return self.scale * brentq(lambda lag: self.covariance(lag * self.scale) - left, 0, 100)


@dataclass(frozen=True)
class GaussianTerms(CovarianceModel):
    """A nugget plus Σ sillⱼ·exp(−d²/scaleⱼ²): a smooth field, whose gradient has a closed form."""

    nugget: float
    sills: tuple[float, ...]
    scales: tuple[float, ...]

    @property
    def sill(self) -> float:  # type: ignore[override]
        return sum(self.sills)

    def covariance(self, distances: FloatArray) -> FloatArray:
        total = np.zeros(np.shape(distances))
        for sill, scale in zip(self.sills, self.scales, strict=True):
            total += sill * correlation("gaussian", np.asarray(distances) / scale)
        return total
