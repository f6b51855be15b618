"""Imports point one way only."""

import ast
import subprocess
import sys

import pytest

from tests.driving import ROOT

BASE = {"errors", "version", "atomic", "checks", "destination", "palette", "printing"}
MAY_IMPORT = {
    "core": set(),
    "geo": {"core"},
    "data": {"core", "geo"},
    "analysis": {"core", "geo", "data"},
    "widgets": {"core", "geo", "data", "analysis"},
    "studies": {"core"},
    "app": {"data", "analysis", "studies"},
}
WIDGET_LIBRARIES = {"ipywidgets", "ipyleaflet", "bqplot"}


def imports_of(layer):
    for path in (ROOT / "lvexplorer" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield node.module


def test_every_package_has_a_layer():
    assert {path.parent.name for path in (ROOT / "lvexplorer").glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below(layer):
    names = set(imports_of(layer))
    own = {name.partition(".")[2].partition(".")[0] for name in names if name.startswith("lvexplorer")}
    assert own <= MAY_IMPORT[layer] | BASE | {layer}
    assert layer == "widgets" or not {name.partition(".")[0] for name in names} & WIDGET_LIBRARIES


def test_core_needs_only_numerical_libraries():
    libraries = {name.partition(".")[0] for name in imports_of("core")} - sys.stdlib_module_names
    assert libraries == {"lvexplorer", "numpy", "scipy", "numba"}


def test_importing_the_package_leaves_the_widgets_alone():
    code = "import sys, lvexplorer as lv; lv.register, lv.womble, lv.datasets; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not set(loaded) & (WIDGET_LIBRARIES | {"matplotlib", "voila", "numba"})
