"""All that can differ between registration methods. Other code asks this record, and never a method's name."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import pdist

from lvexplorer.analysis.timing.curves import CUT_OFF, PARABOLA, Curves, Screened, Series, flagged
from lvexplorer.analysis.timing.dates import Estimates
from lvexplorer.analysis.verdict import Reason
from lvexplorer.core.arrays import GRID_SIZE, BoolArray, FloatArray, unit_grid
from lvexplorer.core.curves.alignment import Alignment
from lvexplorer.core.curves.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.curves.pooled_timings import pool_warps
from lvexplorer.core.curves.warps import Phases
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.data.record import DataRecord

PAPER = "(Barratt and Aston, arXiv:2407.17132)"
_PARABOLA = 3.05  # degrees of freedom; a quintic spline cannot have fewer than 3


class Method(ABC):
    """A new one needs `label`, `described` and `align`. The rest suits any that warps smooth curves."""

    label: str
    """In a menu."""
    alias = ""
    """What a statistician would call it, if that is not its label."""
    progress_title, progress_axis = "Local variation", "Share of rise and fall"
    halfway = "halfway through their rise and fall"
    """These three speak of Λ."""
    caveat = "This method understates differences in time."
    step_caveat = "By this method a displacement is an average over the window, so these steps are not calendar days."

    in_calendar_days = False
    """Whether it times a wave by its dates, whose errors are known. Then its intervals need no bootstrap."""
    pools = False
    """Whether noisy areas borrow from their neighbours by default."""
    needs_one_wave = False
    """If so, an explorer opens on one. The papers' methods can register curves with several peaks in common."""
    is_quick = False
    """Whether it may be repeated unasked, to check its reliability."""
    has_own_cloud = True
    """Whether its weights come from other semivariances than those of Λ."""
    pooled_size = GRID_SIZE
    """The length of a row of what `pool` gives."""
    rewarped: Callable[[FloatArray, FloatArray, float, FloatArray], FloatArray] | None = None
    """For a bootstrap of the intervals: from times, values, smoothing and weights to warps."""

    @property
    def has_intervals(self) -> bool:
        return self.in_calendar_days or self.rewarped is not None

    @abstractmethod
    def described(self, baseline: str | float) -> str:
        """For a paper, to follow "The curves were registered"."""

    @abstractmethod
    def align(self, data: DataRecord, curves: Curves, weighting: Weighting) -> Alignment:
        """A costly stage that involves the curves alone can be `cached` on `data`, and so kept while p changes."""

    @staticmethod
    def progress(series: Series, smoothed: FloatArray) -> tuple[LocalVariation, dict[str, BoolArray]]:
        """Λ, and the doubts about each area. Methods that share this function share its cache."""
        quintic, grid = series.splines(5), unit_grid()
        peaks_at_an_end = np.isin(smoothed.argmax(axis=1), [0, len(grid) - 1])
        doubts = {
            PARABOLA: quintic.degrees_of_freedom < _PARABOLA,
            **series.doubts_of_shape(smoothed),
            CUT_OFF: peaks_at_an_end & (peaks_at_an_end.mean() < 0.5),
        }
        return local_variation_curves(quintic(grid)), doubts

    def curves_of(self, screened: Screened) -> Curves:
        series, flags, used = screened
        variation, doubts = self.progress(series, smoothed := series.fitted())
        return Curves(series, used, flagged(flags, used, doubts), series.sizes * smoothed, variation)

    def weighting(self, plain: Weighting, curves: Curves) -> Weighting:
        return plain

    def pool(
        self, curves: Curves, alignment: Alignment, points: FloatArray, variogram: Variogram
    ) -> tuple[FloatArray, Estimates | None]:
        """What `phases` takes; and the pooled dates, if they come with it."""
        return pool_warps(alignment.warps, curves.series.dating.centre_variances, points, variogram), None

    def phases(self, curves: Curves, alignment: Alignment, pooled: FloatArray | None) -> Phases:
        return Phases.of_warps(alignment.warps if pooled is None else pooled)

    def retimed(
        self, data: DataRecord, screened: Screened, points: FloatArray, pooling: Variogram | None
    ) -> tuple[FloatArray, FloatArray]:
        """The displacements, pooled if there is a variogram and unpooled, with equal weights."""
        curves = self.curves_of(screened)
        alignment = self.align(data, curves, Weighting(pdist(points), spatial=False))
        pooled = None if pooling is None else self.pool(curves, alignment, points, pooling)[0]
        return self.phases(curves, alignment, pooled).displacement, self.phases(curves, alignment, None).displacement

    def lateness(self, curves: Curves, unpooled: Phases) -> tuple[FloatArray, FloatArray | None]:
        """What steps at borders are estimated from, and any covariates to allow for."""
        # Noise is taken for progress, so the displacement depends on an area's size.
        noise = curves.series.dating.centre_variances
        log_noise = np.log(noise / np.median(noise))
        return unpooled.displacement, np.column_stack([log_noise**2, log_noise])

    def doubt(self, curves: Curves, unpooled: Phases) -> Reason | None:
        """Why this method may mislead on these curves."""
        return None
