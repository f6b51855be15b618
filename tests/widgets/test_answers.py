"""What the screen says: the finding, an area's dates, the ranking and the search."""

import re

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.widgets.control_row import dimension_stops
from tests.toy import DAYS, grid_areas, on_grid, shifted_means, toy_dataset
from tests.widgets.test_explorer import more, text, view


@pytest.fixture
def app(simulated):
    explorer = lv.explore(simulated, method="quantile")
    yield explorer
    explorer.close()


def day(time):
    time = time.round("D")  # as in the exported files
    return f"{time.day} {time:%b}"


@pytest.mark.thorough
def test_the_finding_is_the_scripts(app, screen):
    regions = app.fit.summary["displacement_days"].groupby(app.data.areas["region"]).mean()
    assert app.finding.startswith(
        f"The wave was earliest in {regions.idxmin()}, about {-regions.min():.0f} days before"
    )
    assert app.finding.endswith(lv.reliability(app.fit).sentence)
    assert " ".join(text(screen.finding.text).split()) == app.finding
    app.p = 2
    assert "Before this change" in screen.finding.text.value
    screen.finding.check.click()
    assert "lv-stale" not in screen.finding.text.value


def test_an_area_shows_its_counts_and_both_sets_of_dates(app, screen):
    small = app.data.curves.sum(axis=1).sort_values().index[10]
    app.select(small)
    area = view(screen, "curves", "Area")
    assert area.observed.y.tolist() == app.data.curves.loc[small].tolist()
    rows = [re.findall("<b>(.*?)</b>", row) for row in area.table.value.split("<tr>")[2:]]
    expected = [
        fit.dates.loc[small, ["onset", "midpoint", "end", "peak"]].map(day).tolist()
        for fit in (app.fit, app.fit.unpooled)
    ]
    assert rows == expected
    assert rows[0] != rows[1]
    ends = app.fit.dates[["onset_low", "onset_high"]].loc[small] - app.data.curves.columns[0]
    assert area.intervals.x[0] == pytest.approx([end / pd.Timedelta(days=1) for end in ends])
    assert set(area.chart.x_axis.tick_labels.items()) >= {("0", "1 Mar"), ("31", "1 Apr"), ("61", "1 May")}
    app.select("Wales")
    assert area.observed.y == pytest.approx(app.data.curves.loc[app.selected].sum())


@pytest.mark.thorough
@pytest.mark.parametrize("column", ["onset", "midpoint", "peak", "end"])
def test_the_map_shows_each_date(app, screen, column):
    app.colour_by = column
    colouring = screen.state.colouring()
    assert [colouring.scale.wording(value) for value in colouring.values] == app.fit.dates[column].map(day).tolist()


def test_the_ranking_is_in_order_and_linked_to_the_map(app, screen):
    ranking, days = view(screen, "curves", "Ranking"), app.fit.summary["displacement_days"]
    assert [row[0] for row in ranking.list.rows] == days.groupby(
        app.data.areas["region"]
    ).mean().sort_values().index.tolist()
    ranking.list._handle_custom_msg(0, [])
    assert screen.state.selection.name() == "London"
    ranking.level.value = "Areas"
    app.select(days.idxmax())
    assert ranking.list.chosen == 379
    interval = lv.timing_intervals(app.fit, shared_clock=False).loc[days.idxmax()]
    assert ranking.list.rows[-1][1] == f"{days.max():.1f} ±{interval['displacement_days_high'] - days.max():.1f} late"


def test_the_search_forgives_case_and_accents_but_never_guesses():
    areas = grid_areas()
    areas.iloc[:4, 0] = ["Côte d'Or", "Twin", "West", "Twin"]
    app = lv.explore(on_grid(np.random.default_rng(0).poisson(shifted_means(np.arange(30) / 3)), areas=areas))
    search = view(app._screen, "map").search
    for typed, ids in {"cote D": ["001"], "twin · east": ["004"], "West · West": ["003"], "012": ["012"]}.items():
        search.box.value = typed
        assert app.selected == ids
    for typed, hint in {
        "Twin": 'Several names match. Try "Twin · East", "Twin · West"',
        "Cote d'Ur": 'Try "Côte',
    }.items():
        search.box.value = typed
        assert (hint in text(search.hint), app.selected) == (True, ["012"])
    search.box.value = "west"
    assert len(app.selected) == 15
    app.close()


def test_doubtful_areas_are_hatched_in_their_own_colour_and_odd_ones_open():
    counts = np.random.default_rng(0).poisson(shifted_means(np.arange(30) / 3)).astype(float)
    counts[3], counts[4], counts[5, 40:50] = 0, np.arange(len(DAYS)) % 17 == 0, np.nan
    app = lv.explore(on_grid(counts), method="quantile")
    screen, chart = app._screen, view(app._screen, "map")
    paints, colouring = chart.marks.paints(), screen.state.colouring()
    assert [position for position, paint in enumerate(paints) if "url" in paint] == [4, 5]
    assert paints[4].endswith(f"{colouring.scale(colouring.values)[4][1:]})")
    assert paints[4][5:-1] in chart.hatchings.value
    for area, words in {"004": "left out: flat", "005": "Doubtful: nearly empty", "006": "days early"}.items():
        app.select(area)
        assert words in view(screen, "curves", "Area").caption.value
    assert np.isnan(view(screen, "curves").observed.y).sum() == 10
    more(screen)["mark_doubts"].value = False
    assert ("url" in chart.fills.value, screen.state.status.error()) == (False, "")
    app.close()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "times",
    [
        np.arange(120) / 7,
        pd.date_range("2021-01-01", periods=120, freq="h"),
        pd.date_range("1990", periods=120, freq="MS"),
    ],
    ids=["numbers", "hours", "months"],
)
def test_every_view_draws_on_any_kind_of_time_and_without_regions(times):
    values = shifted_means(np.arange(30) / 3) - 80 + np.random.default_rng(0).normal(0, 3, (30, 120))
    app = lv.explore(on_grid(values, times, grid_areas().drop(columns="region")), method="quantile")
    app.select("008")
    for name, panel in app._screen.panels.items():
        for label in panel.labels:
            assert text(view(app._screen, name, label).caption).strip(), label
            assert app._screen.state.status.error() == "", label
    app.colour_by = "onset"
    assert 3 <= len(view(app._screen, "curves", "Area").chart.x_axis.tick_values) <= 6
    assert "earliest in Area 0-0" in app.finding or "earliest in Area 1-0" in app.finding
    app.close()


@pytest.mark.parametrize(("best", "highest"), [(13, 211), (2, 3), (2, 50), (1, 1), (90, 200)])
def test_the_useful_values_of_p_take_most_of_the_track(best, highest):
    stops = dimension_stops(best, highest)
    assert {1, best, highest} <= set(stops)
    assert np.mean(np.array(stops) <= max(2 * best, 10)) >= 0.69


@pytest.mark.thorough
def test_the_ranking_bootstraps_local_variation_only_while_it_is_in_view():
    app = lv.explore(toy_dataset())
    assert "±" in view(app._screen, "curves", "Ranking").list.rows[0][1]
    view(app._screen, "curves", "Area")
    app.p = 1
    assert app._screen.state.results.intervals() is None
    more(app._screen)["with_intervals"].value = True
    for label in ("Ranking", "Early or sharp"):
        view(app._screen, "curves", label)
    app.p = 2
    assert app._screen.state.results.intervals() is not None
    app.close()
