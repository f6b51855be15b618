"""An outlook in the rows that a forecast hub takes: quantiles, samples, and the peak's week and height."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from epiweeks import Week
from scipy.ndimage import gaussian_filter1d

from lvexplorer.analysis.outlook.standing import Places
from lvexplorer.analysis.rates.hub import COLUMNS, default_target, period_ends, rows_of
from lvexplorer.core.arrays import FloatArray, evenly
from lvexplorer.core.outlook.turns import Peaks
from lvexplorer.core.rates.forecasting import LEVELS
from lvexplorer.data.notes import quoted
from lvexplorer.errors import InputError

_SAMPLES = 100
_FLUSIGHT_FIRST, _FLUSIGHT_WEEKS = 47, 27  # CDC's week, and how many
_BLUR, _UNFORESEEN = 0.6, 0.002  # the weeks over which a chance is spread; and the chance spread over all to come


def submission(
    areas: Places, horizons: int, target: str | None, total: str | None, peak_weeks: Sequence[Any] | None
) -> pd.DataFrame:
    past, whole = areas.present.past, areas.whole or areas
    if horizons > past.horizons:
        raise InputError(f"horizons={horizons} is too far ahead: the paths run for {past.horizons}. Ask for no more.")
    if total is not None and str(total) in areas.index:
        raise InputError(
            f"total={quoted(total)} is already an area's id, so two forecasts would share that location. Choose "
            "another name, or leave that area out of the data if it is their total."
        )
    target = default_target(past.data, past.data.value_name, past.noun) if target is None else str(target)
    ends = past.ends if past.group > 1 else period_ends(past.ends)
    periods, parts = past.values.shape[1], []
    coming = ends[periods:][:horizons]
    for places, names in [(areas, areas.index), *([] if total is None else [(whole, pd.Index([str(total)]))])]:
        rows = np.flatnonzero(np.isfinite(places.paths[:, 0, 0]))
        paths, names = places.paths[rows, :, :horizons].astype(float), names[rows]
        samples = paths[:, evenly(paths.shape[1], _SAMPLES)].transpose(1, 0, 2)
        drawn = rows_of(target, "sample", range(1, _SAMPLES + 1), names, samples, coming)
        # A sample's id must be its location's alone.
        numbers = (names.get_indexer(drawn["location"]) + (places is whole) * len(areas.index)) * _SAMPLES
        drawn["output_type_id"] = (numbers + drawn["output_type_id"]).astype(str)
        parts += [rows_of(target, "quantile", LEVELS, names, np.quantile(paths, LEVELS, axis=1), coming), drawn]
        if areas.can_peak:
            offered = _offered(areas, ends, peak_weeks)
            peaks = _peaks(places, ends, offered)
            heights, chances = np.quantile(peaks.heights[rows], LEVELS, axis=1), _chances(peaks, ends, offered, periods)
            labels = offered.strftime("%Y-%m-%d") if isinstance(offered, pd.DatetimeIndex) else offered
            stem, noun = target.replace("wk ", "", 1), past.noun
            parts.append(rows_of(f"peak {stem}", "quantile", LEVELS, names, heights))
            parts.append(rows_of(f"peak {noun} {stem}", "pmf", labels, names, chances[rows].T))
    table = pd.concat(parts, ignore_index=True).assign(reference_date=coming[0])[COLUMNS]
    if past.data.are_whole_counts:
        table["value"] = table["value"].where(table["output_type"] == "pmf", table["value"].round())
    return table


def _offered(areas: Places, ends: pd.Index, peak_weeks: Sequence[Any] | None) -> pd.Index:
    """The periods that the peak may be given to, which may run on beyond the paths."""
    present, whole = areas.present, areas.whole or areas
    is_weekly = isinstance(ends, pd.DatetimeIndex) and present.past.noun == "week"
    if peak_weeks is not None:
        try:
            first, last = pd.to_datetime(list(peak_weeks))
        except (TypeError, ValueError):
            first = last = None
        if not is_weekly or first not in ends or not first <= last:
            raise InputError(
                f"peak_weeks={quoted(peak_weeks)} must be the first and the last week's end, and the data must be by "
                f"day or week. These data's weeks end as {present.past.timeline.format(ends[-1])} does."
            )
        return pd.date_range(first, last, freq="7D")
    start = ends[int(whole.starts[0])]
    if is_weekly and present.season_start is not None and start.day_name() == "Saturday" and 5 <= start.month <= 10:
        first = pd.Timestamp(Week(start.year, _FLUSIGHT_FIRST).enddate())
        return pd.date_range(first, periods=_FLUSIGHT_WEEKS, freq="7D")
    return ends[int(whole.starts[0]) : present.past.values.shape[1] + int(whole.ends.max())]


def _peaks(places: Places, ends: pd.Index, offered: pd.Index) -> Peaks:
    first, stop = ends.searchsorted(offered[0]), ends.searchsorted(offered[-1], side="right")
    return places.peaks_between(int(first), int(stop))


def _chances(peaks: Peaks, ends: pd.Index, offered: pd.Index, periods: int) -> FloatArray:
    """Places × offered periods. Those to come are blurred, as a few hundred draws would leave some with no chance."""
    first = int(ends.searchsorted(offered[0]))
    times = (np.minimum(peaks.times, len(ends) - 1) - first).clip(0, len(offered) - 1).astype(int)
    chances = np.array([np.bincount(each, minlength=len(offered)) for each in times], float)
    if (now := max(periods - first, 0)) < len(offered):
        chances[:, now:] = gaussian_filter1d(chances[:, now:], _BLUR)
        chances[:, now:] += _UNFORESEEN * times.shape[1] / (len(offered) - now)
    return chances / chances.sum(axis=1, keepdims=True)
