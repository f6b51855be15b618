"""Our own method, for noisy counts: each area is timed by the share of its wave that has passed.

The splines' bandwidths are held between a tenth and a quarter of the time that the middle half of a typical wave takes.
Left free, they flatten a small area's wave, and follow a large one's weekends. In a window of up to nine weeks, the
weekday pattern is taken out first.

A baseline starts at a curve's 10th percentile, and is raised to the middle of the values within noise of that. A
separate, smaller rise is part of the wave only if it clears the noise. Progress is the dates by which 25 evenly spaced
shares had passed. The weights are evened out until they are worth 100 areas, or a quarter of a smaller map.
"""

from dataclasses import replace

import numpy as np

from lvexplorer.analysis.timing.curves import Curves, Screened, Series, cut_off_note
from lvexplorer.analysis.timing.dates import Estimates
from lvexplorer.analysis.timing.methods.method import PAPER, Method
from lvexplorer.analysis.verdict import ROUGH, Reason
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.alignment import Alignment, align_by_quantiles
from lvexplorer.core.curves.local_variation import LocalVariation
from lvexplorer.core.curves.pooled_timings import pool_timings
from lvexplorer.core.curves.quantiles import PEAK, centres, phases_of, shares_passed, shifts_of
from lvexplorer.core.curves.warps import Phases
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.data.record import DataRecord

_LEAST_NUGGET_SHARE = 0.02  # of the variance between areas


class ByQuantiles(Method):
    label, alias = "Share of the wave", "quantile registration"
    progress_title, progress_axis, halfway = "Progress", "Share of the wave", "half over"
    caveat = step_caveat = ""
    in_calendar_days = pools = needs_one_wave = is_quick = True
    has_own_cloud, pooled_size = False, PEAK + 1

    def described(self, baseline: str | float) -> str:
        level = "its own baseline" if isinstance(baseline, str) else f"a baseline of {baseline:g}"
        wave = "all that is above zero" if baseline == "none" else f"its excess over {level} plus a tenth of its height"
        return (
            f"by the share of each wave that had passed, taking a curve's wave to be {wave}, with each smoother's "
            "bandwidth held to a range set by the typical wave's width. This quantile registration is lvexplorer's "
            f"own; its spatial weighting follows that for local variation {PAPER}"
        )

    def align(self, data: DataRecord, curves: Curves, weighting: Weighting) -> Alignment:
        return align_by_quantiles(curves.series.dating.timings, curves.cloud, weighting)

    @staticmethod
    def progress(series: Series, smoothed: FloatArray) -> tuple[LocalVariation, dict[str, BoolArray]]:
        return shares_passed(series.dating.timings), series.doubts_of_shape(smoothed) | series.doubts_of_dates

    def weighting(self, plain: Weighting, curves: Curves) -> Weighting:
        """A smooth trend can hide the nugget, and a remote area can be noisy. Either would move every area by days."""
        noise, spread = curves.series.dating.centre_variances, curves.variation.coordinates.var(axis=0).sum()
        least_nugget = float(max(np.median(noise), _LEAST_NUGGET_SHARE * spread))
        return replace(plain, least_nugget=least_nugget, noise=(noise - np.median(noise)).clip(0))

    def pool(
        self, curves: Curves, alignment: Alignment, points: FloatArray, variogram: Variogram
    ) -> tuple[FloatArray, Estimates | None]:
        estimates = Estimates(*pool_timings(curves.series.dating, points, variogram))
        return estimates.timings, estimates

    def phases(self, curves: Curves, alignment: Alignment, pooled: FloatArray | None) -> Phases:
        if pooled is None:
            return Phases(alignment.warps, *shifts_of(curves.series.dating.timings, alignment.weights))
        return phases_of(pooled, alignment.weights)

    def retimed(
        self, data: DataRecord, screened: Screened, points: FloatArray, pooling: Variogram | None
    ) -> tuple[FloatArray, FloatArray]:
        """The waves' centres are enough, so no warps are made."""
        dating = screened.series.dating
        own = centres(dating.timings)
        pooled = own if pooling is None else centres(pool_timings(dating, points, pooling, with_variances=False)[0])
        return pooled - pooled.mean(), own - own.mean()

    def lateness(self, curves: Curves, unpooled: Phases) -> tuple[FloatArray, FloatArray | None]:
        """The waves' own centres do not depend on the weights, so the steps are kept while p changes."""
        return centres(curves.series.dating.timings), None

    def doubt(self, curves: Curves, unpooled: Phases) -> Reason | None:
        note = cut_off_note(curves)
        return None if note is None else Reason(ROUGH, "the window cuts off part of many waves", note)
