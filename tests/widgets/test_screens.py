"""The screens beyond the timing: their answers, their choices from Python, and what they keep."""

import asyncio
import re

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.widgets.now import page as now_page
from lvexplorer.widgets.page.address import parsed
from tests.toy import DAYS, on_grid, shifted_means, toy_dataset
from tests.widgets.test_explorer import text, view
from tests.widgets.test_lost_work import Held, until
from tests.widgets.test_random_gestures import download
from tests.winters import last_peak, winters_with_deaths


@pytest.fixture(scope="module")
def data():
    return winters_with_deaths()


@pytest.fixture
def app(data):
    explorer = lv.explore(data, method="quantile", n_boot=19)
    yield explorer
    explorer.close()


def on_show(app, place):
    panel = app._screen.page.panels[place]
    return panel.views[panel.current]


def test_a_screen_is_built_only_when_it_is_first_opened(app):
    assert (app.screen, app._screen.pages, app.result) == ("timing", {}, app.fit)
    app.screen = "rates"
    assert list(app._screen.pages) == ["rates"]


def test_it_opens_on_now_when_no_wave_has_finished():
    rising = on_grid(np.random.default_rng(0).poisson(shifted_means(np.zeros(30), width=20))[:, :50], DAYS[:50])
    app = lv.explore(rising, method="quantile")
    assert (app.screen, app.result.overall["status"]) == ("now", "rising")
    assert "the whole map is rising" in text(app._screen.page.text)
    app.metric = "hops"
    assert (app.screen, app.finding.split(".")[0]) == ("timing", "No finding: the wave is still rising")
    assert parsed(app._bridge.address)["screen"] == "timing"
    app.close()


def test_now_replays_the_past_beside_what_then_happened(app, data):
    then = data.curves.sum().loc["2021-08":"2022-07"].idxmax() - pd.Timedelta(weeks=6)
    app.as_of = then
    assert (app.screen, app.as_of) == ("now", f"{then:%Y-%m-%d}")
    assert app.result.table.equals(lv.outlook(data.between(end=then), warn=False).table)
    fan, later = on_show(app, 0), data.curves.loc[:, then:].iloc[:, 1:9]
    for place, rows in ((None, slice(None)), ("West", data.areas["region"] == "West"), (["003", "021"],) * 2):
        app.select(place)
        assert fan.later.y.tolist() == later.loc[rows].sum().tolist()
        assert f"It then was {later.loc[rows].sum().iloc[3]:,.0f}," in text(fan.caption)
    app.select("007")
    assert fan.median.y[4] == pytest.approx(app.result.forecast().xs("007", level="id")["fitted"].iloc[3])
    assert sum(len(line.y) > 0 for line in fan.earlier) == 3
    app.as_of = None
    assert (len(fan.later.y), "then was" in fan.caption.value) == (0, False)


def test_the_statuses_are_listed_and_linked(app):
    app.as_of = last_peak(app.data) - pd.Timedelta(weeks=5)
    app._state.selection.level.set("Areas")
    rows, table = on_show(app, 1).list.widget.rows, app.result.table
    on_show(app, 1).list.widget._handle_custom_msg(0, [])
    assert app.selected == [table["growth_per_week"].idxmax()]
    assert rows[0][1] == f"rising, {table['growth_per_week'].max():+.0%}"


def test_each_question_on_waves_gives_pythons_result(app, data):
    expected = {
        "compared": lv.compare_waves(data, metric=app.metric),
        "seasons": lv.seasons(data, warn=False),
        "spread": lv.spread(app.fit),
        "covariates": lv.explain(app.fit, "east"),
        "lags": lv.lag(data, wave=app.wave, warn=False),
    }
    for question, result in expected.items():
        app.question = question
        assert (app.screen, type(app.result)) == ("waves", type(result))
        assert app.result.table.equals(result.table)
        assert " ".join(text(app._screen.page.text).split()).startswith(result.sentence)
    assert app.result.overall["lag_days"] == pytest.approx(14, abs=1)
    on_show(app, 1).menus[0].value = "deaths"
    assert (app.lag_outcomes, round(app.result.overall["lag_days"] / 7)) == (("deaths", "cases"), -2)


def test_a_question_that_cannot_apply_says_why():
    app = lv.explore(toy_dataset())
    for question, reason in (("compared", "1 wave to compare"), ("lags", "needs two outcomes"), ("seasons", "year")):
        app.question = question
        assert reason in app.finding and not re.search(r"\w=|lv\.", app.finding)
        assert np.isnan(app._state.map_colouring.values).all()
    assert app._state.status.error() == ""
    app.close()


def test_a_window_is_dragged_typed_or_set_and_rates_follow_it(app, data):
    app.screen, times = "waves", data.curves.columns
    on_show(app, 0).brush.selected = [7 * 60 - 2, 7 * 95 + 2]
    assert (app.wave, app.window) == (None, (f"{times[60]:%Y-%m-%d}", f"{times[95]:%Y-%m-%d}"))
    start, end, _ = app._screen.page.widget.children[1].children
    end.value = f"{times[90]:%d %b %Y}"
    start.value = "1850-01-01"
    assert ("outside these data" in app._state.status.error(), start.value[-4:]) == (True, str(times[60].year))
    app.screen = "rates"
    assert app.result.data.curves.equals(data.curves.iloc[:, 60:91])
    app.window = (None, times[40])
    assert app.result.data.curves.shape[1] == 41


def test_rates_gives_its_forecast_in_numbers_and_keeps_its_model(app):
    app.screen = "rates"
    fitted, curve = app.result, on_show(app, 0)
    app.select("012")
    ahead = fitted.forecast(4).xs("012", level="id")["fitted"]
    assert [float(each) for each in re.findall("<b>(.*?)</b>", curve.table.value)] == pytest.approx(ahead, rel=0.005)
    assert re.search(r"20\d\d$", next(iter(curve.chart.x_axis.tick_labels.values())))
    app.rates_model = "curve"
    assert (type(app.result), curve.table.value) == (lv.CurveRegression, "")
    app.screen, app.p, app.rates_model = "timing", 1, "surface"
    assert app.result is fitted
    app.rates_time = time = fitted.data.curves.columns[12]
    assert app._state.map_colouring.values == pytest.approx(fitted.rates["fitted"].xs(time, level="time"))


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("screen", "later", "Choose from 'timing', 'now'"),
        ("as_of", "1999-01-01", "outside these data"),
        ("as_of", "soon", "not a date"),
        ("window", "2020", "a start and an end"),
        ("lag_outcomes", ("cases", "births"), "'births' is not on offer"),
        ("car_options", {"order": 3}, "Choose from 2, 1"),
        ("car_options", {"chains": 3}, "Choose from 'order'"),
    ],
)
def test_a_bad_choice_is_refused_and_changes_nothing(app, name, value, words):
    before = getattr(app, name), app.screen
    with pytest.raises(lv.InputError, match=words):
        setattr(app, name, value)
    assert (getattr(app, name), app.screen) == before


def test_an_old_link_finds_the_tabs_that_moved(app):
    app._go_to({"curves_tab": "Covariates"})
    assert (app.screen, app.question) == ("waves", "covariates")
    app._go_to({"curves_tab": "Timing"})
    assert (app.screen, app._screen.panels["curves"].current) == ("timing", "Early or sharp")


def test_cancel_says_so_and_work_goes_on_when_its_screen_is_left(app, monkeypatch):
    held, screen = Held(monkeypatch, now_page, "outlook_of"), app._screen

    async def be_impatient():
        screen.tabs.value = "now"
        page = screen.page
        await until(lambda: held.calls)
        screen.header.cancel.click()
        assert (text(page.text).strip(), page.again.layout.display) == ("Cancelled before it finished.", None)
        page.again.click()
        screen.tabs.value = "timing"
        held.release()
        await until(lambda: page.topic.answer().verdict)
        assert (app._state.answer(), page.again.layout.display) == (None, "none")
        screen.tabs.value = "now"
        assert ("the whole map" in page.text.value, held.calls) == (True, 2)

    asyncio.run(be_impatient())


def test_broken_reporting_is_marked_on_the_map_and_in_the_areas_chart():
    values = np.random.default_rng(0).poisson(shifted_means(np.zeros(30))).astype(float)
    values[8, 55:] = 0
    app = lv.explore(on_grid(values), method="quantile")
    area, chart = view(app._screen, "curves", "Area"), view(app._screen, "map")
    assert re.findall(r"\.lv-a(\d+)\{stroke:", chart.fills.value) == ["8"]
    assert "broken reporting" in chart.legend.value
    app.select("009")
    assert (area.breaks.x.min(), area.breaks.x.max()) == (54.5, 119.5)
    assert "a stop from 25 Feb to 30 Apr" in area.caption.value
    assert (
        "The reporting of" not in view(app._screen, "border", "Test").caption.value
    )  # It would squeeze out the chart.
    app.select("010")
    assert (len(area.breaks.x), "Reporting" in area.caption.value) == (0, False)
    app.close()


@pytest.mark.thorough
def test_sensitivity_is_one_press_away_and_follows_the_fit(app):
    app._screen.controls.drawers.toggles["Sensitivity"].value = True
    drawer = app._screen.controls.sensitivity
    for wave in (app.wave, 2):
        app.wave = wave
        checked = lv.sensitivity(app.fit)
        assert checked.sentence in text(drawer.caption)
        assert drawer.table.value.count("<tr>") == len(checked.table) + 1
    assert "lv.sensitivity(fit)" in app.code


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("choice", "value", "name"),
    [
        ("screen", "now", "brief.html"),
        ("question", "seasons", "seasons_report.html"),
        ("question", "compared", "wave_comparison_report.html"),
    ],
)
def test_a_screens_report_leaves_out_the_counts_if_that_was_ticked_on_any_screen(app, choice, value, name, tmp_path):
    app._state.status.drawer.set("Export")
    app._screen.exports.no_counts.value = True
    setattr(app, choice, value)
    assert download(app, name) == (app.result.export(tmp_path, counts=False) / name).read_bytes()
    assert app.report(counts=False).page == (tmp_path / name).read_bytes()
    app._screen.exports.no_counts.value = False
    assert app._screen.answer_exports.link.value == ""
    assert download(app, name) != (tmp_path / name).read_bytes()
