"""The registration paper's Table 1, and its three methods side by side."""

import os
import time
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from lvexplorer.core.arrays import FloatArray, trapezoid_weights, unit_grid
from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.errors import InputError
from lvexplorer.studies.estimation import estimate_warps
from lvexplorer.studies.figures import draw_methods, draw_registration
from lvexplorer.studies.published import RANGES, TABLE_1
from lvexplorer.studies.result import Study
from lvexplorer.studies.runner import Execution, run_replicates
from lvexplorer.studies.warped_sines import SCHEMES, layout, simulate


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
    for method in METHOD_NAMES:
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

    `ranges` are the paper's ψ. Each `_radius` is that of a 95% interval, and `gain` is plain less spatial.
    No replicate is discarded. `scheduler` is a Dask address, and `checkpoint` a folder in which to resume.
    """
    execution = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    rows = {}
    for (scheme, psi, _), errors in run_replicates(
        _registration_replicate, _cells(schemes, ranges, seed, replicates), seed, 250, execution
    ).items():
        plain, spatial = errors.T
        paper = TABLE_1[scheme][RANGES.index(psi)] if psi in RANGES else [np.nan] * 4
        rows[scheme, psi] = {
            **_mean_and_radius("plain", plain),
            **_mean_and_radius("spatial", spatial),
            **_mean_and_radius("gain", plain - spatial),
            **dict(
                zip(("paper_plain", "paper_plain_radius", "paper_spatial", "paper_spatial_radius"), paper, strict=True)
            ),
        }
    title = f"Mean squared error of the warps × 10³, on {replicates:,} simulated replicates"
    return Study(
        "registration",
        title,
        pd.DataFrame.from_dict(rows, orient="index").rename_axis(["scheme", "psi"]),
        draw_registration,
    )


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
    """The three methods on the same simulated curves: error × 10³, and median seconds on one thread.

    The arguments are those of `registration`. The times, unlike the errors, vary from run to run.
    """
    execution = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress)
    rows: dict[tuple, dict[str, float]] = {}
    for (scheme, psi, _), numbers in run_replicates(
        _methods_replicate, _cells(schemes, ranges, seed, replicates), seed, 5, execution
    ).items():
        for method, by_weights in zip(METHOD_NAMES, numbers.T.reshape(len(METHOD_NAMES), 2, 2, -1), strict=True):
            rows[scheme, psi, method] = {}
            for weights, (errors, seconds) in zip(("plain", "spatial"), by_weights, strict=True):
                rows[scheme, psi, method] |= {
                    **_mean_and_radius(weights, errors),
                    f"{weights}_seconds": np.median(seconds),
                }
    title = f"Three methods on {replicates:,} simulated replicates: error of the warps × 10³, and seconds"
    return Study(
        "methods",
        title,
        pd.DataFrame.from_dict(rows, orient="index").rename_axis(["scheme", "psi", "method"]),
        draw_methods,
    )
