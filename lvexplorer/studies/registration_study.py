"""The registration paper's Table 1, and its three methods side by side."""

import os
import time
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from lvexplorer.core.arrays import FloatArray, trapezoid_weights, unit_grid
from lvexplorer.core.curves.alignment import align_by_local_variation
from lvexplorer.core.curves.fisher_rao import align_fisher_rao, orbit_semivariances, root_slopes
from lvexplorer.core.curves.local_variation import local_variation_curves
from lvexplorer.core.curves.pairwise import align_pairwise, pairwise_warps
from lvexplorer.core.curves.smoothing import smooth
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.errors import InputError
from lvexplorer.studies.figures import draw_methods, draw_registration
from lvexplorer.studies.result import Study
from lvexplorer.studies.runner import Execution, run_replicates
from lvexplorer.studies.warped_sines import SCHEMES, TIMES, layout, simulate

PAPER_METHODS = ("local_variation", "pairwise", "fisher_rao")
RANGES = (0.03, 0.1, 0.3, 1.0)
_PAPER_COLUMNS = ("paper_plain", "paper_plain_radius", "paper_spatial", "paper_spatial_radius")
TABLE_1 = {  # × 10⁻³, by scheme and ψ
    ("A", 0.03): (0.5366, 0.0093, 0.5399, 0.0093),
    ("A", 0.1): (0.8197, 0.0176, 0.8074, 0.0171),
    ("A", 0.3): (2.4934, 0.0626, 2.1611, 0.0548),
    ("A", 1.0): (5.8964, 0.1371, 5.0152, 0.1217),
    ("B", 0.03): (0.5967, 0.0107, 0.5944, 0.0104),
    ("B", 0.1): (1.0768, 0.0236, 0.9647, 0.0209),
    ("B", 0.3): (3.0768, 0.0746, 2.7018, 0.0661),
    ("B", 1.0): (6.7300, 0.1498, 5.9732, 0.1369),
    ("C", 0.03): (0.9887, 0.0228, 0.7999, 0.0181),
    ("C", 0.1): (2.8329, 0.0724, 1.7838, 0.0491),
    ("C", 0.3): (5.8810, 0.1416, 3.7214, 0.1027),
    ("C", 1.0): (8.8845, 0.1996, 6.7073, 0.1624),
    ("D", 0.03): (0.9158, 0.0268, 0.8021, 0.0231),
    ("D", 0.1): (2.0745, 0.0691, 1.3408, 0.0462),
    ("D", 0.3): (5.1652, 0.1603, 3.4631, 0.1253),
    ("D", 1.0): (9.1104, 0.2545, 7.7934, 0.2316),
}


def estimate_warps(
    method: str, values: FloatArray, weightings: Iterable[Weighting], workers: int | None = 1
) -> list[FloatArray]:
    """From raw curves at `TIMES` to warps, once for each weighting, by the same core steps as `lv.register`."""
    weightings = list(weightings)
    curves = smooth(TIMES, values, degree=5 if method == "local_variation" else 3)(unit_grid())
    if method == "local_variation":
        variation = local_variation_curves(curves)
        cloud = semivariances(variation.coordinates)
        return [align_by_local_variation(variation, cloud, weighting).warps for weighting in weightings]
    if method == "pairwise":
        paths = pairwise_warps(curves, workers=workers)
        return [align_pairwise(paths, weighting).warps for weighting in weightings]
    slopes = root_slopes(curves)
    clouds = [orbit_semivariances(slopes, workers=workers) if weighting.spatial else None for weighting in weightings]
    return [align_fisher_rao(slopes, *both, workers=workers).warps for both in zip(clouds, weightings, strict=True)]


def _error(warps: FloatArray, truth: FloatArray) -> float:
    """Equation 27, × 10³."""
    return float(1000 * ((warps - truth) ** 2 @ trapezoid_weights(unit_grid())).mean())


def _simulated(
    cell: tuple[str, float, int], generator: np.random.Generator
) -> tuple[FloatArray, FloatArray, list[Weighting]]:
    scheme, psi, seed = cell
    sites = layout(scheme, seed=seed)
    return *simulate(sites, psi, generator), [Weighting(pdist(sites), spatial=spatial) for spatial in (False, True)]


def _registration_replicate(cell: tuple[str, float, int], generator: np.random.Generator) -> list[float]:
    values, truth, weightings = _simulated(cell, generator)
    return [_error(warps, truth) for warps in estimate_warps("local_variation", values, weightings)]


def _methods_replicate(cell: tuple[str, float, int], generator: np.random.Generator) -> list[float]:
    values, truth, weightings = _simulated(cell, generator)
    numbers = []
    for method in PAPER_METHODS:
        for weighting in weightings:
            started = time.perf_counter()
            (warps,) = estimate_warps(method, values, [weighting])
            numbers += [_error(warps, truth), time.perf_counter() - started]
    return numbers


def _cells(schemes: Iterable[str], ranges: Iterable[float], seed: int, replicates: int) -> dict[tuple, int]:
    ranges = [float(psi) for psi in ranges]
    if not all(psi > 0 for psi in ranges) or seed < 0:
        raise InputError(f"The ranges must be positive and the seed 0 or more, not {ranges} and {seed}.")
    return {
        (scheme, psi, int(seed)): replicates for scheme in schemes if len(layout(scheme, seed=seed)) for psi in ranges
    }


def _mean_and_radius(name: str, values: FloatArray) -> dict[str, float]:
    return {name: values.mean(), f"{name}_radius": 1.96 * values.std(ddof=1) / np.sqrt(len(values))}


def registration(
    *,
    replicates: int = 5000,
    schemes: Iterable[str] = SCHEMES,
    ranges: Iterable[float] = RANGES,
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike | None = None,
    progress: bool = True,
) -> Study:
    """Plain against spatial weights: the warps' mean squared error × 10³, beside the paper's Table 1.

    Parameters
    ----------
    replicates : int
        For each scheme and range, at least 2. None is discarded.
    schemes : iterable of {"A", "B", "C", "D"}
        The sites, as in `layout`.
    ranges : iterable of float
        The paper's ψ: the distances over which the warps are alike.
    seed : int
        The same seed gives the same simulations, however they are run.
    n_jobs, scheduler, checkpoint, progress
        Processes (-1 for one per core), or a Dask scheduler's address; a folder to resume from; whether to show a bar.

    Returns
    -------
    Study
        By scheme and ψ. `gain` is `plain` less `spatial`, and each `_radius` is that of a 95% interval.

    Examples
    --------
    >>> from lvexplorer import studies
    >>> study = studies.registration(replicates=100, schemes="A", ranges=[0.03], n_jobs=1, progress=False)
    >>> study.table.eval("abs(plain - paper_plain) < plain_radius").item()
    True
    """
    execution = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    cells, rows = _cells(schemes, ranges, seed, replicates), {}
    for (scheme, psi, _), errors in run_replicates(_registration_replicate, cells, seed, 250, execution).items():
        plain, spatial = errors.T
        paper = TABLE_1.get((scheme, psi), [np.nan] * len(_PAPER_COLUMNS))
        rows[scheme, psi] = {
            **_mean_and_radius("plain", plain),
            **_mean_and_radius("spatial", spatial),
            **_mean_and_radius("gain", plain - spatial),
            **dict(zip(_PAPER_COLUMNS, paper, strict=True)),
        }
    title = f"Mean squared error of the warps × 10³, on {replicates:,} simulated replicates"
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["scheme", "psi"])
    return Study("registration", title, table, draw_registration)


def methods(
    *,
    replicates: int = 100,
    schemes: Iterable[str] = SCHEMES,
    ranges: Iterable[float] = (0.3,),
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike | None = None,
    progress: bool = True,
) -> Study:
    """The registration paper's three methods on the same simulated curves, with plain and with spatial weights.

    Parameters
    ----------
    replicates : int
        For each scheme and range, at least 2.
    schemes : iterable of {"A", "B", "C", "D"}
        The sites, as in `layout`.
    ranges : iterable of float
        The paper's ψ: the distances over which the warps are alike.
    seed : int
        The same seed gives the same simulations, however they are run.
    n_jobs, scheduler, checkpoint, progress
        Processes (-1 for one per core), or a Dask scheduler's address; a folder to resume from; whether to show a bar.

    Returns
    -------
    Study
        By scheme, ψ and method: the error × 10³, and the median seconds on one thread, which vary from run to run.

    Examples
    --------
    >>> from lvexplorer import studies
    >>> study = studies.methods(replicates=2, schemes="A", n_jobs=1, progress=False)
    >>> study.table["plain"].between(1, 5).tolist()
    [True, True, True]
    """
    execution = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    cells, rows = _cells(schemes, ranges, seed, replicates), dict[tuple, dict[str, float]]()
    for (scheme, psi, _), numbers in run_replicates(_methods_replicate, cells, seed, 5, execution).items():
        for method, by_weights in zip(PAPER_METHODS, numbers.T.reshape(len(PAPER_METHODS), 2, 2, -1), strict=True):
            row = rows[scheme, psi, method] = {}
            for weights, (errors, seconds) in zip(("plain", "spatial"), by_weights, strict=True):
                row |= {**_mean_and_radius(weights, errors), f"{weights}_seconds": np.median(seconds)}
    title = f"Three methods on {replicates:,} simulated replicates: error of the warps × 10³, and seconds"
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["scheme", "psi", "method"])
    return Study("methods", title, table, draw_methods)
