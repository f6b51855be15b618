import asyncio
import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely
from ipywidgets.widgets.widget import _instances as live_widgets

import lvexplorer as lv
from lvexplorer.presentation.registration.quantities import QUANTITIES
from tests.toy import two_wave_dataset
from tests.widgets.test_explorer import LONDON, more, settle, view


def test_a_selection_lights_the_same_areas_on_every_view(app, screen):
    app.select("London")
    assert len(app.selected) == 32
    summary = app.fit.summary.loc[app.selected]
    assert view(screen, "curves", "Early or sharp").points.selected.x == pytest.approx(summary["displacement_days"])
    assert view(screen, "curves", "Warps").selected.y == pytest.approx(
        app.fit.warps.loc[app.selected].to_numpy()[:, ::5], abs=1e-6
    )
    assert [len(points.selected.x) for points in view(screen, "distance", "Embedding").points] == [32, 32]
    (outline,) = view(screen, "map").outline.data["features"]
    london = app.data.areas.geometry[app.selected].union_all()
    assert shapely.geometry.shape(outline["geometry"]).symmetric_difference(london).area < 0.01 * london.area
    app.select("S12000027")
    distances = view(screen, "distance", "Distances").selected.y
    assert distances == pytest.approx(app.data.distances(app.metric).loc["S12000027"])


def test_clicks_go_from_area_to_group_to_nothing(app, screen):
    for colour_by, group in (("weight", "North East"), ("cluster", "Cluster")):
        app.colour_by, names = colour_by, []
        for _ in range(3):
            screen.state.pick_area(0)
            names.append(screen.state.selection.name())
        assert (names[0], names[1][: len(group)], names[2]) == ("Hartlepool", group, "")


@pytest.mark.thorough
def test_outlines_and_joined_borders_reproduce_from_their_code(app, screen):
    def check_the_code():
        scope = {}
        exec(app.code, scope)
        pd.testing.assert_frame_equal(scope["edges"].table, app.wombling.table, rtol=1e-5, atol=0)

    app.select(app.data.areas.index[:3])
    screen.state.test_selection()
    assert "optimistic" in view(screen, "border").caption.value
    check_the_code()
    screen.state.borders.joining.set(True)
    screen.state.borders.choose(None)
    for name in (LONDON, "East of England – London", "North East – Scotland"):
        screen.state.borders.pick(name)
    assert "do not join up" in screen.state.status.error()
    assert app.border == "2 joined borders"
    assert "optimistic" not in view(screen, "border").caption.value
    check_the_code()


@pytest.mark.thorough
def test_every_colouring_differs_and_the_difference_map_is_spatial_less_plain(app, screen, simulated):
    sheets = set()
    for name in set(QUANTITIES) - {"every_wave"}:
        app.colour_by = name
        sheets.add(view(screen, "map").fills.value)
    assert (len(sheets), screen.state.status.error()) == (len(QUANTITIES) - 1, "")
    app.colour_by = "weighting"
    spatial, plain = (lv.register(simulated, spatial=choice).summary["displacement_days"] for choice in (True, False))
    assert screen.state.colouring().values == pytest.approx(spatial - plain)


def test_a_date_maps_each_areas_progress(app, screen):
    time = view(screen, "map").time
    app.colour_by, time.date.value = "progress", dt.date(2020, 3, 23)
    assert screen.state.colouring().values == pytest.approx(app.fit.progress("2020-03-23"), abs=1e-6)
    assert time.slider.value == 22


@pytest.mark.thorough
def test_more_controls_reach_the_fit_and_a_bad_window_is_undone(app, screen, simulated):
    controls = more(screen)
    controls["window"].value, controls["smoothing"].value, controls["model"].value = (9, 121), 10.0, "spherical"
    expected = lv.register(simulated, start="2020-03-10", smoothing=10, model="spherical")
    assert app.fit.summary.equals(expected.summary)
    controls["window"].value = (9, 12)
    assert "4 time points" in screen.state.status.error()
    assert controls["window"].value == (9, 121)


@pytest.mark.thorough
def test_the_band_holds_exactly_the_pairs_at_that_distance(app, screen):
    more(screen)["band"].value = "5-12"
    points = app.fit.embedding.coordinates.to_numpy()
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    count = ((distances >= 5) & (distances <= 12)).sum() // 2
    assert len(view(screen, "map").pairs.data["features"][0]["geometry"]["coordinates"]) == count
    assert f"{count} pairs" in view(screen, "map").caption.value
    app.metric = "hops"
    assert view(screen, "map").pairs.data["features"] == []


def test_the_several_waves_banner_offers_its_window():
    screen = lv.explore(two_wave_dataset())._screen
    assert screen.waves.widget.layout.display is None
    assert "=" not in screen.waves.widget.children[0].value
    assert screen.waves.narrow.description.startswith("Use 1 Jan 2021 to ")
    screen.waves.narrow.click()
    assert screen.waves.widget.layout.display == "none"
    assert len(screen.state.results.fit().curves.timeline.times) < 70


@pytest.mark.thorough
def test_long_work_shows_progress_and_can_be_cancelled(simulated):
    app = lv.explore(simulated, seed=123)
    screen = app._screen

    async def start_and_cancel():
        view(screen, "map").colour_by.value = "uncertainty"
        while screen.state.status.progress() is None or not screen.state.status.progress()[1]:
            assert screen.engine._scheduler._draining
            await asyncio.sleep(0.01)
        assert screen.header.cancel.layout.display is None
        screen.header.cancel.click()
        await settle(screen)

    asyncio.run(start_and_cancel())
    assert (app.colour_by, screen.state.status.progress(), screen.state.status.error()) == ("displacement", None, "")


@pytest.mark.thorough
def test_the_number_of_live_widgets_is_level_after_60_changes(app, screen):
    for panel, label in (("distance", "Embedding"), ("curves", "Warps"), ("border", "Over time")):
        view(screen, panel, label)
    before = len(live_widgets)
    for step in range(12):
        app.p, app.metric = 1 + step, app.data.metrics[step % 3]
        app.colour_by, app.border = ("stretch", "wave")[step % 2], app.data.borders[step % 20]
        app.select(app.data.areas.index[step])
    assert (len(live_widgets), screen.state.status.error()) == (before, "")


def test_stop_holds_the_wave_where_it_is(screen):
    bar, moment = screen.panels["map"].views["Map"].time, screen.state.map.moment

    async def play_and_stop():
        bar.play.value = True
        while moment() == 0:
            await asyncio.sleep(0.01)
        bar.play.value, stopped = False, moment()
        await bar._task
        await settle(screen)
        return stopped

    assert 0 < asyncio.run(play_and_stop()) == moment() < 1
