"""The threads that stages run on."""

import pickle
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from lvexplorer.analysis.stages import suitable_threads
from tests.toy import toy_dataset

SMALL, LARGE = (SimpleNamespace(curves=range(areas)) for areas in (30, 3000))


def pools():
    """The threads of NumPy's and SciPy's libraries, fewest first."""
    ours = (each for each in threadpool_info() if "numpy" in each["filepath"] or "scipy." in each["filepath"])
    return sorted(each["num_threads"] for each in ours if each["user_api"] == "blas")


def test_at_most_one_pool_has_threads_and_all_come_back_in_any_order():
    with threadpool_limits(2, user_api="blas"), ExitStack() as small, ExitStack() as large:
        usual = pools()
        small.enter_context(suitable_threads(SMALL))
        large.enter_context(suitable_threads(LARGE))
        assert pools() == [1] * len(usual)
        small.close()
        assert pools() == [1] * (len(usual) - 1) + usual[-1:]
        large.close()
        assert pools() == usual


@pytest.mark.thorough
def test_no_work_lists_the_loaded_libraries_after_the_imports():
    """That can deadlock on a worker thread."""
    script = """
import pickle, sys, threadpoolctl, lvexplorer as lv
from lvexplorer import explore
data = pickle.load(sys.stdin.buffer)
del threadpoolctl.ThreadpoolController._load_libraries
lv.reliability(lv.time_wave(data, warn=False))
lv.fit_car(data, warmup=50, draws=20, n_jobs=1, warn=False)
"""
    subprocess.run([sys.executable, "-c", script], input=pickle.dumps(toy_dataset()), check=True)
