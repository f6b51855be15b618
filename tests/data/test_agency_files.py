"""Invented values in the forms of public files: the same right answer from Python, the command line and the drawer."""

from pathlib import Path

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from lvexplorer import cli
from lvexplorer.faces import record_of
from lvexplorer.widgets.view import widgets_in
from tests.remedies import flags_in, follow, note_with, total
from tests.toy import toy_dataset

INPUTS = Path(__file__).parents[1] / "inputs"
TREES = ["Ash", "Beech", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak", "Pine"]


def in_order(data):
    """By the mean time of each area's values, which needs nothing of ours."""
    curves = data.curves.sort_index()
    assert (np.diff(curves.to_numpy() @ record_of(data).timeline.positions / curves.sum(axis=1)) > 0).all()


def has(*, areas=9, cases=None, first=None, last=None, step=None, ordered=True, note=(), borders=None):
    def check(data):
        times = data.curves.columns
        assert len(data.curves) == areas
        assert cases is None or total(data) == cases
        if first:
            assert list(times) == list(pd.date_range(first, last, freq=f"{step}D"))
        if ordered:
            in_order(data)
        if note:
            note_with(data, *note)
        assert borders is None or len(data.borders) == borders

    return check


def r_totals(data):
    assert data.curves.sum(axis=1).tolist() == [2847, 5548, 8508, 11388, 13915, 17112, 19817, 22456, 26154]
    has()(data)


def trees(data):
    assert list(data.curves.index) == TREES
    has(note=['"Country"', "probably their total"])(data)


def stays_at_home(data):
    assert data.areas.loc["A00", ["longitude", "latitude"]].tolist() == [10, 50]
    note_with(data, "points far apart", '"A00"', "km")


def no_hairlines(data):
    note_with(data, "share", '"A00" and "A01"')
    cells = data.areas.to_crs(data.areas.estimate_utm_crs()).geometry
    assert data.borders
    for border in record_of(data).borders.values():
        assert shapely.intersection(cells[border.side_a], cells[border.side_b]).length > 1000


def days_of_year(data):
    times = data.curves.columns
    assert [times[0], times[-1]] == [pd.Timestamp("2020-07-11"), pd.Timestamp("2021-06-26")]
    assert np.diff(times).max() == pd.Timedelta(days=16)
    in_order(data)


def numbered_weeks(count, cases):
    def check(data):
        assert list(data.curves.columns) == list(range(1, count + 1))
        assert record_of(data).timeline.span == 7 * (count - 1)
        has(areas=6, cases=cases, ordered=False)(data)

    return check


def a_week_apart(data):
    numbered_weeks(40, 12_165)(data)
    days = lv.register(data, method="quantile", warn=False).summary["displacement_days"]
    np.testing.assert_allclose(days, 7 * (np.arange(6) - 2.5), atol=1.2)


def half_years(data):
    assert list(data.curves.columns) == list(pd.date_range("2010-01-01", periods=20, freq="6MS"))


def all_at_once(data):
    has(areas=6, cases=15_418, first="2023-01-02", last="2023-12-25", step=7, ordered=False)(data)
    assert lv.register(data, method="quantile", warn=False).summary["displacement_days"].abs().max() < 3


# Each folder: the options that its user would give, how many remedies are needed, and the right answer.
CASES = {
    "cdc-weeks-in-two-columns": ({}, 0, has(areas=12, first="2026-10-04", last="2027-04-25", step=7, ordered=False)),
    "cjk-week-headings": ({}, 0, numbered_weeks(20, 44_065)),
    "count-column-as-id": ({"value": "cases", "duplicates": "sum"}, 1, has(note=['"PA00" and "Province of A00"'])),
    "data-row-as-header": ({}, 1, numbered_weeks(20, 44_065)),
    "east-west-transect": ({}, 0, has(areas=16, borders=15)),
    "epiweek-column": ({}, 0, has(areas=12, first="2025-01-26", last="2025-08-17", step=7, ordered=False)),
    "flagged-values": ({}, 0, has(cases=22086, first="2019-12-30", last="2020-06-22", step=7, note=["provisional"])),
    "half-years": ({}, 0, half_years),
    "ids-without-spaces": ({}, 0, has(ordered=False)),
    "line-list": ({"duplicates": "sum"}, 1, has(cases=1065, ordered=False)),
    "merged-iso-weeks": ({}, 1, has(areas=6, cases=44_065, first="2024-01-01", last="2024-05-13", step=7)),
    "merged-points-move": ({"duplicates": "sum"}, 0, stays_at_home),
    "mmwr-week-53": ({}, 0, has(first="2025-10-12", last="2026-03-22", step=7)),
    "month-name-day": ({}, 0, has(first="2001-01-01", last="2001-03-31", step=1, note=["has no year"])),
    "packed-first-column": ({}, 1, has(cases=44172, first="2019-12-30", last="2020-06-22", step=7, note=["W99"])),
    "r-csv-coordinates": ({}, 0, has()),
    "r-write-table": ({}, 0, r_totals),
    "region-by-default": ({}, 0, has(borders=1, note=['column "REGION"', "pass region=False"])),
    "row-counter-as-time": ({}, 0, all_at_once),
    "row-number-as-id": ({}, 0, trees),
    "shared-sites": ({}, 0, has(areas=16, ordered=False, note=["16 areas share 4 positions"])),
    "stata-file": ({}, 0, has(cases=25483)),
    "time-list-crash": ({"time": ["YEAR", "WEEK"]}, 0, has(first="2017-10-02", last="2018-04-02", step=7)),
    "topojson-third-coordinate": ({}, 0, has(borders=12)),
    "total-rows-summed": ({}, 1, has(cases=25483)),
    "two-sites-one-point": ({}, 0, no_hairlines),
    "week-headings-as-days": ({}, 0, a_week_apart),
    "weeks-as-months": ({}, 0, has(first="2024-01-01", last="2024-03-18", step=7)),
    "year-and-week-columns": ({"time": "WEEK"}, 0, has(first="2017-10-02", last="2018-04-02", step=7)),
    "year-day-of-year": ({}, 0, days_of_year),
}


def files_of(name):
    return sorted((INPUTS / name).iterdir(), key=lambda path: path.stem != "curves")


@pytest.mark.thorough
@pytest.mark.parametrize("name", CASES)
def test_from_python(name):
    options, steps, check = CASES[name]
    data, errors = follow(*files_of(name), **options)
    assert len(errors) == steps, errors
    check(data)
    again = eval(record_of(data).code.replace("\n)", "warn=False)"))
    pd.testing.assert_frame_equal(again.curves, data.curves)
    assert np.isfinite(lv.register(data, method="quantile", warn=False).summary["displacement_days"]).all()


def run_until_read(arguments, monkeypatch, capsys):
    """Each error's flags are added to the command, as they are printed."""
    fits, steps = [], 0
    monkeypatch.setattr(cli, "run_job", lambda job, *_, force: fits.append(job.fit()))
    while cli.main(["run", *map(str, arguments)]):
        arguments, steps = [*arguments, *flags_in(capsys.readouterr().err)], steps + 1
        assert steps < 3
    return fits[0].data, steps


@pytest.mark.parametrize("name", CASES)
def test_from_the_command_line(name, monkeypatch, capsys):
    options, steps, check = CASES[name]
    flags = [f"--{option}={each}" for option, value in options.items() for each in np.atleast_1d(value)]
    data, taken = run_until_read([*files_of(name), *flags], monkeypatch, capsys)
    assert taken == steps
    check(data)


@pytest.fixture(scope="module")
def form():
    explorer = lv.explore(toy_dataset())
    explorer._screen.state.status.drawer.set("Data")
    yield explorer._data_panel
    explorer.close()


def take_first_answers(form, files):
    form.files["areas"].text.value = ""
    form.files["curves"].text.value = str(files[0])
    form.next.click()
    if len(files) > 1:
        form.files["areas"].text.value = str(files[1])
    else:
        form.next.click()
    for _ in range(4):
        if form.preview.questions:
            buttons = [each for each in widgets_in(form.questions) if isinstance(each, ipw.Button)]
            assert "=" not in form.preview.questions[0].text
            buttons[0].click()
    assert not form.next.disabled, form.message.value
    return form.preview.data


@pytest.mark.parametrize("name", CASES)
def test_from_the_drawer(name, form):
    CASES[name][2](data := take_first_answers(form, files_of(name)))
    assert data.sentence in form.shown.value


def test_one_workbook_holds_the_curves_and_the_sites(monkeypatch, capsys, form):
    files = [INPUTS / "map-sheet-advice" / "book.xlsx"] * 2
    data, (error,) = follow(*files, sheet="weekly")
    assert 'layer="sites"' in error
    for each in (data, run_until_read(files, monkeypatch, capsys)[0]):
        assert (each.curves.shape, total(each)) == ((6, 26), 13_103)
    form.files["curves"].text.value = str(files[0])
    form.answer({"sheet": "weekly"})
    assert total(take_first_answers(form, files)) == 13_103


def test_a_count_is_refused_as_an_id_for_its_own_reason():
    with pytest.raises(lv.InputError, match=r'"beds" has numbers .* change over time within each "code"'):
        lv.read_dataset(*files_of("count-column-as-id"), value="cases", duplicates="sum")


def test_a_sum_over_a_total_warns_with_both_totals():
    with pytest.warns(
        lv.DataWarning, match=r'50,966 in all and is probably wrong.*where=\{"age": "total"\} it is 25,483'
    ):
        lv.read_dataset(*files_of("total-rows-summed"), duplicates="sum")


def test_the_default_region_can_be_declined(monkeypatch, capsys, form):
    files = files_of("region-by-default")
    assert len(lv.read_dataset(*files, region=False, warn=False).borders) == 12
    assert len(run_until_read([*files, "--no-region"], monkeypatch, capsys)[0].borders) == 12
    take_first_answers(form, files)
    next(each for each in widgets_in(form.settings) if isinstance(each, ipw.Dropdown)).label = "No regions"
    assert len(form.preview.data.borders) == 12


def test_german_influenza_in_two_steps(user_files, monkeypatch, capsys, form):
    files = [user_files / "germany_flu" / name for name in ("IfSG_Influenzafaelle.tsv", "3_mittel.geo.json")]
    data, errors = follow(*files, most=2)
    assert not any("duplicates" in error for error in errors)
    for each in (data, run_until_read(files, monkeypatch, capsys)[0], take_first_answers(form, files)):
        assert (each.curves.shape, total(each)) == ((16, 338), 1_368_191)
        assert each.curves.loc[:, "2024-09-01":"2025-06-01"].sum().sum() == 396_272
    note_with(data, '"Deutschland"', "probably their total")
    with pytest.raises(
        lv.InputError, match=r'row numbers, and the names lead to other areas.*id="Region" and area_id="name"'
    ):
        lv.read_dataset(*files, id="Region_Id", value="Fallzahl")
