"""Each registration method, on arrays alone."""

from collections.abc import Iterable

from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.curves.alignment import align_by_local_variation
from lvexplorer.core.curves.fisher_rao import align_fisher_rao, orbit_semivariances, root_slopes
from lvexplorer.core.curves.local_variation import local_variation_curves
from lvexplorer.core.curves.pairwise import align_pairwise, pairwise_warps
from lvexplorer.core.curves.smoothing import smooth
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.studies.warped_sines import TIMES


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
