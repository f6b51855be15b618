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
