"""The remedies for a file's dialect and layout, taken from each message and applied. Those for strata and ids are
tested beside their subjects."""

import io

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from tests.remedies import follow, note_with, remedy_in
from tests.toy import long_table


def day_first(truth):
    return long_table(truth.iloc[:, :12]).to_csv(index=False, date_format="%d/%m/%Y")


def two_sheets(truth):
    with pd.ExcelWriter(output := io.BytesIO()) as book:
        truth.to_excel(book, sheet_name="Cases")
        (truth // 9).to_excel(book, sheet_name="Deaths")
    return output.getvalue()


def counts_and_rates(truth):
    return long_table(truth).assign(rate=lambda table: table["cases"] / 7).to_csv(index=False)


def numbered(form, first):
    labels = [form.format(first + step) for step in range(12)]
    return lambda truth: truth.iloc[:, :12].set_axis(labels, axis=1).to_csv()


@pytest.mark.parametrize(
    ("write", "options", "second"),
    [
        (day_first, {}, "2021-01-02"),
        (two_sheets, {}, "2021-01-02"),
        (counts_and_rates, {}, "2021-01-02"),
        (pd.DataFrame.to_csv, {"area_id": "name"}, "2021-01-02"),
        (numbered("2021-{:02}", 1), {}, "2021-01-11"),
        (numbered("2021-W{:02}", 0), {}, "2021-01-04"),
    ],
)
def test_an_errors_remedy_gives_the_true_numbers(write, options, second, truth, areas, tmp_path):
    content = write(truth)
    (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
    data, (_,) = follow(tmp_path / "a", areas, **options)
    np.testing.assert_array_equal(data.curves.iloc[:, :12], truth.iloc[:, :12])
    assert data.curves.columns[1] == pd.Timestamp(second)


def test_a_notes_remedy_gives_the_true_numbers(truth, areas):
    truth.iloc[:, 3] = np.where(np.arange(12) % 2, 0, truth.iloc[:, 3])
    for table, words in ((truth.cumsum(axis=1), "look cumulative"), (truth.where(truth > 0), "none is zero")):
        remedy = remedy_in(note_with(lv.read_dataset(table, areas, warn=False), words))
        np.testing.assert_array_equal(lv.read_dataset(table, areas, warn=False, **remedy).curves, truth)
