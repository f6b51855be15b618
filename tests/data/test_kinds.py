"""Counts, rates and measurements; and cells that give only a range."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.data.kinds import named_kind
from lvexplorer.faces import record_of
from tests.toy import DAYS, grid_areas, long_table, shifted_means

AREAS = grid_areas()
MEANS = shifted_means(np.linspace(-6, 6, 30))
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(MEANS), AREAS.index, DAYS)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, None) for name in ("cases", "new_cases_per_day", "incidence", "AnzahlFaelle", "value")),
        *((name, "rates") for name in ("cases per 100k", "positivity", "weekly_rate")),
        *((name, "measurements") for name in ("copies_per_person", "Temperature", "viral load")),
    ],
)
def test_what_a_name_says(name, kind):
    assert named_kind(name) == kind


def test_what_the_values_say_and_what_the_user_does():
    kinds = [
        lv.Dataset(values, AREAS, warn=False).kind for values in (COUNTS, COUNTS / 7, COUNTS - 50, COUNTS * 1000 + 999)
    ]
    assert kinds == ["counts", "rates", "measurements", "rates"]
    given = lv.read_dataset(long_table(COUNTS), AREAS, kind="rates", warn=False)
    assert given.kind == "rates" and not any("taken as" in note for note in given.notes)
    with pytest.raises(lv.InputError, match="kind"):
        lv.read_dataset(long_table(COUNTS), AREAS, kind="count")


@pytest.mark.parametrize(("factor", "offset", "within"), [(1000, 0, 1e-4), (1.8, 32, 0.25), (1, 273, 0.25)])
def test_measurements_in_other_units(factor, offset, within):
    degrees = (MEANS / 10 - 6 + np.random.default_rng(0).normal(0, 1, MEANS.shape)).round(1)
    first, second = (
        lv.time_wave(lv.Dataset(values, AREAS, times=DAYS, kind="measurements", warn=False))
        for values in (degrees, factor * degrees + offset)
    )
    assert (first.summary["displacement_days"] - second.summary["displacement_days"]).abs().max() < within
    assert lv.reliability(first).verdict == lv.reliability(second).verdict == "steady"


@pytest.mark.parametrize(
    ("cell", "has_zeros", "ends"),
    [
        ("<5", False, [0, 4]),
        ("< 5", True, [1, 4]),
        ("≤4", False, [0, 4]),
        ("1-4", True, [1, 4]),
        ("1 to 4", True, [1, 4]),
        ("Suppressed", False, [0, 4]),
        ("*", True, [1, 4]),
    ],
)
def test_a_withheld_count_is_a_range(cell, has_zeros, ends, tmp_path):
    long = long_table(COUNTS)
    is_hidden = (long["cases"] < 5) & ((long["cases"] > 0) | (not has_zeros))
    long.assign(cases=long["cases"].astype(str).mask(is_hidden, cell)).to_csv(tmp_path / "cases.csv", index=False)
    data = lv.read_dataset(tmp_path / "cases.csv", AREAS, warn=False)
    assert any(f"from {ends[0]} to {ends[1]}: {is_hidden.sum()} such cells" in note for note in data.notes)
    assert set(data.curves.stack().to_numpy()[is_hidden]) == {2}
    assert [record_of(data).as_reported[end].max(axis=None) for end in ("low", "high")] == ends


def test_ranges_add_up_over_groups_and_a_reading_may_be_below_a_limit():
    long = pd.concat([long_table(COUNTS).assign(age=age) for age in ("young", "old")])
    long["cases"] = long["cases"].astype(str).mask(long["cases"] < 5, "<5")
    summed = record_of(lv.read_dataset(long, AREAS, where={"age": ["young", "old"]}, warn=False))
    assert summed.as_reported["high"].max(axis=None) == 8
    readings = (COUNTS / 8).astype(str).mask(COUNTS < 4, "<0.5").reset_index()
    assert lv.read_dataset(readings, AREAS, warn=False).curves.min(axis=None) == 0.25
