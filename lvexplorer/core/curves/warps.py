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
    """Σwᵢ Λᵢ⁻¹ (equation 18), made monotone by isotonic regression, as weights can be negative.

    Parameters
    ----------
    variation : LocalVariation
        From `local_variation_curves`.
    weights : (curves,) array
        They sum to one, as do those of `mean_weights`.

    Returns
    -------
    Template
        When the typical wave reaches each level.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> early_and_late = core.local_variation_curves([[0, 3, 4], [0, 1, 4]])
    >>> core.mean_template(early_and_late, np.array([0.75, 0.25])).times.round(3)  # Half way at ⅓ and at ⅔.
    array([0.   , 0.417, 1.   ])
    """
    mean = weights @ variation.inverses
    times = isotonic_regression(mean, weights=trapezoid_weights(variation.levels)).x.clip(0, 1)
    times[[0, -1]] = 0.0, 1.0
    return Template(variation.levels, times, float(np.abs(times - mean).max()))


def warps_to_template(variation_curves: FloatArray, template: Template) -> FloatArray:
    """H⁻¹ = Λ_μ⁻¹ ∘ Λ (equation 25): from calendar time to the shared clock.

    Parameters
    ----------
    variation_curves : (curves, times) array
        Λ: the `curves` of a `LocalVariation`.
    template : Template
        From `mean_template`.

    Returns
    -------
    (curves, times) array
        The warps, which rise strictly from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> variation = core.local_variation_curves([[0, 3, 4], [0, 1, 4]])
    >>> core.warps_to_template(variation.curves, core.mean_template(variation, np.full(2, 0.5))).round(3).tolist()
    [[0.0, 0.75, 1.0], [0.0, 0.25, 1.0]]
    """
    return strictly_increasing(np.interp(variation_curves, template.levels, template.times))


def align(curves: FloatArray, warps: FloatArray) -> FloatArray:
    """X = Y ∘ H (equation 26): the curves on the shared clock.

    Parameters
    ----------
    curves, warps : (curves, times) array
        Y and H⁻¹, on one even grid of [0, 1].

    Returns
    -------
    (curves, times) array
        X, on the same grid.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.align(np.array([[0, 9, 6, 3, 0]]), np.array([[0, 0.5, 0.7, 0.9, 1]])).round(2)  # The peak moves to ½.
    array([[0.  , 4.5 , 9.  , 5.25, 0.  ]])
    """
    grid = unit_grid(warps.shape[1])
    return np.array([np.interp(grid, warp, curve) for warp, curve in zip(warps, curves, strict=True)])


def displacement(warps: FloatArray) -> FloatArray:
    """Δ = ∫t dH⁻¹(t) − ½ (equation 32).

    Parameters
    ----------
    warps : (curves, times) array
        H⁻¹, on an even grid of [0, 1].

    Returns
    -------
    (curves,) array
        As shares of the window. Negative is early.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.displacement(np.linspace(0, 1, 401)[None] ** 2).round(3)  # ∫2t² dt − ½ = ⅙
    array([0.167])
    """
    return np.diff(warps) @ _cell_centres(warps) - 0.5


def stretch(warps: FloatArray) -> FloatArray:
    """Υ = log(12 ∫(t − Δ − ½)² dH⁻¹(t)) (equation 33).

    Parameters
    ----------
    warps : (curves, times) array
        H⁻¹, on an even grid of [0, 1].

    Returns
    -------
    (curves,) array
        The log of a ratio of variances in time. Negative is sharp.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.stretch(np.linspace(0, 1, 401)[None] ** 2).round(3)  # log(12/18)
    array([-0.405])
    """
    centres = _cell_centres(warps)
    within_cell = 1 / (12 * len(centres) ** 2)
    variance = np.diff(warps) @ (centres - 0.5) ** 2 + within_cell - displacement(warps) ** 2
    return np.log(12 * variance)


def _cell_centres(warps: FloatArray) -> FloatArray:
    grid = unit_grid(warps.shape[-1])
    return (grid[1:] + grid[:-1]) / 2
