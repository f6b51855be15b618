"""The mean gradient of a Gaussian covariance across a border, in closed form."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import erf

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.space.covariance import GaussianTerms
from lvexplorer.errors import InputError

_CHUNK = 1 << 18  # segment-site pairs at a time
_MOST_NODES, _CELLS_PER_SCALE = 300, 25
_REACH = 6.5  # scales; beyond it a Gaussian term is below rounding error
_START, _END = 0, 1


def segment_lengths(segments: FloatArray) -> FloatArray:
    """Lengths of segments given as an array of segments × (start, end) × (x, y)."""
    return np.linalg.norm(segments[:, _END] - segments[:, _START], axis=1)


def border_flux(segments: FloatArray, sites: FloatArray, model: GaussianTerms) -> FloatArray:
    """bᵢ = (1/|C|) ∫ n·∇c(s − sᵢ) dℓ for each site (wombling paper, above equation 16).

    The normal n points to the right of each segment. For a site at signed distance h behind a segment
    that runs from u₀ to u₁ along its line, a term gives −√π·σ²·(h/ρ)·exp(−h²/ρ²)·[erf(u/ρ)] from u₀ to u₁.

    Parameters
    ----------
    segments : (segments, 2, 2) array
        The border: each segment's start and end, as x and y.
    sites : (sites, 2) array
        Planar positions, in the same unit.
    model : GaussianTerms
        The covariance c.

    Returns
    -------
    (sites,) array
        Each site's covariance with the field's mean gradient across the border.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> northwards, sites = np.array([[[0, -1], [0, 1]]]), np.array([[-1, 0], [1, 0]])
    >>> core.border_flux(northwards, sites, core.GaussianTerms(0, (1,), (1,))).round(3)  # ∓√π·erf(1)/e
    array([-0.549,  0.549])
    """
    segments = np.asarray(segments, float)
    lengths = segment_lengths(segments)
    if not lengths.sum() > 0:
        raise InputError("A border needs two different points.")
    segments, lengths = segments[lengths > 0], lengths[lengths > 0]
    tangents = (segments[:, _END] - segments[:, _START]) / lengths[:, None]
    normals = tangents[:, ::-1] * [1, -1]
    reach = _REACH * max(model.scales)
    near = ((sites > segments.min(axis=(0, 1)) - reach) & (sites < segments.max(axis=(0, 1)) + reach)).all(axis=1)

    flux = np.zeros(len(sites))
    for part in np.array_split(np.arange(len(segments)), 1 + len(segments) * near.sum() // _CHUNK):
        along, across = (
            (segments[part, _START] * axes[part]).sum(axis=1, keepdims=True) - axes[part] @ sites[near].T
            for axes in (tangents, normals)
        )
        for sill, scale in zip(model.sills, model.scales, strict=True):
            swept = erf((along + lengths[part, None]) / scale) - erf(along / scale)
            lag = across / scale
            flux[near] -= np.sqrt(np.pi) * sill * (lag * np.exp(-(lag**2)) * swept).sum(axis=0)
    return flux / lengths.sum()


def flux_variance(segments: FloatArray, scale: float) -> float:
    """The variance of the mean gradient across a border, for a Gaussian covariance with unit sill (equation 4).

    It is the double integral of (2/ρ²)·exp(−‖d‖²/ρ²)·(n·n′ − 2(n·d)(n′·d)/ρ²), by Gauss's rule on short pieces.
    """
    lengths, steps = segment_lengths(segments), segments[:, _END] - segments[:, _START]
    pieces = np.ceil(2 * lengths / scale).astype(int)
    owners = np.repeat(np.arange(len(segments)), pieces)
    places = np.arange(len(owners)) - (pieces.cumsum() - pieces)[owners]
    nodes, weights = np.polynomial.legendre.leggauss(3)
    shares = (places[:, None] + (nodes + 1) / 2) / pieces[owners, None]
    points = ((segments[owners, _START, None] + shares[..., None] * steps[owners, None]) / scale).reshape(-1, 2)
    node_weights = weights / 2 / pieces[owners, None]
    normals = ((steps[:, ::-1] * [1, -1])[owners, None] * node_weights[..., None]).reshape(-1, 2)
    if len(points) > _MOST_NODES:  # A finely drawn border: pool the nodes that the covariance cannot tell apart.
        corners = np.floor(points * _CELLS_PER_SCALE) @ [1, 1j]
        _, cells, counts = np.unique(corners, return_inverse=True, return_counts=True)
        points = np.column_stack([np.bincount(cells, axis) / counts for axis in points.T])
        normals = np.column_stack([np.bincount(cells, axis) for axis in normals.T])
    total, reach = 0.0, (points * normals).sum(axis=1)
    for part in np.array_split(np.arange(len(points)), 1 + len(points) ** 2 // _CHUNK):
        along, back = reach[part, None] - normals[part] @ points.T, points[part] @ normals.T - reach
        closeness = np.exp(np.maximum(-cdist(points[part], points, "sqeuclidean"), -60))
        total += (closeness * (normals[part] @ normals.T - 2 * along * back)).sum()
    return float(2 * total / (scale * lengths.sum()) ** 2)
