"""Local variation: the share of a curve's total rise and fall that has happened by each time."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import FloatArray, l2_coordinates, unit_grid
from lvexplorer.errors import InputError

# Mixing in this much of the identity makes a non-decreasing curve invertible.
LEAST_SLOPE = 1e-7


@dataclass(frozen=True, eq=False)
class LocalVariation:
    """The curves Λᵢ of the registration paper, and their inverses."""

    curves: FloatArray
    """Λ: curves × equally spaced times on [0, 1]."""
    levels: FloatArray
    """Where on [0, 1] the inverses are evaluated."""
    inverses: FloatArray
    """Λ⁻¹: curves × levels."""

    @property
    def coordinates(self) -> FloatArray:
        """Rows whose Euclidean distances are ‖Λᵢ⁻¹ − Λₖ⁻¹‖."""
        return l2_coordinates(self.inverses, self.levels)


def local_variation_curves(smoothed: FloatArray) -> LocalVariation:
    """Λ(t) = ∫₀ᵗ|DY| / ∫₀¹|DY| (registration paper, equation 17), and its inverse.

    Parameters
    ----------
    smoothed : (curves, times) array
        Smooth curves Y, sampled finely and evenly on [0, 1]. None may be flat.

    Returns
    -------
    LocalVariation
        Λ at the same times, and Λ⁻¹.

    Examples
    --------
    >>> from lvexplorer import core
    >>> core.local_variation_curves([[0, 1, 4, 2, 0]]).curves.round(3)  # It travels 1, 3, 2 and 2.
    array([[0.   , 0.125, 0.5  , 0.75 , 1.   ]])
    """
    smoothed = np.atleast_2d(np.asarray(smoothed, float))
    travelled = np.abs(np.diff(smoothed, axis=1, prepend=smoothed[:, :1])).cumsum(axis=1)
    flat = np.flatnonzero(~(travelled[:, -1] > 0))
    if flat.size:
        raise InputError(f"Curve {flat[0]} is flat or not finite, so it has no local variation. Leave it out.")
    curves, grid = strictly_increasing(travelled / travelled[:, -1:]), unit_grid(smoothed.shape[1])
    # Λ⁻¹ is steep wherever the curves are level, so add the levels that the mean curve passes there.
    levels = np.union1d(grid, curves.mean(axis=0)[1:-1].round(12))
    return LocalVariation(curves, levels, invert(curves, levels))


def invert(increasing: FloatArray, levels: FloatArray) -> FloatArray:
    """The inverse of each row, a function sampled evenly on [0, 1], evaluated at `levels`."""
    grid = unit_grid(increasing.shape[1])
    return np.array([np.interp(levels, row, grid) for row in increasing])


def strictly_increasing(curves: FloatArray) -> FloatArray:
    """Non-decreasing maps of [0, 1] onto itself, with their plateaus tilted."""
    return curves + LEAST_SLOPE * (unit_grid(curves.shape[-1]) - curves)
