"""Users' own distances and flows."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from tests.toy import toy_dataset


@pytest.fixture
def square(read, long):
    return read(long).distances("hops") * 1.5


def as_long(square):
    return square.rename_axis(index="from", columns="to").stack().rename("minutes").reset_index()


def test_square_and_long_files_give_the_same_metric(read, long, square, tmp_path):
    square.iloc[::-1].rename(index=int).to_csv(tmp_path / "square.csv", sep=";", decimal=",")
    as_long(square).to_excel(tmp_path / "long.xlsx", index=False)
    data = read(
        long, distances={"rail": tmp_path / "square.csv", "bus": tmp_path / "long.xlsx", "hop": as_long(square / 1.5)}
    )
    assert data.metrics[:4] == ["rail", "bus", "hop", "geodesic"]
    assert data.distances("rail").equals(square)
    assert data.distances("bus").equals(square)
    assert data.distances("hop").equals(square / 1.5)
    assert not any("Distance" in note for note in data.notes)


def test_missing_asymmetric_and_zero_pairs_are_repaired_and_noted(read, long, square):
    given = square.copy()
    given.iloc[0, 1], given.iloc[1, 0] = 1.0, 2.0
    given.iloc[0, 11] = given.iloc[11, 0] = 0.0
    given.iloc[2, 9] = given.iloc[9, 2] = 99.0
    given.iloc[3, 4] = np.nan
    data = read(long, distances={"rail": given})
    assert data.distances("rail").equals(square)
    assert all(words in data.notes[0] for words in ("1 pair given as zero", "averaged", "one direction", "shortened"))


def test_an_area_that_the_table_forgot_does_not_stop_the_run(read, long, square):
    data = read(
        long, distances={"rail": square.iloc[1:, 1:]}, flows={"trips": as_long(10 / square.iloc[1:, 1:].clip(lower=1))}
    )
    assert data.distances("rail").iloc[1:, 1:].equals(square.iloc[1:, 1:])
    assert sum(f'no path reaches 1 area ("{data.areas["name"]["001"]}")' in note for note in data.notes) == 2
    assert np.isfinite(lv.register(data, metric="trips").weights).all()
    assert [label for label, _ in lv.explore(data)._screen.controls.metric.options][:3] == ["rail", "Geodesic", "trips"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda square: -square, 'row 1, column "002": -1.5 is negative'),
        (lambda square: square.add_prefix("x"), "hold the areas' ids"),
        (lambda square: as_long(square).assign(km=0.5), "2 columns could hold the values"),
        (lambda square: as_long(square).replace({"to": {"002": "003"}}), "given again"),
        (lambda square: square.iloc[:4, :4], "connects only 4"),
    ],
)
def test_unusable_tables(read, long, square, change, message):
    with pytest.raises(lv.InputError, match=message):
        read(long, distances={"rail": change(square)})


def test_an_area_that_labels_two_rows_of_distances_is_noted():
    hops = toy_dataset().distances("hops")
    data = toy_dataset(distances={"rail": pd.concat([2 * hops.iloc[:1], hops])}, warn=False)
    assert data.distances("rail").equals(hops)
    assert sum(note.startswith('1 area with several rows or columns in Distance "rail"') for note in data.notes) == 1
