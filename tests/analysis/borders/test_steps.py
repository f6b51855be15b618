import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.studies.shifted_waves import Design, simulate, uk_map
from lvexplorer.studies.timing_study import fitted
from tests.driving import ROOT
from tests.toy import DAYS, grid_areas, on_grid, shifted_means

AREAS = grid_areas(10, 6)
EASTING = np.tile(np.arange(10.0), 6)


def steps_of(shifts, areas=AREAS, **options):
    generator = np.random.default_rng(0)
    counts = generator.poisson(shifted_means(shifts + generator.normal(0, 0.7, len(areas)), height=500))
    return lv.border_steps(lv.register(on_grid(counts, areas=areas), method="quantile"), **options)


@pytest.mark.parametrize(("sign", "earlier"), [(1, "West"), (-1, "East")])
def test_a_step_has_its_size_and_its_earlier_side(sign, earlier):
    steps = steps_of(sign * 6.0 * (EASTING > 4))
    row = steps.table.iloc[0]
    assert 4.5 < row["low"] < 6 < row["high"] < 7.5
    assert (row["earlier"], row["step_days"]) == (earlier, pytest.approx(6, abs=0.6))
    assert row["p_adjusted"] < 0.001
    assert f"{earlier} is {row['step_days']:.1f} days ahead" in steps.sentence in repr(steps)
    assert steps_of(sign * 6.0 * (EASTING > 4), level=0.5).table["low"].item() > row["low"]


def test_a_trend_is_not_a_step():
    """The regions' means differ by 10 days."""
    row = steps_of(2 * EASTING - 9).table.iloc[0]
    assert row["step_days"] < 2.5
    assert row["p_value"] > 0.05


def test_without_regions_an_area_out_of_step_has_the_strongest_borders():
    table = steps_of(12.0 * (np.arange(60) == 24), AREAS.drop(columns="region")).table
    assert all("025" in name for name in table.index[:4])
    assert table["step_days"].iloc[:4].between(9.5, 14.5).all()
    assert (table["p_adjusted"] <= 0.05).sum() == 4


@pytest.mark.thorough
def test_a_region_moved_by_fourteen_days_on_the_uk_map():
    moved = -14.0 * (uk_map().areas["region"] == "London").to_numpy()
    counts = simulate(Design(field="smooth"), np.random.default_rng(0), moved).counts
    steps = lv.border_steps(lv.Registration(fitted(counts, "quantile")))
    london = steps.table.iloc[:2]
    assert (london["earlier"] == "London").all()
    assert london["step_days"].between(11.5, 16.5).all()
    assert (steps.table["p_adjusted"] <= 0.05).tolist() == [True] * 2 + [False] * 18
    assert "not calendar days" in lv.border_steps(lv.Registration(fitted(counts, "local_variation"))).notes[0]


@pytest.mark.parametrize(
    ("areas", "options", "message"),
    [
        (AREAS, {"level": 95}, "level"),
        (AREAS, {"seed": -1}, "seed"),
        (AREAS.assign(region="All"), {}, "no land borders"),
    ],
)
def test_bad_input_is_refused(areas, options, message):
    with pytest.raises(lv.InputError, match=message):
        steps_of(EASTING, areas, **options)


@pytest.mark.parametrize("test", [lv.womble, lv.border_steps])
def test_flat_areas_have_no_borders_just_as_absent_ones(test):
    folder = ROOT / "tests/inputs/flat-areas-borders"
    data = lv.read_dataset(folder / "curves.csv", folder / "areas.geojson", warn=False)
    absent = lv.Dataset(data.curves.iloc[3:], data.areas, warn=False)
    found, expected = (test(lv.register(each, warn=False)).table for each in (data, absent))
    assert "A01 – A02" not in found.index
    assert found["p_value"].to_dict() == pytest.approx(expected["p_value"].to_dict(), abs=0.002)


@pytest.mark.thorough
def test_a_side_that_is_flat_only_within_the_window_is_not_tested(tmp_path):
    counts = np.random.default_rng(0).poisson(shifted_means(EASTING))
    counts[EASTING > 7, 10:] = 0
    areas = AREAS.assign(region=AREAS["region"].where(EASTING <= 7, "Far"))
    fit = lv.register(on_grid(counts, areas=areas), start=DAYS[10], warn=False)
    assert fit.data.borders == ["East – Far", "East – West"]
    assert list(lv.womble(fit).table.index) == list(lv.border_steps(fit).table.index) == ["East – West"]
    for spec in ("East – Far", "Far", list(areas.index[EASTING > 7])):
        with pytest.warns(lv.DataWarning, match='"asked": Not tested'):
            table = lv.womble(fit, borders={"asked": spec, "other": "East – West"}).table
        assert table.loc["asked", ["p_value", "p_adjusted"]].isna().all()
        assert (table.loc["asked", "earlier"], table.loc["other", "p_adjusted"]) == ("", table.loc["other", "p_value"])
    app = lv.explore(fit)
    app.border = "East – Far"
    assert "Not tested" in app._screen.panels["border"].views["Test"].caption.value
    app.close()
    alone = lv.register(on_grid(counts, areas=areas.replace({"region": {"West": "East"}})), start=DAYS[10], warn=False)
    assert len((alone.export(tmp_path) / "borders.csv").read_text().splitlines()) == 1
