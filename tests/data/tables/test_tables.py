"""Tables of curves in every layout and dialect."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv


def same(data, truth):
    assert list(data.curves.index) == list(truth.index)
    assert list(data.curves.columns) == list(truth.columns)
    np.testing.assert_allclose(data.curves, truth)


def noted(data, words):
    assert any(words in note for note in data.notes), data.notes


def laid_out(layout, truth, long):
    if layout == "long":
        return long.assign(date=long["date"].dt.strftime("%Y-%m-%d"), population=long["code"].astype(int) + 5000)
    wide = truth.astype(int).rename(columns="{:%Y-%m-%d}".format)
    return wide.rename_axis("code").reset_index() if layout == "across" else wide.T.rename_axis("date").reset_index()


def with_totals(table):
    sums = table.select_dtypes("number").sum()
    return pd.concat([table, pd.DataFrame([{table.columns[0]: "Total", **sums}])]).to_csv(index=False)


def csv(table, **options):
    return table.to_csv(index=False, **options)


def grouped(table, thousands, separator):
    marked = table.map(lambda cell: f"{cell:,}".replace(",", thousands) if isinstance(cell, int) else cell)
    return csv(marked, sep=separator)


def zipped(table):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("export/cases.csv", csv(table))
    return output.getvalue()


def workbook(table):
    output = io.BytesIO()
    with pd.ExcelWriter(output) as writer:
        pd.DataFrame({"About": ["Source: simulated"]}).to_excel(writer, sheet_name="Notes", index=False)
        table.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
        writer.sheets["Data"]["A1"] = "Daily cases"
    return output.getvalue()


DIALECTS = {
    "plain": csv,
    "frame": lambda table: table,
    "tabs": lambda table: csv(table, sep="\t"),
    "bars": lambda table: csv(table, sep="|"),
    "spaces": lambda table: csv(table, sep=" "),
    "sep line": lambda table: "sep=;\r\n" + csv(table, sep=";", lineterminator="\r\n"),
    "old Mac": lambda table: csv(table, lineterminator="\r"),
    "BOM": lambda table: csv(table).encode("utf-8-sig"),
    "UTF-16": lambda table: csv(table, sep="\t").encode("utf-16"),
    "Latin title": lambda table: ("Cas confirmés\n\n" + csv(table)).encode("cp1252"),
    "metadata": lambda table: "Report,Daily\nExported,2021-02-01\nRows,240\n\n" + csv(table) + "\n,,\nThe end\n",
    "blank rows": lambda table: csv(table).replace("\n", "\n\n", 5),
    "totals": with_totals,
    "reversed": lambda table: csv(table.iloc[::-1, ::-1]),
    "thousands commas": lambda table: grouped(table, ",", ","),
    "thousands points": lambda table: grouped(table, ".", ";"),
    "thousands spaces": lambda table: grouped(table, "\u202f", ";"),
    "decimal comma": lambda table: csv(
        table.astype(dict.fromkeys(table.select_dtypes("number"), float)), sep=";", decimal=","
    ),
    "gzip": lambda table: gzip.compress(csv(table).encode()),
    "zip": zipped,
    "xlsx": workbook,
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("layout", ["long", "across", "down"])
def test_every_layout_in_every_dialect(read, truth, long, layout, dialect):
    same(read(DIALECTS[dialect](laid_out(layout, truth, long))), truth)


def test_indexed_frames_and_total_columns(read, truth):
    same(read(truth), truth)
    same(read(truth.T), truth)
    same(read(truth.assign(Total=truth.sum(axis=1)).to_csv()), truth)
    data = read(truth.T.assign(Total=truth.sum()).to_csv())
    same(data, truth)
    noted(data, "1 column of totals")


@pytest.mark.parametrize(
    "form",
    ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%y-%m-%d",
     "X%m.%d.%y", "%A, %d %B %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 12:00:00 AM"],
)  # fmt: skip
def test_date_forms(read, truth, long, form):
    same(read(csv(long.assign(date=long["date"].dt.strftime(form)))), truth)
    same(read(truth.rename(columns=lambda date: date.strftime(form)).to_csv()), truth)


def test_spreadsheet_serials(read, truth, long):
    data = read(csv(long.assign(date=(long["date"] - pd.Timestamp("1899-12-30")).dt.days)))
    same(data, truth)
    noted(data, "serial")


def test_an_ambiguous_day_order_names_its_option(read, truth, long):
    text = csv(long[long["date"].dt.day <= 12], date_format="%d/%m/%Y")
    with pytest.raises(lv.InputError, match=r'cases.csv, row 3, column "date": "02/01/2021".*dayfirst=True'):
        read(text)
    same(read(text, dayfirst=True), truth.iloc[:, :12])
    assert read(text, dayfirst=False).curves.columns[-1] == pd.Timestamp("2021-12-01")


def test_an_impossible_date_names_its_place(read, long):
    with pytest.raises(lv.InputError, match='row 4, column "date": "2021-02-30" is not a date'):
        read(csv(long).replace("2021-01-03", "2021-02-30", 1))


@pytest.mark.parametrize("form", ["%G-W%V", "%G%V"])
def test_weeks_cross_the_new_year_evenly(read, truth, form):
    truth.columns = pd.date_range("2020-11-02", periods=20, freq="7D")
    data = read(truth.rename(columns=lambda date: date.strftime(form)).to_csv())
    same(data, truth)
    assert "20 weeks" in repr(data)


def test_hours_are_kept_when_a_day_has_several(read, truth):
    truth.columns = pd.date_range("2021-01-01", periods=20, freq="6h")
    same(read(truth.to_csv()), truth)


def test_numeric_and_irregular_times(read, truth):
    truth.columns = np.cumsum(np.tile([1.0, 2.5], 10))
    same(read(truth.to_csv()), truth)
    same(read(truth.T.to_csv(index_label="day")), truth)
    same(read(truth.rename_axis(columns="k").stack().rename("y").to_csv()), truth)
    same(read(truth.to_csv(), start=3, end="21"), truth.loc[:, 3:21])
    truth.columns = np.arange(1.0, 21)
    same(read(truth.rename(columns="week {:.0f}".format).to_csv()), truth)


def test_ids_match_across_spreadsheet_damage(read, areas, truth, long):
    areas["code"] = truth.index = ["001", "002", "NA", "ab 1", "None", "Île", *areas["code"][6:]]
    damaged = {"001": "1", "002": "2.0", "003": "NA", "004": " AB  1 ", "005": "None", "006": "ile"}
    same(read(csv(long.replace(damaged))), truth)


def test_ids_that_differ_only_in_zeros_stay_apart(read, areas, truth, long):
    areas["code"] = truth.index = ["1", "01", *areas["code"][2:]]
    same(read(csv(long.replace({"001": "1", "002": "01"}))), truth)


def test_small_counts_are_not_taken_for_ids(read, truth, long):
    same(read(csv(long.assign(cases=long["cases"] % 12 + 1).iloc[:, ::-1])), truth % 12 + 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(deaths=table["cases"] // 7), 'Choose value= from "cases", "deaths"'),
        (lambda table: table.assign(reported=table["date"] + pd.Timedelta(days=2)), 'time= from "date", "reported"'),
        (lambda table: table.assign(other=table["code"].to_numpy()[::-1]), 'id="code".*or id="other"'),
        (lambda table: table.drop(columns="cases").assign(size=table["code"].astype(int) * 999, x="a"), "value="),
        (lambda table: table.assign(code="x" + table["code"]), "matches any column"),
        (lambda table: table[table["code"] < "003"], "only 2 of 2 areas"),
        (lambda table: table[table["date"].dt.day < 6], "5 time points"),
        (lambda table: table.iloc[:0], "no rows of data"),
    ],
)
def test_what_cannot_be_inferred_is_an_error_with_the_candidates(read, long, change, message):
    with pytest.raises(lv.InputError, match=message):
        read(csv(change(long)))


def test_a_wrong_id_column_points_to_the_right_one(read, long):
    with pytest.raises(lv.InputError, match=r'none of its 12 ids.*Column "code" matches all 12: pass.*area_id="code"'):
        read(csv(long), id="code", area_id="name")
    with pytest.raises(lv.InputError, match=r'no column "count"\. Choose value= from "code", "date", "cases"'):
        read(csv(long), value="count")


def test_duplicates_are_an_error_unless_summed(read, truth, long):
    text = csv(pd.concat([long, long.iloc[[1]]]))
    with pytest.raises(lv.InputError, match=r'row 242.*"001".*2 Jan 2021, in row 3.*duplicates="drop"'):
        read(text)
    same(read(text, duplicates="drop"), truth)
    truth.iloc[0, 1] *= 2
    same(read(text, duplicates="sum"), truth)


def test_absent_and_unreadable_cells_are_noted_gaps(read, truth, long):
    long["cases"] = long["cases"].astype(object)
    long.loc[[1, 2, 3], "cases"] = ["n/a", "few", "inf"]
    truth.iloc[0, 1:5] = np.nan
    data = read(csv(long.drop(4)))
    same(data, truth)
    noted(data, 'row 4, column "cases": "few" is not a number')
    noted(data, "4 missing values in 1 area")
    same(read(csv(long.drop(4)), gaps="zero"), truth.fillna(0))


def test_a_doubtful_mark_names_its_option(read, truth, long):
    text = grouped(long, ".", "\t")
    with pytest.raises(lv.InputError, match='decimal=","'):
        read(text)
    same(read(text, decimal=","), truth)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html><html>a,b\n1,2", "not a table"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as xlsx"),
        (gzip.compress(b"a,b\n" * 999, mtime=0)[:30], "cut short"),
        (b"PK\x03\x04 broken", "damaged"),
        (bytes(range(256)), "not a table"),
        (b"one column\nonly\n", "cases.csv"),
    ],
)
def test_files_that_are_not_tables(read, content, message):
    with pytest.raises(lv.InputError, match=message):
        read(content)


def test_an_unquoted_separator_and_a_missing_header_are_errors(read, long):
    with pytest.raises(lv.InputError, match="row 4: it has more fields"):
        read(csv(long).replace("2021-01-03,", "2021-01-03,1,", 1))
    with pytest.raises(lv.InputError, match="no header"):
        read(csv(long, header=False))


def test_notes_raise_one_warning_and_a_clean_file_none(areas, long, recwarn):
    assert lv.read_dataset(long, areas, id="code", time="date", value="cases", area_id="code").notes == []
    assert len(recwarn) == 0
    long.loc[long["code"] == "002", "cases"] = 0
    data = lv.read_dataset(long.replace({"001": "999"}), areas)
    assert [warning.category for warning in recwarn] == [lv.DataWarning]
    assert all(note in str(recwarn[0].message) for note in data.notes)
    for words in (
        'no area on the map, left out: "999"',
        f'shown in grey: "{areas["name"].iloc[0]}"',
        "flat curve",
        "Inferred",
    ):
        noted(data, words)


def test_codes_are_preferred_to_names_that_say_the_same(read, areas, truth, long):
    same(
        read(
            csv(long.merge(areas[["code"]].assign(name=list("abcdefghijkl"))).iloc[:, ::-1]),
            areas=areas.assign(name=list("abcdefghijkl")),
        ),
        truth,
    )


def test_marked_text_among_a_workbooks_true_numbers(read, truth, long):
    long["cases"] = [f"{count:,}" if count > 999 else count for count in long["cases"]]
    same(read(workbook(long)), truth)
    with pytest.raises(lv.InputError, match="decimal="):
        read(workbook(long.replace(",", ".", regex=True)))
