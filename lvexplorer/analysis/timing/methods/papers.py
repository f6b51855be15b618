"""The registration paper's method, and its two slower rivals.

Their splines are cubic for the curves, and quintic for the slopes. A gap is bridged, and never taken as zero.
"""

import numpy as np

from lvexplorer import defaults
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.curves import Curves
from lvexplorer.analysis.timing.methods.method import PAPER, Method
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, Reason
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.curves.alignment import Alignment, align_by_local_variation
from lvexplorer.core.curves.fisher_rao import align_fisher_rao, orbit_semivariances, root_slopes
from lvexplorer.core.curves.local_variation import local_variation_curves
from lvexplorer.core.curves.pairwise import align_pairwise, pairwise_warps
from lvexplorer.core.curves.peaks import UNDER_WAY, end_heights
from lvexplorer.core.curves.quantiles import centres, excess_of
from lvexplorer.core.curves.smoothing import smooth
from lvexplorer.core.curves.warps import Phases, mean_template, warps_to_template
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.data.record import DataRecord
from lvexplorer.progress import tracked

_BACKGROUND = 0.1  # of a curve's range
_LONG_BACKGROUND = 0.4  # of the window
_AGREEING, _AGREEING_AT_ALL, _CONTRADICTED = 0.9, 0.7, 0.2  # correlations
_MANY_UNDER_WAY = 0.25  # of the curves
_EVERY = 4  # grid points


def _by_local_variation(times: FloatArray, values: FloatArray, smoothing: float, weights: FloatArray) -> FloatArray:
    curves = smooth(times, values, degree=5, smoothing=smoothing)(grid := unit_grid())
    # A draw with no events says nothing about timing, which a straight line expresses.
    curves[np.ptp(curves, axis=1) < 1e-12] = grid
    variation = local_variation_curves(curves)
    return warps_to_template(variation.curves, mean_template(variation, weights))


def _pinned_ends(shapes: FloatArray) -> Reason | None:
    if (share := (end_heights(shapes).max(axis=1) > UNDER_WAY).mean()) <= _MANY_UNDER_WAY:
        return None
    note = (
        f"{share:.0%} of the curves are under way at an edge of the window, where local variation takes them all to be "
        f'at the same stage. Use method="{defaults.APP_METHOD}".'
    )
    return Reason(ROUGH, "the window cuts off part of many waves", note)


class ByLocalVariation(Method):
    label = "Local variation"
    is_quick, has_own_cloud = True, False
    rewarped = staticmethod(_by_local_variation)

    def described(self, baseline: str | float) -> str:
        return f"by their local variation {PAPER}"

    def align(self, data: DataRecord, curves: Curves, weighting: Weighting) -> Alignment:
        return align_by_local_variation(curves.variation, curves.cloud, weighting)

    def doubt(self, curves: Curves, unpooled: Phases) -> Reason | None:
        """It takes every wiggle for progress through the wave, and pins both ends of the window."""
        shapes = curves.smoothed - curves.smoothed.min(axis=1, keepdims=True)
        shapes /= np.maximum(shapes.max(axis=1, keepdims=True), np.finfo(float).tiny)
        level_share = np.median((shapes < _BACKGROUND).mean(axis=1))
        both = np.array([centres(excess_of(shapes[:, ::_EVERY], "auto", np.inf).timings), unpooled.displacement])
        if both.std(axis=1).min() < 1e-9:
            return None
        agreement, is_level = np.corrcoef(both)[0, 1], level_share > _LONG_BACKGROUND
        if agreement >= (_AGREEING if is_level else _AGREEING_AT_ALL):
            return _pinned_ends(shapes)
        cause = (
            f"For {level_share:.0%} of the window a typical curve is at its background, whose noise local variation "
            "counts as part of the wave."
            if is_level
            else "Local variation counts every rise and fall in the window as part of one wave."
        )
        figure = f"{agreement:.2f}".replace("-", "−")
        note = (
            f"{cause} The displacements agree with the waves' own mean times at only {figure}. "
            f'Use method="{defaults.APP_METHOD}".'
        )
        return Reason(
            ROUGH if agreement >= _CONTRADICTED else NO_FINDING, "this method does not suit these curves", note
        )


class ByPairs(Method):
    label = "Pairwise"

    def described(self, baseline: str | float) -> str:
        return (
            "by pairwise curve synchronisation, with weights for each target area (the variogram below is their "
            f"pooled one) {PAPER}"
        )

    def align(self, data: DataRecord, curves: Curves, weighting: Weighting) -> Alignment:
        paths = cached(data, "paths", curves, lambda: pairwise_warps(curves.smoothed, track=tracked))
        return align_pairwise(paths, weighting, track=tracked)


class ByKarcherMeans(Method):
    label = "Fisher–Rao"

    def described(self, baseline: str | float) -> str:
        return f"in the Fisher–Rao geometry, by two Karcher means (the variogram below is that of the second) {PAPER}"

    def align(self, data: DataRecord, curves: Curves, weighting: Weighting) -> Alignment:
        slopes, cloud = root_slopes(curves.smoothed), None
        if weighting.spatial:
            cloud = cached(data, "orbits", curves, lambda: orbit_semivariances(slopes, track=tracked))
        return align_fisher_rao(slopes, cloud, weighting, track=tracked)
