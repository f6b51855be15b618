"""Nonparametric functional wombling and its spatial bootstrap (wombling paper, section 3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import pdist

from lvexplorer import defaults
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.borders.flux import border_flux
from lvexplorer.core.space.covariance import GaussianTerms
from lvexplorer.core.space.variogram import GREATEST_SCALE, bin_cloud, fit_gaussian_terms, semivariances
from lvexplorer.progress import Track, untracked

_DROPPED_VARIANCE = 1e-5  # the bootstrap keeps the principal components that hold all but this share
_ENOUGH_PAIRS = 10
_BORDERS_AT_ONCE = 64

ADJUSTMENTS = ("fdr", "holm")


@dataclass(frozen=True, eq=False)
class WhitenedField:
    """A field made ready for wombling. Its sites are sorted, so their given order cannot matter."""

    model: GaussianTerms
    order: IntArray
    sites: FloatArray
    factor: FloatArray
    """L, the lower Cholesky factor of the sites' covariance."""
    innovations: FloatArray
    """L⁻¹(Y − μ): sites × coordinates."""
    constant: FloatArray | None
    """The unit vector along L⁻¹1 when the mean is unknown."""
    scores: FloatArray
    """The centred innovations, on their principal components."""
    components: FloatArray


@dataclass(frozen=True, eq=False)
class BorderTest:
    """The wombling measure of one border, and where it falls among bootstrap draws."""

    gradient: FloatArray
    """The predicted mean gradient across the border, W̄, in the field's coordinates."""
    measure: float
    """‖W̄‖²."""
    weights: FloatArray
    """W̄ = Σwᵢ(Yᵢ − μ), with the sites in their given order."""
    draws: FloatArray
    """‖W̄‖² in each bootstrap sample."""
    draw_scores: FloatArray
    """W̄ in each bootstrap sample, on the field's `components`."""

    @property
    def p_value(self) -> float:
        """(k + 1)/(B + 1), where k of the B draws reach the measure."""
        return float(((self.draws >= self.measure * (1 - 1e-9)).sum() + 1) / (len(self.draws) + 1))

    @property
    def p_se(self) -> float:
        """The Monte Carlo standard error of `p_value`."""
        return float(np.sqrt(self.p_value * (1 - self.p_value) / len(self.draws)))


def fit_field_model(sites: FloatArray, field: FloatArray, *, terms: int = defaults.TERMS) -> GaussianTerms:
    """Fit a nugget and Gaussian terms to the variogram of the pairs within half the largest distance.

    The scales may reach half of the whole map. A lower cap binds in most fits, and makes the test far too cautious.

    Parameters
    ----------
    sites : (sites, 2) array
        Planar positions.
    field : (sites,) or (sites, coordinates) array
        A value or a row for each site. Scale curves by `l2_coordinates` first.
    terms : int
        The most Gaussian terms to fit.

    Returns
    -------
    GaussianTerms
        The covariance, for `whiten`.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> sites = np.random.default_rng(0).random((100, 2))
    >>> model = core.fit_field_model(sites, np.sin(6 * sites))
    >>> model.nugget < model.sill / 100  # The field is smooth.
    True
    """
    distances, cloud = pdist(sites), semivariances(field.reshape(len(sites), -1))
    width = distances.max()
    near = distances <= width * (0.5 + 1e-9)
    if np.count_nonzero(distances[near]) >= _ENOUGH_PAIRS:
        distances, cloud = distances[near], cloud[near]
    bins = bin_cloud(distances, cloud)
    return fit_gaussian_terms(bins, terms=terms, greatest_scale=GREATEST_SCALE * width / bins.distances[-1])


def site_order(sites: FloatArray, field: FloatArray) -> IntArray:
    """An order that depends on neither the given one nor the unit of distance."""
    return np.lexsort((field.sum(axis=1), *((sites - sites.min(axis=0)) / np.ptp(sites, axis=0).max()).round(9).T))


def whiten(sites: FloatArray, field: FloatArray, model: GaussianTerms, *, known_mean: bool = True) -> WhitenedField:
    """Factorise a field's covariance once, for any number of borders.

    Parameters
    ----------
    sites : (sites, 2) array
        Planar positions.
    field : (sites,) or (sites, coordinates) array
        A value or a row for each site. Scale curves by `l2_coordinates` first.
    model : GaussianTerms
        The field's covariance, as from `fit_field_model`.
    known_mean : bool
        If true, the field's mean must be zero. Otherwise it is estimated, which gives equation 17.

    Returns
    -------
    WhitenedField
        The factor and the innovations, for `womble_border`.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> far_apart, model = np.array([[0, 0], [99, 0]]), core.GaussianTerms(1, (3,), (1,))
    >>> core.whiten(far_apart, np.array([2, -6]), model).innovations.ravel()  # over the deviation, √(1 + 3)
    array([ 1., -3.])
    """
    field = field.reshape(len(sites), -1)
    order = site_order(sites, field)
    factor = model.factor(pdist(sites[order]))
    innovations = solve_triangular(factor, field[order], lower=True, check_finite=False)
    constant = None
    if not known_mean:
        constant = solve_triangular(factor, np.ones(len(sites)), lower=True, check_finite=False)
        constant /= np.linalg.norm(constant)
        innovations -= np.outer(constant, constant @ innovations)
    # Without centring, every permutation would carry the sample's mean innovation.
    centred = innovations - innovations.mean(axis=0)
    variances, directions = np.linalg.eigh(centred.T @ centred)
    components = directions[:, variances.cumsum() >= _DROPPED_VARIANCE * variances.sum()].T
    return WhitenedField(model, order, sites[order], factor, innovations, constant, centred @ components.T, components)


def draw_permutations(n_sites: int, n_boot: int, generator: np.random.Generator) -> IntArray:
    """Shuffles for the bootstrap. Using one set for every border keeps each p-value independent of the others.

    Parameters
    ----------
    n_sites, n_boot : int
        The numbers of sites and of draws.
    generator : numpy.random.Generator
        The source of randomness.

    Returns
    -------
    (n_boot, n_sites) array
        An order of the sites in each row.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> np.sort(core.draw_permutations(3, 2, np.random.default_rng(0))).tolist()
    [[0, 1, 2], [0, 1, 2]]
    """
    return generator.permuted(np.tile(np.arange(n_sites), (n_boot, 1)), axis=1)


def womble_border(field: WhitenedField, segments: FloatArray, permutations: IntArray) -> BorderTest:
    """Predict the gradient across a border, to the right of its segments, and bootstrap it (section 3.3).

    With w = M⁻¹b and M = LLᵀ, the prediction is (L⁻¹b)ᵀ(L⁻¹Y). Permuting the innovations is the same as
    permuting L⁻¹b, so all the draws are one matrix product.

    Parameters
    ----------
    field : WhitenedField
        From `whiten`.
    segments : (segments, 2, 2) array
        The border: each segment's start and end, as x and y.
    permutations : (draws, sites) array
        From `draw_permutations`.

    Returns
    -------
    BorderTest
        The gradient, its measure, the draws and the p-value.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> field = core.whiten(np.array([[-1, 0], [1, 0]]), np.array([-1, 1]), core.GaussianTerms(0, (1,), (1,)))
    >>> northwards, shuffles = np.array([[[0, -1], [0, 1]]]), core.draw_permutations(2, 99, np.random.default_rng(0))
    >>> core.womble_border(field, northwards, shuffles).gradient.round(3)  # 2√π·erf(1)/e, over 1 − e⁻⁴
    array([1.119])
    """
    return next(womble_borders(field, [segments], permutations))


def womble_borders(
    field: WhitenedField, borders: Sequence[FloatArray], permutations: IntArray, *, track: Track = untracked
) -> Iterator[BorderTest]:
    """`womble_border` for each. A batch shares its triangular solves, whose cost is in reading the factor."""
    for number in track(range(len(borders)), "Testing borders"):
        if (place := number % _BORDERS_AT_ONCE) == 0:
            loadings, weights = _loadings_and_weights(field, borders[number : number + _BORDERS_AT_ONCE])
        gradient = loadings[place] @ field.innovations
        draw_scores = loadings[place].take(permutations) @ field.scores
        draws = (draw_scores**2).sum(axis=1)
        yield BorderTest(gradient, float(gradient @ gradient), weights[place], draws, draw_scores)


def _loadings_and_weights(field: WhitenedField, borders: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """L⁻¹b and w, as borders × sites."""
    fluxes = np.array([border_flux(segments, field.sites, field.model) for segments in borders])
    loadings = solve_triangular(field.factor, fluxes.T, lower=True, check_finite=False)
    if field.constant is not None:
        loadings -= np.outer(field.constant, field.constant @ loadings)
    weights = np.empty_like(loadings)
    weights[field.order] = solve_triangular(field.factor, loadings, lower=True, trans="T", check_finite=False)
    return loadings.T, weights.T


def adjust_p_values(p_values: FloatArray, *, method: str = defaults.ADJUST) -> FloatArray:
    """Allow for having made several tests.

    Parameters
    ----------
    p_values : (tests,) array
        One for each test.
    method : {"fdr", "holm"}
        Benjamini–Hochberg's control of the false discovery rate, or Holm's of any false alarm.

    Returns
    -------
    (tests,) array
        The adjusted p-values, in the order given.

    Examples
    --------
    >>> from lvexplorer import core
    >>> core.adjust_p_values([0.04, 0.01, 0.5], method="holm")
    array([0.08, 0.03, 0.5 ])
    """
    check_choice("method", method, ADJUSTMENTS)
    p_values = np.asarray(p_values, float)
    if len(p_values) < 2:
        return p_values
    order, ranks = np.argsort(p_values), np.arange(1, len(p_values) + 1)
    adjusted = np.empty_like(p_values)
    if method == "fdr":  # SciPy has this, but its statistics take as long to import as the app's first fit.
        adjusted[order] = np.minimum.accumulate((p_values[order] * (len(ranks) / ranks))[::-1])[::-1]
    else:
        adjusted[order] = np.maximum.accumulate(p_values[order] * ranks[::-1])
    return np.minimum(adjusted, 1.0)
