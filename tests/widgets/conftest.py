import pytest

import lvexplorer as lv


@pytest.fixture
def app(simulated):
    explorer = lv.explore(simulated)
    yield explorer
    explorer.close()


@pytest.fixture
def screen(app):
    return app._screen


@pytest.fixture(autouse=True)
def _no_hidden_failure(caplog):
    """A view's failure only becomes a banner. Those that tests cause on purpose are divisions by zero."""
    yield
    records = caplog.get_records("call")
    failures = [record.exc_info[1] for record in records if record.name == "lvexplorer" and record.exc_info]
    assert [error for error in failures if not isinstance(error, ZeroDivisionError)] == []
