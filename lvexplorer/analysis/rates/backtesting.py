"""`backtest`: how a model's forecasts would have done on this data, beside two simple rules."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.rates.hub import COLUMNS, default_target, period_ends, rows_of
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import FloatArray, evenly
from lvexplorer.core.rates.forecasting import HIGH, LEVELS, LOW, Prediction, baseline, filled, interval_score
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of, shown

MODEL, PERSISTENCE, TREND = "model", "persistence", "damped_trend"


@dataclass(frozen=True, eq=False)
class Periods:
    """What is forecast: each area's total for each week, or each longer step; or with trials, its proportion."""

    ids: pd.Index
    values: FloatArray
    """Areas × periods × outcomes, and NaN where unknown."""
    trials: FloatArray | None
    ends: pd.Index
    """The last time in each."""
    least_events: float
    """Fewer are scored as this many, as the log of nothing is no use."""
    fewest: int
    """Periods that the model needs."""

    @property
    def noun(self) -> str:
        timeline = Timeline(self.ends)
        return "week" if timeline.steps_by(days=7) else "day" if timeline.steps_by(days=1) else "step"

    def floor(self, known: int) -> float:
        trials = 1.0 if self.trials is None else np.median(self.trials[:, :known][self.trials[:, :known] > 0])
        return float(self.least_events / trials)

    def baselines(self, known: int, horizons: int) -> dict[str, Prediction]:
        floor, rules = self.floor(known), {}
        past = [np.maximum(filled(each), floor) for each in np.moveaxis(self.values[:, :known], 2, 0)]
        for name in (PERSISTENCE, TREND):
            parts = [
                baseline(np.log(each), each * self.least_events / floor, horizons, has_trend=name == TREND)
                for each in past
            ]
            rules[name] = Prediction(*(np.exp(np.stack(part, axis=-1)) for part in zip(*parts, strict=True)))
        return rules


class Replayable(ABC):
    """The record of anything that can forecast again from earlier times, in the units of `periods.values`."""

    data: DataRecord
    settings: Any
    function: ClassVar[str]

    @property
    @abstractmethod
    def outcomes(self) -> list[str]: ...

    @property
    @abstractmethod
    def periods(self) -> Periods: ...

    @abstractmethod
    def replayed(self, origins: list[int], horizons: int, n_jobs: int) -> Iterator[dict[str, Prediction]]:
        """By predictor, for each origin in turn: fitted again on that many periods alone."""

    @cached_property
    def track_record(self) -> "BacktestRecord | None":
        """The default backtest, if there is enough data for one."""
        return backtest_of(self) if len(self.periods.ends) > self.periods.fewest else None


@dataclass(frozen=True, eq=False)
class ForecasterRecord(ModelRecord, Replayable):
    """A model that can forecast."""

    @abstractmethod
    def prediction(self, horizons: int, seed: int) -> Prediction:
        """From the end of the data."""

    def forecast_tables(self) -> dict[str, pd.DataFrame]:
        """By file name."""
        return {} if self.outlook is None else {"forecast": self.outlook}

    @property
    def has_band(self) -> bool:
        return True

    def quantile_table(self, horizons: int, seed: int) -> pd.DataFrame:
        periods, horizons = self.periods, check_count("horizons", horizons)
        if not self.has_band:
            raise InputError("The paper's surface regression has no bands. Fit it with differenced=True.")
        quantiles = self.prediction(horizons, check_count("seed", seed, least=0)).quantiles
        ends = Timeline(periods.ends).following(horizons)
        if periods.noun != "week" or not self.data.timeline.steps_by(days=1):
            ends = period_ends(periods.ends.append(ends))[-horizons:]
        is_proportion = periods.trials is not None
        parts = [
            rows_of(target, "quantile", LEVELS, periods.ids, quantiles[..., number], ends)
            for number, outcome in enumerate(self.outcomes)
            for target in [default_target(self.data, outcome, periods.noun, is_proportion=is_proportion)]
        ]
        table = pd.concat(parts, ignore_index=True).assign(reference_date=ends[0])[COLUMNS].astype({"horizon": int})
        is_whole = self.data.are_whole_counts and not is_proportion
        return table.assign(value=table["value"].round().astype(int)) if is_whole else table


AnyForecaster = TypeVar("AnyForecaster", bound=ForecasterRecord)


class Forecaster(ModelResult[AnyForecaster]):
    def hubverse(self, *, horizons: int = defaults.FORECAST_STEPS, seed: int = defaults.SEED) -> pd.DataFrame:
        """The forecast as 23 quantiles, in the columns that forecast hubs use. Save it with `to_csv(index=False)`.

        Values are counts for the week, or the longer step, that ends on `target_end_date`; with trials, proportions.
        Horizon 0 is the first week to come, and `reference_date` is its end.
        """
        return self._record.quantile_table(horizons, seed)


@dataclass(frozen=True, eq=False)
class BacktestRecord:
    data: DataRecord
    function: str
    settings: Any
    """With `function`, what fits the model. A link to the model, which keeps its backtest, would delay freeing both."""
    noun: str
    """What one horizon is: a week, a day or a step."""
    scores: pd.DataFrame
    forecasts: pd.DataFrame | None
    """None in a saved result, which keeps only the scores."""
    horizons: int = defaults.FORECAST_STEPS
    origins: int | list[str | float] = defaults.ORIGINS

    presenter = "lvexplorer.presentation.rates.backtest:BacktestPresenter"

    @cached_property
    def table(self) -> pd.DataFrame:
        groups = self.scores.groupby(["predictor", "horizon"], sort=False)
        table = groups.mean().assign(band_ratio=groups["band_ratio"].median(), origins=groups["error"].count())
        return table.loc[list(self.scores.index.unique("predictor"))]


class Backtest(doorway.Result[BacktestRecord]):
    """What `backtest` returns. Errors and scores are on the log scale, where 0.1 is about 10%, and less is better."""

    data: Dataset = shown(face=Dataset)
    table: pd.DataFrame = shown(
        """By predictor and horizon: error, wis, coverage, band_ratio and origins.

        `error` is the mean absolute one, and `wis` the weighted interval score. `coverage` is that of the 95% band, and
        `band_ratio` its typical top over its bottom.
        """
    )
    scores: pd.DataFrame = shown("The same, for each origin.")
    forecasts: pd.DataFrame = shown("The model's, by origin, horizon, outcome and id: observed, fitted, low and high.")


def backtest(
    result: doorway.Result,
    *,
    horizons: int = defaults.FORECAST_STEPS,
    origins: int | Sequence[Any] = defaults.ORIGINS,
    n_jobs: int = -1,
) -> Backtest:
    """Fit a model again at earlier times, on the past alone, and score its forecasts.

    Parameters
    ----------
    result
        That of `outlook`, `fit_car` or `surface_regression`.
    horizons
        How many steps ahead to score. Daily counts are scored by the week.
    origins
        How many, spread evenly, or their times. Each is moved back to the end of a whole week.
    n_jobs
        The number of workers for a CAR model; -1 is one for each core.

    Returns
    -------
    Backtest
        Its rivals are "persistence", which repeats the last value, and "damped_trend", which adds half of the areas'
        mean growth to it.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> model = lv.surface_regression(lv.datasets.simulated_uk(), differenced=True)
    >>> list(lv.backtest(model, horizons=1, origins=3).table.index.unique("predictor"))
    ['model', 'persistence', 'damped_trend']
    """
    if not isinstance(result, doorway.Result) or not isinstance(record_of(result), Replayable):
        raise InputError("lv.backtest takes the result of lv.outlook, lv.fit_car or lv.surface_regression. Make one.")
    return Backtest(backtest_of(record_of(result), check_count("horizons", horizons), origins, n_jobs))


def backtest_of(
    result: Replayable,
    horizons: int = defaults.FORECAST_STEPS,
    origins: int | Sequence[Any] = defaults.ORIGINS,
    n_jobs: int = -1,
) -> BacktestRecord:
    periods, scores, forecasts = result.periods, {}, {}
    chosen = _origins(result.data.name, periods, origins)
    cells = pd.MultiIndex.from_product([result.outcomes, periods.ids], names=["outcome", "id"])
    for known, predictions in zip(chosen, result.replayed(chosen, horizons, n_jobs), strict=True):
        origin, floor = periods.ends[known - 1], periods.floor(known)
        # An area that had reported nothing cannot be forecast by every rule.
        had_reported = np.isfinite(periods.values[:, :known]).any(axis=1)
        for ahead in range(min(horizons, len(periods.ends) - known)):
            observed = periods.values[:, known + ahead]
            is_scored = np.isfinite(observed) & had_reported
            point, quantiles = predictions[MODEL]
            columns = [observed, point[:, ahead], *quantiles[[LOW, HIGH], :, ahead]]
            forecasts[origin, ahead + 1] = pd.DataFrame(
                np.transpose(columns).reshape(-1, 4), cells, ["observed", "fitted", "low", "high"]
            )
            for name, (point, quantiles) in (
                (predictions | periods.baselines(known, horizons)).items() if is_scored.any() else ()
            ):
                parts = observed[is_scored], point[:, ahead][is_scored], quantiles[:, :, ahead][:, is_scored]
                scores[name, ahead + 1, origin] = _scored(*(np.log(np.maximum(part, floor)) for part in parts))
    if not scores:
        raise InputError(f"{result.data.name} has no values after those origins. Choose earlier ones.")
    table = pd.DataFrame(scores.values(), pd.MultiIndex.from_tuples(scores, names=["predictor", "horizon", "origin"]))
    times = [Timeline(periods.ends).literal(periods.ends[known - 1]) for known in chosen]
    asked = int(origins) if isinstance(origins, int | np.integer) else times
    every = pd.concat(forecasts, names=["origin", "horizon"])
    return BacktestRecord(result.data, result.function, result.settings, periods.noun, table, every, horizons, asked)


def _scored(observed: FloatArray, point: FloatArray, quantiles: FloatArray) -> dict[str, float]:
    low, high = quantiles[LOW], quantiles[HIGH]
    is_inside = np.where(np.isnan(low), np.nan, (low <= observed + 1e-9) & (observed - 1e-9 <= high))
    return {
        "error": np.abs(point - observed).mean(),
        "wis": interval_score(quantiles, observed).mean(),
        "coverage": is_inside.mean(),
        "band_ratio": np.exp(np.median(high - low)),
    }


def _origins(name: str, periods: Periods, origins: int | Sequence[Any]) -> list[int]:
    """As numbers of periods known."""
    size, ends = len(periods.ends), periods.ends
    if size <= periods.fewest:
        raise InputError(
            f"{name} has {size} {periods.noun}s, and a backtest needs {periods.fewest + 1}. Widen the window."
        )
    if isinstance(origins, int | np.integer):
        possible = np.arange(max(periods.fewest, size // 4), size)
        return possible[evenly(len(possible), check_count("origins", origins))].tolist()
    timeline = Timeline(ends)
    try:
        times = pd.to_datetime(list(origins)) if timeline.is_dated else np.array(origins, float)
        chosen = sorted(set(ends.searchsorted(times, side="right").tolist()))
    except (TypeError, ValueError):
        chosen = []
    if not chosen or chosen[0] < periods.fewest or chosen[-1] >= size:
        first, last = (timeline.literal(ends[at]) for at in (periods.fewest - 1, -2))
        raise InputError(f"origins must be a number, or a list of times from {first} to {last}, not {origins!r}.")
    return chosen
