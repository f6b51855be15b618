"""The space-time CAR prior: φ has precision D(α) ⊗ Q(W, ρ) ⊗ Σ⁻¹ (Lee, Robertson and Marques, section 3.2).

A field is an array of areas × times × outcomes.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.sparse import csr_array
from scipy.special import expit, logit

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray

if TYPE_CHECKING:
    from lvexplorer.core.rates.sparse_factors import Factors, Pattern

WISHART_SCALE = 0.01
_LOGITS = np.linspace(-20, 20, 401)
_INTERCEPT_VARIANCE = 1e5
LEVEL_VARIANCE = 25.0
"""Of each time's mean link under the intrinsic prior, which would otherwise leave a time with no events unbounded."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """Σ, ρ, α and β."""

    covariance: FloatArray
    rho: float
    alphas: FloatArray
    intercepts: FloatArray


@dataclass(frozen=True, eq=False)
class CarPrior:
    """`laplacian` is diag(W1) − W of a connected graph.

    The intrinsic Q has rank K − 1, and says nothing about each time's mean over the areas. So the contrasts sum to
    zero at each time, and each time has a level of its own. Constraining without those levels would flatten the
    national trend.
    """

    laplacian: csr_array
    n_times: int
    is_intrinsic: bool

    @cached_property
    def pattern(self) -> "Pattern":
        from lvexplorer.core.rates.sparse_factors import Pattern

        return Pattern.of(self.laplacian)

    def factors(self, rhos: FloatArray) -> "Factors":
        """Of Q at each ρ, kept a hair below 1."""
        rhos = np.minimum(rhos, expit(_LOGITS[-1]))
        return self.pattern.factors(rhos, np.broadcast_to(1 - rhos, (self.laplacian.shape[0], len(rhos))))

    @cached_property
    def _log_determinants(self) -> CubicSpline:
        """By logit ρ, without the eigenvalue 1 − ρ. What is left is smooth, and flat beyond the grid."""
        whole = np.concatenate([self.factors(expit(part)).log_determinants() for part in np.array_split(_LOGITS, 12)])
        return CubicSpline(_LOGITS, whole - np.log(1 - expit(_LOGITS)))

    @property
    def rank(self) -> int:
        return self.laplacian.shape[0] - (1 if self.is_intrinsic else 0)

    def log_determinant(self, rho: float) -> float:
        """Of Q, over its rank."""
        contrasts = self._log_determinants(min(max(logit(rho), _LOGITS[0]), _LOGITS[-1]))
        return float(contrasts + (0 if self.is_intrinsic else np.log1p(-rho)))

    def differencing(self, alphas: FloatArray) -> FloatArray:
        """A, with D = AᵀA: it takes φ to its innovations. The first times, one per α, are their own."""
        matrix, later = np.eye(self.n_times), np.arange(len(alphas), self.n_times)
        for lag, alpha in enumerate(alphas, 1):
            matrix[later, later - lag] = -alpha
        return matrix

    def within_area(self, parameters: Parameters) -> FloatArray:
        """D ⊗ Σ⁻¹."""
        root = self.differencing(parameters.alphas)
        product = np.einsum("st,jk->sjtk", root.T @ root, np.linalg.inv(parameters.covariance))  # faster than kron
        return product.reshape(-1, len(root) * len(parameters.covariance))

    def across_areas(self, field: FloatArray, rho: float) -> FloatArray:
        """Q times a field."""
        return rho * (self.laplacian @ field.reshape(len(field), -1)).reshape(field.shape) + (1 - rho) * field

    def precision_times(self, field: FloatArray, rho: float, within_area: FloatArray) -> FloatArray:
        product = (self.across_areas(field, rho).reshape(len(field), -1) @ within_area).reshape(field.shape)
        return product + field.mean(axis=0) / (len(field) * LEVEL_VARIANCE) if self.is_intrinsic else product

    def log_density(self, field: FloatArray, parameters: Parameters) -> float:
        """Of the field and the parameters, the latter in the coordinates of `pack`."""
        size, rho = len(parameters.covariance), parameters.rho
        log_pivots = np.log(np.linalg.cholesky(parameters.covariance).diagonal())
        energy = np.vdot(field, self.precision_times(field, rho, self.within_area(parameters)))
        energy += WISHART_SCALE * np.trace(np.linalg.inv(parameters.covariance))
        determinants = self.n_times * size * self.log_determinant(rho) / 2
        determinants -= (self.n_times * self.rank + 2 * size + 2) * log_pivots.sum()
        jacobian = log_pivots @ np.arange(size + 1, 1, -1) + (0 if self.is_intrinsic else np.log(rho * (1 - rho)))
        return float(determinants + jacobian - energy / 2)

    def pack(self, parameters: Parameters) -> FloatArray:
        """Without constraints: Σ's Cholesky factor with a log diagonal, α, and logit ρ."""
        root = np.linalg.cholesky(parameters.covariance)
        np.fill_diagonal(root, np.log(root.diagonal()))
        logit_rho = [] if self.is_intrinsic else [logit(parameters.rho)]
        return np.concatenate([root[np.tril_indices(len(root))], parameters.alphas, logit_rho])

    def unpack(self, packed: FloatArray, like: Parameters) -> Parameters:
        root, lower = np.zeros_like(like.covariance), np.tril_indices(len(like.covariance))
        root[lower], rest = np.split(packed, [len(root) * (len(root) + 1) // 2])
        np.fill_diagonal(root, np.exp(root.diagonal()))
        rho = 1.0 if self.is_intrinsic else float(expit(np.clip(rest[-1], -30, 30)))
        return Parameters(root @ root.T, rho, rest[: len(like.alphas)], like.intercepts)

    def gibbs(self, links: FloatArray, current: Parameters, generator: np.random.Generator) -> Parameters:
        """Draw β, α, and then ρ and Σ together, given the links β + φ."""
        if not self.is_intrinsic:  # There the levels take the place of β.
            current = replace(current, intercepts=self._intercepts(links, current, generator))
        field = links - current.intercepts
        rough = self.across_areas(field, 1.0)
        weighted = (current.rho * rough + (1 - current.rho) * field) @ np.linalg.inv(current.covariance)
        alphas = self._alphas(field, weighted, current, generator)

        root, size = self.differencing(alphas), field.shape[2]
        innovations = (root @ field).reshape(-1, size)
        spatial, plain = innovations.T @ (root @ rough).reshape(-1, size), innovations.T @ innovations
        freedom = size + 1 + self.n_times * self.rank

        def scatter(rho: float) -> FloatArray:
            return WISHART_SCALE * np.eye(size) + rho * (spatial + spatial.T) / 2 + (1 - rho) * plain

        def collapsed(rho: float) -> float:
            """The density of logit ρ, with Σ integrated out."""
            of_scatter = freedom * np.linalg.slogdet(scatter(rho)).logabsdet
            return (self.n_times * size * self.log_determinant(rho) - of_scatter) / 2 + np.log(rho * (1 - rho))

        rho = current.rho
        for step in () if self.is_intrinsic else (1.0, 0.3, 0.1):
            proposed = float(expit(np.clip(logit(rho) + step * generator.standard_normal(), -30, 30)))
            if np.log(generator.random()) < collapsed(proposed) - collapsed(rho):
                rho = proposed
        # Bartlett's construction of the inverse Wishart; scipy.stats takes longer than the rest of this step.
        bartlett = np.tril(generator.standard_normal((size, size)), -1)
        np.fill_diagonal(bartlett, np.sqrt(generator.chisquare(freedom - np.arange(size))))
        factor = np.linalg.cholesky(scatter(rho)) @ np.linalg.inv(bartlett).T
        return Parameters(factor @ factor.T, rho, alphas, current.intercepts)

    def _intercepts(self, links: FloatArray, current: Parameters, generator: np.random.Generator) -> FloatArray:
        root, inverse = self.differencing(current.alphas), np.linalg.inv(current.covariance)
        by_time = (1 - current.rho) * root.T @ root.sum(axis=1)  # Q1 = (1 − ρ)1
        precision = len(links) * by_time.sum() * inverse + np.eye(len(inverse)) / _INTERCEPT_VARIANCE
        return _normal(precision, inverse @ (by_time @ links.sum(axis=0)), generator)

    def _alphas(
        self, field: FloatArray, weighted: FloatArray, current: Parameters, generator: np.random.Generator
    ) -> FloatArray:
        order = len(current.alphas)
        by_times = np.tensordot(field, weighted, ([0, 2], [0, 2]))
        lagged = [np.arange(order - lag, self.n_times - lag) for lag in range(order + 1)]
        products = np.array([[by_times[first, second].sum() for second in lagged] for first in lagged])
        return _normal(products[1:, 1:], products[0, 1:], generator)


def _normal(precision: FloatArray, linear: FloatArray, generator: np.random.Generator) -> FloatArray:
    noise = np.linalg.cholesky(precision) @ generator.standard_normal(len(linear))
    return np.asarray(np.linalg.solve(precision, linear + noise), float)
