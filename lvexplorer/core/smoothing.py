"""Smoothing splines, with each curve's parameter chosen by REML (registration paper, section 4.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from lvexplorer.core.arrays import FloatArray
from lvexplorer.errors import InputError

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
        basis = BSpline(self.knots, np.eye(self.coefficients.shape[1]), self.degree)
        values = self.coefficients @ basis(times, derivative).T
        for end, outside in enumerate((times < self.spans[:, :1], times > self.spans[:, 1:])):
            if outside.any():
                held = (self.coefficients * basis(self.spans[:, end])).sum(axis=1, keepdims=True)
                values = np.where(outside, 0.0 if derivative else held, values)
        return values


def smooth(times: FloatArray, values: FloatArray, *, degree: int = 3, factor: float = 1.0) -> Splines:
    """Fit a smoothing spline to each row of `values`, in which NaN marks a gap.

    Minimises Σ(yⱼ − f(tⱼ))² + α∫(Dᵐf)², with m = 2 for `degree=3` and m = 3 for `degree=5`
    (equations 7 and 9). α is `factor` times the curve's own REML estimate.
    """
    times, values = np.asarray(times, float), np.atleast_2d(np.asarray(values, float))
    observed = _checked_observations(times, values, degree, factor)
    start, span = times[0], times[-1] - times[0]
    unit_times = (times - start) / span
    breaks = _breakpoints(unit_times)
    knots = np.pad(breaks, degree, mode="edge")
    basis = BSpline(knots, np.eye(len(knots) - degree - 1), degree)
    free, penalised = _split_by_penalty(basis, breaks)
    design = basis(unit_times)

    coefficients = np.empty((len(values), design.shape[1]))
    degrees_of_freedom, log_penalties = np.empty((2, len(values)))
    rows_by_gaps: dict[bytes, list[int]] = {}
    for row, pattern in enumerate(observed):
        rows_by_gaps.setdefault(pattern.tobytes(), []).append(row)
    for rows in rows_by_gaps.values():
        kept = observed[rows[0]]
        coefficients[rows], degrees_of_freedom[rows], log_penalties[rows] = _fit_shared_times(
            design[kept], free, penalised, values[rows][:, kept], factor
        )
    spans = np.column_stack([times[observed.argmax(axis=1)], times[::-1][observed[:, ::-1].argmax(axis=1)]])
    return Splines(start + span * knots, degree, coefficients, degrees_of_freedom, log_penalties, spans)


def _checked_observations(times: FloatArray, values: FloatArray, degree: int, factor: float) -> np.ndarray:
    if degree not in (3, 5):
        raise InputError(f"degree must be 3 (cubic) or 5 (quintic), not {degree!r}.")
    if not 0 < factor < np.inf:
        raise InputError(f"The smoothing factor must be positive (1 is REML's choice), not {factor!r}.")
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
    chosen = np.linspace(0, len(unit_times) - 1, min(len(unit_times), MAX_KNOTS)).round().astype(int)
    breaks = [0.0]
    for time in unit_times[chosen]:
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


def _fit_shared_times(
    design: FloatArray, free: FloatArray, penalised: FloatArray, values: FloatArray, factor: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit curves observed at the same times, in the Demmler–Reinsch basis that they share."""
    polynomials, wiggles = design @ free, design @ penalised
    to_polynomial = np.linalg.pinv(polynomials)
    explained = to_polynomial @ wiggles
    modes, singular, directions = np.linalg.svd(wiggles - polynomials @ explained, full_matrices=False)
    n_contrasts = len(design) - free.shape[1]
    rank = min(n_contrasts, int((singular > 1e-12 * singular[0]).sum()))
    modes, singular, directions = modes[:, :rank], singular[:rank], directions[:rank]

    trend = values @ to_polynomial.T
    detrended = values - trend @ polynomials.T
    scores = detrended @ modes
    unexplained = ((detrended - scores @ modes.T) ** 2).sum(axis=1)
    log_penalties = _reml_log_penalties(scores**2, unexplained, singular**2, n_contrasts) + np.log(factor)

    shrinkage = singular**2 / (singular**2 + np.exp(log_penalties)[:, None])
    amounts = (scores * shrinkage / singular) @ directions
    coefficients = amounts @ penalised.T + (trend - amounts @ explained.T) @ free.T
    return coefficients, free.shape[1] + shrinkage.sum(axis=1), log_penalties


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
