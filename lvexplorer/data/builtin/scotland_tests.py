"""Covid-19 tests in Scotland's council areas."""

import pandas as pd

from lvexplorer.data.builtin.download import fetch
from lvexplorer.data.builtin.sources import SCOTLAND_TESTS
from lvexplorer.data.builtin.uk_map import uk_areas
from lvexplorer.data.dataset import Dataset, made_by
from lvexplorer.data.notes import Credit

_WEEKS = pd.date_range("2020-03-02", periods=22, freq="7D")
_NOTES = (
    Credit(
        "Tests: Public Health Scotland. Boundaries: ONS and Ordnance Survey. Both are under the Open Government "
        "Licence."
    ),
    "These tests stand in for the NHS 24 calls of the paper, which are not public.",
)


def scotland_tests() -> Dataset:
    """Weekly Covid-19 tests in Scotland's 32 councils, for 22 weeks from 2 March 2020. The first call downloads them.

    Returns
    -------
    Dataset
        For `fit_car`: two outcomes, with the number of tests as `trials`.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> list(lv.datasets.scotland_tests().outcomes)
    ['positive tests', 'new cases']
    """
    (path,) = fetch([SCOTLAND_TESTS])
    rows = pd.read_csv(path, usecols=["Date", "CA", "TotalTests", "PositiveTests", "DailyPositive"])
    rows["week"] = pd.to_datetime(rows["Date"].astype(str), format="%Y%m%d").dt.to_period("W-SUN").dt.start_time
    weekly = rows[rows["week"].isin(_WEEKS)].groupby(["CA", "week"]).sum()
    positives, cases, tests = (weekly[column].unstack() for column in ("PositiveTests", "DailyPositive", "TotalTests"))
    data = Dataset(
        positives,
        uk_areas().loc[positives.index].drop(columns="region"),
        outcomes={"new cases": cases},
        trials=tests,
        name="Scotland's Covid-19 tests",
        value_name="positive tests",
        notes=_NOTES,
        warn=False,
    )
    return made_by(data, "lv.datasets.scotland_tests()")
