"""What is on the screen is what a file, a link and a script give."""

import base64
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from tests.toy import DAYS, days_of, grid_areas, on_grid, shifted_means, three_seasons, toy_curves, toy_dataset
from tests.widgets.test_explorer import more


@pytest.fixture
def opened():
    apps = []

    def open_one(source=None, **options):
        apps.append(lv.explore(toy_dataset() if source is None else source, **options))
        return apps[-1]

    yield open_one
    for each in apps:
        each.close()


def download(app, name):
    app._state.status.drawer.set("Export")
    app._screen.exports.buttons[name].click()
    return base64.b64decode(re.search('base64,(.*?)"', app._screen.exports.link.value)[1])


def with_island():
    areas = grid_areas()
    areas.loc["030", ["region", "geometry"]] = "Isle", shapely.box(12, 45, 12.2, 45.2)
    return lv.Dataset(toy_curves(areas), areas, simulated=True, warn=False)


def test_a_peak_is_not_pooled_into_the_dip_between_two_tops(opened):
    means = shifted_means(np.zeros(30), height=60)
    means[14] = shifted_means([-15], height=70, width=6)[0] + shifted_means([15], height=55, width=6, background=0)[0]
    fit = lv.register(on_grid(np.random.default_rng(0).poisson(means)), method="quantile", warn=False)
    dates = fit.dates
    peaks = days_of(dates["peak"])
    assert peaks["015"] == pytest.approx(45, abs=3)
    assert dates.loc["015", "peak_low"] < DAYS[45] < dates.loc["015", "peak_high"]
    assert dates.index[dates["flag"].str.contains("in a dip")].tolist() == ["015"]
    assert peaks.drop("015").to_numpy() == pytest.approx(60, abs=3)
    app = opened(fit)
    app.select("015")
    assert "peak is not pooled" in app._screen.panels["curves"].views["Area"].caption.value
    app.select("001")
    table = app._screen.panels["curves"].views["Area"].table.value
    shown = [re.findall("<b>(.*?)</b>", row)[-1] for row in table.split("<tr>")[2:]]
    expected = [each.dates.loc["001", "peak"].round("D") for each in (fit, fit.unpooled)]
    assert shown == [f"{day.day} {day:%b}" for day in expected]


@pytest.mark.thorough
def test_a_saved_fit_keeps_the_border_test_and_the_view(opened, tmp_path):
    first = opened(n_boot=49, seed=3, method="quantile")
    first._state.borders.terms.set(3)
    first._state.borders.choose("Mine", ["001", "002"])
    first.colour_by = "peak"
    first.select("West")
    first._screen.panels["border"].open("Profile")
    (path := tmp_path / "fit.lvx").write_bytes(download(first, "fit.lvx"))
    second = opened(path)
    assert second.wombling.settings == first.wombling.settings
    pd.testing.assert_frame_equal(second.wombling.table, first.wombling.table)
    assert (second.colour_by, second.selected) == ("peak", first.selected)
    assert second._screen.panels["border"].current == "Profile"
    assert second._state.colouring().scale.title == first._state.colouring().scale.title
    changed = opened(path, n_boot=19, p=1)
    assert (changed.wombling.settings.n_boot, changed.wombling.settings.seed, changed.p) == (19, 3, 1)


@pytest.mark.thorough
def test_an_export_holds_the_border_the_map_and_the_comparison_on_screen(opened):
    app = opened(three_seasons(), method="quantile", n_boot=49)
    app.question = "compared"
    app._state.borders.choose("Mine", ["001", "002", "007"])
    app.colour_by = "peak"
    files = zipfile.ZipFile(io.BytesIO(download(app, "results.zip")))
    borders, steps, shown = (
        pd.read_csv(files.open(f"{name}.csv"), index_col=0) for name in ("borders", "steps", "map")
    )
    assert borders.index.tolist() == steps.index.tolist() == ["East – West", "Mine"]
    assert borders.loc["Mine", "p_value"] == pytest.approx(app.wombling.table.loc["Mine", "p_value"])
    assert steps.loc["Mine", "step_days"] == pytest.approx(app._state.step_across("Mine").step.days)
    assert shown["shown"].tolist() == [f"{day.day} {day:%b}" for day in app.fit.dates["peak"].dt.round("D")]
    assert {"map.pdf", "wave_comparison.csv"} <= set(files.namelist())
    assert re.search("The chosen map.*The chosen border.*always first", files.read("report.html").decode(), re.S)
    app.colour_by = "onset"
    assert app._screen.exports.link.value == ""


def test_border_files_name_their_sides_and_say_what_earlier_means(opened):
    areas = grid_areas()
    app = opened(lv.Dataset(toy_curves(areas), areas.drop(columns="region"), simulated=True), n_boot=19)
    for name, words in (("borders.csv", "slope of timing"), ("steps.csv", "At the border itself")):
        table = pd.read_csv(io.BytesIO(download(app, name)), dtype=str)
        for named, coded in (("name_a", "region_a"), ("name_b", "region_b"), ("earlier_name", "earlier")):
            assert table[named].tolist() == areas["name"][table[coded]].tolist()
        assert all(re.search(f"{words}.* {row.earlier_name} (as|is) ", row.meaning) for row in table.itertuples())


@pytest.mark.thorough
def test_a_link_replaces_the_choices_of_an_open_tab(opened):
    first, second = opened(), opened()
    first.metric, first.border = "hops", None
    first._state.map.band.set((1.0, 2.0))
    first._screen.panels["curves"].open("Ranking")
    first._screen.panels["curves"].views["Ranking"].level.value = "Areas"
    for _ in range(2):
        second.p, second.colour_by, second.border = 1, "onset", "East – West"
        second._state.registration.smoothing.set(10.0)
        second._screen.panels["border"].open("Profile")
        second.select("West")
        second._bridge.requested = first._bridge.address
        assert (second._bridge.address, second.code) == (first._bridge.address, first.code)
        assert (second.border, second.selected, second._state.map.band()) == (None, [], (1, 2))
        assert len(second._screen.panels["curves"].views["Ranking"].list.rows) == 30
    second._bridge.requested = "p=1"
    assert (second.border, second.metric) == ("East – West", opened().metric)


def test_a_p_set_by_hand_comes_back_after_a_distance_that_lowers_it(opened):
    app = opened(metric="hops", p=6, n_boot=19)
    app.metric = "geodesic"
    assert app.p == app.fit.settings.p == app.fit.embedding.max_p < 6
    app.metric = "hops"
    assert app.p == app.fit.embedding.p == 6


def test_the_method_can_be_set_and_a_misspelt_name_warns(opened):
    app = opened(method="quantile", n_boot=19)
    app.method = "local_variation"
    assert app.fit.summary.equals(lv.register(app.data, method="local_variation").summary)
    with pytest.raises(lv.InputError, match="method"):
        app.method = "guess"
    with pytest.warns(UserWarning, match="no control 'color_by'.*Did you mean colour_by"):
        app.color_by = "peak"
    app.colour_by = "weighting"
    assert not re.search(r"by (\S+) to \1 ", app._state.colouring().sentence)


def test_several_regions_can_be_selected_and_errors_go_with_their_cause(opened):
    app = opened(with_island(), n_boot=19)
    error, regions = app._state.status.error, app.data.areas["region"]
    app.select(["West", "Isle", "001"])
    assert sorted(app.selected) == regions.index[regions != "East"].tolist()
    assert app._state.selection.name() == "Isle and West"
    app.select("Isle")
    app._state.test_selection()
    assert error().endswith("Isle touches nothing else on this map. Draw a ring around it instead.")
    assert app.border == "East – West"
    band = more(app._screen)["band"]
    band.value = "abc"
    assert "abc" in error()
    band.value = "10-30"
    assert error() == ""


def test_a_line_wholly_at_sea_is_not_tested():
    lines = {
        "at sea": shapely.LineString([(11.5, 44), (11.5, 47)]),
        "round nothing": shapely.box(11.4, 45, 11.6, 45.2),
        "round everything": shapely.box(9, 44, 13, 47),
        "round the island": shapely.box(11.8, 44.8, 12.4, 45.4),
        "on land": shapely.LineString([(10.6, 44), (10.6, 47)]),
    }
    with pytest.warns(lv.DataWarning, match="wholly at sea"):
        table = lv.womble(lv.register(with_island(), warn=False), borders=lines, n_boot=19).table
    assert set(table["p_value"].dropna().index) == {"round the island", "on land"}
