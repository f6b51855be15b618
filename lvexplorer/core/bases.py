"""Orthonormal bases that reduce curves to a few loadings. Rows are in the form of `l2_coordinates`."""

import numpy as np

from lvexplorer.core.arrays import FloatArray, l2_coordinates


def fourier_basis(points: FloatArray, size: int) -> FloatArray:
    """1, √2 sin 2πt, √2 cos 2πt, √2 sin 4πt, …, made exactly orthonormal on these points of [0, 1]."""
    order = np.arange(size)[:, None]
    waves = np.cos(2 * np.pi * ((order + 1) // 2) * points - np.pi / 2 * (order % 2))
    return np.linalg.qr(l2_coordinates(waves, points).T)[0].T


def principal_basis(coordinates: FloatArray, size: int) -> FloatArray:
    """The leading principal components about zero, each with a sign that ignores the rows' order."""
    basis = np.linalg.svd(coordinates, full_matrices=False)[2][:size]
    return basis * np.where((basis**3).sum(axis=1, keepdims=True) < 0, -1, 1)
