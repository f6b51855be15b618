"""Stata's times, which count from the start of 1960, and its labels."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.layouts import cdc_week


def as_stata(table, form="%9.0g", **options):
    """pandas writes few of the formats, so the one for the times is put in by hand."""
    table.astype({"date": float}).to_stata(output := io.BytesIO(), write_index=False, version=118, **options)
    content = output.getvalue()
    at = content.index(b"<formats>") + len(b"<formats>") + 57 * list(table).index("date")
    return content[:at] + form.encode().ljust(57, b"\0") + content[at + 57 :]


def counted_from(long, first, step=1):
    return long.assign(date=first + step * (long["date"].dt.day.astype(float) - 1))


@pytest.mark.parametrize(
    ("form", "first", "step", "frequency"),
    [
        ("%td", 21_915, 1, "D"),
        ("%-tdDD/NN/CCYY", 21_915, 1, "D"),
        ("%d", 21_915, 1, "D"),
        ("%tc", 21_915 * 86_400_000, 86_400_000, "D"),
        ("%tC", 21_915 * 86_400_000 + 27_000, 86_400_000, "D"),
        ("%tw", 60 * 52, 1, "7D"),
        ("%tmMon_CCYY", 60 * 12, 1, "MS"),
        ("%tq", 60 * 4, 1, "QS"),
        ("%th", 60 * 2, 1, "6MS"),
        ("%ty", 2020, 1, "YS"),
    ],
)
def test_each_time_format(read, long, truth, form, first, step, frequency):
    data = read(as_stata(counted_from(long, first, step), form))
    assert list(data.curves.columns) == list(pd.date_range("2020-01-01", periods=20, freq=frequency))
    np.testing.assert_array_equal(data.curves, truth)


def test_a_year_has_52_weeks_unless_others_were_meant(read, long):
    content = as_stata(counted_from(long, 62 * 52 + 45), "%tw")
    data = read(content)
    assert list(data.curves.columns[6:8]) == [pd.Timestamp("2022-12-24"), pd.Timestamp("2023-01-01")]
    assert "20 weeks" in data.sentence
    assert read(content, start="2023w2").curves.columns[0] == pd.Timestamp("2023-01-08")
    assert cdc_week(read(content, weeks="mmwr").curves.columns[0]) == (2022, 46)


def test_labels_that_repeat(read, long, truth):
    labels = {
        number: "Washington" if number < 3 else f"Area {(number - 1) % 4}-{(number - 1) // 4}"
        for number in range(1, 13)
    }
    table = counted_from(long, 21_915).assign(code=long["code"].astype(int), kind=1)
    data = read(as_stata(table, "%td", value_labels={"code": labels, "kind": {1: "all", 2: "all"}}))
    np.testing.assert_array_equal(data.curves, truth)
