"""`compare_waves`: are the same places always first?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.curves import cut_off_note
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import Waves, WavesRecord, waves_of
from lvexplorer.analysis.waves.own_dates import own_dates
from lvexplorer.checks import check_count, check_level
from lvexplorer.core.borders.wombling import adjust_p_values
from lvexplorer.core.waves.association import precisions
from lvexplorer.core.waves.repeats import habits, likeness
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import counted, quoted, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked, working_on

LEADS, LAGS = "leads", "lags"
SHARED_SETTINGS = ("min_share", "metric", "p", "smoothing", "baseline", "check_reporting")
"""Those of `register` that `compare_waves` takes."""
_DISCOVERY_RATE = 0.05
_OVERLAP = 0.15  # of the shorter window

Window: TypeAlias = tuple[str | float | None, str | float | None]
WaveChoice: TypeAlias = Sequence[Any] | Mapping[str, Any]
Chosen: TypeAlias = dict[Any, int | Window]
"""By label: a wave's number, or the first and last time of the user's own window."""


@dataclass(frozen=True, eq=False)
class Timings:
    """Areas × waves."""

    pooled: pd.DataFrame
    own: pd.DataFrame
    """Unpooled, and from the mean of the areas. NaN where an area is nearly empty."""
    noise: pd.DataFrame
    variances: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True, eq=False)
class WaveComparisonRecord:
    waves: WavesRecord
    settings: Settings
    chosen: Chosen | None
    level: float
    table: pd.DataFrame
    likeness: pd.DataFrame
    mean_correlation: float
    p_value: float
    leaders: pd.DataFrame
    regions: pd.DataFrame | None
    notes: list[str]

    presenter = "lvexplorer.presentation.waves.comparison:WaveComparisonPresenter"

    @property
    def data(self) -> DataRecord:
        return self.waves.data


class WaveComparison(doorway.ResultWithReport[WaveComparisonRecord]):
    """What `compare_waves` returns. Negative days are early."""

    data: Dataset = shown(face=Dataset)
    waves: Waves = shown(face=Waves)
    level: float = shown("Of the intervals.")
    table: pd.DataFrame = shown("Areas × waves: each wave's displacement_days, as `register` gives them.")
    likeness: pd.DataFrame = shown(
        """By pair of waves: correlation, low, high, p_value, p_adjusted and effective_areas.

        The correlation is of the unpooled dates. Neighbours are alike, so the areas are worth only `effective_areas`.
        """
    )
    mean_correlation: float = shown("Over all pairs of waves.")
    p_value: float = shown("The chance of a mean correlation so far from zero, if the waves were unrelated.")
    leaders: pd.DataFrame = shown(
        """By area id, earliest first: name, mean_days, low, high, p_value, p_adjusted, waves, waves_early and verdict.

        The mean is over the waves, from the mean area. The verdict is "leads", "lags" or empty, at a false discovery
        rate of 5%.
        """
    )
    regions: pd.DataFrame | None = shown("`leaders` for the regions, if there are any.")

    def plot(self, what: str = "places", *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """`what` is "places" (days by region or area, and wave), "likeness", or "leaders" (a map)."""
        return doorway.presenter(self._record).figure(what, ax)


def compare_waves(
    data: Dataset,
    *,
    waves: WaveChoice | None = None,
    min_share: float = defaults.MIN_SHARE,
    metric: str | None = None,
    p: int | str = defaults.P,
    smoothing: float = defaults.SMOOTHING,
    baseline: str | float = defaults.BASELINE,
    check_reporting: bool = defaults.CHECK_REPORTING,
    level: float = defaults.LEVEL,
    warn: bool = True,
) -> WaveComparison:
    """Register each wave by the quantile method, and set their timings side by side.

    Parameters
    ----------
    data
        A `Dataset`.
    waves, min_share
        Some of the numbers in `find_waves(data, min_share=…)`. By default all are used. A pair (start, end) is a
        window of your own, and a mapping gives each a name. A wave with no finding, such as one still rising, is NaN.
    metric, p, smoothing, baseline, check_reporting
        As in `register`.
    level, warn
        The intervals' level, and whether to raise the result's `notes` as one warning.

    Returns
    -------
    WaveComparison
        Its `likeness` correlates each pair of waves, and its `leaders` are early or late again and again.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.compare_waves(lv.course.three_waves(), waves=[1, 3], warn=False).table.shape
    (380, 2)
    """
    record = checked_dataset("compare_waves", data)
    metric = record.preferred_metric if metric is None else metric
    settings = Settings(
        metric=metric, p=p, smoothing=smoothing, baseline=baseline, min_share=min_share, check_reporting=check_reporting
    )
    found = comparison_of(record, settings, waves, level)
    if warn:
        warn_of(found.notes, record.name, "the result's notes")
    return WaveComparison(found)


@working_on("Comparing the waves")
def comparison_of(
    data: DataRecord, settings: Settings, chosen: WaveChoice | None = None, level: float = defaults.LEVEL
) -> WaveComparisonRecord:
    kept = {name: getattr(settings, name) for name in SHARED_SETTINGS}
    settings, level = Settings(method=defaults.APP_METHOD, **kept), check_level(level)
    waves = waves_of(data, settings.min_share)
    numbers = _labelled(waves, list(waves.table.index) if chosen is None else chosen)
    if len(numbers) < 2:
        raise InputError(
            f"{data.name}: there {'is 1 wave' if numbers else 'are no waves'} to compare, and two are needed. Give a "
            "longer series, or lower min_share= to find smaller waves."
        )
    inputs = (settings, *numbers.items())
    timings = cached(data, "wave_timings", inputs, lambda: _timings(waves, settings, numbers))
    own, variances = timings.own, timings.variances
    with suitable_threads(data):
        sites = data.geography.sites_km[: len(own)]
        pairs = cached(data, "likeness", inputs, lambda: likeness(sites, own.to_numpy(), timings.noise.to_numpy()))
    low, high = pairs.interval(level)
    alike = pd.DataFrame(
        {"correlation": pairs.correlations, "low": low, "high": high, "p_value": pairs.p_values},
        pd.MultiIndex.from_tuples(combinations(own.columns, 2), names=["wave_a", "wave_b"]),
    ).assign(p_adjusted=_adjusted(pairs.p_values), effective_areas=pairs.effective_sizes)
    leaders = _leaders(own, variances, level, is_moderated=True)
    leaders.insert(0, "name", data.areas["name"])
    regions = None
    if "region" in data.areas and data.areas["region"].nunique() > 1:
        regions = _leaders(*_by_region(own, variances, data.areas["region"]), level, is_moderated=False)
    return WaveComparisonRecord(
        waves,
        settings,
        None if chosen is None else numbers,
        level,
        timings.pooled,
        alike,
        *pairs.overall(),
        leaders,
        regions,
        timings.notes,
    )


def _labelled(waves: WavesRecord, chosen: WaveChoice) -> Chosen:
    """In order of time. Windows that overlap would share their cases, and so look alike."""
    data, found = waves.data, dict[Any, tuple[slice, int | Window]]()
    if isinstance(chosen, str) or not isinstance(chosen, Iterable):
        raise InputError(f"waves={chosen!r} is not a list. Give two or more, as in waves=[1, 3], or leave it out.")
    pairs = chosen.items() if isinstance(chosen, Mapping) else [(None, each) for each in chosen]
    for name, each in pairs:
        if not isinstance(each, tuple | list):
            number = check_count("waves", each)
            found[number if name is None else str(name)] = waves.window_of(number), number
            continue
        if len(each) != 2:
            raise InputError(f"In waves, {each!r} is neither a wave's number nor a pair (start, end).")
        times = window(data.name, data.curves.columns, *each)
        ends = data.curves.columns[times][[0, -1]]
        label = " to ".join(map(data.timeline.format, ends)) if name is None else str(name)
        found[label] = times, (data.timeline.literal(ends[0]), data.timeline.literal(ends[1]))
    labels = sorted(found, key=lambda label: found[label][0].start)
    for first, second in pairwise(labels):
        (one, is_own), (other, is_other_own) = (
            (times, isinstance(spec, tuple)) for times, spec in (found[first], found[second])
        )
        if (is_own or is_other_own) and one.stop - other.start > _OVERLAP * min(
            each.stop - each.start for each in (one, other)
        ):
            raise InputError(
                f"In waves, {quoted(first)} and {quoted(second)} overlap. Give windows that follow each other."
            )
    are_numbers = all(isinstance(label, int) for label in labels)
    return {label if are_numbers else str(label): found[label][1] for label in labels}


def _timings(waves: WavesRecord, settings: Settings, numbers: Chosen) -> Timings:
    data, notes, cut_off = waves.data, [], []
    ids = data.curves.index
    data.metric(settings.metric)
    columns: dict[Any, pd.DataFrame] = {}
    for number, spec in tracked(list(numbers.items()), "Timing each wave"):
        try:
            own_settings = (
                replace(settings, start=spec[0], end=spec[1])
                if isinstance(spec, tuple)
                else replace(settings, wave=spec)
            )
            fit = run(data, own_settings, is_live=True)
        except InputError as error:
            notes.append(f"Wave {number} was left out. {error}")
            continue
        dates = own_dates(fit)
        is_timed = np.array([NEARLY_EMPTY not in flag for flag in fit.curves.flags[dates.rows]])
        dates = dates.keeping(is_timed) if is_timed.sum() >= min(10, len(is_timed)) else dates
        weights = precisions(dates.days, dates.noise)
        own = {
            "own": dates.days - np.average(dates.days, weights=weights),
            "noise": dates.noise,
            "variances": 1 / weights,
        }
        columns[number] = (
            pd.DataFrame(own, ids[dates.rows]).reindex(ids).assign(pooled=fit.summary["displacement_days"])
        )
        if not fit.first_verdict.has_finding:
            columns[number] = columns[number] * np.nan
            notes.append(
                f"Wave {number} has no finding, as {fit.first_verdict.reasons[0].cause}, so its column is empty."
            )
        elif cut_off_note(fit.curves):
            cut_off.append(str(number))
    if len(columns) < 2:
        raise InputError(f"{data.name}: only {counted(len(columns), 'wave')} could be timed. {notes[0]}")
    if cut_off:
        notes.append(
            f"In {'wave' if len(cut_off) == 1 else 'waves'} {', '.join(cut_off)}, many areas' waves run into the next "
            "or past the end of the data. Only the part in the window is timed, which understates the differences."
        )
    tables = {
        name: pd.DataFrame({number: table[name] for number, table in columns.items()}).rename_axis(columns="wave")
        for name in ("pooled", "own", "noise", "variances")
    }
    return Timings(**tables, notes=notes)


def _by_region(own: pd.DataFrame, variances: pd.DataFrame, regions: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Means weighted by precision, and for each the variance of a typical one of its areas."""
    weights = (1 / variances).groupby(regions)
    return (own / variances).groupby(regions).sum(min_count=1) / weights.sum(min_count=1), 1 / weights.mean()


def _leaders(own: pd.DataFrame, variances: pd.DataFrame, level: float, *, is_moderated: bool) -> pd.DataFrame:
    found = habits(own.to_numpy(), variances.to_numpy(), level, is_moderated=is_moderated)
    adjusted = _adjusted(found.p_values)
    columns = {"mean_days": found.means, "low": found.low, "high": found.high, "p_value": found.p_values}
    table = pd.DataFrame(columns, own.index).assign(
        p_adjusted=adjusted,
        waves=own.count(axis=1),
        waves_early=(own < 0).sum(axis=1),
        verdict=np.where(adjusted <= _DISCOVERY_RATE, np.where(found.means < 0, LEADS, LAGS), ""),
    )
    return table.sort_values("mean_days", kind="stable")


def _adjusted(p_values: np.ndarray) -> np.ndarray:
    adjusted, is_known = np.full(len(p_values), np.nan), np.isfinite(p_values)
    adjusted[is_known] = adjust_p_values(p_values[is_known], method="fdr")
    return adjusted
