import numpy as np
import pytest

import lvexplorer as lv


def test_uk_counts(uk):
    assert uk.curves.shape == (380, 122)
    by_nation = uk.curves.sum(axis=1, skipna=False).groupby(uk.curves.index.str[0]).sum()
    assert by_nation.to_dict() == {"E": 236_143, "S": 18_172, "W": 16_309, "N": 4_397}
    assert by_nation.sum() == 275_021
    assert uk.metrics == ["drive_time", "geodesic", "commuting", "travel_estimate", "hops"]
    assert not uk.simulated


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("Westminster", "Birmingham", 114),
        ("Westminster", "City of Edinburgh", 396),
        ("Manchester", "Leeds", 57),
        ("Cardiff", "Bristol, City of", 45),
        ("Glasgow City", "Belfast", 274),
        ("Aberdeen City", "Shetland Islands", 832),
        ("Portsmouth", "Isle of Wight", 105),
    ],
)
def test_drive_times_match_a_separate_implementation_of_the_recipe(uk, start, end, minutes):
    ids = dict(zip(uk.areas["name"], uk.areas.index, strict=True))
    assert uk.distances("drive_time").loc[ids[start], ids[end]] == pytest.approx(minutes, abs=1.5)


def test_every_uk_distance_is_a_metric(uk):
    for name in uk.metrics:
        matrix = uk.distances(name).to_numpy()
        assert np.isfinite(matrix).all()
        assert lv.core.repair_distances(matrix) == pytest.approx(matrix), name


def test_the_travel_estimate_tracks_drive_time(uk):
    drive, estimate = (uk.distances(name).to_numpy().ravel() for name in ("drive_time", "travel_estimate"))
    assert np.corrcoef(drive, estimate)[0, 1] > 0.98


@pytest.mark.thorough
def test_the_simulation_is_seeded_labelled_and_needs_no_files(offline, simulated):
    assert lv.datasets.simulated_uk(seed=0).curves.equals(simulated.curves)
    assert not lv.datasets.simulated_uk(seed=1).curves.equals(simulated.curves)
    assert "simulated" in repr(simulated)
    assert "drive_time" not in simulated.metrics
    assert simulated.areas["region"].nunique() == 12
    assert not offline.exists()


def test_the_true_clocks_average_to_the_identity(simulated):
    grid = simulated.true_warps.columns.to_numpy()
    clocks = [np.interp(grid, warp, grid) for warp in simulated.true_warps.to_numpy()]
    assert np.mean(clocks, axis=0) == pytest.approx(grid, abs=1e-4)
