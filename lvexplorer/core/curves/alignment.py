"""What every registration method returns, and the two methods that match the levels of a rising curve."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.local_variation import LocalVariation
from lvexplorer.core.curves.quantiles import PEAK, phases_of, typical_timing
from lvexplorer.core.curves.warps import mean_template, warps_to_template
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.kriging import Weighting


@dataclass(frozen=True, eq=False)
class Alignment:
    """The same convention for every method: `warps` are H⁻¹, from the calendar clock to the shared one."""

    warps: FloatArray
    weights: FloatArray
    cloud: FloatArray
    """The semivariances behind the weights."""
    variogram: Variogram | None
    """Fitted to `cloud`, if the method needed it."""
    repair: float = 0.0
    """The largest move that was needed to keep a weighted mean monotone."""


def align_by_local_variation(variation: LocalVariation, cloud: FloatArray, weighting: Weighting) -> Alignment:
    """The registration paper's Algorithm 2, from the curves Λ and their semivariances."""
    weights, variogram = weighting(cloud)
    template = mean_template(variation, weights)
    return Alignment(warps_to_template(variation.curves, template), weights, cloud, variogram, template.repair)


def align_by_quantiles(timings: FloatArray, cloud: FloatArray, weighting: Weighting) -> Alignment:
    """The same algorithm, with the share of the wave that has passed as Λ."""
    weights, variogram = weighting(cloud)
    repair = float(np.abs(typical_timing(timings, weights) - weights @ timings)[:PEAK].max())
    return Alignment(phases_of(timings, weights).warps, weights, cloud, variogram, repair if repair > 1e-5 else 0.0)
