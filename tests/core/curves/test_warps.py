import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvexplorer import InputError, core

GRID = np.linspace(0, 1, 401)


def register(curves, weights=None):
    variation = core.local_variation_curves(curves)
    template = core.mean_template(variation, np.full(len(curves), 1 / len(curves)) if weights is None else weights)
    return core.warps_to_template(variation.curves, template), template


def test_local_variation_of_a_sine_counts_the_fall_as_well_as_the_rise():
    variation = core.local_variation_curves(np.sin(np.pi * GRID))
    expected = np.where(GRID < 0.5, np.sin(np.pi * GRID) / 2, 1 - np.sin(np.pi * GRID) / 2)
    assert variation.curves[0] == pytest.approx(expected, abs=1e-6)
    rising = variation.levels < 0.49
    assert variation.inverses[0, rising] == pytest.approx(np.arcsin(2 * variation.levels[rising]) / np.pi, abs=1e-4)


def test_a_flat_curve_has_no_local_variation():
    with pytest.raises(InputError, match="Curve 1 is flat"):
        core.local_variation_curves(np.array([GRID, np.ones(401)]))


def test_known_warps_are_recovered_and_the_curves_aligned():
    clocks = GRID + np.array([-0.6, -0.2, 0.3, 0.5])[:, None] * GRID * (1 - GRID)  # H, with mean id
    truth = np.array([np.interp(GRID, clock, GRID) for clock in clocks])
    sizes = np.array([[1], [5], [0.1], [40]])
    curves = sizes * np.sin(np.pi * truth)
    warps, _ = register(curves)
    assert np.abs(warps - truth).max() < 0.005  # two grid steps, at the peak, where Λ is level
    assert np.abs(warps - truth).mean() < 1e-4
    assert np.abs(core.align(curves, warps) / sizes - np.sin(np.pi * GRID)).max() < 0.002


def test_identical_curves_are_not_warped_even_in_their_flat_tails():
    warps, _ = register(np.tile(np.exp(-(((GRID - 0.4) / 0.12) ** 2)), (3, 1)))
    assert np.abs(warps - GRID).max() < 1e-3


def test_functionals_solved_on_paper():
    """H⁻¹ = t² is the Beta(2, 1) law: mean 2/3 and variance 1/18."""
    warps = np.array([GRID, GRID**2, 1 - (1 - GRID) ** 2])
    assert core.displacement(warps) == pytest.approx([0, 1 / 6, -1 / 6], abs=1e-5)
    assert core.stretch(warps) == pytest.approx([0, np.log(2 / 3), np.log(2 / 3)], abs=1e-4)


def test_negative_weights_are_repaired_and_the_repair_is_recorded():
    curves = np.array([GRID**4, GRID**0.25])
    assert register(curves)[1].repair < 1e-12
    assert register(curves, np.array([2.0, -1.0]))[1].repair > 0.1


@given(st.integers(0, 10_000))
def test_warps_increase_from_zero_to_one_whatever_the_weights(seed):
    generator = np.random.default_rng(seed)
    curves = np.maximum(generator.normal(size=(5, 4)) @ np.sin(np.outer([2, 5, 9, 14], GRID)), -0.2) + 1e-3 * GRID
    weights = generator.normal(size=5)
    warps, _ = register(curves, weights - weights.mean() + 0.2)
    assert (np.diff(warps) > 0).all()
    assert warps[:, [0, -1]] == pytest.approx(np.tile([0, 1], (5, 1)), abs=1e-12)
