"""What a screen beyond the timing says of its result, and the page that it offers."""

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from lvexplorer.presentation import answers
from lvexplorer.presentation.presenter import Presenter, presenter_of
from tests.seasonal import Seasonal
from tests.toy import on_grid, shifted_means, three_seasons, toy_dataset


def waves(shifts):
    return on_grid(np.random.default_rng(0).poisson(shifted_means(shifts)))


def test_with_two_doubts_the_screen_explains_the_one_that_the_sentence_names():
    data = toy_dataset()
    data.curves.iloc[:9, 18:] = np.nan
    now = lv.outlook(data, as_of=data.curves.columns[27], warn=False)
    assert any("no finished wave" in reason for reason in now.reasons)
    answer = answers.of_outlook(record_of(now), "status", is_checked=True)
    assert answer.sentence == now.sentence and now.sentence.endswith("rough: many areas are not reporting.")
    assert answer.trust == "30% of the areas have no newest figure, so the totals rest on the others."


def test_a_first_wave_too_short_to_try_is_called_rough_once():
    now = lv.outlook(toy_dataset(), as_of="2021-01-25", warn=False)
    first, second, *_ = now.reasons
    answer = answers.of_outlook(record_of(now), "status", is_checked=True)
    assert "no finished wave" in first and answer.trust == second
    assert str(answer).lower().count("rough") == 1


def test_a_rough_season_and_a_rough_lag_say_so_once():
    season = lv.seasons(Seasonal(years=4).dataset(), warn=False)
    lag = lv.lag(waves(np.full(30, 35)), waves(np.full(30, 45)), warn=False)
    for found, answer in ((season, answers.of_seasons), (lag, answers.of_lag)):
        shown = answer(record_of(found))
        assert found.verdict == "rough" and shown.trust == found.reasons[0]
        assert str(shown).lower().count("rough") == 1


@pytest.mark.thorough
@pytest.mark.parametrize(
    "make",
    [
        lambda: lv.outlook(toy_dataset(), warn=False),
        lambda: lv.seasons(Seasonal(years=4).dataset(), warn=False),
        lambda: lv.compare_waves(three_seasons(), warn=False),
        lambda: lv.surface_regression(toy_dataset(), differenced=True),
    ],
    ids=["outlook", "seasons", "waves", "model"],
)
def test_a_report_alone_is_the_exports_and_needs_none_of_its_tables(make, monkeypatch):
    record = record_of(make())
    [page] = [content for name, content in presenter_of(record).files().items() if name.endswith(".html")]
    monkeypatch.delattr(Presenter, "csv_files")
    assert answers.own_report(record, counts=True) == page


def test_the_map_of_spread_names_its_date_in_words():
    found = lv.spread(lv.time_wave(waves(np.arange(30) % 6 * 2), warn=False), date="half_rise")
    assert answers.of_spread(record_of(found)).colouring.scale.title == "Half-rise, smoothed over the map"
