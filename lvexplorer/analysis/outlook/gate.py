"""The reasons to doubt an outlook: what the data lack, and how its forecasts did on their past."""

from collections.abc import Iterator

from lvexplorer.analysis.outlook.standing import SILENT, Places
from lvexplorer.analysis.rates.backtesting import MODEL, PERSISTENCE, TREND, BacktestRecord
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, Reason, Voids

_MANY_SILENT = 0.2  # of the areas
_WORSE, _FAR_WORSE = 1.05, 1.3  # times a simple rule's score
_NARROW, _FAR_TOO_NARROW = 0.85, 0.6  # the share of values that the 95% band held


def first_reasons(areas: Places) -> Iterator[Reason]:
    whole, silent = areas.whole or areas, (areas.flags[areas.present.has_reported] == SILENT).mean()
    if whole.flags[0] == SILENT:
        text = "Most of the map has no newest figure. Replay a time when it had, with as_of=, or wait for the reports."
        yield Reason(NO_FINDING, "most of the map is not reporting", text, Voids.DIFFERENCES)
    elif not whole.can_tell[0]:
        text = "The whole map has too few recent events to show a rise or a fall. Ask again when there are more."
        yield Reason(NO_FINDING, "there are too few recent events", text, Voids.DIFFERENCES)
    elif silent > _MANY_SILENT:
        text = f"{silent:.0%} of the areas have no newest figure, so the totals rest on the others."
        yield Reason(ROUGH, "many areas are not reporting", text)
    if not areas.can_peak:
        text = (
            "The data hold no finished wave to learn from, so a peak cannot be told. There is only growth, and the "
            "order of the areas. A forecast just carries that growth on. Give earlier years too, if you have them."
        )
        yield Reason(ROUGH, "there is no earlier wave to learn from", text, Voids.DATES)


def score_ratios(tried: BacktestRecord) -> tuple[float, float]:
    """The mean weighted interval score over that of persistence, and over that of the damped trend."""
    scores = tried.table["wis"].groupby("predictor").mean() + 1e-9
    return float(scores[MODEL] / scores[PERSISTENCE]), float(scores[MODEL] / scores[TREND])


def band_coverage(tried: BacktestRecord) -> float:
    return float(tried.table.loc[MODEL, "coverage"].mean())


def reasons_from(tried: BacktestRecord | None, worst: str) -> Iterator[Reason]:
    if tried is None:
        yield Reason(ROUGH, "it could not be tried", "The series is too short to try the forecast on its past.")
        return
    (over_persistence, over_trend), coverage = score_ratios(tried), band_coverage(tried)
    if (ratio := max(over_persistence, over_trend)) > _WORSE:
        rule = f"repeating the last {tried.noun}" if over_persistence >= over_trend else "a damped trend"
        text = (
            f"At earlier times in these data, the forecast scored {ratio - 1:.0%} worse than {rule}. Trust the growth "
            "more than what is said of the future. lv.backtest(now) has the scores."
        )
        is_useless = min(over_persistence, over_trend) > _FAR_WORSE
        yield Reason(worst if is_useless else ROUGH, "simple rules forecast these data better", text)
    if coverage < _NARROW:
        text = f"At earlier times in these data, the 95% band held only {coverage:.0%} of the values. Allow for more."
        yield Reason(worst if coverage < _FAR_TOO_NARROW else ROUGH, "earlier forecasts often missed", text)
