import os
from pathlib import Path

import pytest
from hypothesis import settings

import lvexplorer as lv
from lvexplorer.data.builtin.catalogue import SOURCES
from lvexplorer.data.builtin.download import locate
from tests.driving import first_italian_wave, unused_port
from tests.toy import QUICK, three_seasons, toy_dataset, toy_trials

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

REAL_DATA = ("uk", "pandemic", "spain", "scotland", "user_files", "italy")


def pytest_configure(config):
    if config.getoption("numprocesses", 0):
        # The workers, which inherit this, fill the cores already.
        os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that takes a fixture of real data, or has its name as a parameter, is thorough."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        if any(isinstance(name, str) and name in REAL_DATA for name in (*item.fixturenames, *parameters)):
            item.add_marker(pytest.mark.thorough)


def refusing_a_skip(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped under --no-skips: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return refusing_a_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return refusing_a_skip((yield), collector.config)


@pytest.fixture(scope="session", autouse=True)
def _sealed_off(tmp_path_factory):
    """Tests may read the user's downloads, but never write to their cache or reach the internet."""
    from lvexplorer.data.builtin.download import cache_folder

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LVEXPLORER_DATA", os.path.realpath(os.environ.get("LVEXPLORER_DATA") or cache_folder()))
        patch.setenv("LVEXPLORER_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("LVEXPLORER_MIRROR", f"http://127.0.0.1:{unused_port()}")
        yield


def real_dataset(name):
    if not all(locate(source) for source in SOURCES[name]):
        pytest.skip("needs the real data: run `lvexplorer fetch`, or set LVEXPLORER_DATA")
    return getattr(lv.datasets, name)()


@pytest.fixture(scope="session")
def uk():
    return real_dataset("uk_covid")


@pytest.fixture(scope="session")
def spain():
    return real_dataset("spain_covid")


@pytest.fixture(scope="session")
def scotland():
    return real_dataset("scotland_tests")


@pytest.fixture(scope="session")
def uk_fit(uk):
    return lv.register(uk)


@pytest.fixture(scope="session")
def simulated():
    return lv.datasets.simulated_uk()


@pytest.fixture(scope="session")
def simulated_fit(simulated):
    return lv.register(simulated)


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """An empty cache, and no copy of the data."""
    monkeypatch.delenv("LVEXPLORER_DATA")
    monkeypatch.setenv("LVEXPLORER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def user_files():
    folder = Path(os.environ["LVEXPLORER_DATA"]).parent / "user-files"
    if not folder.is_dir():
        pytest.skip("needs the Italian, German and US files, in a folder user-files beside LVEXPLORER_DATA")
    return folder


@pytest.fixture(scope="session")
def italy(user_files):
    return first_italian_wave(user_files)


@pytest.fixture(scope="session")
def car():
    curves, areas, options, _ = toy_trials()
    return lv.fit_car(lv.Dataset(curves, areas, **options), **QUICK | {"draws": 300})


@pytest.fixture(scope="session", params=["car", "surface_regression", "curve_regression"])
def result(request):
    return request.getfixturevalue("car") if request.param == "car" else getattr(lv, request.param)(toy_dataset())


@pytest.fixture(scope="session")
def pandemic():
    return real_dataset("uk_pandemic")


@pytest.fixture(scope="session")
def seasons():
    return three_seasons()
