"""Larger maps and longer series, beside the Cholesky factorisation that the method cannot avoid."""

from itertools import cycle

import numpy as np
from scipy.linalg import cholesky
from scipy.spatial.distance import pdist, squareform

import lvexplorer as lv
from benchmarks.inputs import Simulation, forget_tables, loaded_uk
from benchmarks.measuring import isolated
from benchmarks.tables import Contest, Row, duration, print_markdown, size
from lvexplorer.core.space.covariance import matern


def _floor(areas):
    """LAPACK alone: in place, on a matrix that is ready."""
    matrix = lv.core.Variogram("exponential", 0.2, 0.8, 0.1).matrix(pdist(Simulation.of(areas).positions))

    def work(copy):
        cholesky(copy, lower=True, overwrite_a=True, check_finite=False)

    return lambda: np.array(matrix, order="F"), work


def _floor_row(areas):
    return Row("One Cholesky factorisation", isolated(_floor, areas))


def _dataset_and_metric(areas):
    return (loaded_uk(), "drive_time") if areas == 380 else (Simulation.of(areas).dataset(), "travel_estimate")


def _changed_p(areas):
    data, metric = _dataset_and_metric(areas)
    limit = lv.register(data, metric=metric, warn=False).embedding.max_p
    dimensions = cycle(np.linspace(limit, 1, 5).round().astype(int))

    def prepare():
        forget_tables()
        return next(dimensions)

    return prepare, lambda p: lv.register(data, metric=metric, p=p, warn=False).summary["weight"].to_numpy()


def _exact_weights(areas):
    """At the largest p: Bessel functions on every pair, and a general solver."""
    data, metric = _dataset_and_metric(areas)
    fit = lv.register(data, metric=metric, p="model_limit", warn=False)
    model = fit.variogram
    covariance = model.sill * squareform(matern(pdist(fit.embedding.coordinates) / model.scale, model.shape))
    solved = np.linalg.solve(covariance + (model.nugget + model.sill) * np.eye(areas), np.ones(areas))
    return solved / solved.sum()


def change_of_p():
    contests = []
    for areas in (380, 3200):
        ours, floor, exact = isolated(_changed_p, areas), _floor_row(areas), _exact_weights(areas)
        accuracy = f"Weights {np.abs(ours.result - exact).max() / np.abs(exact).max():.0e} off"
        target, limit = ("30 ms", 0.03) if areas == 380 else ("3 × as long", 3 * floor.measurement.seconds)
        row = Row("lvexplorer", ours, accuracy)
        contests.append(Contest(f"Change p, {areas:,} areas", row, [floor], target, ours.seconds <= limit))
    return contests


def _whole_analysis(areas, days):
    simulation = Simulation.of(areas, days)
    lv.womble(lv.register(Simulation.of(60).dataset(), warn=False))  # Imports are not part of the work.

    def work(_):
        fit = lv.register(simulation.dataset(), warn=False)
        truth = lv.core.displacement(simulation.warps)
        return len(lv.womble(fit).table), np.corrcoef(fit.summary["displacement"], truth)[0, 1]

    return forget_tables, work


def ten_thousand():
    ours = isolated(_whole_analysis, 10_000, 122)
    borders, correlation = ours.result
    row = Row("lvexplorer", ours, f"Displacements correlate {correlation:.3f}")
    work = f"10,000 areas: register, and womble {borders} borders"
    return [Contest(work, row, [_floor_row(10_000)], "2 min, 6 GB", ours.seconds < 120 and ours.megabytes < 6000)]


def print_growth():
    """A power is the slope on log scales from the row before: 1 is linear, and 2 is quadratic."""
    smallest, rows = ((380, 122), isolated(_whole_analysis, 380, 122)), []
    for shapes in ([(1200, 122), (3800, 122)], [(380, 386), (380, 1220)]):
        earlier_shape, earlier = smallest
        for shape in shapes:
            now, step = isolated(_whole_analysis, *shape), np.log(np.prod(shape) / np.prod(earlier_shape))
            powers = np.log([now.seconds / earlier.seconds, now.megabytes / earlier.megabytes]) / step
            rows.append((shape, now, [f"{power:.1f}" for power in powers]))
            earlier_shape, earlier = shape, now
    cells = [
        [f"{areas:,}", f"{days:,}", duration(each.seconds), powers[0], size(each.megabytes), powers[1]]
        for (areas, days), each, powers in [(*smallest, ["", ""]), *rows]
    ]
    print_markdown(["Areas", "Days", "Time", "Its power", "Peak memory", "Its power"], cells)
