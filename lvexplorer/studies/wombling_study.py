"""The wombling paper's Figure 1: how often does each method prefer the true boundary? (section 4)"""

import os
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from lvexplorer.core.arrays import FloatArray, l2_coordinates, unit_grid
from lvexplorer.core.borders.gradient_process import draw_gradients, fourier_basis, sample_posterior, standard_scores
from lvexplorer.core.borders.wombling import draw_permutations, fit_field_model, whiten, womble_border
from lvexplorer.errors import InputError
from lvexplorer.studies.figures import draw_wombling
from lvexplorer.studies.result import Study
from lvexplorer.studies.runner import Execution, run_replicates

SIZES = (1, 3, 10)
"""Gaussian terms for the nonparametric method, and Fourier components for the Bayesian one."""
_SEGMENTS = {"left": np.array([[[0.25, 0.4], [0.25, 0.6]]]), "right": np.array([[[0.75, 0.25], [0.75, 0.75]]])}
_METHODS = [(method, size) for method in ("nonparametric", "bayesian") for size in SIZES]
_SITES, _COMPONENTS, _DRAWS = 100, 10, 999
_TIMES = unit_grid(101)
_NULL = ("none", "none", 0.0)


def _ridge(sites: FloatArray, side: str) -> FloatArray:
    """Equation 21 with f = 1: a step across the segment, fading away from it."""
    [[(x, low), (_, high)]] = _SEGMENTS[side]
    across, along = sites[:, 0] - x, (sites[:, 1] - 0.5) / (high - low)
    inside = (np.abs(across) < 0.25) & (np.abs(along) < 0.5)
    return inside * np.sign(across) * np.cos(2 * np.pi * across) ** 2 * np.tanh(5 * np.cos(np.pi * along) ** 2)


def simulate(kind: str, side: str, factor: float, generator: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Sites, and curves in L² coordinates: ten orthonormal Legendre polynomials, Gaussian loadings (equation 20)."""
    sites = generator.uniform(size=(_SITES, 2))
    step = factor * _ridge(sites, side) if kind == "mean" else 0.0
    lifted = np.column_stack([sites, factor * _ridge(sites, side)]) if kind == "covariance" else sites
    squared, loadings = cdist(lifted, lifted, "sqeuclidean"), np.empty((_SITES, _COMPONENTS))
    parameters = generator.uniform([0.05, 0.8, 0.4], [0.15, 1.2, 0.6], (_COMPONENTS, 3))
    for order, (nugget, sill, scale) in enumerate(parameters):
        root = np.linalg.cholesky(nugget * np.eye(_SITES) + sill * np.exp(-squared / scale**2))
        loadings[:, order] = step + root @ generator.standard_normal(_SITES) / (order + 1)
    to_unit_norm = np.sqrt(2 * np.arange(_COMPONENTS) + 1)
    polynomials = np.polynomial.legendre.legvander(2 * _TIMES - 1, _COMPONENTS - 1) * to_unit_norm
    return sites, l2_coordinates(loadings @ polynomials.T, _TIMES)


def _wombling_replicate(cell: tuple[str, str, float], generator: np.random.Generator) -> list[float]:
    """For each method, the left and the right segment's p-value, or minus its score: less is stronger."""
    sites, field = simulate(*cell, generator)
    permutations, numbers = draw_permutations(_SITES, _DRAWS, generator), []
    for terms in SIZES:
        whitened = whiten(sites, field, fit_field_model(sites, field, terms=terms))
        numbers += [womble_border(whitened, segment, permutations).p_value for segment in _SEGMENTS.values()]
    # The components are independent, so one run on ten serves for one and three too.
    loadings = field @ fourier_basis(_TIMES, max(SIZES)).T
    posterior = sample_posterior(sites, loadings, generator, chains=2, draws=500, warmup=300)
    gradients = draw_gradients(posterior, list(_SEGMENTS.values()), generator.standard_normal((_DRAWS, max(SIZES))))
    for size in SIZES:
        numbers += (-standard_scores(gradients[..., :size])).tolist()
    return numbers


def wombling(
    *,
    replicates: int = 250,
    factors: Iterable[float] = (0.25, 0.5, 1.0, 2.0),
    kinds: Iterable[str] = ("mean", "covariance"),
    null_replicates: int = 1000,
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike | None = None,
    progress: bool = True,
) -> Study:
    """A true boundary on the left or the right segment, at each boundary factor, and no boundary at all.

    Parameters
    ----------
    replicates, null_replicates : int
        For each kind, side and factor, and for no boundary. At least 2.
    factors : iterable of float
        The boundary's strengths: f in the wombling paper's equation 21.
    kinds : iterable of {"mean", "covariance"}
        What changes at the boundary.
    seed : int
        The same seed gives the same simulations, however they are run.
    n_jobs, scheduler, checkpoint, progress
        Processes (-1 for one per core), or a Dask scheduler's address; a folder to resume from; whether to show a bar.

    Returns
    -------
    Study
        `chose_left` is the share of replicates in which the left segment had the smaller p-value or the larger
        score, with ties split, and `radius` is that of its 95% Wald interval. `rejects_left` and `rejects_right`
        are the shares with p ≤ 0.05.

    Examples
    --------
    >>> from lvexplorer import studies
    >>> study = studies.wombling(factors=[], null_replicates=2, n_jobs=1, progress=False)
    >>> study.table["rejects_left"].dropna().tolist()  # With no boundary, by 1, 3 and 10 terms.
    [0.0, 0.0, 0.0]
    """
    kinds = [kinds] if isinstance(kinds, str) else list(kinds)
    factors = [float(factor) for factor in factors if factor]
    if not set(kinds) <= {"mean", "covariance"}:
        raise InputError(f'kinds must be among "mean" and "covariance", not {kinds}.')
    counts = {
        _NULL: null_replicates,
        **{(kind, side, factor): replicates for kind in kinds for side in _SEGMENTS for factor in factors},
    }
    execution, rows = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress), {}
    for cell, numbers in run_replicates(_wombling_replicate, counts, seed, 20, execution).items():
        for (method, size), (left, right) in zip(_METHODS, numbers.T.reshape(-1, 2, len(numbers)), strict=True):
            share = np.mean((left < right) + 0.5 * (left == right))
            rejections = [np.mean(p <= 0.05) if method == "nonparametric" else np.nan for p in (left, right)]
            rows[*cell, method, size] = [len(left), share, 1.96 * np.sqrt(share * (1 - share) / len(left)), *rejections]
    index = pd.MultiIndex.from_tuples(rows, names=["kind", "boundary", "factor", "method", "size"])
    table = pd.DataFrame(rows.values(), index, ["replicates", "chose_left", "radius", "rejects_left", "rejects_right"])
    return Study("wombling", "How often the left segment is chosen, on simulated fields", table, draw_wombling)
