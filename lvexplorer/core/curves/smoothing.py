"""Smoothing splines, with each curve's parameter chosen by REML (registration paper, section 4.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from lvexplorer import defaults
from lvexplorer.core.arrays import BoolArray, FloatArray, evenly
from lvexplorer.errors import InputError
from lvexplorer.progress import checkpoint

MIN_OBSERVATIONS = 8
MAX_KNOTS = 200
_CLOSEST_KNOTS = 1e-3  # of the span; closer knots make the penalty singular in double precision
_LOG_STEP = 0.25


@dataclass(frozen=True, eq=False)
class Splines:
    """One fitted spline per curve."""

    knots: FloatArray
    degree: int
    coefficients: FloatArray
    """Curves × B-splines."""
    degrees_of_freedom: FloatArray
    """The trace of each curve's smoother matrix."""
    log_penalties: FloatArray
    """log α or log β in the paper, for time rescaled to [0, 1]."""
    spans: FloatArray
    """Curves × 2: each curve's first and last observed time."""

    def __call__(self, times: FloatArray, *, derivative: int = 0) -> FloatArray:
        """Curves × times. Outside its observed span a curve holds its end value."""
        spline = BSpline.construct_fast(self.knots, np.ascontiguousarray(self.coefficients.T), self.degree)
        values = np.ascontiguousarray(spline(times, derivative).T)
        for end, outside in enumerate((times < self.spans[:, :1], times > self.spans[:, 1:])):
            if outside.any():
                basis = BSpline.design_matrix(self.spans[:, end], self.knots, self.degree, extrapolate=True).toarray()
                held = (self.coefficients * basis).sum(axis=1, keepdims=True)
                values = np.where(outside, 0.0 if derivative else held, values)
        return values


def smooth(times: FloatArray, values: FloatArray, *, degree: int = 3, smoothing: float = defaults.SMOOTHING) -> Splines:
    """Fit a smoothing spline to each curve, by minimising Σ(yⱼ − f(tⱼ))² + α∫(Dᵐf)² (equations 7 and 9).

    Parameters
    ----------
    times : (times,) array
        Strictly increasing.
    values : (curves, times) array
        NaN marks a gap. Each curve needs 8 observations.
    degree : {3, 5}
        Cubic, with m = 2, or quintic, with m = 3.
    smoothing : float
        α, as a multiple of each curve's own REML estimate.

    Returns
    -------
    Splines
        Call it with any times, for the curves or their derivatives there.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> line = core.smooth(np.arange(9), [[0, 2, 4, np.nan, 8, 10, 12, 14, 16]])
    >>> line(np.array([3, 4.5])).round(3)
    array([[6., 9.]])
    """
    return _smooth(times, values, degree, smoothing, None)


def smooth_over(times: FloatArray, values: FloatArray, bandwidths: FloatArray | float) -> Splines:
    """Cubic smoothing splines that average over these bandwidths, as shares of the span, whatever REML would choose."""
    log_penalties = np.broadcast_to(np.log(len(times)) + 4 * np.log(bandwidths), len(values))
    return _smooth(times, values, 3, 1.0, log_penalties)


def bandwidths_of(splines: Splines, n_times: int) -> FloatArray:
    """Of cubic splines, as shares of the span: (α/N)^¼, that of the kernel which they resemble."""
    return np.exp((splines.log_penalties - np.log(n_times)) / 4)


def _smooth(times: FloatArray, values: FloatArray, degree: int, smoothing: float, given: FloatArray | None) -> Splines:
    times, values = np.asarray(times, float), np.atleast_2d(np.asarray(values, float))
    observed = _checked_observations(times, values, degree, smoothing)
    start, span = times[0], times[-1] - times[0]
    unit_times = ((times - start) / span).tobytes()  # hashable, so that the bases can be kept
    knots, design, _, _ = _basis(unit_times, degree)

    coefficients = np.empty((len(values), design.shape[1]))
    degrees_of_freedom, log_penalties = np.empty((2, len(values)))
    for pattern, rows in _rows_by_gaps(observed):
        checkpoint()
        modes, known = _modes(unit_times, degree, pattern.tobytes()), values[rows].compress(pattern, axis=1)
        fitted = _fit_shared_times(modes, known, smoothing, None if given is None else given[rows])
        coefficients[rows], degrees_of_freedom[rows], log_penalties[rows] = fitted
    spans = np.column_stack([times[observed.argmax(axis=1)], times[::-1][observed[:, ::-1].argmax(axis=1)]])
    return Splines(start + span * knots, degree, coefficients, degrees_of_freedom, log_penalties, spans)


def _rows_by_gaps(observed: BoolArray) -> list[tuple[BoolArray, slice | list[int]]]:
    if len(observed) and observed.all():
        return [(observed[0], slice(None))]
    groups: dict[bytes, list[int]] = {}
    for row, pattern in enumerate(observed):
        groups.setdefault(pattern.tobytes(), []).append(row)
    return [(observed[rows[0]], rows) for rows in groups.values()]


def _checked_observations(times: FloatArray, values: FloatArray, degree: int, factor: float) -> np.ndarray:
    if degree not in (3, 5):
        raise InputError(f"degree must be 3 (cubic) or 5 (quintic), not {degree!r}.")
    if not 0 < factor < np.inf:
        raise InputError(f"smoothing must be positive (1 is REML's choice), not {factor!r}.")
    if times.shape != values.shape[1:] or not np.all(np.diff(times) > 0):
        raise InputError("times must increase strictly, with one time for each column of values.")
    observed = np.isfinite(values)
    short = np.flatnonzero(observed.sum(axis=1) < MIN_OBSERVATIONS)
    if short.size:
        raise InputError(
            f"Curve {short[0]} has {observed[short[0]].sum()} observations, and smoothing needs "
            f"{MIN_OBSERVATIONS}. Leave it out."
        )
    return observed


def _breakpoints(unit_times: FloatArray) -> FloatArray:
    """A knot at every time, thinned where the series is long or its times crowd together."""
    breaks = [0.0]
    for time in unit_times[evenly(len(unit_times), MAX_KNOTS)]:
        if min(time - breaks[-1], 1 - time) >= _CLOSEST_KNOTS:
            breaks.append(time)
    return np.array([*breaks, 1.0])


def _split_by_penalty(basis: BSpline, breaks: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Coefficients of the unpenalised polynomials, and of a basis in which the penalty is ‖b‖².

    Decomposes the penalty's square root, since the penalty's own condition number is beyond doubles.
    """
    order = (basis.k + 1) // 2
    nodes, weights = np.polynomial.legendre.leggauss(order)  # exact for the squared derivative
    half_steps = np.diff(breaks)[:, None] / 2
    points = (breaks[:-1, None] + half_steps * (nodes + 1)).ravel()
    root = basis(points, order) * np.sqrt(half_steps * weights).reshape(-1, 1)
    _, singular, directions = np.linalg.svd(np.linalg.qr(root, mode="r"))
    rank = root.shape[1] - order
    return directions[rank:].T, directions[:rank].T / singular[:rank]


@lru_cache(maxsize=4)
def _basis(unit_times: bytes, degree: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The knots, the design matrix, and the two parts of `_split_by_penalty`."""
    times = np.frombuffer(unit_times)
    breaks = _breakpoints(times)
    knots = np.pad(breaks, degree, mode="edge")
    basis = BSpline(knots, np.eye(len(knots) - degree - 1), degree)
    return knots, basis(times), *_split_by_penalty(basis, breaks)


@dataclass(frozen=True, eq=False)
class _Modes:
    """The Demmler–Reinsch basis of some times: polynomials, and wiggles that are orthogonal to them and each other."""

    polynomials: FloatArray
    to_polynomial: FloatArray
    free: FloatArray
    wiggles: FloatArray
    singular: FloatArray
    wiggle_coefficients: FloatArray


@lru_cache(maxsize=4)
def _modes(unit_times: bytes, degree: int, observed: bytes) -> _Modes:
    _, design, free, penalised = _basis(unit_times, degree)
    design = design[np.frombuffer(observed, bool)]
    polynomials, rough = design @ free, design @ penalised
    to_polynomial = np.linalg.pinv(polynomials)
    explained = to_polynomial @ rough
    wiggles, singular, directions = np.linalg.svd(rough - polynomials @ explained, full_matrices=False)
    rank = min(len(design) - free.shape[1], int((singular > 1e-12 * singular[0]).sum()))
    coefficients = directions[:rank] @ (penalised - free @ explained).T / singular[:rank, None]
    return _Modes(polynomials, to_polynomial, free, wiggles[:, :rank], singular[:rank], coefficients)


def _fit_shared_times(
    modes: _Modes, values: FloatArray, factor: float, log_penalties: FloatArray | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Coefficients, degrees of freedom and log penalties, for curves observed at the same times."""
    n_times, n_free = modes.polynomials.shape
    trend = values @ modes.to_polynomial.T
    detrended = values - trend @ modes.polynomials.T
    scores, eigenvalues = detrended @ modes.wiggles, modes.singular**2
    if log_penalties is None:
        unexplained = ((detrended - scores @ modes.wiggles.T) ** 2).sum(axis=1)
        log_penalties = _reml_log_penalties(scores**2, unexplained, eigenvalues, n_times - n_free) + np.log(factor)
    shrinkage = eigenvalues / (eigenvalues + np.exp(log_penalties)[:, None])
    coefficients = trend @ modes.free.T + (scores * shrinkage) @ modes.wiggle_coefficients
    return coefficients, n_free + shrinkage.sum(axis=1), log_penalties


def _reml_log_penalties(
    squared_scores: FloatArray, unexplained: FloatArray, eigenvalues: FloatArray, n_contrasts: int
) -> FloatArray:
    """Score k has variance σ²(1 + λₖ/α). Profile out σ², scan log α, and refine by a parabola."""
    candidates = np.arange(np.log(eigenvalues[-1]) - 6, np.log(eigenvalues[0]) + 12, _LOG_STEP)
    inflation = 1 + eigenvalues[:, None] / np.exp(candidates)
    residual = squared_scores @ (1 / inflation) + unexplained[:, None]
    deviance = n_contrasts * np.log(residual + np.finfo(float).tiny) + np.log(inflation).sum(axis=0)
    best = deviance.argmin(axis=1).clip(1, len(candidates) - 2)
    left, middle, right = np.take_along_axis(deviance, best[:, None] + [-1, 0, 1], axis=1).T
    curvature = np.maximum(left - 2 * middle + right, 1e-300)
    return candidates[best] + _LOG_STEP * np.clip(left - right, -2 * curvature, 2 * curvature) / (2 * curvature)
