"""Cholesky factors of many matrices that share one graph: wₖ·Laplacian + diag(dₖ), for k = 1, 2, …

All k are worked on together, along the last axis, which is what makes this faster than a library's factor of each.
Import this only when needed: numba is slow to load.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.compiling import compiled


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the factors are not zero, by column with the diagonal first. Rows keep the areas' own numbers."""

    starts: IntArray
    rows: IntArray
    laplacian: FloatArray
    """Its value at each entry."""
    row_starts: IntArray
    row_entries: IntArray
    """For each column in turn, the earlier columns' entries in its diagonal's row, each with its column's end."""

    @classmethod
    def of(cls, laplacian: csr_array) -> "Pattern":
        size = laplacian.shape[0]
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        order = np.argsort(splu(csc_array(laplacian + eye_array(size)), **options).perm_c)
        ordered = csr_array(laplacian[order][:, order])
        below = [set(ordered.indices[ordered.indptr[at] : ordered.indptr[at + 1]].tolist()) for at in range(size)]
        columns = []
        for at in range(size):  # Eliminating an area joins its later neighbours to each other.
            later = sorted(row for row in below[at] if row > at)
            columns.append([at, *later])
            if later:
                below[later[0]].update(later[1:])
        starts, rows = np.cumsum([0, *map(len, columns)]), np.concatenate(columns)
        owners = np.repeat(np.arange(size), np.diff(starts))
        entries = np.flatnonzero(rows != owners)
        entries = entries[np.argsort(rows[entries], kind="stable")]
        return cls(
            starts,
            order[rows],
            np.asarray(ordered[rows, owners], float).ravel(),
            np.searchsorted(rows[entries], np.arange(size + 1)),
            np.column_stack([entries, starts[owners[entries] + 1]]),
        )

    def factors(self, weights: FloatArray, diagonals: FloatArray, spent: "Factors | None" = None) -> "Factors":
        """`diagonals` is areas × matrices. `spent` is overwritten, as fresh memory costs more than the sums."""
        values = np.empty((len(self.rows), len(weights))) if spent is None else spent.values
        parts = self.starts, self.rows, self.row_starts, self.row_entries, self.laplacian
        _factorise(values, *parts, np.array(weights, float), np.array(diagonals, float, order="C"))
        return Factors(self, values)


@dataclass(frozen=True, eq=False)
class Factors:
    """The lower factors L, with their diagonals inverted. They act on areas × matrices, and overwrite it."""

    pattern: Pattern
    values: FloatArray

    def log_determinants(self) -> FloatArray:
        """Of each LLᵀ."""
        return -2 * np.log(self.values[self.pattern.starts[:-1]]).sum(axis=0)

    def in_single_precision(self) -> "Factors":
        return Factors(self.pattern, self.values.astype(np.float32))

    def solve(self, columns: FloatArray) -> FloatArray:
        return _solve(self.values, self.pattern.starts, self.pattern.rows, columns)

    def solve_transposed(self, columns: FloatArray) -> FloatArray:
        return _solve_transposed(self.values, self.pattern.starts, self.pattern.rows, columns)

    def times_transposed(self, columns: FloatArray) -> FloatArray:
        return _times_transposed(self.values, self.pattern.starts, self.pattern.rows, columns)


@compiled
def _factorise(
    values: FloatArray,
    starts: IntArray,
    rows: IntArray,
    row_starts: IntArray,
    earlier: IntArray,
    laplacian: FloatArray,
    weights: FloatArray,
    diagonals: FloatArray,
) -> None:
    size, count = diagonals.shape
    column, pivot = np.zeros((size, count)), np.empty(count)
    for at in range(size):
        for position in range(row_starts[at], row_starts[at + 1]):
            first, stop = earlier[position, 0], earlier[position, 1]
            for k in range(count):
                pivot[k] = values[first, k]
            for entry in range(first, stop):
                row = rows[entry]
                for k in range(count):
                    column[row, k] += values[entry, k] * pivot[k]
        own = rows[starts[at]]
        for k in range(count):
            pivot[k] = 1 / np.sqrt(laplacian[starts[at]] * weights[k] + diagonals[own, k] - column[own, k])
        for entry in range(starts[at], starts[at + 1]):
            row = rows[entry]
            for k in range(count):
                values[entry, k] = (laplacian[entry] * weights[k] - column[row, k]) * pivot[k]
                column[row, k] = 0.0
        values[starts[at]] = pivot


@compiled
def _solve(values: FloatArray, starts: IntArray, rows: IntArray, columns: FloatArray) -> FloatArray:
    solved = np.empty_like(columns[0])
    for at in range(len(starts) - 1):
        own = rows[starts[at]]
        for k in range(len(solved)):
            solved[k] = columns[own, k] = columns[own, k] * values[starts[at], k]
        for entry in range(starts[at] + 1, starts[at + 1]):
            row = rows[entry]
            for k in range(len(solved)):
                columns[row, k] -= values[entry, k] * solved[k]
    return columns


@compiled
def _solve_transposed(values: FloatArray, starts: IntArray, rows: IntArray, columns: FloatArray) -> FloatArray:
    total = np.zeros_like(columns[0])
    for at in range(len(starts) - 2, -1, -1):
        for entry in range(starts[at] + 1, starts[at + 1]):
            row = rows[entry]
            for k in range(len(total)):
                total[k] += values[entry, k] * columns[row, k]
        own = rows[starts[at]]
        for k in range(len(total)):
            columns[own, k], total[k] = (columns[own, k] - total[k]) * values[starts[at], k], 0
    return columns


@compiled
def _times_transposed(values: FloatArray, starts: IntArray, rows: IntArray, columns: FloatArray) -> FloatArray:
    for at in range(len(starts) - 1):
        own = columns[rows[starts[at]]]
        own /= values[starts[at]]
        for entry in range(starts[at] + 1, starts[at + 1]):
            row = rows[entry]
            for k in range(len(own)):
                own[k] += values[entry, k] * columns[row, k]
    return columns
