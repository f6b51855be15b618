"""R's and Eurostat's text, Stata and Parquet, and files that are something else."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from tests.remedies import note_with


def as_r_writes(table, separator, *, corner):
    rows = table.to_csv(sep=separator, quoting=2, header=False)
    return separator.join([*['""'] * corner, *(f'"{name}"' for name in table.columns)]) + "\n" + rows


@pytest.mark.parametrize(("separator", "corner"), [(" ", False), ("\t", False), (",", False), (",", True), (";", True)])
@pytest.mark.parametrize("layout", ["long", "subset", "across", "down", "down, with an X"])
def test_tables_from_r(read, truth, long, layout, separator, corner):
    wide = truth.astype(int).rename(columns="{:%Y-%m-%d}".format)
    long["date"] = long["date"].astype(str)
    table = {
        "long": long.set_axis(range(1, len(long) + 1)),
        "subset": long.set_axis(np.arange(len(long)) * 3 + 17),
        "across": wide.rename(columns=lambda date: "X" + date.replace("-", ".")),
        "down": wide.T,
        "down, with an X": wide.T.add_prefix("X"),
    }[layout]
    pd.testing.assert_frame_equal(
        read(as_r_writes(table, separator, corner=corner)).curves,
        truth,
        check_names=False,
        check_column_type=False,
        check_freq=False,
    )


@pytest.mark.parametrize(
    "damage", [lambda text: text.replace("\n", " \n"), lambda text: f"# From R\n\n{text}The end\n"]
)
def test_a_short_header_is_found_under_a_title_and_past_trailing_spaces(read, truth, damage):
    table = truth.T.set_axis(range(1, 21))
    np.testing.assert_array_equal(read(damage(as_r_writes(table, " ", corner=False))).curves, truth)


def test_a_title_one_cell_short_is_not_a_header(read, truth, long):
    np.testing.assert_array_equal(read("Report,Daily\n" + long.iloc[::-1, ::-1].to_csv(index=False)).curves, truth)


@pytest.mark.parametrize("heading", ["code", "Station"])
def test_a_last_column_with_no_name_does_not_shift_the_header(read, truth, areas, heading):
    areas["code"] = truth.index = "a" + truth.index
    text = truth.assign(sum=truth.sum(axis=1)).to_csv(index_label=heading).replace(",sum", "")
    data = read(text)
    np.testing.assert_array_equal(data.curves, truth)
    note_with(data, "last column was taken to have no name")
    np.testing.assert_array_equal(read(truth.to_csv().replace("\n", ",\n").replace(",\n", "\n", 1)).curves, truth)


@pytest.mark.parametrize("mark", [" p", " ep", " (p)", "[e]", "*"])
def test_flags_keep_their_numbers(read, truth, mark):
    cells = truth.astype(int).astype(str) + mark
    cells.iloc[0, :3], truth.iloc[0, :3] = [": c", ": ", "5 k"], np.nan
    data = read(cells.rename(index="A,NR,{}".format).to_csv(sep="\t", index_label="freq,unit,geo\\TIME_PERIOD"))
    np.testing.assert_array_equal(data.curves, truth)
    note_with(data, "237 flagged cells")
    note_with(data, '"5 k" is not a number', "1 such cell")


def written(write):
    write(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_with_labelled_codes(read, truth, long, areas, version):
    labels = dict(zip(range(101, 113), areas["name"], strict=True))
    table = long.assign(code=long["code"].astype("int32") + 100)
    options = {"convert_dates": {"date": "td"}, "value_labels": {"code": labels}, "version": version}
    content = written(lambda output: table.to_stata(output, write_index=False, **options))
    for each in (areas, areas[["geometry"]].assign(key=list(labels))):
        np.testing.assert_array_equal(read(content, "a.dta", areas=each).curves, truth)
    np.testing.assert_array_equal(read(gzip.compress(content), "a.dta.gz").curves, truth)
    with pytest.raises(lv.InputError, match="Stata file is damaged"):
        read(content[:900], "a.dta")


def test_parquet_in_the_types_that_other_programs_write(read, truth, long):
    table = long.assign(
        code=long["code"].astype("category"),
        date=long["date"].dt.date,
        cases=long["cases"].map(Decimal),
        tags=[["a"]] * len(long),
    )
    zoned = long.assign(date=long["date"].dt.tz_localize("Asia/Tokyo"), cases=long["cases"].astype("Int32"))
    for each in (table, zoned, long.set_index(["code", "date"]), truth.rename(columns=str)):
        data = read(written(each.to_parquet), "a.parquet")
        np.testing.assert_array_equal(data.curves, truth)
        assert list(data.curves.columns) == list(truth.columns)
    with pytest.raises(lv.InputError, match="Parquet file is damaged"):
        read(written(table.to_parquet)[:900], "a.parquet")


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table a (b)")
    return connection.serialize()


def tar(output):
    with tarfile.open(fileobj=output, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"$FL2@(#) IBM SPSS" + bytes(300), "an SPSS file"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(300), "a SAS file"),
        (gzip.compress(b"X\n\x00\x00\x00\x03" + bytes(300)), "an R data file"),
        (written(pd.DataFrame({"a": [1]}).to_feather), "a Feather"),
        (written(lambda output: np.save(output, np.zeros(99))), "a NumPy array"),
        (pickle.dumps([0] * 99), "a Python pickle"),
        (bz2.compress(b"a,b"), "a bzip2 archive"),
        (lzma.compress(b"a,b"), "an xz archive"),
        (written(tar), "a tar archive"),
        (database(), "an SQLite database"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"\x89HDF\r\n\x1a\n" + bytes(300), "NetCDF or HDF5"),
        (np.arange(999.0).tobytes(), "a binary file of a kind"),
        (np.arange(999, dtype="<i2").tobytes(), "a binary file of a kind"),
        (np.random.default_rng(0).bytes(999), "a binary file of a kind"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_other_binary_files_are_named(read, content, kind):
    with pytest.raises(lv.InputError, match=f"cases.csv: .*{kind}") as caught:
        read(content)
    assert "UTF" not in str(caught.value)
