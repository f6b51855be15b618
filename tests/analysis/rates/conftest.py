import pytest

import lvexplorer as lv
from tests.toy import QUICK, toy_dataset, toy_trials


@pytest.fixture(scope="session")
def car():
    curves, areas, options, _ = toy_trials()
    return lv.fit_car(lv.Dataset(curves, areas, **options), **QUICK | {"draws": 300})


@pytest.fixture(scope="session", params=["car", "surface_regression", "curve_regression"])
def result(request):
    return request.getfixturevalue("car") if request.param == "car" else getattr(lv, request.param)(toy_dataset())
