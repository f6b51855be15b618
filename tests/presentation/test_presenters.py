"""Every result answers to the same names, and says the same wherever it is shown."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lvexplorer as lv
from lvexplorer.data.timeline import Timeline
from lvexplorer.faces import face_of, record_of
from lvexplorer.presentation.presenter import presenter_of
from tests.results import MAKERS, Given, kinds
from tests.toy import toy_dataset


@pytest.fixture(scope="module")
def given():
    return Given.afresh()


@pytest.mark.parametrize("kind", kinds())
def test_every_result_has_a_table_a_sentence_notes_and_a_plot(kind, given):
    result = MAKERS[kind](given)
    assert isinstance(result.table, pd.DataFrame) and len(result.table) and isinstance(result.notes, list)
    assert re.fullmatch(r"[A-Z\d].{15,}\.", result.sentence) and "nan" not in re.findall(r"\w+", result.sentence)
    figure = result.plot()
    assert isinstance(figure, Figure) and "simulated" in figure.get_suptitle().lower() + figure.axes[0].get_title(
        "left"
    )
    assert kind.startswith("Registration") or result.sentence in unescape(result._repr_html_())


@pytest.mark.parametrize("kind", [kind for kind in kinds() if kind.values != ("Study",)])
def test_its_code_makes_it_again(kind, given):
    result = MAKERS[kind](given)
    scope = {
        "data": face_of(lv.Dataset, record_of(result).data),
        "field": given.field,
        "places": given.places,
        "table": given.covariates,
    }
    exec(presenter_of(record_of(result)).code, scope)
    made = [each for each in scope.values() if type(each) is type(result)] or [scope["fit"].embedding]
    pd.testing.assert_frame_equal(made[0].table, result.table)


@pytest.mark.parametrize("kind", kinds(quick=["Waves"]))
def test_its_files_hold_its_sentence_and_its_table(kind, given, tmp_path):
    result = MAKERS[kind](given)
    assert result.export(tmp_path) == tmp_path
    texts = [unescape(path.read_text("utf-8")) for path in tmp_path.glob("*.html")]
    texts += [json.loads(path.read_text()).get("finding", "") for path in tmp_path.glob("[!.]*.json")]
    sentences = re.split(r"(?<=\.) ", result.sentence)
    assert kind == "Study" or all(any(each in text for text in texts) for each in sentences)
    wanted = result.table.select_dtypes("float").to_numpy()
    exported = [pd.read_csv(path) for path in tmp_path.glob("*.csv")]
    columns = [
        column
        for table in exported
        if len(table) == len(wanted)
        for column in table.select_dtypes("number").T.to_numpy()
    ]
    assert all(any(np.allclose(own, each, equal_nan=True) for each in columns) for own in wanted.T)
    if not wanted.size:  # It holds only words and dates.
        assert exported[0]["start"].tolist() == result.table["start"].astype(str).tolist() != []
    with pytest.raises(lv.InputError, match="already holds"):
        result.export(tmp_path)


@pytest.mark.thorough
def test_one_folder_holds_every_kind_and_a_new_fit_replaces_only_the_old_fit(given, tmp_path):
    def names():
        return {path.name for path in tmp_path.glob("[!.]*")}

    for kind in MAKERS:
        if kind != "Registration" and kind.startswith(("Registration", "Wombling", "Car", "Surface", "Curve")):
            continue  # Each of these writes a report.html and a settings.json too.
        MAKERS[kind](given).export(tmp_path)
    before = names()
    given.fit("local_variation").export(tmp_path, force=True)
    assert before - names() == {"dates.csv", "steps.csv", "reliability.csv", "contradictions.csv"}


def test_a_date_is_the_nearest_day_in_words_and_in_files():
    timeline = Timeline(pd.date_range("2020-03-01", periods=30))
    assert timeline.format(pd.Timestamp("2020-03-09 19:00")) == "10 Mar 2020"
    assert timeline.format_briefly(pd.Timestamp("2020-03-09 08:00")) == "9 Mar"
    hourly = Timeline(pd.date_range("2020-03-01", periods=30, freq="h"))
    assert hourly.format_briefly(pd.Timestamp("2020-03-01 19:20")) == "1 Mar 19:20"


@pytest.mark.thorough
def test_the_screen_shows_every_areas_dates_as_they_are_exported():
    fit = lv.register(toy_dataset(), method="quantile")
    exported = presenter_of(record_of(fit)).file("dates.csv")
    assert (fit.dates["onset"].dt.normalize() != exported["onset"]).sum() > 5  # Cutting off the hours would differ.
    app = lv.explore(fit)
    view = app._screen.panels["curves"].views["Area"]
    for area, row in exported.iterrows():
        app.select(area)
        shown = re.findall("<b>(.*?)</b>", view.table.value)[:3]
        assert shown == [f"{day.day} {day:%b}" for day in row[["onset", "midpoint", "end"]]]
    assert app.finding == fit.sentence
    app.close()
