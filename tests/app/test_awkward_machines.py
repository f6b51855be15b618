"""An installation that cannot be written to, and a disk with no room."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.driving import ROOT
from tests.toy import write_toy_files

pytestmark = pytest.mark.thorough


def run(*arguments, **options):
    return subprocess.run([sys.executable, "-P", *map(str, arguments)], capture_output=True, text=True, **options)


def test_compiled_code_runs_where_numba_has_nowhere_to_write(tmp_path):
    """A file in each folder's place stops even root."""
    shutil.copytree(ROOT / "lvexplorer", tmp_path / "lvexplorer", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in ("home", "lvexplorer/core/curves/__pycache__"):
        (tmp_path / blocked).touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    program = "from lvexplorer.core.curves import kernels; print(kernels.__file__, kernels.compiled(lambda: 6 * 7)())"
    outcome = run("-c", program, env={**os.environ, **places, "PYTHONPATH": str(tmp_path)})
    assert outcome.stdout == f"{tmp_path}/lvexplorer/core/curves/kernels.py 42\n", outcome.stderr


def test_a_full_disk_is_named_and_earlier_results_survive(tmp_path):
    resource = pytest.importorskip("resource")
    (out := tmp_path / "out").mkdir()
    (out / "areas.csv").write_text("earlier")
    command = ["-m", "lvexplorer", "run", *write_toy_files(tmp_path), "--out", out, "--force"]
    outcome = run(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)))
    assert outcome.returncode == 1 and f"There is no room to write {out}" in outcome.stderr
    assert {path.name: path.read_text() for path in out.iterdir()} == {"areas.csv": "earlier"}
