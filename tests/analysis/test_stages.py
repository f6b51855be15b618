"""The threads that stages run on."""

from contextlib import ExitStack
from types import SimpleNamespace

from threadpoolctl import threadpool_info, threadpool_limits

from lvexplorer.analysis.stages import suitable_threads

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
