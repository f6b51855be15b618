"""Steps and profiles at any border, on simulated waves whose truth is known."""

import numpy as np
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.analysis.borders.choice import chosen_borders
from lvexplorer.analysis.borders.profile import Profile, profile_across
from lvexplorer.analysis.borders.steps import step_across
from lvexplorer.faces import record_of
from tests.toy import grid_areas, on_grid, shifted_means

AREAS = grid_areas(10, 8)
COLUMN, ROW = np.arange(80) % 10, np.arange(80) // 10
AREAS["region"] = np.where(COLUMN < 5, "West", np.where(ROW < 4, "South", "North"))
KM_PER_COLUMN = 0.2 * 111.32 * np.cos(np.radians(45.8))


def across(shifts, spec):
    counts = np.random.default_rng(1).poisson(shifted_means(shifts, height=2000))
    fit = record_of(lv.register(on_grid(counts, areas=AREAS), method="quantile"))
    border = chosen_borders(fit.data, {"": spec})[""]
    return step_across(fit, border, spec), profile_across(fit, border, spec)


@pytest.mark.parametrize(
    ("spec", "earlier"),
    [
        ("North – West", "West"),
        ("West", "West"),
        (["North – West", "South – West"], "West"),
        (list(AREAS.index[COLUMN < 5]), "inside"),
        (shapely.box(11, 44, 13, 47), "outside"),
    ],
    ids=["border", "region", "joined", "areas", "ring"],
)
def test_a_step_of_ten_days_is_found_at_every_kind_of_border(spec, earlier):
    step, profile = across(-10 * (COLUMN < 5), spec)
    assert (step.earlier, step.days) == (earlier, pytest.approx(10, abs=0.4))
    assert 9 < step.low < step.days < step.high < 11
    assert abs(profile.trend(-1)[1][0] - profile.trend(1)[1][0]) == pytest.approx(10, abs=0.5)


def test_a_slope_has_lines_that_meet_and_an_open_line_has_no_step():
    step, profile = across(2.0 * COLUMN, shapely.LineString([(11, 44.9), (11, 46.7)]))
    assert step is None
    assert profile.distances == pytest.approx((COLUMN[profile.positions] - 4.5) * KM_PER_COLUMN, rel=0.03)
    left, right = (np.polyfit(*profile.trend(sign), 1) for sign in (-1, 1))
    assert left[1] == pytest.approx(right[1], abs=0.4)
    assert left[0] == pytest.approx(-2 / KM_PER_COLUMN, rel=0.1)


def test_a_trend_is_a_weighted_straight_line_at_each_point():
    x, y, weights = np.random.default_rng(0).uniform(1, 50, (3, 200))
    grid, levels = Profile(np.arange(200), x, y, weights).trend(1)
    roots = np.sqrt(weights * np.exp(-(((x - grid[:, None]) / (0.3 * np.ptp(x))) ** 2) / 2))
    assert levels == pytest.approx([np.polyfit(x - at, y, 1, w=root)[1] for at, root in zip(grid, roots, strict=True)])
