"""Public objects behave as plain ones, though they are faces on records."""

import copy
import gc
import weakref

import cloudpickle
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.toy import toy_dataset


def test_a_result_gives_back_the_very_objects_that_made_it():
    data = toy_dataset()
    fit = lv.register(data)
    assert fit.data is data is lv.compare_metrics(data, p=[1]).data
    assert lv.womble(fit, n_boot=9).fit is fit is lv.cluster(fit).fit is lv.explore(fit).fit
    back, its_data = cloudpickle.loads(cloudpickle.dumps((fit, data)))
    assert back.data is its_data is not data


def test_a_dataset_can_be_renamed_apart_from_its_copy_and_a_result_cannot_be_changed():
    fit = lv.register(toy_dataset())
    other = copy.copy(fit.data)
    fit.data.name = "Renamed"
    assert "Renamed" in repr(fit)
    assert other.name == "Toy"
    with pytest.raises(AttributeError, match="summary"):
        fit.summary = None


def test_a_dropped_fit_is_freed_at_once():
    gc.disable()
    try:
        record = weakref.ref(record_of(lv.register(toy_dataset())))
        assert record() is None
    finally:
        gc.enable()
