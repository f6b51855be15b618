import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing.ranking import ranking_of
from lvexplorer.faces import record_of
from tests.toy import grid_areas, on_grid, shifted_means


@pytest.mark.thorough
def test_regions_intervals_cover_their_simulated_differences():
    areas, generator, covered = grid_areas(8, 8), np.random.default_rng(0), []
    column, row = np.arange(64) % 8, np.arange(64) // 8
    areas["region"] = [f"R{number}" for number in column // 2 + 4 * (row // 4)]
    for _ in range(25):
        shifts = 5 * np.sin(column / 3 + generator.uniform(0, 6)) + 4 * np.cos(row / 3) + generator.normal(0, 1, 64)
        data = on_grid(generator.poisson(shifted_means(shifts, height=8, background=0.3)), areas=areas)
        table = ranking_of(record_of(lv.register(data, method="quantile", warn=False))).regions
        truth = areas.assign(shift=shifts).groupby("region")["shift"].mean()[table.index]
        truth += (table["days"] - truth).mean()  # They are for comparing regions, whatever the typical wave.
        covered += list(truth.between(table["low"], table["high"]))
    assert 0.88 <= np.mean(covered) <= 0.99  # The error is the lesser of two upper bounds, so they are cautious.
