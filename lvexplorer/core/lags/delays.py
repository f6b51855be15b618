"""One outcome's series, made ready to be compared with another's; and those series after a delay."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.noise import are_signed, fit_noise
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS, smooth_over
from lvexplorer.core.reporting.weekdays import FEWEST_DAYS, without_weekdays

_SHAPE = 4.0  # of the gamma density, which gives a skewness of 1
_BANDWIDTH, _FINEST_BANDWIDTH = 0.25, 0.5  # of the wave's width; of a time step
_LONG_GAP = 1.0  # of the wave's width
_POINTS_IN_WIDTH = 16
_FEW = 8  # events in one time step, at busy times
_SOFT, _SOFTER = 0.3, 0.7  # of the wave's width


def transfer(frequencies: FloatArray, variance: float) -> np.ndarray:
    """The Fourier transform of a gamma-shaped delay with mean zero, at angular frequencies.

    A negative variance sharpens, by undoing that delay to first order. The estimate then has no bound to pile up on.
    """
    scaled = 1j * frequencies * np.sqrt(abs(variance) / _SHAPE)
    blur = np.exp(_SHAPE * (scaled - np.log(1 + scaled)))
    return blur if variance >= 0 else 2 - blur


@dataclass(frozen=True, eq=False)
class Outcome:
    """Areas × times, with NaN for a gap. Each row has been divided by its largest value."""

    times: FloatArray
    values: FloatArray
    sizes: FloatArray
    """What each row was divided by."""
    width: float
    """Of the wave, as a standard deviation in time."""
    has_zero: bool
    """Whether zero means that there is none of it."""
    events: FloatArray
    """The size of one event in the areas that have only a few. NaN in the others."""

    @classmethod
    def of(cls, times: FloatArray, values: FloatArray, width: float, *, is_daily: bool = False) -> "Outcome":
        """`is_daily` takes out the pattern of the weekdays, which would matter where the series are cut off."""
        is_signed = are_signed(values)
        values = np.where(np.isfinite(values).any(axis=1, keepdims=True), values, 0.0)
        least = np.where(values > 0, values, np.inf).min(axis=1)
        is_sparse = (values == 0).any(axis=1) & (np.nanquantile(values, 0.9, axis=1) < _FEW * least) & (not is_signed)
        values = _levelled(values, is_sparse) if is_daily and len(times) >= FEWEST_DAYS else values
        values = values - np.nanmin(values, axis=1, keepdims=True) if is_signed else values
        sizes = np.nanmax(np.abs(values), axis=1)
        units = np.where(sizes > 0, sizes, 1.0)
        events = np.where(is_sparse, np.minimum(least / units, 1.0), np.nan)
        return cls(times, values / units[:, None], sizes, width, not is_signed, events)

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def spacing(self) -> FloatArray:
        """Each area's usual time between values."""
        gaps = (np.diff(self.times[known]) for known in np.isfinite(self.values))
        return np.array([np.median(each) if len(each) else self.span for each in gaps])

    @property
    def _bandwidth(self) -> float:
        return max(_BANDWIDTH * self.width, _FINEST_BANDWIDTH * float(np.median(self.spacing))) / self.span

    @cached_property
    def filled(self) -> FloatArray:
        rows = zip(self.values, np.isfinite(self.values), strict=True)
        return np.array([np.interp(self.times, self.times[known], row[known]) for row, known in rows])

    @cached_property
    def smoothed(self) -> FloatArray:
        return smooth_over(self.times, self.filled, self._bandwidth)(self.times)

    @cached_property
    def is_usable(self) -> BoolArray:
        return (np.ptp(self.filled, axis=1) > 0) & (np.isfinite(self.values).sum(axis=1) >= MIN_OBSERVATIONS)

    @cached_property
    def _noise(self) -> tuple[FloatArray, FloatArray]:
        """Each area's scale and power. A few events have no roughness to go by, so they are taken as Poisson."""
        scales, powers = np.nan_to_num(self.events, nan=1.0), np.ones(len(self.values))
        if (rows := self.is_usable & np.isnan(self.events)).any():
            positions = (self.times - self.times[0]) / self.span
            found = fit_noise(positions, self.values[rows], self.smoothed[rows].clip(0), self._bandwidth, 1)
            scales[rows], powers[rows] = found.scales, found.power
        return scales[:, None], powers[:, None]

    @property
    def powers(self) -> FloatArray:
        """Of the mean, in each area's variance."""
        return self._noise[1]

    def variances(self, means: FloatArray) -> FloatArray:
        return self._noise[0] * np.maximum(means, 1e-4) ** self.powers

    @property
    def noisiness(self) -> float:
        """In a typical area, the variance of the noise over one width of the wave, over that of the curve."""
        noise = self.variances(self.smoothed).mean(axis=1) * self.spacing / self.width
        return float(np.median(noise[self.is_usable] / self.smoothed[self.is_usable].var(axis=1)))

    def doubts_at(self, grid: FloatArray) -> FloatArray:
        """How far a filled value may be out, as a share of the peak. Beyond an end at zero, not at all."""
        doubts = np.zeros((len(self.values), len(grid)))
        for row, (known, curve) in enumerate(zip(np.isfinite(self.values), self.smoothed, strict=True)):
            times = self.times[known]
            levels = np.abs(curve[known]) / max(curve.max(), 1e-12) if self.has_zero else np.ones(len(times))
            is_long = np.diff(times) > max(_LONG_GAP * self.width, 2.5 * self.spacing[row])
            doubts[row] = np.concatenate([levels[:1], is_long, levels[-1:]])[np.searchsorted(times, grid)]
        return doubts


def _levelled(values: FloatArray, is_sparse: BoolArray) -> FloatArray:
    """A few events show no pattern of their own, so they share that of their total."""
    values = values.copy()
    if not is_sparse.all():
        values[~is_sparse] = without_weekdays(values[~is_sparse])
    if (total := np.nansum(values[is_sparse], axis=0, keepdims=True)).sum() > 0:
        shares = np.nansum(values[is_sparse], axis=1, keepdims=True) / total.sum()
        values[is_sparse] += shares * (without_weekdays(total) - total)
    return values


class Delayer:
    """Gives an outcome after any delay, at other times. Each area has its own mean delay; all share the variance."""

    def __init__(self, outcome: Outcome, times: FloatArray, reach: float) -> None:
        """No mean delay is much longer than `reach`."""
        step = min(float(np.median(np.diff(outcome.times))), max(outcome.width / _POINTS_IN_WIDTH, outcome.span / 2000))
        margin = 1.5 * reach + 8 * outcome.width
        before = int(np.ceil((margin + max(outcome.times[0] - times[0], 0)) / step))
        size = next_fast_len(before + int((max(times[-1], outcome.times[-1]) + margin - outcome.times[0]) / step), True)
        grid = outcome.times[0] + step * (np.arange(size) - before)
        self._size, self._frequencies, self._width = size, 2 * np.pi * rfftfreq(size, step), outcome.width
        self._cells, self._shares = np.divmod((times - grid[0]) / step, 1)

        # Beyond its ends a series is held level, and far from them it falls to zero, so that it wraps around smoothly.
        taper = np.sin(np.pi / 2 * (np.minimum(grid - grid[0], grid[-1] - grid) / (2 * outcome.width)).clip(0, 1)) ** 2

        def spectrum(values: FloatArray) -> np.ndarray:
            rows = zip(values, outcome.smoothed[:, [0, -1]], strict=True)
            return rfft(taper * [np.interp(grid, outcome.times, row, *ends) for row, ends in rows])

        self._raw, self._smoothed = spectrum(outcome.filled), spectrum(outcome.smoothed)
        self._doubts = rfft(outcome.doubts_at(grid)) * np.exp(-((self._frequencies * step) ** 2) / 2)

    def _at_times(self, spectra: np.ndarray) -> FloatArray:
        curves, cells = irfft(spectra, self._size), self._cells.astype(np.intp)
        return curves[:, cells] * (1 - self._shares) + curves[:, cells + 1] * self._shares

    def shifted(self, lag: float) -> FloatArray:
        """The smooth curves alone."""
        return self._at_times(self._smoothed * np.exp(-1j * self._frequencies * lag))

    def __call__(self, lags: FloatArray, variance: float) -> "Delayed":
        shifts, nudge = np.exp(-1j * self._frequencies * lags[:, None]), 0.02 * self._width**2
        blur, wider, narrower = (transfer(self._frequencies, variance + each) for each in (0, nudge, -nudge))
        smoothed = self._smoothed * shifts
        soft, softer = (np.exp(-((each * self._width * self._frequencies) ** 2) / 2) for each in (_SOFT, _SOFTER))
        return Delayed(
            raw=self._at_times(self._raw * shifts * blur),
            smoothed=self._at_times(smoothed * blur),
            by_lag=self._at_times(smoothed * (-1j * self._frequencies * blur)),
            by_variance=self._at_times(smoothed * ((wider - narrower) / (2 * nudge))),
            lag_shape=self._at_times(smoothed * (-1j * self._frequencies * blur * soft)),
            variance_shape=self._at_times(smoothed * (-(self._frequencies**2) * blur * softer)),
            doubts=self._at_times(self._doubts * shifts * transfer(self._frequencies, abs(variance))),
            doubts_of_middle=self._at_times(self._doubts * shifts),
        )


@dataclass(frozen=True, eq=False)
class Delayed:
    """Areas × times."""

    raw: FloatArray
    smoothed: FloatArray
    by_lag: FloatArray
    by_variance: FloatArray
    """These two are derivatives of `smoothed`."""
    lag_shape: FloatArray
    variance_shape: FloatArray
    """These two are the same, but smoother. Weights that followed the noise of `raw` would be biased by it."""
    doubts: FloatArray
    doubts_of_middle: FloatArray
    """Of the value at the mean delay alone."""
