"""Timing by the share of a wave that has passed. The wave is a curve's excess over a threshold near its baseline.

A timing is a row of times on [0, 1]: Q(u) at each of `LEVELS`, and then the peak.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from lvexplorer.core.arrays import GRID_SIZE, FloatArray, unit_grid
from lvexplorer.core.curves.local_variation import LocalVariation, strictly_increasing
from lvexplorer.core.curves.warps import Phases
from lvexplorer.progress import checkpoint

LEVELS = (np.arange(25) + 0.5) / 25
ONSET, MIDPOINT, END, PEAK = 2, 12, 22, 25
"""Positions in a timing. The first three are at levels 0.1, 0.5 and 0.9."""
DATES = ("onset", "midpoint", "peak", "end", "duration")
CENTRE, SPREAD = 5, 6
"""The rows of `functionals` that follow the dates'."""

Baseline = str | FloatArray
"""`"auto"`, `"none"` for no threshold, or each curve's known level."""

_BASELINE_QUANTILE = 0.1
_THRESHOLD = 0.1  # of the way from the baseline to the peak
_QUIET = 2.5  # standard errors above the baseline that are still background
_CLEAR = 5.0  # standard errors above the baseline at which a separate rise counts in full
_ALWAYS_CLEAR = 0.8  # or this share of the peak's height
_VALUES_AT_ONCE = 1 << 16  # They stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Excess:
    """The waves of some smooth curves, on an even grid of [0, 1]."""

    baselines: FloatArray
    heights: FloatArray
    """Of the peaks, above the baselines."""
    timings: FloatArray
    half_rises: FloatArray
    """When each first got halfway from its baseline to its peak."""


def excess_of(curves: FloatArray, baseline: Baseline, errors: FloatArray | float = 0.0) -> Excess:
    """`errors` are the curves' standard errors near their baselines. Noise there is kept out of the wave."""
    errors, height = np.broadcast_to(errors, len(curves)), max(_VALUES_AT_ONCE // curves.shape[1], 1)
    parts = [
        _excess_of(curves[rows], baseline if isinstance(baseline, str) else baseline[rows], errors[rows])
        for rows in (slice(start, start + height) for start in range(0, len(curves), height))
    ]
    return Excess(*map(np.concatenate, zip(*parts, strict=True)))


def _excess_of(curves: FloatArray, baseline: Baseline, errors: FloatArray) -> tuple[FloatArray, ...]:
    checkpoint()
    baselines = _baselines(curves, baseline, errors)
    above = curves - baselines[:, None]
    heights = np.maximum(above.max(axis=1), 1e-12)
    if isinstance(baseline, str) and baseline == "none":
        excess = np.maximum(above, 0.0)
    else:
        excess = np.maximum(above - _THRESHOLD * heights[:, None], 0.0)
        excess *= _credit(above, excess > 0, np.minimum(_CLEAR * errors, _ALWAYS_CLEAR * heights))
    return baselines, heights, np.column_stack([_quantiles(excess), _peaks(curves)]), _half_rises(above, heights)


def _half_rises(above: FloatArray, heights: FloatArray) -> FloatArray:
    first = (above >= heights[:, None] / 2).argmax(axis=1).clip(1)
    below, over = np.take_along_axis(above, first[:, None] + [-1, 0], axis=1).T
    return (first - 1 + ((heights / 2 - below) / np.maximum(over - below, 1e-300)).clip(0, 1)) / (above.shape[1] - 1)


def _baselines(curves: FloatArray, baseline: Baseline, errors: FloatArray) -> FloatArray:
    if not isinstance(baseline, str):
        return baseline
    if baseline == "none":
        return np.zeros(len(curves))
    ordered, first = np.sort(curves, axis=1), round(_BASELINE_QUANTILE * (curves.shape[1] - 1))
    # The low points of a long noisy background lie below its level, so move up to the middle of what is quiet.
    quiet = (ordered <= (ordered[:, first] + _QUIET * errors)[:, None]).sum(axis=1)
    return ordered[np.arange(len(curves)), np.maximum(quiet // 2, first)]


def _credit(above: FloatArray, is_over: np.ndarray, clear: FloatArray) -> FloatArray:
    """For each point, how far its rise counts: fully if its top reaches `clear`, and not at all below 60% of that."""
    begins = np.diff(is_over, axis=1, prepend=~is_over[:, :1]).ravel()
    starts = np.flatnonzero(begins)
    tops = np.maximum.reduceat(above.ravel(), starts) / np.maximum(clear[starts // above.shape[1]], 1e-12)
    return np.repeat(((tops - 0.6) / 0.4).clip(0, 1), np.diff(starts, append=above.size)).reshape(above.shape)


def _quantiles(excess: FloatArray) -> FloatArray:
    count, cells = len(excess), excess.shape[1] - 1
    shares = np.zeros(excess.shape)
    np.add(excess[:, 1:], excess[:, :-1], out=shares[:, 1:])
    shares[:, 1:] += 1e-30
    shares.cumsum(axis=1, out=shares)
    shares /= shares[:, -1:].copy()
    # One search serves every row, once each row's shares are lifted above the last row's.
    lifts = 2.0 * np.arange(count)[:, None]
    shares += lifts
    return np.interp(LEVELS + lifts, shares.ravel(), np.tile(unit_grid(cells + 1), count))


def _peaks(curves: FloatArray) -> FloatArray:
    """Between the grid's points, by a parabola."""
    top = curves.argmax(axis=1).clip(1, curves.shape[1] - 2)
    left, middle, right = np.take_along_axis(curves, top[:, None] + [-1, 0, 1], axis=1).T
    bend = np.maximum(2 * middle - left - right, 1e-300)
    return (top + np.clip(right - left, -2 * bend, 2 * bend) / (2 * bend)) / (curves.shape[1] - 1)


def in_order(timings: FloatArray) -> FloatArray:
    """After a correction or pooling: inside the window, and with the quantiles increasing."""
    quantiles = np.sort(timings[:, :PEAK], axis=1).clip(0, 1)
    return np.column_stack([quantiles + 1e-6 * (LEVELS - quantiles), timings[:, PEAK].clip(0, 1)])


def centres(timings: FloatArray) -> FloatArray:
    """∫Q du: the wave's mean time."""
    return timings[..., :PEAK].mean(axis=-1)


def log_spreads(timings: FloatArray) -> FloatArray:
    """The log of the wave's variance in time."""
    return np.log(timings[..., :PEAK].var(axis=-1))


def functionals(timings: FloatArray) -> FloatArray:
    """Rows of weights that take a timing to each of `DATES`, to its centre, and near the mean to its log spread."""
    unit, typical = np.eye(PEAK + 1), timings[:, :PEAK].mean(axis=0)
    spread = 2 * (typical - typical.mean()) / (PEAK * typical.var())
    linear = [unit[ONSET], unit[MIDPOINT], unit[PEAK], unit[END], unit[END] - unit[ONSET], unit[:PEAK].mean(axis=0)]
    return np.array([*linear, np.append(spread, 0.0)])


def shares_passed(timings: FloatArray) -> LocalVariation:
    """Λ and its inverse Q, which take the place of the local variation."""
    levels = np.concatenate([[0], LEVELS, [1]])
    quantiles = timings[:, :PEAK]
    # Levels 0 and 1 lie one more step beyond the first and last quantiles.
    knots = np.pad(quantiles, ((0, 0), (1, 1)), mode="reflect", reflect_type="odd")
    knots[:, [0, -1]] = knots[:, [0, -1]].clip(0, 1)
    return LocalVariation(_through(knots, levels), LEVELS, quantiles)


def typical_timing(timings: FloatArray, weights: FloatArray) -> FloatArray:
    """Q̄ = ΣwᵢQᵢ, made monotone by isotonic regression, as weights can be negative."""
    mean = weights @ timings
    return in_order(np.append(isotonic_regression(mean[:PEAK]).x, mean[PEAK])[None])[0]


def phases_of(timings: FloatArray, weights: FloatArray) -> Phases:
    """H⁻¹ takes each Q(u) to Q̄(u), and outside the wave runs straight to the window's ends."""
    knots = np.pad(timings[:, :PEAK], ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
    warps = _through(knots, np.concatenate([[0], typical_timing(timings, weights)[:PEAK], [1]]))
    return Phases(warps, *shifts_of(timings, weights))


def shifts_of(timings: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Displacement and stretch.

    Displacement is ∫(Q − Q̄)du. It is over the wave and not the window, so a wave that is moved reads as moved.
    """
    typical = typical_timing(timings, weights)
    return centres(timings) - centres(typical), log_spreads(timings) - log_spreads(typical)


def _through(knots: FloatArray, targets: FloatArray) -> FloatArray:
    """For each row of `knots`, the map of [0, 1] onto itself that takes them to `targets`."""
    knots = np.maximum.accumulate(np.nan_to_num(knots).clip(0, 1), axis=1)  # A damaged file's may be in no order.
    knots, targets = np.pad(knots, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))), np.pad(targets, 1, mode="edge")
    firsts = np.ceil(knots * (GRID_SIZE - 1)).astype(np.intp)  # the first point of the grid in each straight piece
    firsts[:, -1] = GRID_SIZE
    slopes, counts = np.diff(targets) / np.maximum(np.diff(knots), 1e-300), np.diff(firsts).ravel()

    def on_grid(of_pieces: FloatArray) -> FloatArray:
        return np.broadcast_to(of_pieces, slopes.shape).repeat(counts).reshape(len(knots), GRID_SIZE)

    curves = unit_grid() - on_grid(knots[:, :-1])
    curves *= on_grid(slopes)
    curves += on_grid(targets[:-1])
    curves[:, 0], curves[:, -1] = 0.0, 1.0
    return strictly_increasing(curves)


def components(timings: FloatArray) -> FloatArray:
    """Rows of weights for the ways in which timings mostly differ: centre, spread, skew, and the peak's place."""
    typical = timings[:, :PEAK].mean(axis=0)
    powers = np.linalg.qr(np.vander((typical - typical.mean()) / typical.std(), 3, increasing=True)).Q.T
    centre, spread, skew = np.pad(powers * np.sign(powers[:, -1:]) / np.sqrt(PEAK), ((0, 0), (0, 1)))
    # A wave that is only moved or stretched keeps its peak in the same place within it.
    place = (np.median(timings[:, PEAK] - centres(timings))) / typical.std()
    return np.vstack([centre, spread, skew, np.eye(PEAK + 1)[PEAK] - centre - place * spread])
