import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves import quantiles as q
from lvexplorer.core.curves.dating import date_waves
from lvexplorer.core.curves.noise import are_counts, fit_noise, without_spikes
from lvexplorer.core.curves.smoothing import smooth

GRID = unit_grid()


def bell(centre, width):
    return np.exp(-(((GRID - centre) / width) ** 2) / 2)


def test_a_triangle_solved_on_paper():
    """Its excess over a tenth is a triangle of half-width 0.18, whose first tenth ends √0.2 of the way up."""
    triangle = 3 + np.maximum(1 - np.abs(GRID - 0.4) / 0.2, 0)
    waves = q.excess_of(triangle[None], "auto")
    reach = 0.18 * (1 - np.sqrt(0.2))
    assert waves.timings[0, [q.ONSET, q.MIDPOINT, q.END, q.PEAK]] == pytest.approx(
        [0.4 - reach, 0.4, 0.4 + reach, 0.4], abs=1e-4
    )
    assert (waves.baselines[0], waves.heights[0]) == pytest.approx((3, 1))


def test_a_wave_is_cut_off_at_the_end_where_it_is_under_way():
    times, centres = GRID[::5], [0.03, 0.5, 0.97]
    values = np.array([bell(centre, 0.08)[::5] for centre in centres])
    dating = date_waves(times, values, smooth(times, values), 1.0, "auto")
    assert dating.cut_at_start.tolist() == [True, False, False]
    assert dating.cut_at_end.tolist() == [False, False, True]


def test_with_no_baseline_the_timing_is_the_densitys_quantiles():
    timing = q.excess_of(bell(0.5, 0.08)[None], "none").timings[0]
    assert timing[: q.PEAK] == pytest.approx(norm.ppf(q.LEVELS, 0.5, 0.08), abs=1e-4)


@given(st.floats(-0.15, 0.15), st.floats(0.6, 1.5), st.floats(0.01, 100), st.floats(-50, 50))
def test_a_wave_that_is_moved_and_stretched_reads_so_at_any_size_and_background(shift, factor, size, level):
    curves = np.array([bell(0.5, 0.05), level + size * bell(0.5 + shift, 0.05 * factor)])
    phases = q.phases_of(q.excess_of(curves, "auto").timings, np.array([1.0, 0.0]))
    assert phases.displacement == pytest.approx([0, shift], abs=1e-4)
    assert phases.stretch == pytest.approx([0, 2 * np.log(factor)], abs=0.01)
    assert np.interp(0.5 + shift + 0.03 * factor, GRID, phases.warps[1]) == pytest.approx(0.53, abs=5e-4)
    assert (np.diff(phases.warps) > 0).all()


def test_negative_weights_still_give_an_increasing_typical_wave():
    timings = q.excess_of(np.array([bell(0.5, 0.02), bell(0.5, 0.1)]), "auto").timings
    assert (np.diff(q.typical_timing(timings, np.array([1.5, -0.5]))[: q.PEAK]) > 0).all()


@pytest.mark.parametrize(("power", "scale"), [(0, 0.002), (1, 0.004), (2, 0.01)])
def test_the_noise_model_recovers_its_power_and_scale(power, scale):
    times = unit_grid(150)
    means = np.tile(0.2 + 0.8 * np.exp(-(((times - 0.5) / 0.15) ** 2) / 2), (200, 1))
    values = means + np.sqrt(scale * means**power) * np.random.default_rng(0).standard_normal(means.shape)
    noise = fit_noise(times, values, means, 0.04, 1)
    assert noise.power == power
    assert np.median(noise.scales) == pytest.approx(scale, rel=0.25)


def test_a_lone_spike_is_cut_but_a_weekly_report_is_not():
    weekly = np.where(np.arange(70) % 7 == 0, 100.0 + np.arange(70), 0)
    dumped = np.where(np.arange(70) == 40, 900, 20.0 + np.arange(70) % 3)
    values, spiked = without_spikes(np.array([weekly, dumped]), 3, 7)
    assert spiked.tolist() == [False, True]
    assert (values[0] == weekly).all()
    assert values[1, 40] == 22


def test_counts_are_told_from_rates_and_from_rounded_readings():
    generator, means = np.random.default_rng(0), np.tile(40 + 30 * bell(0.5, 0.2), (5, 1))
    counts = generator.poisson(means).astype(float)
    assert are_counts(np.where(generator.random(counts.shape) < 0.1, np.nan, counts))
    assert not any(map(are_counts, [counts / 7, counts - 55, generator.normal(means, 1).round()]))
