"""A result is a value: no edit to what it hands out, or to what it was given, changes it; and it pickles."""

import copy
import gc
import inspect
import multiprocessing
import pickle
import weakref
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lvexplorer as lv
from lvexplorer.analysis.doorway import Result
from lvexplorer.faces import record_of
from tests.public_api import MODULES, members
from tests.results import MAKERS, Given, kinds
from tests.toy import toy_dataset

ARGUMENTS = {"progress": ["2021-06-30"], "morph": [0.5], "envelope": ["Middle"], "sensitivity": ["Middle"]}
ARGUMENTS |= {"distances": ["hops"]}
WRITE_OR_DRAW = ("export", "plot", "save", "animate")


def handed_out(result):
    """By name: every public attribute, and what every public method returns."""
    found = {}
    for name in {member.partition("(")[0] for member in members(type(result))}.difference(WRITE_OR_DRAW):
        value = getattr(result, name)
        with suppress(lv.InputError):  # Some checks are only for the paper's form of a model.
            found[name] = value(*ARGUMENTS.get(name, ())) if inspect.ismethod(value) else value
    return found


def contents(value):
    """As plain values, which share nothing with it."""
    if isinstance(value, pd.DataFrame | pd.Series):
        table = pd.DataFrame(value)
        cells = [
            column.to_numpy().tobytes() if column.dtype.kind == "f" else str(list(column))
            for _, column in table.items()
        ]
        return contents(table.index), contents(table.columns), cells
    if isinstance(value, pd.Index):
        return list(value.names), list(value)
    if isinstance(value, dict):
        return {name: contents(each) for name, each in value.items()}
    if isinstance(value, lv.Dataset):
        return contents({name: each for name, each in handed_out(value).items() if name != "between"})
    return contents(value.table) if isinstance(value, Result) else repr(value)


def overwrite_cells(table):
    for place, kind in enumerate(pd.DataFrame(table).dtypes):
        cells = (slice(None), place) if table.ndim == 2 else slice(None)
        table.iloc[cells] = {"f": 3, "i": 3, "b": True, "M": pd.NaT}.get(kind.kind)


def overwrite_memory(table):
    """Behind pandas' back, as NumPy code does."""
    for part in (table, table.index, *([table.columns] if table.ndim == 2 else [])):
        with suppress(ValueError):  # Read-only memory is safe too.
            array = np.asarray(part)
            array.flags.writeable = True
            array[:] = array[::-1].copy()


def rename_axes(table):
    for axis in table.axes:
        axis.names = [f"edited {level}" for level in range(axis.nlevels)]


def add_a_column(table):
    if table.ndim == 2:
        table["added"] = 1.0


EDITS = [overwrite_cells, overwrite_memory, rename_axes, add_a_column]


def spoil(value, edit):
    if isinstance(value, pd.DataFrame | pd.Series):
        edit(value)
    elif isinstance(value, pd.Index):
        rename_axes(pd.Series(0, value))
        value.name = "edited"
    elif isinstance(value, lv.Dataset):
        value.name, value.simulated = "Edited", False
        spoil([value.curves, value.notes, value.covariates], edit)
        value.areas["population"] = 7.0
        value.areas["name"], value.areas["region"] = "Edited", "One"
    elif isinstance(value, Result):
        spoil([value.table, value.notes], edit)
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            spoil(each, edit)
        value.clear()


def test_every_public_result_has_a_sample():
    public = [getattr(module, name) for module in MODULES.values() for name in module.__all__]
    results = {kind.__name__ for kind in public if inspect.isclass(kind) and issubclass(kind, Result)}
    assert results == {name.split()[0] for name in MAKERS}


@pytest.mark.parametrize("kind", kinds())
def test_no_edit_changes_a_result_and_a_pickled_copy_is_the_same(kind):
    """It is first read after its inputs are spoilt, as some of it is lazy. Its twin has inputs of its own."""
    expected = contents(handed_out(MAKERS[kind](Given.afresh())))
    assert {"table", "sentence", "notes"} <= set(expected)
    result = MAKERS[kind](inputs := Given.afresh())
    unread = pickle.dumps(result)
    for edit in EDITS:
        spoil(list(vars(inputs).values()), edit)
    for edit in EDITS:
        found = handed_out(result)
        assert contents(found) == expected
        spoil(found, edit)
    for each in (result, pickle.loads(unread), pickle.loads(pickle.dumps(result))):
        assert contents(handed_out(each)) == expected


@pytest.mark.thorough
def test_nor_does_any_run_of_edits():
    fit, names = (
        lv.register(toy_dataset(), method="quantile"),
        ("summary", "dates", "weights", "times", "data", "unpooled"),
    )
    expected = [contents(getattr(fit, name)) for name in names]

    @given(st.lists(st.tuples(st.sampled_from(names), st.sampled_from(EDITS)), min_size=1, max_size=5))
    def edit_and_read(edits):
        for name, edit in edits:
            spoil(getattr(fit, name), edit)
        assert [contents(getattr(fit, name)) for name in names] == expected

    edit_and_read()


def test_whatever_follows_from_a_fit_uses_the_data_as_they_were_fitted(tmp_path):
    def following(fit):
        fit.save(tmp_path / "fit.lvx")
        tables = [lv.timing_intervals(fit, n_boot=19), lv.load(tmp_path / "fit.lvx").data.curves]
        further = (lv.reliability, lv.border_steps, lv.womble, lv.spread, lv.cluster)
        return [*map(contents, tables), *(contents(each(fit)) for each in further)]

    fit = lv.register(data := toy_dataset())
    spoil(data, overwrite_memory)
    assert following(fit) == following(lv.register(toy_dataset()))


@pytest.mark.thorough
def test_an_edit_changes_no_export(tmp_path):
    fit = lv.register(data := toy_dataset(), method="quantile")
    before = {path.name: path.read_bytes() for path in fit.export(tmp_path / "before").glob("[!.]*")}
    spoil([fit.summary, fit.dates, data], overwrite_cells)
    assert {path.name: path.read_bytes() for path in fit.export(tmp_path / "after").glob("[!.]*")} == before
    assert len(before) == 10


def test_an_edit_to_a_dataset_reaches_later_results_through_any_handle():
    data = toy_dataset()
    curves, first = data.curves, lv.register(data)
    curves.loc["001"] = curves.loc["006"]
    data.name = "Renamed"
    data.areas["region"] = ["South"] * 12 + ["North"] * 18
    second = lv.register(data)
    assert second.summary.loc["001", "displacement"] == pytest.approx(second.summary.loc["006", "displacement"])
    assert first.summary.loc["001", "displacement"] < 0 < first.summary.loc["006", "displacement"]
    assert second.data is data is not first.data
    assert (first.data.name, first.data.borders) == ("Toy", ["East – West"])
    assert "Renamed" in repr(second) and list(lv.border_steps(second).table.index) == ["North – South"]


def test_a_dataset_keeps_nothing_that_it_was_given():
    source = toy_dataset()
    tables = {
        "curves": source.curves,
        "areas": source.areas,
        "trials": source.curves + 500,
        "true_warps": source.curves / 9,
    }
    further = {"outcomes": {"more": source.curves * 2}, "distances": {"own": source.distances("hops")}}
    data = lv.Dataset(**tables, **further, covariates=(own := source.curves.iloc[:, :1].set_axis(["x"], axis=1)))
    unread = pickle.dumps(data)
    for edit in EDITS:
        spoil(
            [
                own,
                *(pd.DataFrame(each, copy=False) for each in tables.values()),
                *(dict(each) for each in further.values()),
            ],
            edit,
        )
    assert contents(data) == contents(pickle.loads(unread))


@pytest.mark.thorough
def test_a_worker_process_can_return_a_fit(simulated):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        fit = pool.submit(lv.register, simulated, metric="hops", p=3).result()
    pd.testing.assert_frame_equal(fit.summary, lv.register(simulated, metric="hops", p=3).summary)


def test_a_result_gives_back_the_very_objects_that_made_it():
    data = toy_dataset()
    fit = lv.register(data)
    assert fit.data is data is lv.compare_metrics(data, p=[1]).data
    assert lv.womble(fit, n_boot=9).fit is fit is lv.cluster(fit).fit is lv.explore(fit).fit
    back, its_data = pickle.loads(pickle.dumps((fit, data)))
    assert back.data is its_data is not data


def test_a_dataset_can_be_renamed_apart_from_its_copy_and_nothing_else_can_be_set():
    fit = lv.register(data := toy_dataset())
    other = copy.copy(data)
    data.name = "Renamed"
    assert "Renamed" in repr(data) and other.name == "Toy"
    for owner, name in ((fit, "summary"), (fit, "warps"), (data, "curves")):
        with pytest.raises(AttributeError):
            setattr(owner, name, None)


def test_a_dropped_fit_is_freed_at_once():
    gc.disable()
    try:
        record = weakref.ref(record_of(lv.register(toy_dataset())))
        assert record() is None
    finally:
        gc.enable()
