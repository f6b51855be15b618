"""What loads when. import-linter checks the layers."""

import subprocess
import sys

import pytest

WIDGET_LIBRARIES = {"ipywidgets", "ipyleaflet", "bqplot", "voila"}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import lvexplorer as lv; lv.register, lv.womble, lv.datasets", WIDGET_LIBRARIES | {"matplotlib", "numba"}),
        ("import lvexplorer as lv; repr(lv.register(lv.datasets.simulated_uk()))", WIDGET_LIBRARIES | {"matplotlib"}),
        ("import lvexplorer.core", {"pandas", "shapely", "matplotlib", "numba"}),
        ("import lvexplorer.cli", WIDGET_LIBRARIES | {"numpy"}),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(code, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not set(loaded.split()) & unwanted
