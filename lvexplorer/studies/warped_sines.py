"""The registration paper's simulated curves (section 5.1 and appendix B)."""

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import ndtr

from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.space.covariance import Variogram

SCHEMES = ("A", "B", "C", "D")
TIMES = unit_grid(100)
_SITES = 36
_NOISE = 0.004  # The paper writes it as a variance, but Table 1 reproduces only with it as a standard deviation.


def layout(scheme: str, *, seed: int = 0) -> FloatArray:
    """The sites of the registration paper's simulation. One layout serves every replicate.

    Parameters
    ----------
    scheme : {"A", "B", "C", "D"}
        A grid, uniform, crowded at the centre, or in two towns.
    seed : int
        Fixes the three random layouts.

    Returns
    -------
    (36, 2) array
        Simulated positions, in or near the unit square.

    Examples
    --------
    >>> from lvexplorer import studies
    >>> (12 * studies.layout("A")[:3]).round(9).tolist()
    [[1.0, 1.0], [1.0, 3.0], [1.0, 5.0]]
    """
    check_choice("scheme", scheme, SCHEMES)
    generator = np.random.default_rng([seed, SCHEMES.index(scheme)])
    if scheme == "A":
        return np.array([(x, y) for x in range(1, 12, 2) for y in range(1, 12, 2)]) / 12
    if scheme == "B":
        return generator.uniform(size=(_SITES, 2))
    if scheme == "C":
        radii, angles = np.abs(generator.normal(0, 0.2, _SITES)), generator.uniform(0, 2 * np.pi, _SITES)
        return 0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    # The paper prints the first covariance with one −0.005, which is not symmetric.
    first = generator.multivariate_normal([0.8, 0.4], [[0.005, 0.005], [0.005, 0.04]], 10, method="cholesky")
    second = generator.multivariate_normal([0.3, 0.7], [[0.008, -0.005], [-0.005, 0.008]], 25, method="cholesky")
    return np.vstack([[0.2, 0.2], first, second])


def simulate(sites: FloatArray, psi: float, generator: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Noisy curves at `TIMES`, and their true warps h⁻¹ on the unit grid.

    Each warp joins the knots named under equation 44, whose own third branch is misprinted.
    """
    factor = np.linalg.cholesky(Variogram("exponential", 0.1, 1.0, psi).matrix(pdist(sites)))
    shifts = np.pad(0.25 * ndtr(factor @ generator.standard_normal((len(sites), 2))) - 0.125, ((0, 0), (1, 1)))
    knots, both = np.array([0, 0.25, 0.75, 1]), (TIMES, unit_grid())
    clocks, warps = (np.array([np.interp(at, knots - shift, knots + shift) for shift in shifts]) for at in both)
    sizes = generator.normal(1, 0.2, (len(sites), 1))
    return sizes * np.sin(np.pi * clocks) + generator.normal(0, _NOISE, clocks.shape), warps
