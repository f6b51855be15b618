"""A dataset pickles, and shares nothing with what it was given."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.util import hash_pandas_object

import lvexplorer as lv
from lvexplorer.data.builtin.catalogue import SOURCES
from lvexplorer.faces import record_of
from tests.conftest import real_dataset
from tests.toy import grid_areas, toy_curves, write_toy_files


def facts(data):
    """Copies of all that it holds. This computes every lazy part."""
    record = record_of(data)
    tables = [*data.outcomes.values(), data.trials, data.areas.to_wkb(), data.covariates]
    return {
        "tables": [(list(table), hash_pandas_object(table).to_numpy()) for table in tables if table is not None],
        "notes": [(type(note), note, getattr(note, "question", None)) for note in record.notes],
        "distances": {name: data.distances(name).to_numpy() for name in data.metrics},
        "borders": {name: border.segments.copy() for name, border in record.borders.items()},
    }


def check_pickles(data):
    fresh = pickle.loads(pickle.dumps(data))
    assert not any("matrix" in vars(metric) for each in (data, fresh) for metric in record_of(each).metrics.values())
    expected = facts(data)
    for copy in (fresh, pickle.loads(pickle.dumps(data))):
        np.testing.assert_equal(facts(copy), expected)


@pytest.mark.thorough
@pytest.mark.parametrize("name", SOURCES)
def test_a_built_in_dataset_pickles(name):
    check_pickles(real_dataset(name))


def test_a_dataset_read_from_files_pickles(tmp_path):
    curves, areas = write_toy_files(tmp_path)
    rows = pd.read_csv(curves, dtype={"code": str})
    rows.assign(cases=rows.groupby("code")["cases"].cumsum()).to_csv(curves, index=False)
    ids = rows["code"].unique()
    pd.DataFrame({"from": ids[:-1], "to": ids[1:], "size": 7}).to_csv(pairs := tmp_path / "pairs.csv", index=False)
    data = lv.read_dataset(curves, areas, distances={"rail": pairs}, flows={"trips": pairs}, warn=False)
    assert any(hasattr(note, "question") for note in record_of(data).notes)
    check_pickles(data)


@pytest.mark.parametrize("is_labelled", [True, False])
def test_editing_the_inputs_changes_nothing(is_labelled):
    areas = grid_areas().assign(population=1000.0, longitude=np.linspace(10, 11, 30), latitude=45.5)
    curves, steps = toy_curves(areas), np.abs(np.subtract.outer(np.arange(30.0), np.arange(30.0)))
    arrays = [curves.to_numpy(copy=True) for _ in range(3)] + [steps, steps + 1, np.arange(30.0)]

    def dataset(arrays, areas):
        *tables, income = arrays
        if is_labelled:  # With no copy, so that the tables change with the arrays.
            columns = [curves.columns] * 3 + [areas.index] * 2
            tables = [pd.DataFrame(each, areas.index, at, copy=False) for each, at in zip(tables, columns, strict=True)]
            income = pd.Series(income, areas.index, copy=False)
        cases, deaths, trials, rail, trips = tables
        own = {"distances": {"rail": rail}, "flows": {"trips": trips}, "covariates": {"income": income}}
        return lv.Dataset(cases, areas, outcomes={"deaths": deaths}, trials=trials, warn=False, **own)

    expected = facts(dataset([array.copy() for array in arrays], areas.copy()))
    data = dataset(arrays, areas)
    for array in arrays:
        array *= 3
    areas.geometry.array[0] = areas.geometry.array[-1]
    areas.loc[areas.index[0], ["name", "region", "population", "longitude"]] = ["Other", "North", 5.0, 12.0]
    np.testing.assert_equal(facts(data), expected)
