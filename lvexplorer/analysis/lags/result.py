"""`lag`: how long after one outcome does another follow, and where is that longer?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.lags.comparison import BORROWED, Comparison
from lvexplorer.analysis.lags.outcomes import Windowed, chosen_sources, chosen_window, label_offsets
from lvexplorer.analysis.reporting.mending import having
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.timing.embedding import decomposition
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.verdict import NO_FINDING, Judged, Verdict
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_flag
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.intervals import normal_reach
from lvexplorer.core.lags.estimation import Lags
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.pooling import pool
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import area_labels, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import shown
from lvexplorer.progress import working_on

_HINT = 0.2  # A p-value above this gives no hint that places differ.
_FORM = Variogram("exponential", nugget=0.0, sill=1.0, scale=1.0)  # Pooling fits the rest.


@dataclass(frozen=True, eq=False)
class LagRecord(Judged):
    comparison: Comparison
    options: dict[str, Any]
    """Those of `lag`, with the wave's number in place of a word."""

    presenter = "lvexplorer.presentation.lags.lag:LagPresenter"

    @property
    def data(self) -> DataRecord:
        return self.comparison.data

    @property
    def lags(self) -> Lags | None:
        """None if there is no finding."""
        return self.comparison.lags if self.comparison.verdict.has_finding else None

    @property
    def judged(self) -> Verdict:
        return self.comparison.verdict

    @property
    def p_differs(self) -> float:
        return np.nan if self.lags is None else self.lags.p_differs

    @property
    def overall(self) -> pd.Series:
        mean, variance = (np.nan, np.nan) if self.lags is None else (self.lags.mean, self.lags.mean_variance)
        between = np.nan if self.lags is None else np.sqrt(self.lags.between)
        return pd.Series({**_with_interval("lag_days", mean, variance), "between_areas_days": between}, name="overall")

    @cached_property
    def table(self) -> pd.DataFrame:
        flags, has_lag = self.comparison.flags, self.comparison.has_lag
        pooled, own = np.full((2, 2, len(flags)), np.nan)
        if (lags := self.lags) is not None:
            known, is_precise = lags.precisions > 0, has_lag & ~having(flags, BORROWED)
            pooled[:, known] = _pooled(self.data, lags)
            pooled[:, ~has_lag] = np.nan
            own[:, is_precise] = lags.own[is_precise], 1 / lags.precisions[is_precise]
            own[1] += lags.shared_variances
        else:
            flags = np.where(having(flags, "left out"), flags, NO_FINDING)
        columns = _with_interval("lag_days", *pooled) | _with_interval("unpooled_days", *own)
        return pd.DataFrame(columns, self.data.curves.index).assign(flag=flags.astype(str))

    @property
    def extremes(self) -> list[tuple[str, float]]:
        """The places with the shortest and the longest lag: two regions if they clearly differ, and else two areas."""
        assert self.lags is not None
        days, lags = self.table["lag_days"], self.lags
        places = area_labels(self.data.areas)
        if "region" in self.data.areas:
            regions = pd.Index(self.data.areas["region"].map(self.data.side_label))
            weights = lags.precisions / (1 + lags.between * lags.precisions)
            sums = pd.DataFrame({"weight": weights, "sum": weights * lags.own}).groupby(regions).sum()
            means = days.groupby(regions).mean().dropna()
            ends, pairs = sums.loc[[means.idxmin(), means.idxmax()]], max(len(means) * (len(means) - 1), 2)
            by_chance = ndtri(1 - (1 - defaults.LEVEL) / pairs) * np.sqrt((1 / ends["weight"]).sum())
            places = regions if np.diff(ends["sum"] / ends["weight"])[0] > by_chance else places
        means = days.groupby(places).mean()
        return [(str(name), float(means[name])) for name in (means.idxmin(), means.idxmax())]


def _with_interval(name: str, value: Any, variance: Any) -> dict[str, Any]:
    reach = normal_reach() * np.sqrt(variance)
    return {name: value, f"{name}_low": value - reach, f"{name}_high": value + reach}


def _pooled(data: DataRecord, lags: Lags) -> tuple[FloatArray, FloatArray]:
    """The values and variances of the areas that have a lag of their own."""
    known, seem_alike = lags.precisions > 0, not lags.p_differs < _HINT
    with suitable_threads(data):
        parts = decomposition(data, data.preferred_metric, known)
        points = parts.axes.coordinates[:, : parts.best_dimension(1, parts.limit(_FORM.model))]
        own, noise = lags.own[known, None], 1 / lags.precisions[known, None]
        pooled = pool(points, own, noise, _FORM, may_be_constant=(seem_alike,), with_variances=True)
    assert pooled.variances is not None
    # How much the areas differ is itself an estimate. This is Prasad and Rao's allowance for that.
    totals = noise + lags.between
    allowance = 0.0 if seem_alike else 4 * noise**2 / totals**3 / (totals**-2.0).sum()
    return pooled.values[:, 0], (pooled.variances + allowance)[:, 0] + lags.shared_variances[known]


class Lag(doorway.Result[LagRecord]):
    """What `lag` returns. A lag is positive where the second outcome follows the first, and intervals are 90%."""

    data: Dataset = shown(face=Dataset)
    table: pd.DataFrame = shown(
        """By area id: lag_days and unpooled_days, each with _low and _high; and flag, which says why one is missing.

        Pooling makes neighbours alike, so use unpooled_days for your own tests. With numeric times, both are in
        their unit.
        """
    )
    overall: pd.Series = shown(
        """The mean of the areas' lags: lag_days, with _low and _high.

        Its between_areas_days is the standard deviation of their true lags, with the noise taken out.
        """
    )
    p_differs: float = shown("The chance that the areas would differ so much, if all had the same lag.")
    verdict: str = shown('One of "steady", "rough" and "no finding".')
    reasons: list[str] = shown("Why the verdict is not better, and what to do.")

    def plot(self, what: str | None = None, *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """A matplotlib figure for print. `what` is map (the default, if there is a finding), curves or areas."""
        return doorway.presenter(self._record).figure(what, ax)


def lag(
    data: Dataset,
    first: str | Dataset | None = None,
    second: str | Dataset | None = None,
    *,
    wave: int | str | None = None,
    start: Any = None,
    end: Any = None,
    dated_by: str | None = None,
    check_reporting: bool = defaults.CHECK_REPORTING,
    warn: bool = True,
) -> Lag:
    """How long after one outcome another follows, in each area and over the whole map.

    Each area's second curve is fitted as its first one after a spread-out delay, with a ratio and a background of
    its own. The lag is the mean of that delay. Only the times that were seen are compared, so a wave that the data
    cut off does not shorten it.

    Parameters
    ----------
    data
        A `Dataset`.
    first, second
        Each is the name of one of `data.outcomes`, or another `Dataset` with the same ids, on any time step. If only
        one is given, it is the second, and the curves of `data` are the first.
    wave
        The first outcome's "largest" wave (the default), its "latest", or a number in `find_waves`.
    start, end
        In its place, a window for both outcomes. If it holds several waves, the lag is their average.
    dated_by
        Whether a total for a week or a month is dated by its "start", "middle" or "end". It matters where the time
        steps differ, and there "start" is assumed, with a note.
    check_reporting
        Whether to mend an area whose reporting breaks, or else leave it out.
    warn
        Whether to raise the `notes` as one warning.

    Returns
    -------
    Lag
        Its `table` has each area's lag, `overall` the whole map's, and `p_differs` tests whether places differ.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> cases, _ = lv.course.step_and_bowl()
    >>> later = lv.Dataset(cases.curves.shift(9, axis=1, freq="D"), cases.areas, simulated=True)
    >>> round(lv.lag(cases, later, warn=False).overall["lag_days"])
    9
    """
    options = {"wave": wave, "start": start, "end": end, "dated_by": dated_by, "check_reporting": check_reporting}
    result = Lag(lag_of(record := checked_dataset("lag", data), first, second, **options))
    if warn:
        warn_of(result.notes, record.name, "the result's notes")
    return result


def lag_beside(fit: FitRecord, first: str, second: str) -> LagRecord:
    """For the same wave or window as a timing, and with the same care of the reporting."""
    settings, timeline = fit.settings, fit.curves.timeline
    window: dict[str, Any] = {"start": settings.start, "end": settings.end, "wave": settings.wave}
    is_numbered_alike = fit.data.value_name in (first, f"new {first}") and settings.min_share == defaults.MIN_SHARE
    if settings.wave is not None and not is_numbered_alike:
        window = dict(zip(("start", "end"), map(timeline.literal, timeline.times[[0, -1]]), strict=True))
    return lag_of(fit.data, first, second, **window, check_reporting=settings.check_reporting)


@working_on("Finding the lags")
def lag_of(
    data: DataRecord,
    first: object,
    second: object,
    *,
    wave: int | str | None = None,
    start: Any = None,
    end: Any = None,
    dated_by: str | None = None,
    check_reporting: bool = defaults.CHECK_REPORTING,
) -> LagRecord:
    check_reporting = check_flag("check_reporting", check_reporting)
    sources = chosen_sources(data, first, second)
    if not data.simulated and any(source.data.simulated for source in sources):
        data = replace(data, simulated=True)
    with suitable_threads(data):
        number, *windows = chosen_window(*sources, wave, start, end)
        one, other = (
            Windowed.of(source, data, kept, offset, check_reporting)
            for source, kept, offset in zip(sources, windows, label_offsets(*sources, dated_by), strict=True)
        )
        comparison = Comparison.of(data, one, other, number)
    start, end = (each if each is None or type(each) in (int, float) else str(each) for each in (start, end))
    options = {"wave": number, "start": start, "end": end, "dated_by": dated_by, "check_reporting": check_reporting}
    return LagRecord(comparison, options)
