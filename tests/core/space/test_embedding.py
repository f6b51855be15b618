import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from lvexplorer import InputError, core
from lvexplorer.core.space import embedding

NAN = np.nan


def test_repair_solved_on_paper():
    given_distances = [[0, 1, 9, NAN], [3, 0, 4, NAN], [9, NAN, 0, 0], [NAN, NAN, 0, 0]]
    assert core.repair_distances(given_distances).tolist() == [
        [0, 2, 6, 6],
        [2, 0, 4, 4],
        [6, 4, 0, 0],
        [6, 4, 0, 0],
    ]


@given(st.integers(0, 10_000))
def test_repair_gives_a_metric_no_longer_than_the_average(seed):
    raw = np.random.default_rng(seed).exponential(size=(9, 9))
    repaired = core.repair_distances(raw)
    assert repaired == pytest.approx(repaired.T)
    assert (repaired <= (raw + raw.T) / 2 + 1e-12).all()
    assert (repaired[:, None, :] <= repaired[:, :, None] + repaired[None] + 1e-12).all()


def test_negative_distances_are_refused():
    with pytest.raises(InputError, match="row 0, column 1"):
        core.repair_distances([[0, -1], [1, 0]])


@given(st.integers(0, 10_000), st.integers(1, 5))
def test_euclidean_distances_come_back_exactly(seed, dimension):
    distances = pdist(np.random.default_rng(seed).normal(size=(12, dimension)))
    axes = core.principal_axes(squareform(distances))
    assert len(axes.eigenvalues) == dimension
    assert axes.pair_distances(dimension) == pytest.approx(distances)


def test_rss_matches_a_regression_at_each_p():
    target = pdist(np.random.default_rng(0).normal(size=(25, 3)), "cityblock")
    axes = core.principal_axes(squareform(target))
    expected = [
        np.linalg.lstsq(axes.pair_distances(p)[:, None], target)[1][0] for p in range(1, len(axes.eigenvalues) + 1)
    ]
    assert core.rss_by_dimension(squareform(target), axes) == pytest.approx(expected)


@pytest.mark.thorough
@pytest.mark.parametrize("metric", ["cityblock", "euclidean"])
def test_leading_axes_match_the_full_decomposition(monkeypatch, metric):
    distances = squareform(pdist(np.random.default_rng(0).normal(size=(300, 3)), metric))
    full = core.principal_axes(distances)
    monkeypatch.setattr(embedding, "FULL_DECOMPOSITION_LIMIT", 100)
    leading = core.principal_axes(distances)
    assert leading.eigenvalues == pytest.approx(full.eigenvalues[:50])
    assert leading.pair_distances(20) == pytest.approx(full.pair_distances(20), rel=1e-6)
