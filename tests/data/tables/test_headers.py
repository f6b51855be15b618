"""Headers of several rows, as agencies and pandas write them; and files that end in the middle of a row."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from tests.remedies import follow, note_with
from tests.toy import long_table

WEEKS = pd.date_range("2023-10-02", periods=20, freq="7D")


@pytest.fixture
def weekly(truth):
    return truth.set_axis(WEEKS, axis=1).astype(int)


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def body(counts):
    return [[code, *row] for code, row in zip(counts.index, counts.to_numpy().tolist(), strict=True)]


def spread(cells, between=""):
    return [each for cell in cells for each in (cell, between)]


def same(data, truth, times=WEEKS):
    np.testing.assert_array_equal(data.curves, truth)
    assert list(data.curves.columns) == list(times)


@pytest.mark.parametrize(
    "header",
    [
        [["Week number", *range(1, 21)], ["Week starting", *WEEKS.strftime("%F")]],
        [["", *WEEKS.strftime("%F")], ["code", *WEEKS.strftime("Week %V")]],
        [["code", "2023/24"], ["", *WEEKS.strftime("%-V")]],
        [["code", 2023, *[""] * 12, 2024], ["", *WEEKS.strftime("W%V")]],
        [["code", *WEEKS.strftime("%G")], ["", *WEEKS.strftime("%b")], ["", *WEEKS.strftime("%-V")]],
        [["code", *WEEKS.strftime("%F")], ["", *["cases"] * 20]],
    ],
)
def test_rows_that_make_one_time(read, weekly, header):
    same(read(as_csv([*header, *body(weekly)])), weekly)


def test_january_may_open_with_the_last_week_of_the_year_before(read, weekly):
    times = pd.date_range("2020-12-28", periods=20, freq="7D")
    same(read(as_csv([["code", 2021], ["", *times.strftime("W%V")], *body(weekly)])), weekly, times)


def test_a_unit_merged_over_bare_numbers(read, weekly):
    data = read(as_csv([["code", "Meldewoche"], ["", *range(1, 21)], *body(weekly)]))
    assert "20 weeks: week 1 to week 20" in data.sentence


def test_a_column_of_flags_beside_each_time(read, weekly):
    rows = [["TIME", *spread(WEEKS.strftime("%G-W%V"))], *([row[0], *spread(row[1:], "p")] for row in body(weekly))]
    same(read(as_csv(rows)), weekly)


@pytest.mark.parametrize("axes", [("code", "date"), ("date", "code")])
@pytest.mark.parametrize("is_swapped", [False, True])
def test_a_pandas_pivot_of_two_measures(read, weekly, axes, is_swapped):
    table = long_table(weekly).assign(deaths=lambda rows: rows["cases"] // 9)
    table = table.assign(code="Area " + table["code"].map(lambda code: f"{(int(code) - 1) % 4}-{(int(code) - 1) // 4}"))
    wide = table.pivot(index=axes[0], columns=axes[1])
    wide = wide.swaplevel(axis=1).sort_index(axis=1) if is_swapped else wide
    for content in (wide, wide.to_csv()):
        with pytest.raises(lv.InputError, match='a column for each of "cases", "deaths"'):
            read(content)
        same(read(content, value="deaths"), weekly // 9)


def test_a_time_that_lacks_the_measure_is_named(read, weekly):
    measures = ["Cases", "Rate"] * 20
    measures[4] = "Casos"
    rows = [
        ["code", *spread(WEEKS.strftime("%F"))],
        ["", *measures],
        *([row[0], *spread(row[1:], 0.5)] for row in body(weekly)),
    ]
    note_with(read(as_csv(rows), value="Cases"), 'no column "Cases" under "2023-10-16"')


def test_tables_one_below_another_are_never_added_up(weekly, areas, tmp_path):
    def block(title, counts):
        header = [["", *spread(f"{week:02}週" for week in range(1, 21))], ["", *["報告", "定当"] * 20]]
        return [[title], *header, *([row[0], *spread(row[1:], 0.5)] for row in body(counts)), []]

    (tmp_path / "a.csv").write_text(as_csv(block("Influenza", weekly) + block("RSV", weekly // 3)), encoding="utf-8")
    data, errors = follow(tmp_path / "a.csv", areas, value="報告")
    assert "cannot be added up" in errors[0]
    same(data, weekly, range(1, 21))
    same(follow(tmp_path / "a.csv", areas, value="報告", where={"series": "RSV"})[0], weekly // 3, range(1, 21))


def test_an_area_with_no_data_is_no_part_of_the_header(read, weekly):
    rows = [["code", *WEEKS.strftime("%F")], ["001", *["no data"] * 20], *body(weekly)[1:]]
    note_with(read(as_csv(rows)), '"no data" is not a number')


def test_a_row_of_a_list_with_many_dates_is_no_header(read, weekly):
    table = long_table(weekly)
    table = table.assign(**{f"seen {letter}": table["date"] for letter in "abcde"})
    with pytest.raises(lv.InputError, match='Choose time= from "date", "seen a"'):
        read(table.to_csv(index=False))


@pytest.mark.parametrize("layout", ["long", "wide", "quoted"])
def test_a_file_cut_anywhere_in_a_row_is_named_as_cut_off(read, weekly, layout):
    table = weekly.iloc[:, :8] if layout == "wide" else long_table(weekly.iloc[:, :8]).set_index("code")
    text = table.to_csv(lineterminator="\n", quoting=1 if layout == "quoted" else 0)
    start = text.rindex("\n", 0, -40 if layout != "wide" else -1) + 1
    end = text.index("\n", start) if layout != "wide" else text.rindex(",") + 1  # A last digit can go unseen.
    for cut in range(start + 1 + (layout == "quoted"), end + 1, 2):
        try:
            note_with(read(text[:cut]), "may be cut off")
        except lv.InputError as error:
            assert f"row {text.count(chr(10), 0, cut) + 1}: the file is cut off" in str(error)


@pytest.mark.parametrize("ending", ["", "\nSource: a survey", "\nNotes,1 of 2", "\n2024 figures are provisional"])
def test_a_whole_file_with_no_last_line_break_is_not_cut_off(read, weekly, ending):
    for table in (weekly, long_table(weekly).set_index("code")):
        data = read(table.to_csv().rstrip() + ending)
        same(data, weekly)
        assert not any("cut off" in note for note in data.notes)
