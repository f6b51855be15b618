"""A simulated epidemic on the real UK map, with known warps."""

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.distance import pdist

from lvexplorer.checks import check_count
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.curves.local_variation import invert
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.data.builtin.uk_map import FIRST_WAVE, uk_areas
from lvexplorer.data.dataset import Dataset, made_by
from lvexplorer.data.notes import Credit
from lvexplorer.geo.geography import Geography

_FIELD = Variogram("matern", nugget=0.2, sill=0.8, scale=45.0, shape=1.5)  # in km
_SPREADS = (0.2, 0.16)  # of the two fields, which make a wave late and make it flat
_REGIONAL_SHIFTS = {"London": (-0.5, -0.3), "East Midlands": (0.22, 0.36)}
_CASES_PER_PERSON = 0.008
_SIZE_SPREAD = 0.3  # log scale

_NOTES = (
    "The counts are simulated, and say nothing about the real epidemic. Only the map and populations are real.",
    Credit("Boundaries: ONS and Ordnance Survey, under the Open Government Licence."),
)


def simulated_uk(*, seed: int = 0) -> Dataset:
    """Simulated Poisson counts in the UK's 380 local authorities. It needs no network.

    Every area has the same wave, scaled and warped. The warps are spatially correlated; London's are early
    and sharp, and the East Midlands' late and flat.

    Parameters
    ----------
    seed
        The same seed gives the same warps and counts.

    Returns
    -------
    Dataset
        Its `true_warps` holds the warps, in the form of `fit.warps`.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> data = lv.datasets.simulated_uk(seed=1)
    >>> data.simulated, data.curves.shape
    (True, (380, 122))
    """
    seed = check_count("seed", seed, least=0)
    generator, areas, grid = np.random.default_rng(seed), uk_areas(), unit_grid()
    sites = Geography(areas.geometry.to_numpy(), len(areas)).sites_km
    fields = _FIELD.factor(pdist(sites)) @ generator.standard_normal((len(areas), 2)) * _SPREADS
    for region, shift in _REGIONAL_SHIFTS.items():
        inside = (areas["region"] == region).to_numpy()
        # The region's mean is set, not drawn, so that the story holds for every seed.
        fields[inside] += shift - fields[inside].mean(axis=0)
    warps = _warps(fields, grid)

    days = unit_grid(len(FIRST_WAVE))
    shapes = _wave(np.array([np.interp(days, grid, warp) for warp in warps]))
    totals = _CASES_PER_PERSON * areas["population"].to_numpy() * generator.lognormal(0, _SIZE_SPREAD, len(areas))
    counts = generator.poisson(shapes * totals[:, None] / _wave(days).sum())
    data = Dataset(
        pd.DataFrame(counts, areas.index, FIRST_WAVE),
        areas,
        preferred_metric="travel_estimate",
        name="Simulated UK epidemic",
        value_name="cases",
        simulated=True,
        true_warps=pd.DataFrame(warps, areas.index, grid),
        notes=_NOTES,
        warn=False,
    )
    return made_by(data, f"lv.datasets.simulated_uk(seed={seed})")


def _wave(clock: FloatArray) -> FloatArray:
    """A fast rise and a slow fall, on the shared clock."""
    return clock**2 * (1 - clock) ** 3


def _warps(fields: FloatArray, grid: FloatArray) -> FloatArray:
    """H⁻¹, where log DH is a sum of two cosines, reparametrised so that the mean of H is the identity."""
    pace = np.exp(fields @ [np.cos(np.pi * grid), -np.cos(2 * np.pi * grid)])
    clocks = cumulative_trapezoid(pace, grid, initial=0)
    clocks /= clocks[:, -1:]
    return np.interp(invert(clocks, grid), grid, clocks.mean(axis=0))
