"""The two ways to judge a border: the spatial bootstrap, and the Gaussian-process posterior.

In the second, each loading has a nugget and a Gaussian covariance, with inverse-gamma(2, 0.1) priors on the rescaled
data, and four chains. `score` is the measure's posterior mean over its standard deviation. A squared measure is never
zero, so its interval cannot show a change. `zero_tail` is roughly the share of the posterior's gradients that lie
farther from their mean than zero does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from lvexplorer import defaults
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.fields import Field
from lvexplorer.checks import check_choice, check_counts
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.borders.gradient_process import (
    Posterior,
    draw_gradients,
    fourier_basis,
    principal_basis,
    sample_posterior,
    standard_scores,
)
from lvexplorer.core.borders.wombling import (
    ADJUSTMENTS,
    adjust_p_values,
    draw_permutations,
    fit_field_model,
    site_order,
    whiten,
    womble_borders,
)
from lvexplorer.core.space.covariance import GaussianTerms
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.progress import tracked

CREDIBLE = 0.95
BASES = ("pca", "fourier")


@dataclass(frozen=True, kw_only=True)
class WomblingSettings:
    """The arguments of `womble`, apart from the borders and the field."""

    n_boot: int = defaults.N_BOOT
    seed: int = defaults.SEED
    method: str = defaults.WOMBLING
    terms: int = defaults.TERMS
    known_mean: bool = True
    adjust: str = defaults.ADJUST
    basis: str = defaults.BASIS
    components: int = defaults.COMPONENTS

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("basis", BASES), ("adjust", ADJUSTMENTS)):
            check_choice(name, getattr(self, name), choices)
        check_counts(self, n_boot=1, seed=0, terms=1, components=1)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A row, an entry or a column for each border."""

    columns: dict[str, FloatArray]
    gradients: FloatArray
    draws: FloatArray
    """Of the measure."""
    covariance: GaussianTerms
    last_curves: FloatArray
    """The last border's draws of the gradient. All borders' would be too large to keep."""
    diagnostics: pd.DataFrame | None = None


def bootstrap(data: DataRecord, field: Field, borders: Sequence[FloatArray], settings: WomblingSettings) -> Outcome:
    """Wombling uses the map's own coordinates. The metric and p reach it only through the warps."""
    sites, size = data.geography.sites_km[field.rows], len(field.rows)
    whitened = cached(
        data,
        "whitened",
        (field.checksum, settings.terms, settings.known_mean),
        lambda: whiten(
            sites,
            field.coordinates,
            fit_field_model(sites, field.coordinates, terms=settings.terms),
            known_mean=settings.known_mean,
        ),
    )
    permutations = cached(
        data,
        "permutations",
        (size, settings.n_boot, settings.seed),
        lambda: draw_permutations(size, settings.n_boot, np.random.default_rng(settings.seed)),
    )
    rows = []
    for test in womble_borders(whitened, borders, permutations, track=tracked):
        rows.append((test.measure, test.p_value, test.p_se, test.gradient, test.draws))
    measures, p_values, errors, gradients, draws = map(np.array, zip(*rows, strict=True))
    adjusted = adjust_p_values(p_values, method=settings.adjust)
    columns = {"measure": measures, "p_value": p_values, "p_se": errors, "p_adjusted": adjusted}
    return Outcome(columns, gradients, draws, whitened.model, test.draw_scores @ whitened.components)


def bayesian(data: DataRecord, field: Field, borders: Sequence[FloatArray], settings: WomblingSettings) -> Outcome:
    inputs = (field.checksum, settings.basis, settings.components, settings.known_mean, settings.seed)
    basis, posterior, diagnostics = cached(data, "posterior", inputs, lambda: _posterior(data, field, settings))
    noise = np.random.default_rng([settings.seed, 1]).standard_normal((settings.n_boot, len(basis)))
    loadings = draw_gradients(posterior, borders, noise, track=tracked)
    draws, means = (loadings**2).sum(axis=2), loadings.mean(axis=1)
    tails, missing = [(1 - CREDIBLE) / 2, (1 + CREDIBLE) / 2], np.full(len(borders), np.nan)
    low, high = np.quantile(draws, tails, axis=1)
    distances = ((means / np.maximum(loadings.std(axis=1), 1e-300)) ** 2).sum(axis=1)
    columns = {
        "measure": draws.mean(axis=1),
        **dict.fromkeys(("p_value", "p_se", "p_adjusted"), missing),
        "measure_low": low,
        "measure_high": high,
        "score": standard_scores(loadings),
        "zero_tail": chdtrc(len(basis), distances),
    }
    if basis.shape[1] == 1:  # A number has a sign, and so an interval that can exclude zero.
        signed = loadings[..., 0] * basis[0, 0]
        low, high = np.quantile(signed, tails, axis=1)
        mean = signed.mean(axis=1)
        columns |= {
            "gradient": mean,
            "gradient_low": low,
            "gradient_high": high,
            "gradient_score": mean / signed.std(axis=1),
        }
    nuggets, sills, scales = np.median(posterior.parameters, axis=(2, 3)).T
    covariance = GaussianTerms(float(nuggets.sum()), tuple(sills.tolist()), tuple(scales.tolist()))
    return Outcome(columns, means @ basis, draws, covariance, loadings[-1] @ basis, diagnostics)


def _posterior(
    data: DataRecord, field: Field, settings: WomblingSettings
) -> tuple[FloatArray, Posterior, pd.DataFrame]:
    from arviz_stats.base import array_stats

    sites = data.geography.sites_km[field.rows]
    order = site_order(sites, field.coordinates)
    values = field.coordinates[order] - (0 if settings.known_mean else field.coordinates.mean(axis=0))
    size = min(settings.components, *values.shape)
    if settings.basis == "pca" or values.shape[1] == 1:
        basis = principal_basis(values, size)
    elif field.is_curve:
        basis = fourier_basis(Timeline(field.columns).positions, size)
    else:
        raise InputError('basis="fourier" needs curves, and this field\'s columns are not times. Use basis="pca".')
    generator = np.random.default_rng(settings.seed)
    posterior = sample_posterior(
        sites[order], values @ basis.T, generator, known_mean=settings.known_mean, track=tracked
    )

    low, median, high = np.quantile(posterior.parameters, [(1 - CREDIBLE) / 2, 0.5, (1 + CREDIBLE) / 2], axis=(2, 3))
    columns = {"median": median, "low": low, "high": high}
    columns |= {"r_hat": array_stats.rhat(posterior.log_parameters), "ess": array_stats.ess(posterior.log_parameters)}
    index = pd.MultiIndex.from_product(
        [range(1, size + 1), ["nugget", "sill", "scale"]], names=["component", "parameter"]
    )
    return basis, posterior, pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


METHODS = {"nonparametric": bootstrap, "bayesian": bayesian}
