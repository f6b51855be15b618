"""The Data drawer asks only what it must, in the file's own terms, and each answer leads to the right data."""

import re

import ipywidgets as ipw
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.widgets.view import widgets_in
from tests.toy import grid_areas, long_table, toy_curves, toy_dataset
from tests.widgets.test_explorer import text

AREAS = grid_areas()
CURVES = toy_curves(AREAS)
LONG = long_table(CURVES)


@pytest.fixture
def app():
    explorer = lv.explore(toy_dataset())
    explorer._screen.state.status.drawer.set("Data")
    yield explorer
    explorer.close()


def go_through(app, folder, table, replies, areas=None):
    """Returns the questions that were asked. Each of `replies` begins the label of one answer."""
    form, asked, replies = app._data_panel, [], list(replies)
    if not (folder / "map.gpkg").exists():
        (AREAS if areas is None else areas).rename_axis("code").to_file(folder / "map.gpkg")

    def reply():
        while form.preview.questions:
            asked.append(form.preview.questions[0].text)
            assert form.next.disabled or form.step == 0
            buttons, start = (
                [each for each in widgets_in(form.questions) if isinstance(each, ipw.Button)],
                replies.pop(0),
            )
            assert not re.search(r"\w=", " ".join([asked[-1], *(each.description for each in buttons)]))
            next(each for each in buttons if each.description.startswith(start)).click()

    form.files["curves"].text.value = str(folder / table)
    reply()
    assert "It begins" in form.shown.value
    form.next.click()
    form.files["areas"].text.value = str(folder / "map.gpkg")
    reply()
    assert "30 of the map's 30 areas" in text(form.shown), form.message.value
    form.next.click()
    assert (app.data.name, replies) == (table, [])
    return asked


@pytest.mark.thorough
def test_a_plain_file_asks_nothing(app, tmp_path):
    LONG.to_csv(tmp_path / "a.csv", index=False)
    assert go_through(app, tmp_path, "a.csv", []) == []
    assert (app.data.curves.to_numpy() == CURVES.to_numpy()).all()


@pytest.mark.thorough
def test_running_totals_two_columns_and_a_grid(app, tmp_path):
    long_table(CURVES.cumsum(axis=1)).assign(deaths=LONG["cases"] // 9).to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(UserWarning, match="crs"):
        AREAS.to_crs(3035).set_crs(None, allow_override=True).rename_axis("code").to_file(tmp_path / "map.gpkg")
    asked = go_through(app, tmp_path, "a.csv", ["European", "cases (", "Yes"])
    assert f"{CURVES.sum(axis=1).max():,.0f}. Are they running totals?" in asked[2]
    assert (app.data.curves.to_numpy() == CURVES.to_numpy()).all()
    assert app.data.areas.total_bounds == pytest.approx(AREAS.total_bounds)


@pytest.mark.thorough
@pytest.mark.parametrize(("reply", "second"), [("1 February", "2021-02-01"), ("2 January", "2021-01-02")])
def test_day_or_month_first(app, tmp_path, reply, second):
    table = CURVES.iloc[:, ::5].set_axis([f"01/{number:02}/2021" for number in range(1, 13)], axis=1)
    table.to_csv(tmp_path / "a.csv")
    assert go_through(app, tmp_path, "a.csv", [reply]) == ['Which date is "01/02/2021"?']
    assert app.data.curves.columns[1] == pd.Timestamp(second)


@pytest.mark.thorough
def test_a_sheet_and_duplicates(app, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        LONG.to_excel(book, sheet_name="Once", index=False)
        pd.concat([LONG, LONG]).to_excel(book, sheet_name="Twice", index=False)
    go_through(app, tmp_path, "a.xlsx", ["Twice", "Yes, count each once"])
    assert (app.data.curves.to_numpy() == CURVES.to_numpy()).all()


@pytest.mark.thorough
@pytest.mark.parametrize(("reply", "scale"), [(r"1 point", 1e-3), ("10", 1)])
def test_a_decimal_or_a_thousands_mark(app, tmp_path, reply, scale):
    LONG.assign(cases=[f"1.{count:03}" for count in LONG["cases"]]).to_csv(tmp_path / "a.csv", index=False, sep=";")
    go_through(app, tmp_path, "a.csv", [reply])
    assert app.data.curves.to_numpy() == pytest.approx(scale * (1000 + CURVES.to_numpy()))


def test_an_old_encoding_is_settled_by_a_word_from_the_file(app, tmp_path):
    areas = AREAS.set_axis(["Łódź", *AREAS.index[1:]])
    LONG.replace({"001": "Łódź"}).to_csv(tmp_path / "a.csv", index=False, encoding="cp1250")
    go_through(app, tmp_path, "a.csv", ["Łódź"], areas)


@pytest.mark.thorough
def test_a_bad_window_can_be_corrected(app, tmp_path):
    LONG.to_csv(tmp_path / "a.csv", index=False)
    go_through(app, tmp_path, "a.csv", [])
    form = app._data_panel
    start = next(each for each in widgets_in(form.settings) if getattr(each, "description", "") == "From")
    start.value = "2030-01-01"
    assert (form.next.disabled, "Its times run from" in form.message.value, start.comm is None) == (True, True, False)
    start.value = "2021-01-11"
    form.next.click()
    assert app.data.curves.shape == (30, 50)


def test_the_kernel_holds_the_limit_on_uploads_and_keeps_the_last_file(monkeypatch):
    monkeypatch.setenv("LVEXPLORER_UPLOAD_MB", "1")
    app = lv.explore(toy_dataset())
    app._screen.state.status.drawer.set("Data")
    field = app._data_panel.files["curves"]
    for step in (
        ("begin",),
        ("piece", r"..\\..\\a.csv", b"x,y\n"),
        ("piece", "../a.csv", b"1,2\n"),
        ("end",),
        ("begin",),
    ):
        field.upload.receive(*step)
    field.upload.receive("piece", "b.csv", bytes(600_000))
    with pytest.raises(lv.InputError, match="The limit is 1 MB"):
        field.upload.receive("piece", "c.csv", bytes(600_000))
    assert (field.path, field.path.read_text()) == (field.upload.folder / "a.csv", "x,y\n1,2\n")
    app.close()
    assert not field.path.exists()


@pytest.mark.thorough
def test_outcomes_and_trials_can_be_named_and_a_saved_model_opens(app, tmp_path):
    LONG.assign(deaths=LONG["cases"] // 10, tests=LONG["cases"] * 9).to_csv(tmp_path / "a.csv", index=False)
    go_through(app, tmp_path, "a.csv", ["cases"])
    form = app._data_panel
    menus = {menu.description: menu for menu in form.columns.children}
    assert menus["Other outcomes"].options == ("deaths", "tests")
    menus["Trials are in"].value = "tests"
    next(menu for menu in form.columns.children if menu.description == "Other outcomes").value = ("deaths",)
    form.next.click()
    assert list(app.data.outcomes) == ["cases", "deaths"] and app.data.trials.equals(9 * app.data.curves)

    lv.curve_regression(app.data, on_areas=True, warn=False).save(tmp_path / "model.lvx")
    form.files["curves"].text.value = str(tmp_path / "model.lvx")
    form.next.click()
    assert app._model_screen.topic.result().settings.on_areas
