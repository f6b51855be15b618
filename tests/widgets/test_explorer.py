import asyncio
import html
import re
import threading

import pytest
from ipywidgets.widgets.widget import _instances as live_widgets

import lvexplorer as lv
from lvexplorer.analysis.borders import inference
from lvexplorer.faces import record_of
from lvexplorer.widgets import engine
from lvexplorer.widgets.view import widgets_in
from tests.toy import toy_dataset

LONDON = "London – South East"


def view(screen, panel, label=None):
    holder = screen.panels[panel]
    holder.open(label or holder.current)
    return holder.views[holder.current]


def more(screen):
    """The controls behind "More", by the names in their classes."""
    screen.state.status.drawer.set("More")
    return {
        name.removeprefix("lv-").removesuffix("-control"): widget
        for widget in widgets_in(screen.controls.drawers.widget)
        for name in getattr(widget, "_dom_classes", ())
    }


def text(widget):
    return html.unescape(re.sub("<[^>]+>", " ", widget.value))


async def settle(screen):
    while screen.engine._scheduler._draining:
        await asyncio.sleep(0.01)


def test_only_the_simulated_uk_is_told_to_fetch_the_real_one(screen):
    toy = toy_dataset()
    other = lv.explore(lv.Dataset(toy.curves, toy.areas, simulated=True, warn=False), n_boot=19)
    banner = other._screen.header.simulated.value
    other.close()
    assert "Simulated data" in banner and "fetch" not in banner and "fetch" in screen.header.simulated.value


def test_it_opens_on_a_finished_result(app, screen, simulated_fit):
    assert (app.metric, app.p, app.colour_by) == ("travel_estimate", simulated_fit.embedding.p, "displacement")
    assert app.border == lv.womble(simulated_fit).table.index[0]
    assert app.fit.weights.equals(simulated_fit.weights)
    assert "Simulated data" in screen.header.simulated.value
    assert [panel.current for panel in screen.panels.values()] == ["Map", "Area", "Test", "Variogram", "Weights"]
    app.border = None
    app.p = 2
    assert (app.border, view(screen, "border").prompt.layout.display) == (None, None)


@pytest.mark.thorough
def test_traits_give_the_same_numbers_as_a_script(app, simulated):
    app.metric, app.p, app.border = "hops", 4, LONDON
    fit = lv.register(simulated, metric="hops", p=4)
    assert app.fit.summary.equals(fit.summary)
    assert app.wombling.table.equals(lv.womble(fit).table)


@pytest.mark.thorough
def test_p_follows_the_metric_until_it_is_set_and_again_after_best(app, screen):
    screen.controls.metric.value = "geodesic"
    assert app.p == app.fit.embedding.best_p == screen.controls.p.value
    screen.controls.metric.value = "hops"
    screen.controls.p.value = 40
    screen.controls.metric.value = "travel_estimate"
    assert app.p == app.fit.embedding.p == 40
    screen.controls.metric.value = "geodesic"
    assert app.p == app.fit.embedding.max_p == screen.controls.p.max
    screen.controls.best.click()
    assert app.p == app.fit.embedding.best_p


def test_bad_trait_values_are_refused_and_a_large_p_is_lowered(app):
    for name, value in [("metric", "rail"), ("p", 0), ("border", "nowhere"), ("colour_by", "height")]:
        with pytest.raises(lv.InputError):
            setattr(app, name, value)
    for _ in range(2):
        app.p = 10_000
        assert app.p == app.fit.embedding.max_p


@pytest.mark.thorough
def test_scales_hold_still_and_the_last_fit_stays_as_a_faint_line(app, screen):
    app.colour_by = "displacement"
    variogram, legend = view(screen, "variogram"), view(screen, "map").legend.value
    limits, line = (variogram.chart.x.max, variogram.chart.y.max), variogram.fitted.y
    app.p = 1
    assert (variogram.chart.x.max, variogram.chart.y.max) == limits
    assert view(screen, "map").legend.value == legend
    assert (variogram.previous.y == line).all()
    assert (variogram.fitted.y != line).any()


@pytest.mark.thorough
def test_every_tab_draws_and_hidden_ones_wait(app, screen):
    app.border = LONDON
    for name, panel in screen.panels.items():
        for label in panel.labels:
            assert re.search('role="status">[^<]', view(screen, name, label).caption.value), label
    assert screen.state.status.error() == ""
    warps = view(screen, "curves", "Warps")
    before = warps.curves.y
    view(screen, "curves", "All curves")
    app.p = 1
    assert warps.curves.y is before
    assert (view(screen, "curves", "Warps").curves.y != before).any()


def test_the_verdict_names_both_sides_and_never_claims_no_change(app, screen):
    app.border = LONDON
    caption = view(screen, "border").caption
    step, test = lv.border_steps(app.fit).table.loc[LONDON], app.wombling.table.loc[LONDON]
    assert step["low"] > 0
    assert (
        f"Step test: London is {step['step_days']:.1f} days ahead of South East at the border "
        f"(95%: {step['low']:.1f} to {step['high']:.1f}). "
        f"Gradient test: evidence of a sharp change (p = {test['p_value']:.3f}, "
        f"or {test['p_adjusted']:.3f} allowing for 20 borders)."
    ) in text(caption)
    app.border = app.wombling.table.index[-1]
    assert re.search("Step test: no clear step from .* Gradient test: no evidence of a sharp change", caption.value)
    assert "ahead" not in caption.value


def test_a_failure_shows_a_banner_and_keeps_the_last_good_result(app, screen, monkeypatch):
    before = app.fit
    with monkeypatch.context() as patch:
        patch.setattr(engine, "run", lambda *_, **__: 1 / 0)
        screen.controls.metric.value = "hops"
    assert "ZeroDivisionError" in screen.header.error.value
    assert app.fit is before
    assert app.metric == screen.controls.metric.value == "travel_estimate"
    screen.controls.metric.value = "hops"
    assert (app.fit.settings.metric, screen.header.error.value) == ("hops", "")


@pytest.mark.thorough
def test_two_explorers_do_not_interfere(app, screen, simulated):
    other = lv.explore(simulated)
    fills = view(screen, "map").fills.value
    other.p = 2
    assert app.p != 2
    assert view(screen, "map").fills.value == fills
    assert view(other._screen, "map").marks.scope not in fills
    other.close()


@pytest.mark.thorough
def test_a_drag_never_blocks_skips_the_middle_and_ends_on_the_last_value(app, screen, monkeypatch):
    computed, release, real_run = [], threading.Event(), engine.run

    def held_run(data, settings, **options):
        release.wait(20)
        computed.append(settings.p)
        return real_run(data, settings, **options)

    async def drag():
        for p in range(20, 60):
            screen.controls.p.value = p
            await asyncio.sleep(0)
        assert computed == []
        release.set()
        await settle(screen)

    monkeypatch.setattr(engine, "run", held_run)
    asyncio.run(drag())
    assert computed == [20, 59]
    assert app.p == app.fit.embedding.p == screen.controls.p.value == 59
    assert screen.state.results.settled_fit() is record_of(app.fit)


@pytest.mark.thorough
def test_a_value_set_in_code_overtakes_a_gesture(app, screen):
    async def race():
        screen.controls.p.value = 30
        await asyncio.sleep(0)
        app.p = 3
        assert app.fit.embedding.p == 3
        await settle(screen)

    asyncio.run(race())
    assert app.fit.embedding.p == screen.controls.p.value == 3


@pytest.mark.thorough
def test_closing_frees_all_but_an_empty_map(simulated):
    before = set(live_widgets)
    explorer = lv.explore(simulated)
    for name, panel in explorer._screen.panels.items():
        for label in panel.labels:
            view(explorer._screen, name, label)
    explorer.close()
    assert {type(live_widgets[key]).__name__ for key in set(live_widgets) - before} == {"Map", "MapStyle", "Layout"}
    assert len(set(live_widgets) - before) <= 5


@pytest.mark.thorough
def test_a_click_finds_its_covariance_ready_and_a_script_never_waits_for_that(app, screen, monkeypatch):
    app.border, factored, real_whiten = None, [], inference.whiten
    monkeypatch.setattr(inference, "whiten", lambda *given, **named: factored.append(1) or real_whiten(*given, **named))
    app.p = 71
    assert factored == []

    async def refit_then_click():
        screen.controls.p.value = 72
        await settle(screen)
        assert (len(factored), app.wombling, screen.state.status.progress()) == (1, None, None)
        screen.state.borders.pick(LONDON)
        await settle(screen)

    asyncio.run(refit_then_click())
    assert len(factored) == 1
    assert app.wombling.fit.embedding.p == 72


def test_a_refit_is_shown_before_its_border_test_and_a_failed_test_clears_the_border(app, screen, monkeypatch):
    app.border, seen = LONDON, []
    screen.state.results.fit.observe(lambda: seen.append(screen.state.current_test is not None))
    app.p = 2
    assert seen == [False]
    assert app.wombling.fit is app.fit
    monkeypatch.setattr(engine, "run_wombling", lambda *_, **__: 1 / 0)
    app.p = 3
    assert (app.fit.embedding.p, app.border, app.wombling) == (3, None, None)
    assert "ZeroDivisionError" in screen.header.error.value


@pytest.mark.thorough
def test_the_method_and_pooling_are_controls_and_the_code_names_them(app, screen, simulated):
    pool = more(screen)["pool"]
    assert (screen.controls.method.value, pool.value) == ("local_variation", False)
    assert "method='local_variation'" in app.code
    screen.controls.method.value = "quantile"
    assert pool.value
    assert app.fit.dates.equals(lv.register(simulated, method="quantile").dates)
    pool.value = False
    assert app.fit.summary.equals(lv.register(simulated, method="quantile", pool=False).summary)
    assert "method='quantile', pool=False" in app.code


@pytest.mark.thorough
def test_a_cut_off_wave_is_named_in_the_headline(simulated):
    app = lv.explore(simulated, method="quantile", end="2020-05-18")
    assert app.finding.startswith("No finding: the wave is not over. When the window ends, the whole map is at 61%")
    app.close()


def test_the_scores_of_the_distances_are_withdrawn_when_the_method_changes():
    app = lv.explore(toy_dataset())
    scores = view(app._screen, "distance", "Compare")
    scores.start.click()
    app.p = 1
    assert "predicts best" in scores.caption.value
    app._screen.state.registration.method.set("quantile")
    assert "predicts best" not in scores.caption.value and scores.prompt.layout.display is None
    app.close()
