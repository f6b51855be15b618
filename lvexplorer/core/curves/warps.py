"""Warps between the calendar clock and the shared clock, and their summaries."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from lvexplorer.core.arrays import FloatArray, trapezoid_weights, unit_grid
from lvexplorer.core.curves.local_variation import LocalVariation, strictly_increasing


@dataclass(frozen=True, eq=False)
class Template:
    """Λ_μ⁻¹: when the typical wave reaches each level of its local variation."""

    levels: FloatArray
    times: FloatArray
    repair: float
    """The largest move, on [0, 1], that was needed to make the weighted mean monotone."""


@dataclass(frozen=True, eq=False)
class Phases:
    """Each curve's timing against the typical wave's."""

    warps: FloatArray
    displacement: FloatArray
    stretch: FloatArray

    @classmethod
    def of_warps(cls, warps: FloatArray) -> "Phases":
        return cls(warps, displacement(warps), stretch(warps))


def mean_template(variation: LocalVariation, weights: FloatArray) -> Template:
    """Σwᵢ Λᵢ⁻¹ (equation 18), made monotone by isotonic regression, as weights can be negative."""
    mean = weights @ variation.inverses
    times = isotonic_regression(mean, weights=trapezoid_weights(variation.levels)).x.clip(0, 1)
    times[[0, -1]] = 0.0, 1.0
    return Template(variation.levels, times, float(np.abs(times - mean).max()))


def warps_to_template(variation_curves: FloatArray, template: Template) -> FloatArray:
    """H⁻¹ = Λ_μ⁻¹ ∘ Λ (equation 25): from calendar time to the shared clock."""
    return strictly_increasing(np.interp(variation_curves, template.levels, template.times))


def align(curves: FloatArray, warps: FloatArray) -> FloatArray:
    """X = Y ∘ H (equation 26), for curves Y and warps H⁻¹ on one even grid."""
    grid = unit_grid(warps.shape[1])
    return np.array([np.interp(grid, warp, curve) for warp, curve in zip(warps, curves, strict=True)])


def displacement(warps: FloatArray) -> FloatArray:
    """Δ = ∫t dH⁻¹(t) − ½ (equation 32). Negative is early."""
    return np.diff(warps) @ _cell_centres(warps) - 0.5


def stretch(warps: FloatArray) -> FloatArray:
    """Υ = log(12 ∫(t − Δ − ½)² dH⁻¹(t)) (equation 33). Negative is sharp."""
    centres = _cell_centres(warps)
    within_cell = 1 / (12 * len(centres) ** 2)
    variance = np.diff(warps) @ (centres - 0.5) ** 2 + within_cell - displacement(warps) ** 2
    return np.log(12 * variance)


def _cell_centres(warps: FloatArray) -> FloatArray:
    grid = unit_grid(warps.shape[-1])
    return (grid[1:] + grid[:-1]) / 2
