"""An impatient user loses no work, and is never left with a control or a message that is stuck."""

import asyncio
import threading
import time

import ipywidgets as ipw
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.widgets.drawers import data
from lvexplorer.widgets.panels import distance
from lvexplorer.widgets.rates import topic as rates
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.view import widgets_in
from lvexplorer.widgets.waves import topics
from tests.driving import PATIENCE_SECONDS
from tests.toy import grid_areas, long_table, toy_curves, toy_dataset, two_wave_dataset
from tests.widgets.test_explorer import more, settle, text, view


@pytest.fixture
def app():
    explorer = lv.explore(toy_dataset())
    yield explorer
    explorer.close()


@pytest.fixture
def form(app, tmp_path):
    """At the step that asks for the map."""
    areas = grid_areas()
    areas.rename_axis("code").to_file(tmp_path / "map.gpkg")
    long_table(toy_curves(areas)).to_csv(tmp_path / "a.csv", index=False)
    app._screen.state.status.drawer.set("Data")
    app._data_panel.files["curves"].text.value = str(tmp_path / "a.csv")
    app._data_panel.next.click()
    return app._data_panel


class Held:
    """Stands for a function, and does not return until it is released."""

    def __init__(self, monkeypatch, module, name):
        self._function, self._released, self.calls = getattr(module, name), threading.Event(), 0
        self.release = self._released.set
        monkeypatch.setattr(module, name, self)

    def __call__(self, *given, **named):
        self.calls += 1
        self._released.wait(PATIENCE_SECONDS)
        return self._function(*given, **named)


async def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.005)


def labelled(parent, label):
    return next(each for each in widgets_in(parent) if getattr(each, "description", "") == label)


@pytest.mark.thorough
def test_load_pressed_early_and_often_loads_once(app, form, tmp_path, monkeypatch):
    fitting = Held(monkeypatch, data, "_first_fit")

    async def press():
        form.files["areas"].text.value = str(tmp_path / "map.gpkg")
        form.next.click()
        form.next.click()
        await until(lambda: fitting.calls or ("problem" in form.message.value and text(form.message).strip()))
        form.next.click()
        fitting.release()
        assert text(form.message).strip() == "Timing the waves…"
        await until(lambda: app.data.name == "a.csv")

    asyncio.run(press())
    assert fitting.calls == 1


@pytest.mark.thorough
def test_a_reading_that_was_cancelled_says_so_and_load_takes_it_up(app, form, tmp_path):
    async def cancel():
        form.files["areas"].text.value = str(tmp_path / "map.gpkg")
        app._screen.header.cancel.click()

    asyncio.run(cancel())
    assert ("Cancelled" in form.message.value, form.next.disabled) == (True, False)
    form.next.click()
    assert app.data.name == "a.csv"


@pytest.mark.parametrize(("reply", "first"), [("1 February 2021", "2021-02-01"), ("2 January 2021", "2021-01-02")])
def test_the_order_of_day_and_month_is_asked_once_for_the_window_too(form, tmp_path, reply, first):
    form.files["areas"].text.value = str(tmp_path / "map.gpkg")
    labelled(form.settings, "From").value = "01/02/2021"
    labelled(form.questions, reply).click()
    assert form.preview.questions == []
    assert form.preview.data.curves.columns[0] == pd.Timestamp(first)


def test_only_the_parts_of_one_shapefile_may_be_chosen_together(form):
    field = form.files["flows"]

    def upload(*names):
        for step in (("begin",), *(("piece", name, b"x") for name in names), ("end",)):
            field.upload.receive(*step)

    upload("a.dbf", "a.SHP", "a.shx", "a.shp.xml")
    for names in (("a.csv", "b.csv"), ("a.csv", "a.shp"), ("a.shp", "b.dbf"), ("a.shp", "b.shp")):
        with pytest.raises(lv.InputError, match='"{}", "{}" were chosen together'.format(*names)):
            upload(*names)
    assert (field.path.name, field.path.exists()) == ("a.SHP", True)


@pytest.mark.thorough
def test_an_export_leaves_a_running_fit_and_its_cancel_button(app, screen, monkeypatch):
    fitting, status = Held(monkeypatch, rates, "model_function"), screen.state.status

    async def export_meanwhile():
        screen.tabs.value = "rates"
        await until(status.progress)
        screen.tabs.value = "timing"
        shown = []
        status.progress.observe(lambda: shown.append(status.progress()))
        status.drawer.set("Export")
        labelled(screen.drawers.widget, "areas.csv").click()
        try:
            await until(lambda: "Download areas.csv" in screen.exports.link.value)
            assert None not in shown
        finally:
            fitting.release()
        await until(screen.pages["rates"].topic.result)

    asyncio.run(export_meanwhile())


@pytest.mark.thorough
def test_after_cancel_either_comparison_says_so_and_starts_again(monkeypatch):
    app = lv.explore(two_wave_dataset(), method="quantile")
    screen = app._screen
    held = Held(monkeypatch, topics, "comparison_of"), Held(monkeypatch, distance, "score_metrics")

    async def cancel():
        view(screen, "distance", "Compare").start.click()
        screen.tabs.value = "waves"
        await until(lambda: all(each.calls for each in held))
        screen.header.cancel.click()
        for each in held:
            each.release()

    asyncio.run(cancel())
    waves, scores = screen.page, view_on_show(screen, "distance")
    assert [text(each).strip() for each in (waves.text, scores.caption)] == ["Cancelled before it finished."] * 2
    assert screen.header.status.value.startswith("ready")
    waves.again.click()
    again = labelled(scores.widget, "Start again")
    again.click()
    assert (app.result.table.shape[1], "predicts best" in scores.caption.value, again.layout.display) == (
        2,
        True,
        "none",
    )
    app.close()


def view_on_show(screen, name):
    return screen.panels[name].views[screen.panels[name].current]


def test_cancel_before_the_dates_promises_no_check_and_no_step(app, screen):
    async def cancel():
        screen.state.results.fit.observe(lambda: asyncio.get_running_loop().call_soon(screen.header.cancel.click))
        screen.state.registration.choose_p(1)
        await settle(screen)

    asyncio.run(cancel())
    assert "Checking" not in screen.finding.text.value and screen.finding.check.layout.display is None
    app.border = app.data.borders[0]
    screen.state.results.step.set(None)
    screen.header.cancel.click()
    assert "Cancelled before the step" in view(screen, "border").caption.value


def test_a_map_that_has_left_the_page_may_send_no_bounds(screen):
    chart = view(screen, "map").map
    chart.set_state({"east": 3.0})
    chart.set_state({"east": None, "west": None, "north": 1.0})
    assert chart.east == 3.0


def test_an_error_marks_its_control_and_goes_with_the_next_gesture(screen):
    band, error = more(screen)["band"], screen.header.error
    band.value = "abc"
    assert ("abc" in error.value, "lv-at-fault" in band._dom_classes) == (True, True)
    band.value = "1-200"
    assert (error.value, "lv-at-fault" in band._dom_classes) == ("", False)


def test_a_slow_failure_marks_the_control_that_started_it(screen):
    first, second, status = ipw.Button(), ipw.Button(), screen.state.status

    async def fail_later():
        status.last_used = first
        Errands(screen.state).start(lambda: 1 / 0, print)
        status.last_used = second
        await until(status.error)

    asyncio.run(fail_later())
    assert (first._dom_classes, second._dom_classes) == (("lv-at-fault",), ())
