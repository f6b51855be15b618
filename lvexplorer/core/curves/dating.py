"""Each series' own timing, from its values alone: smoothing, the bias that noise gives, and the error that is left."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, unit_grid
from lvexplorer.core.curves.noise import are_signed, fit_noise, without_spikes
from lvexplorer.core.curves.quantiles import CENTRE, PEAK, Baseline, Excess, excess_of, functionals, in_order
from lvexplorer.core.curves.smoothing import Splines, bandwidths_of, smooth_over
from lvexplorer.core.curves.timing_errors import Likeness, TimingErrors, simulated_errors

_BANDWIDTHS = (0.1, 0.25)  # of the time that the middle half of a typical wave takes
_KERNEL_ROUGHNESS = 0.265  # ∫K² of a cubic spline's kernel
_CUT_OFF = 1 / 3  # of the peak's height
_LEVEL_TOP = 0.9  # of that height. A curve that ends so high has not been seen to turn.
_STEEP = 0.7  # of the wave's steepest slope
_LOWER_QUARTILE, _UPPER_QUARTILE = 6, 18  # the nearest positions in a timing, at levels 0.26 and 0.74
_START, _END = 0, -1


@dataclass(frozen=True, eq=False)
class Dating:
    """What each series alone says of its wave."""

    timings: FloatArray
    errors: TimingErrors
    correction: FloatArray
    """The bias that was taken out of a typical timing."""
    cut_off: BoolArray
    """Series × (start, end): whether the wave is under way there."""
    peak_cut_off: BoolArray
    spiked: BoolArray
    """Whether a lone spike was cut down."""
    half_rises: FloatArray | None = None
    """Series × (time, variance). Files of the second format hold none."""

    @property
    def cut_at_start(self) -> BoolArray:
        return self.cut_off[:, _START]

    @property
    def cut_at_end(self) -> BoolArray:
        return self.cut_off[:, _END]

    @property
    def centre_variances(self) -> FloatArray:
        """Of each wave's mean time."""
        return self.errors.variances(functionals(self.timings)[[CENTRE]]).ravel()


def date_waves(
    times: FloatArray, values: FloatArray, splines: Splines, smoothing: float, baseline: Baseline, cycle: int = 1
) -> Dating:
    """`splines` are the cubic ones through `values`, which are at most 1 in size, at `times` on [0, 1].

    REML flattens a small area's wave and follows a large one's weekends. So its bandwidths are held to a range that
    the typical wave's width sets.
    """
    grid, own = unit_grid(), bandwidths_of(splines, len(times))
    rough = excess_of(splines(grid), baseline, np.inf).timings
    widths = (rough[:, _UPPER_QUARTILE] - rough[:, _LOWER_QUARTILE])[own <= np.median(own)]
    narrowest, widest = np.array(_BANDWIDTHS) * max(float(np.median(widths)), 2 / len(times)) * smoothing**0.25
    bandwidths = own.clip(narrowest, widest)
    values, spiked = without_spikes(values, widest * len(times), cycle)
    filled = np.where(np.isfinite(values), values, splines(times))
    fitted = smooth_over(times, filled, bandwidths)
    is_signed = are_signed(values)
    curves = fitted(grid) if is_signed else np.maximum(fitted(grid), 0.0)

    noise = fit_noise(times, values, smooth_over(times, filled, widest)(times), widest, cycle)
    damping = np.minimum(_KERNEL_ROUGHNESS / (bandwidths * np.isfinite(values).sum(axis=1)), 1.0)

    def errors_at(levels: FloatArray) -> FloatArray:
        return np.sqrt(noise.variances(levels[:, None]).ravel() * damping)

    low, high = np.quantile(curves, [0.1, 1], axis=1)
    floor_errors = errors_at(low + 0.02 * (high - low))
    waves = excess_of(curves, baseline, floor_errors)
    sharpened = smooth_over(times, 2 * filled - fitted(times), bandwidths)(grid)  # Twicing undoes most of the blur.
    peak_errors = errors_at(high) / waves.heights
    likeness = Likeness.of(times, filled, sharpened, waves, peak_errors, is_signed)
    biases, errors, half_errors = simulated_errors(times, likeness, noise, bandwidths, baseline, floor_errors)
    end_errors = np.column_stack([2 * errors_at(curves[:, end]) for end in (_START, _END)])
    cut_off = _cut_off(curves, waves, end_errors, is_signed)
    from_ends = (waves.timings[:, [PEAK]] - splines.spans) * [1, -1]  # Beyond an end, this is negative.
    # A series that starts or stops during its wave hides an unknown part of it, and must not sway its neighbours.
    end_shares = ((curves[:, [_START, _END]] - waves.baselines[:, None]) / waves.heights[:, None]).clip(0, 1)
    hidden = ((cut_off * end_shares * (splines.spans - [0, 1]) / 2) ** 2).sum(axis=1)
    errors = errors.widened(hidden, functionals(in_order(waves.timings))[CENTRE])
    timings, correction = in_order(waves.timings - biases), np.median(biases, axis=0)
    has_no_peak = (from_ends < 0.5 / len(times)) | (cut_off & ((from_ends < widest) | (end_shares > _LEVEL_TOP)))
    half_rises = np.column_stack([(waves.half_rises - half_errors[:, 0]).clip(0, 1), half_errors[:, 1] + hidden])
    return Dating(timings, errors, correction, cut_off, has_no_peak.any(axis=1), spiked, half_rises)


def _cut_off(curves: FloatArray, waves: Excess, errors: FloatArray, signed: bool) -> BoolArray:
    """A wave is under way at an end of the window if it is high there. Within `errors`, ends are taken as alike."""

    def steadied(levels: FloatArray, heights: FloatArray) -> FloatArray:
        shares, margins = levels / heights[:, None], errors / heights[:, None]
        return np.median(shares, axis=0).clip(shares - margins, shares + margins)

    ends = curves[:, [_START, _END]]
    is_high = steadied(ends - waves.baselines[:, None], waves.heights) > _CUT_OFF
    # If both ends are cut off, what passes for a baseline is part of the wave. Then the ends are steep, and not level.
    slopes = np.gradient(((curves - waves.baselines[:, None]) / waves.heights[:, None]).mean(axis=0))
    is_steep = (np.array([slopes[_START], -slopes[_END]]) > _STEEP * np.array([slopes.max(), -slopes.min()])).all()
    return is_high | (is_steep & (signed | (steadied(ends, curves.max(axis=1).clip(1e-12)) > _CUT_OFF)))
