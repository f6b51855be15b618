"""The two dynamic programmes, compiled. Import this only when needed: numba is slow to load.

They release the GIL and run on ordinary threads. Numba's own pool would abort if two callers used it at once.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from math import gcd

import numpy as np

from lvexplorer.core.compiling import compiled
from lvexplorer.progress import Track

_HUGE = np.float32(1e30)
_LONGEST_STEP = 7
_CELLS = range(1, _LONGEST_STEP + 1)
STEPS = np.array(sorted((move for move in product(_CELLS, _CELLS) if gcd(*move) == 1), key=max))
"""The lattice moves of an elastic warp, simplest first: cells of the target, and cells of the curve."""


def in_threads(
    work: Callable[[int], object], tasks: Sequence[int], track: Track, name: str, workers: int | None
) -> None:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(workers or available)
    try:
        for future in track([pool.submit(work, task) for task in tasks], name):
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


@compiled
def stretched_pieces(slopes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """A step function's group action (q∘γ)√γ′, averaged over each target cell, for every move and end node."""
    size, target_cells = len(slopes), steps[:, 0]
    pieces = np.zeros((target_cells.sum(), size + 1), np.float32)
    row = 0
    for across, up in steps:
        for cell in range(across):
            for source in range(up):
                overlap = min((cell + 1) / across, (source + 1) / up) - max(cell / across, source / up)
                if overlap > 0:
                    share = overlap * np.sqrt(across * up)
                    for node in range(up, size + 1):
                        pieces[row, node] += share * slopes[node - up + source]
            row += 1
    return pieces


@compiled
def _best_products(target: np.ndarray, pieces: np.ndarray, steps: np.ndarray, best: np.ndarray) -> None:
    """best[i, j]: the greatest inner product over paths from the origin to node (i, j)."""
    size = len(target)
    sums = np.empty(size + 1, np.float32)
    best[:] = -_HUGE
    best[0, 0] = 0
    for node in range(1, size + 1):
        row = 0
        for move in range(len(steps)):
            across, up = steps[move, 0], steps[move, 1]
            if across <= node:
                count = size + 1 - up
                before, here = best[node - across], best[node, up:]
                piece, value = pieces[row, up:], target[node - across]
                for j in range(count):
                    sums[j] = before[j] + value * piece[j]
                for cell in range(1, across):
                    piece, value = pieces[row + cell, up:], target[node - across + cell]
                    for j in range(count):
                        sums[j] += value * piece[j]
                for j in range(count):
                    here[j] = sums[j] if sums[j] > here[j] else here[j]
            row += across


@compiled
def elastic_products(slopes: np.ndarray, targets: np.ndarray, steps: np.ndarray, products: np.ndarray) -> None:
    """max over γ of ⟨target, (q∘γ)√γ′⟩, for each target."""
    size = len(slopes)
    pieces, best = stretched_pieces(slopes, steps), np.empty((size + 1, size + 1), np.float32)
    for index in range(len(targets)):
        _best_products(targets[index], pieces, steps, best)
        products[index] = best[size, size] / size


@compiled
def elastic_path(
    slopes: np.ndarray, target: np.ndarray, steps: np.ndarray, warp: np.ndarray, aligned: np.ndarray
) -> None:
    """The best γ at the nodes, and (q∘γ)√γ′ on the cells. The moves are found again on the way back."""
    size = len(slopes)
    pieces, best = stretched_pieces(slopes, steps), np.empty((size + 1, size + 1), np.float32)
    _best_products(target, pieces, steps, best)
    node, level = size, size
    warp[0] = 0.0
    while node > 0:
        top, chosen, chosen_row, row = -np.float64(_HUGE), 0, 0, 0
        for move in range(len(steps)):
            across, up = steps[move, 0], steps[move, 1]
            if across <= node and up <= level:
                total = np.float64(best[node - across, level - up])
                for cell in range(across):
                    total += target[node - across + cell] * pieces[row + cell, level]
                if total > top + 1e-5:  # Where both curves are level, keep to the simplest move.
                    top, chosen, chosen_row = total, move, row
            row += across
        across, up = steps[chosen, 0], steps[chosen, 1]
        for cell in range(across):
            aligned[node - across + cell] = pieces[chosen_row + cell, level]
            warp[node - across + cell + 1] = (level - up + up * (cell + 1) / across) / size
        node, level = node - across, level - up


@compiled
def synchronise(samples: np.ndarray, targets: np.ndarray, penalties: np.ndarray, paths: np.ndarray) -> None:
    """For each target, the piecewise-linear warp of one curve with the least squared error plus penalty.

    samples[rise − 1, point, start] is the curve along a segment that climbs `rise` levels from `start`.
    targets is curves × segments × points, and penalties is segments × rises × starts.
    """
    n_rises, n_points, n_levels = samples.shape
    n_segments = targets.shape[1]
    best, costs = np.empty((n_segments + 1, n_levels), np.float32), np.empty(n_levels, np.float32)
    for index in range(len(targets)):
        best[:] = _HUGE
        best[0, 0] = 0
        for segment in range(n_segments):
            for rise in range(1, n_rises + 1):
                count = n_levels - rise
                before, penalty, after = best[segment], penalties[segment, rise - 1], best[segment + 1, rise:]
                for start in range(count):
                    costs[start] = before[start] + penalty[start]
                for point in range(n_points):
                    along, wanted = samples[rise - 1, point], targets[index, segment, point]
                    for start in range(count):
                        costs[start] += (along[start] - wanted) * (along[start] - wanted)
                for start in range(count):
                    after[start] = costs[start] if costs[start] < after[start] else after[start]
        level = n_levels - 1
        for segment in range(n_segments - 1, -1, -1):
            paths[index, segment + 1] = level
            least, chosen = np.float64(_HUGE) * 4, 1
            for rise in range(1, min(n_rises, level) + 1):
                cost = np.float64(best[segment, level - rise]) + penalties[segment, rise - 1, level - rise]
                for point in range(n_points):
                    cost += (samples[rise - 1, point, level - rise] - targets[index, segment, point]) ** 2
                if cost < least:
                    least, chosen = cost, rise
            level -= chosen
        paths[index, 0] = 0
