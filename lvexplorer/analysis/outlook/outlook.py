"""`outlook`: where is the wave rising, who is ahead, and has it peaked?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.outlook.changes import changes_between
from lvexplorer.analysis.outlook.gate import first_reasons, reasons_from
from lvexplorer.analysis.outlook.past import FEWEST_PERIODS, Past, cut_at, past_of
from lvexplorer.analysis.outlook.paths import Present
from lvexplorer.analysis.outlook.standing import SILENT, Places, areas_of, grouped, leads_of
from lvexplorer.analysis.outlook.submission import submission
from lvexplorer.analysis.rates.backtesting import MODEL, Periods, Replayable
from lvexplorer.analysis.rates.result import tidy
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.embedding import decomposition
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, Verdict
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_count, check_level
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.outlook.moments import neighbour_weights
from lvexplorer.core.rates.forecasting import LEVELS, Prediction
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import area_labels, areas_with, listed, quoted, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import count_through, read_time
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of, shown
from lvexplorer.progress import tracked, working_on

_MOST_DIMENSIONS = 10
_FEWEST_TO_REPLAY = 6  # periods


@dataclass(frozen=True)
class OutlookSettings:
    """The arguments of `outlook`."""

    as_of: str | float | None
    revisions: list[doorway.Source]
    """The code that reads each."""
    metric: str
    p: int | str
    seed: int


@dataclass(frozen=True, eq=False)
class OutlookRecord(Replayable):
    data: DataRecord
    """As it was given, with any times after `as_of`. Only `present` is used to forecast."""
    settings: OutlookSettings
    downloads: tuple[DataRecord, ...]
    present: Present
    period_paths: FloatArray
    """Areas × draws × periods."""

    function = "outlook"
    presenter = "lvexplorer.presentation.outlook.presenter:OutlookPresenter"

    @property
    def past(self) -> Past:
        return self.present.past

    @property
    def as_of(self) -> Any:
        return self.past.timeline.times[-1]

    @cached_property
    def areas(self) -> Places:
        return areas_of(self.present, self.period_paths)

    @property
    def whole(self) -> Places:
        assert self.areas.whole is not None
        return self.areas.whole

    @cached_property
    def region_places(self) -> Places | None:
        has_regions = "region" in self.data.areas and self.data.areas["region"].nunique() > 1
        return grouped(self.areas, self.data.areas["region"].to_numpy()) if has_regions else None

    @cached_property
    def _leads(self) -> FloatArray:
        return leads_of(self.areas)

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.areas.table(self._leads)

    @cached_property
    def regions(self) -> pd.DataFrame:
        if self.region_places is None:
            return self.whole_table.iloc[:0]
        leads = pd.DataFrame(self._leads).groupby(self.data.areas["region"].to_numpy()).mean()
        return self.region_places.table(leads.reindex(self.region_places.index).to_numpy())

    @cached_property
    def whole_table(self) -> pd.DataFrame:
        return self.whole.table(np.full((1, 1), np.nan))

    @property
    def overall(self) -> pd.Series:
        return self.whole_table.iloc[0]

    @cached_property
    def first_verdict(self) -> Verdict:
        """What can be said without a backtest."""
        return Verdict(tuple(first_reasons(self.areas)))

    @cached_property
    def verdict(self) -> Verdict:
        first = self.first_verdict
        if not first.has_finding:
            return first
        # With no earlier wave nothing is said of the future, so a poor forecast cannot void what is said.
        return first.adding(*reasons_from(self.track_record, NO_FINDING if self.areas.can_peak else ROUGH))

    @property
    def notes(self) -> list[str]:
        labels, notes = area_labels(self.data.areas), [*self.first_verdict.notes, *self.past.notes]
        notes += [
            f"{note} They have no status, and in totals and forecasts they move with the map."
            for note in areas_with("no newest figure", labels[(self.areas.flags == SILENT) & self.present.has_reported])
        ]
        notes += areas_with("no figures at all, and so no forecast", labels[~self.present.has_reported])
        if not self.past.knows_days:
            notes.append("The unit of time is unknown, so growth is per step, and no lead is in days.")
        if self.past.scale.floors.any():
            notes.append("These readings lie on a high background, so growth is that of what lies above it.")
        return notes

    def checked_steps(self, steps: int | None) -> int:
        past = self.past
        steps = defaults.FORECAST_STEPS * past.group if steps is None else check_count("steps", steps)
        if steps > (most := past.horizons * past.group):
            raise InputError(f"steps={steps} is too far ahead: the paths run for {most} steps. Ask for no more.")
        return steps

    def paths(self, steps: int | None) -> FloatArray:
        return self.present.by_step(self.period_paths, self.checked_steps(steps))

    def forecast(self, steps: int | None, level: float) -> pd.DataFrame:
        past, steps, ends = self.past, self.checked_steps(steps), (1 + np.array([0, -1, 1]) * check_level(level)) / 2
        # Rounding would widen a small count's band.
        paths = self.period_paths[..., :steps] if past.group == 1 else self.paths(steps)
        band = dict(zip(("fitted", "low", "high"), np.quantile(paths, ends, axis=1)[..., None], strict=True))
        times = past.step_times[len(past.timeline.times) :][:steps]
        return tidy(self.data.curves.index, times, self.outcomes, **band)

    @property
    def outcomes(self) -> list[str]:
        return [self.data.value_name]

    @cached_property
    def periods(self) -> Periods:
        """Above their floors, as the scores are of logs."""
        past = self.past
        scale, ends = past.scale, past.ends[: past.values.shape[1]]
        values = past.values - scale.floors
        least = defaults.FLOOR * float(np.median(scale.events))
        return Periods(self.data.curves.index, values[..., None], None, ends, least, _FEWEST_TO_REPLAY)

    def replayed(self, origins: list[int], horizons: int, n_jobs: int) -> Iterator[dict[str, Prediction]]:
        floors, known = self.past.scale.floors, self.past.data
        for origin in tracked(origins, "Checking the forecast"):
            end = self.periods.ends[origin - 1]
            with suitable_threads(self.data):
                then = replace(self.present, past=_past_at(known, self.downloads, end, is_cut=False))
                skipped = len(self.periods.ends[:origin][self.periods.ends[:origin] > then.past.timeline.times[-1]])
                paths = then.paths(skipped + horizons)[..., skipped:]
            quantiles = np.quantile(paths, LEVELS, axis=1) - floors
            yield {MODEL: Prediction(quantiles[len(LEVELS) // 2, ..., None], quantiles[..., None])}

    def at(self, time: Any) -> "OutlookRecord":
        """The same question, asked at another time."""
        return outlook_of(self.data, replace(self.settings, as_of=self.data.timeline.literal(time)), self.downloads)

    @cached_property
    def before(self) -> "OutlookRecord | None":
        """One period earlier, if the data reach back."""
        ends = self.periods.ends
        return self.at(ends[-2]) if len(ends) > FEWEST_PERIODS else None


class Outlook(doorway.ResultWithReport[OutlookRecord]):
    """What `outlook` returns. Intervals are at 90%, and their columns end in _low and _high."""

    data: Dataset = shown(face=Dataset)
    as_of: Any = shown("The last time that was used.")
    table: pd.DataFrame = shown(
        """By area id: status, growth_per_week, p_peaked, peak, displacement_days, latest, intensity and flag.

        Growth of 0.25 is a quarter more each week. `p_peaked` is the chance that this wave, or this season, has no
        higher week to come. A negative displacement is ahead of the typical area. `latest` is the newest week's value,
        and `intensity` grades it against earlier seasons, if there are any: see `seasons`.
        """
    )
    regions: pd.DataFrame = shown("The same, by region. It is empty if there are none.")
    overall: pd.Series = shown("The same, for the whole map.")

    @property
    def verdict(self) -> str:
        """Whether it is "steady", "rough" or "no finding". The first use waits for `lv.backtest(now)`."""
        return self._record.verdict.grade

    @property
    def reasons(self) -> list[str]:
        """Why the verdict is not better, and what to do."""
        return self._record.verdict.notes

    def paths(self, steps: int | None = None) -> np.ndarray:
        """Areas × draws × steps, in the table's order and the data's own time step: 4 weeks, or up to 30.

        One draw is one future for the whole map, so add over areas or steps before you take quantiles.
        """
        return self._record.paths(steps)

    def forecast(self, steps: int | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """By outcome, id and time: fitted, which is the paths' median, and the low and high ends of a band."""
        return self._record.forecast(steps, level)

    def hubverse(
        self,
        *,
        horizons: int = defaults.FORECAST_STEPS,
        target: str | None = None,
        total: str | None = None,
        peak_weeks: Sequence[Any] | None = None,
    ) -> pd.DataFrame:
        """Quantiles, samples, and the peak's week and height, as hubs take them. Save it with `to_csv(index=False)`.

        `target` is the hub's name for the weekly values, such as "wk inc flu hosp", and `total` its location for the
        whole map, such as "US". `peak_weeks` is the first and last week's end that the hub offers for the peak. By
        default these are FluSight's for a winter season, and otherwise all of the present wave.
        """
        record = self._record
        return submission(record.areas, check_count("horizons", horizons), target, total, peak_weeks)

    def changes(self, last_week: "Outlook | None" = None) -> pd.DataFrame:
        """By area id, where the status or the peak has changed: the change in words, and the figures before and now.

        By default the earlier outlook is replayed from these data.
        """
        if last_week is not None and not isinstance(last_week, Outlook):
            raise InputError(f"changes takes an earlier result of lv.outlook, not a {type(last_week).__name__}.")
        now = self._record
        before = now.before if last_week is None else record_of(last_week)
        if before is None:
            raise InputError(f"{now.data.name} is too short for an earlier outlook. Give a longer series.")
        if before.past.timeline.is_dated != now.past.timeline.is_dated or before.as_of > now.as_of:
            raise InputError("changes takes the earlier outlook, as in this_week.changes(last_week). Swap the two.")
        return changes_between(before.table, now.table)

    def plot(
        self, what: str = "status", *, area: str | None = None, ax: "doorway.Axes | None" = None
    ) -> doorway.Figure:
        """`what` is a map ("status", "growth", "peaked" or "ahead"), or "fan" for an `area`, a region or the map."""
        what = "fan" if area is not None and what == "status" else what
        return doorway.presenter(self._record, area=area).figure(what, ax)


def outlook(
    data: Dataset,
    *,
    as_of: Any = None,
    revisions: Sequence[Dataset] = (),
    metric: str | None = "geodesic",
    p: int | str = defaults.P,
    seed: int = defaults.SEED,
    warn: bool = True,
) -> Outlook:
    """Say where a wave in progress is rising, who is ahead, whether it has peaked, and what comes next.

    It learns from the earlier waves in the data, so give the whole series. With none, it gives growth and rank only.

    Parameters
    ----------
    data
        A `Dataset` of daily, weekly or monthly values.
    as_of
        A past time to replay. Nothing later is used.
    revisions
        Earlier downloads of the same data, from which the newest figures are corrected. If one ends at `as_of`, it is
        used in place of `data`.
    metric, p
        The distance and the embedding's dimension, as in `register`, which decide who an area's neighbours are.
        The default is the one under which the forecasts were scored. `metric=None` is the data's preferred one.
    seed
        Of the paths.
    warn
        Whether to raise the notes as one warning.

    Returns
    -------
    Outlook
        Its `sentence` is the answer in words, and its `table` has a row for each area.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> now = lv.outlook(lv.datasets.simulated_uk(), as_of="2020-03-28", warn=False)
    >>> now.overall["status"]
    'rising'
    """
    record = checked_dataset("outlook", data)
    if isinstance(revisions, Dataset | pd.DataFrame) or not isinstance(revisions, Iterable | None):
        revisions = [revisions]
    downloads = tuple(_checked_download(record, each) for each in revisions or ())
    codes = [doorway.Source(each.code or f"downloads[{number}]") for number, each in enumerate(downloads)]
    chosen = Settings(metric=record.preferred_metric if metric is None else metric, p=p)
    time = None if as_of is None else float(as_of) if isinstance(as_of, Real) else str(as_of)
    settings = OutlookSettings(time, codes, chosen.metric, chosen.p, check_count("seed", seed, least=0))
    now = outlook_of(record, settings, downloads)
    if warn:
        warn_of(now.notes, record.name, "the result's notes")
    return Outlook(now)


@working_on("Making the outlook")
def outlook_of(data: DataRecord, settings: OutlookSettings, downloads: tuple[DataRecord, ...] = ()) -> OutlookRecord:
    with suitable_threads(data):
        past = _past_at(data, downloads, _last_time(data, settings.as_of), is_cut=True)
        present = Present(past, _neighbours(data, settings), settings.seed)
        now = OutlookRecord(data, settings, downloads, present, present.paths(past.horizons))
        _ = now.table
    return now


def _last_time(data: DataRecord, as_of: str | float | None) -> Any:
    times = data.curves.columns
    if as_of is None:
        return times[-1]
    if (stop := count_through(times, read_time("as_of", as_of, times))) < FEWEST_PERIODS:
        first = data.timeline.format(times[0])
        raise InputError(f"as_of={quoted(as_of)} is too early: {data.name} begins at {first}. Choose a later time.")
    return times[stop - 1]


def _past_at(data: DataRecord, downloads: tuple[DataRecord, ...], end: Any, *, is_cut: bool) -> Past:
    """If a download ends then, it has the figures as they stood. Cut data are judged afresh, as to their kind too."""
    earlier, times = [each for each in downloads if each.curves.columns[-1] < end], data.curves.columns
    stop = int(times.searchsorted(end, side="right"))
    stood = [each for each in downloads if each.curves.columns[-1] == end and stop < len(times)]
    if stood:
        known, then = cut_at(data, stop), cut_at(stood[-1], stood[-1].curves.shape[1]).curves
        curves = then.reindex_like(known.curves)
        is_before = known.curves.columns < then.columns[0]
        curves.loc[:, is_before] = known.curves.loc[:, is_before]
        return past_of(replace(known, curves=curves, as_reported={}), earlier)
    return past_of(cut_at(data, stop), earlier) if is_cut else past_of(data, earlier, stop)


def _neighbours(data: DataRecord, settings: OutlookSettings) -> csr_array:
    def weights() -> csr_array:
        data.metric(settings.metric)
        if settings.metric == "geodesic" and isinstance(settings.p, str):  # The sites are their own embedding.
            return neighbour_weights(data.geography.sites_km[: len(data.curves)])
        parts = decomposition(data, settings.metric, np.ones(len(data.curves), bool))
        most = len(parts.rss)
        if not isinstance(settings.p, str) and settings.p > most:
            raise InputError(
                f'p={settings.p} is too large: "{settings.metric}" has at most {most} dimensions. Lower it.'
            )
        p = parts.best_dimension(1, min(most, _MOST_DIMENSIONS)) if isinstance(settings.p, str) else settings.p
        return neighbour_weights(parts.axes.coordinates[:, :p])

    return cached(data, "neighbours", (settings.metric, settings.p), weights)


def _checked_download(data: DataRecord, download: object) -> DataRecord:
    if not isinstance(download, Dataset):
        raise InputError(f"revisions takes Datasets, not a {type(download).__name__}. Read each with lv.read_dataset.")
    record = record_of(download)
    if not record.curves.index.isin(data.curves.index).any() or record.timeline.is_dated != data.timeline.is_dated:
        raise InputError(
            f"{record.name}, in revisions, is no download of {data.name}: its areas ({listed(record.curves.index)}) "
            "or its kind of time differ. Read each download as you read the data."
        )
    return record
