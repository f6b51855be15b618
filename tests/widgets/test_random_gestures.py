"""Whatever is pressed, and however fast, the screen, its export, its code, its saved file and its link agree."""

import asyncio
import base64
import io
import json
import random
import re
import time
import zipfile

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer import defaults
from lvexplorer.widgets import scheduler
from lvexplorer.widgets.panels.ranking import IntervalList
from tests.driving import PATIENCE_SECONDS
from tests.widgets.test_explorer import text
from tests.winters import winters_with_deaths

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")]

CONTROLS = (ipw.Button, ipw.ToggleButton, ipw.Checkbox, ipw.Dropdown, ipw.ToggleButtons, ipw.IntSlider, ipw.Text)
LEFT_ALONE = ("Data", "Export", "Help", "Base map", "Border test", "Compare", "▶ Play")
"""Other data and the tour have their own tests, and the rest are slow or never end."""
SLOW_OPTIONS = ("Compare", "Models", "fisher_rao", "pairwise")
TYPED = ("", "abc", "10-40", "Area 2-3", "West", "1 Feb 2021", "2022-01-08", "1850-01-01", "2019-11-01")
IN_CODE = {
    "Registration": "fit", "Outlook": "now", "WaveComparison": "comparison", "Seasons": "seasons", "Spread": "spread",
    "Explanation": "explanation", "Lag": "lags",
}  # fmt: skip
PLACES = [("timing", None), ("now", None), ("rates", None)]
PLACES += [("waves", name) for name in ("compared", "seasons", "spread", "covariates", "lags")]


@pytest.fixture(scope="module")
def data():
    return winters_with_deaths()


@pytest.fixture(autouse=True)
def _with_no_waiting(monkeypatch):
    monkeypatch.setattr(scheduler, "_PAUSE_SECONDS", 0)
    monkeypatch.setitem(defaults.APP_MODELS, "car", {"chains": 2, "draws": 20, "warmup": 20, "n_jobs": 1})


def in_sight(widget, is_asking):
    """As the style sheets would have it."""
    classes = widget._dom_classes
    if widget.layout.display == "none" or "lv-veiled" in classes or (is_asking and "lv-of-timing" in classes):
        return
    yield widget
    for child in getattr(widget, "children", ()):
        yield from in_sight(child, is_asking)


def shown(app, *kinds):
    return [each for each in in_sight(app._screen.widget, app.screen != "timing") if isinstance(each, kinds)]


def make_a_gesture(app, chance):
    screen = app._screen
    controls = [
        each
        for each in shown(app, *CONTROLS, IntervalList)
        if not getattr(each, "disabled", False) and not getattr(each, "description", "").startswith(LEFT_ALONE)
    ]
    control = chance.choice([*controls, "map", "map", "border", "brush", screen.tabs, screen.header.cancel])
    if control == "map":
        screen.panels["map"].views["Map"]._pick_area(chance.randrange(30))
    elif control == "border":
        screen.state.borders.pick(chance.choice(app.data.borders))
    elif control == "brush":
        if app.screen == "waves":
            start = chance.uniform(0, 1700)
            screen.page.panels[0].views["Series"].brush.selected = [start, start + chance.choice([3, 200, 400])]
    elif isinstance(control, ipw.Button):
        control.click()
    elif isinstance(control, ipw.Dropdown | ipw.ToggleButtons):
        control.value = chance.choice([each for each in control._options_values if each not in SLOW_OPTIONS])
    elif isinstance(control, ipw.IntSlider):
        control.value = chance.randint(control.min, control.max)
    elif isinstance(control, ipw.Text):
        control.value = chance.choice(TYPED)
    elif isinstance(control, IntervalList):
        if control.rows:
            control._handle_custom_msg(chance.randrange(len(control.rows)), [])
    else:
        control.value = not control.value


async def come_to_rest():
    deadline = time.monotonic() + PATIENCE_SECONDS
    while len(asyncio.all_tasks()) > 1:
        assert time.monotonic() < deadline, "Some work never ended."
        await asyncio.sleep(0.01)


async def be_impatient(app, chance, screen, question):
    """Anywhere at first, and then on one screen. Some gestures come before work starts, and some while it runs."""
    for count in range(13):
        if count >= 8:
            app._screen.tabs.value = screen
            app._state.question.name.set(question or app.question)
        for _ in range(chance.randint(1, 3) if count < 12 else 0):
            make_a_gesture(app, chance)
        await asyncio.sleep(0)
        for _ in range(chance.randint(0, 2) if count < 12 else 0):
            make_a_gesture(app, chance)
        await come_to_rest()
    for again in shown(app, ipw.Button):
        if again.description in ("Start again", "Check it"):
            again.click()
    await come_to_rest()


def download(app, name):
    app._state.status.drawer.set("Export")
    exports = app._screen.exports if app.screen == "timing" else app._screen.answer_exports
    exports.buttons[name].click()
    app._state.status.drawer.set("")
    return base64.b64decode(re.search('base64,(.*?)"', exports.link.value)[1])


def on_screen(app):
    """Its words, the map's colours, and the value of every menu."""
    line = app._screen.finding.text if app.screen == "timing" else app._screen.page.text
    menus = {each.description: each.label for each in shown(app, ipw.Dropdown) if "to join" not in each.description}
    for name in ("Border", "More views"):  # Whether joining is switched on is no choice about the result.
        menus.pop(name, None)
    about = app._screen.panels["map"].views["Map"].marks.about
    return " ".join(text(line).split()), app._state.map_colouring.words, menus, app.selected, app.border, about(7)


@pytest.mark.parametrize("seed", range(len(PLACES)))
def test_after_random_gestures_everything_gives_the_same_numbers(data, seed, tmp_path):
    app = lv.explore(data, method="quantile", n_boot=19)
    asyncio.run(be_impatient(app, random.Random(seed), *PLACES[seed % len(PLACES)]))
    status, page = app._state.status, app._screen.page
    assert (status.progress(), bool(page and page.topic.is_outdated())) == (None, False)
    assert "Something went wrong" not in status.error()
    status.drawer.set("")
    seen, result = on_screen(app), app.result
    assert "…" not in seen[0]
    assert seen[0] == app.finding

    names = {"data": data}
    exec(app.code, names)
    assert names["fit"].summary.equals(app.fit.summary)
    if result is not None:
        again = names[IN_CODE.get(type(result).__name__, "result")]
        pd.testing.assert_frame_equal(again.table, result.table)
        archive = zipfile.ZipFile(io.BytesIO(download(app, "results.zip")))
        if app._state.answer() is None or app._state.answer().colouring is not None:
            table = pd.read_csv(archive.open("map.csv"), dtype=str, keep_default_na=False)
            assert table["shown"].str.lstrip("'").tolist() == seen[1]
        if app.screen == "rates":
            exported = pd.read_csv(archive.open("rates.csv"))["fitted"].to_numpy()
            assert exported == pytest.approx(result.table["fitted"].to_numpy(), nan_ok=True)
        else:
            summary = json.load(archive.open(next(name for name in archive.namelist() if name.endswith(".json"))))
            assert seen[0].startswith(summary["finding"])

    (tmp_path / "fit.lvx").write_bytes(download(app, "fit.lvx"))
    saved, linked = lv.explore(tmp_path / "fit.lvx"), lv.explore(data, method="quantile", n_boot=19)
    linked._bridge.requested = app._bridge.address
    for other in (saved, linked):
        assert other.finding == app.finding
        assert on_screen(other) == on_screen(app)
        assert other._state.status.notice() == ""
        if app.border is not None:
            p_values = [each.wombling.table.loc[app.border, "p_value"] for each in (app, other)]
            assert np.array_equal(*p_values, equal_nan=True)
        other.close()
    app.close()
