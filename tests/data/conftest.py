import pytest

import lvexplorer as lv
from tests.toy import grid_areas, long_table, toy_curves


@pytest.fixture
def areas():
    return grid_areas(4, 3).rename_axis("code").reset_index()


@pytest.fixture
def truth():
    """Twenty days, so that day and month can be told apart, with values above and below a thousand."""
    return toy_curves(grid_areas(4, 3), days=20) * 13


@pytest.fixture
def long(truth):
    return long_table(truth)


@pytest.fixture
def read(tmp_path, areas):
    """Read text, bytes or a table as the curves."""

    def read_curves(content, name="cases.csv", **options):
        if isinstance(content, str | bytes):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
            content = tmp_path / name
        return lv.read_dataset(content, options.pop("areas", areas), warn=False, **options)

    return read_curves
