"""`fit.regions` holds the very numbers of the ranking and the report."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation.presenter import presenter_of
from tests.toy import DAYS, days_of, grid_areas, on_grid, shifted_means, toy_dataset


@pytest.mark.parametrize("method", ["quantile", pytest.param("local_variation", marks=pytest.mark.thorough)])
def test_they_are_the_means_and_medians_of_their_areas_and_the_ranking_draws_them(method):
    fit = lv.register(toy_dataset(), method=method)
    table, regions, ax = fit.regions, fit.data.areas["region"], fit.plot("ranking").axes[0]
    assert table["areas"].to_dict() == {"West": 15, "East": 15} and list(table.index) == ["West", "East"]
    assert table["displacement_days"].to_dict() == pytest.approx(
        fit.summary["displacement_days"].groupby(regions).mean().to_dict()
    )
    assert table["onset"].to_dict() == fit.dates["onset"].groupby(regions).median().to_dict()
    assert ax.lines[0].get_xdata() == pytest.approx(table["displacement_days"].to_numpy())
    drawn = np.array(ax.collections[0].get_segments())[..., 0]
    assert drawn == pytest.approx(table[["displacement_days_low", "displacement_days_high"]].to_numpy())


@pytest.mark.thorough
def test_the_report_shows_them():
    fit = lv.time_wave(toy_dataset())
    report = unescape(presenter_of(record_of(fit)).file("report.html").decode()).replace("−", "-")
    for name, row in fit.regions.iterrows():
        areas, days, *dates, _ = re.findall(r">([^<]+)</td>", re.search(f"<tr><td>{name}</td>(.*)</tr>", report)[1])
        assert int(areas) == row["areas"]
        assert list(map(float, re.findall(r"[-+][\d.]+", days))) == pytest.approx(row.iloc[1:4].tolist(), abs=0.05)
        expected = [row[each].round("D") for each in ("onset", "half_rise", "midpoint", "peak", "end")]
        assert list(map(pd.Timestamp, dates)) == expected


def test_with_no_finding_they_are_not_ranked_and_with_no_regions_there_are_none():
    table = lv.time_wave(toy_dataset(), end="2021-01-18", warn=False).regions
    assert list(table.index) == ["East", "West"] and table["flag"].str.startswith("No finding").all()
    assert table.filter(regex="onset|peak|duration").isna().all(axis=None)
    alone = on_grid(shifted_means(np.linspace(-8, 8, 30)), np.arange(120), grid_areas().drop(columns="region"))
    assert (empty := lv.time_wave(alone).regions).empty and list(empty) == list(table)


@pytest.mark.thorough
def test_the_intervals_of_their_dates_cover_the_truth():
    areas, generator, covered = grid_areas(8, 8), np.random.default_rng(0), []
    areas["region"] = [f"R{number % 8 // 2 + 4 * (number // 32)}" for number in range(64)]
    for _ in range(5):
        shifts = 5 * np.sin(np.arange(64) % 8 / 3 + generator.uniform(0, 6)) + generator.normal(0, 1, 64)
        data = on_grid(generator.poisson(shifted_means(shifts, height=8, background=0.3)), DAYS, areas)
        table = lv.time_wave(data, warn=False).regions
        if table["flag"].str.startswith("No finding").any():  # Then there are no intervals.
            continue
        middles = 60 + pd.Series(shifts, areas.index).groupby(areas["region"]).median()[table.index]
        for name, truth in {"midpoint": middles, "peak": middles, "half_rise": middles - 1.177 * 12}.items():
            covered.append(truth.between(days_of(table[f"{name}_low"]), days_of(table[f"{name}_high"])).mean())
    assert len(covered) >= 12 and 0.85 <= np.mean(covered) <= 0.99
