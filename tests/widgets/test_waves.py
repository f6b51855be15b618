import base64
import io
import re
import zipfile

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.widgets.page.address import parsed
from tests.toy import toy_dataset
from tests.widgets.test_explorer import more


@pytest.fixture
def app(seasons):
    explorer = lv.explore(seasons, method="quantile", n_boot=19)
    yield explorer
    explorer.close()


def opened(screen, label):
    screen.tabs.value = "waves"
    _, questions = screen.page.panels
    questions.tabs.value = label
    return questions.views[label]


def test_several_waves_open_on_the_largest_and_say_so(app, seasons):
    assert app.wave == app.fit.settings.wave == 2
    assert app.finding.startswith("Wave 2 of 3, the largest, was earliest in West")
    for options, wave in (
        ({"wave": None}, None),
        ({"method": "local_variation"}, None),
        ({"wave": 3}, 3),
        ({"end": "2021-04-30"}, None),
    ):
        other = lv.explore(seasons, **{"method": "quantile", **options})
        assert other.wave == wave
        other.close()


def test_one_wave_has_no_strip():
    app = lv.explore(toy_dataset())
    assert (app.wave, app._screen.chooser.widget.layout.display) == (None, "none")
    app.close()


def test_the_strip_the_menu_the_window_and_the_address_agree(app, screen):
    chooser, state = screen.chooser, screen.state
    chooser.strip._handle_custom_msg(3, [])
    assert (app.fit.settings.wave, chooser.menu.value, chooser.strip.chosen) == (3, 3, 3)
    assert "earliest in East" in app.finding
    address = parsed(app._bridge.address)
    more(screen)["window"].value = (0, 110)
    assert (app.wave, chooser.menu.label) == (None, "Your window")
    app._go_to(address)
    assert app.fit.settings.wave == 3
    chooser.menu.label = "Whole series"
    assert app.finding.startswith("No finding: these data hold several waves")
    screen.waves.narrow.click()
    assert app.wave == 2
    more(screen)["min_share"].value = 0.1
    state.waves.choose_min_share(0.3)
    assert (app.wave, len(chooser.strip.waves)) == (1, 1)
    assert app.fit.dates["peak"].dt.month.isin([6, 7]).all()
    app._go_to({"wave": 9})
    assert (app.wave, '"wave" did not suit' in state.status.notice()) == (2, True)  # as on opening
    with pytest.raises(lv.InputError, match="no wave 5"):
        app.wave = 5


def test_the_comparison_is_linked_to_the_map_and_the_waves(app, screen):
    view = opened(screen, "Compared")
    west = next(row for row in view.grid.rows if row[0] == "West")
    assert [words.split()[-1] for _, words, _ in west[1]] == ["early", "early", "late"]
    view.grid._handle_custom_msg({"row": view.grid.rows.index(west)}, [])
    assert len(app.selected) == 15
    view.grid._handle_custom_msg({"wave": 1}, [])
    assert app.wave == 1
    view.level.value = "Pairs of waves"
    assert view.grid.rows[0][1][2][1].startswith("Waves 1 and 3: −")
    assert "over 3 waves" in screen.panels["map"].views["Map"].legend.value


def test_the_front_is_drawn_and_taken_away(app, screen):
    view = screen.panels["map"].views["Map"]
    app.colour_by = "spread"
    arrows = np.array(view.front.arrows.data["features"][0]["geometry"]["coordinates"])
    assert len(arrows) == 30
    assert (arrows[:, 1, 0] > arrows[:, 0, 0]).all()
    assert view.front.contours.data["features"]
    assert "Moving east at 1" in view.marks.tip(8)
    app.colour_by = "displacement"
    assert (view.front.arrows.data["features"], view.front.labels.layers) == ([], ())


def test_a_covariate_is_linked_to_the_map_and_follows_the_wave(app, screen, seasons):
    view = opened(screen, "Covariates")
    assert "a wave 1 day later" in screen.page.text.value
    app.select("008")
    assert view.points.selected.x.tolist() == [seasons.covariates.loc["008", "east"]]
    app.wave = 3
    assert "earlier" in screen.page.text.value
    left = lv.explain(app.fit, "east").residuals["residual_days"]
    assert screen.state.map_colouring.values == pytest.approx(left)
    view.menu.value = "kind"
    assert sorted(view.chart.x_axis.tick_labels.values()) == ["farm", "town"]
    assert screen.state.map_colouring.values != pytest.approx(left)


@pytest.mark.thorough
def test_what_was_shown_is_in_the_code_and_can_be_downloaded(app, screen, seasons):
    comparison, explanation = (opened(screen, label) and app.result for label in ("Compared", "Covariates"))
    app.colour_by = "spread"
    names = {"data": seasons}
    exec(app.code, names)
    assert names["fit"].summary.equals(app.fit.summary)
    assert names["explanation"].table.equals(explanation.table)
    assert names["spread"].table.equals(screen.state.colouring().spread.table)
    assert names["comparison"].leaders.equals(comparison.leaders)
    screen.state.status.drawer.set("Export")
    screen.exports.buttons["spread.zip"].click()
    content = base64.b64decode(re.search('base64,(.*?)"', screen.exports.link.value)[1])
    assert "origins.csv" in zipfile.ZipFile(io.BytesIO(content)).namelist()
