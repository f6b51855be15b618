"""Ways to break some areas' reporting on purpose, so that the timing before the break is the truth."""

from collections.abc import Callable

import numpy as np

from lvexplorer.core.arrays import FloatArray

Breaker = Callable[[FloatArray, int, int], None]
"""It changes rows of counts in place, given the time of the break and the length of a reporting period."""


def _joins_late(silence: float) -> Breaker:
    def breaker(values: FloatArray, at: int, _: int) -> None:
        values[:, :at] = silence

    return breaker


def _stops(silence: float) -> Breaker:
    def breaker(values: FloatArray, at: int, _: int) -> None:
        values[:, at:] = silence

    return breaker


def _pauses(silence: float) -> Breaker:
    def breaker(values: FloatArray, at: int, period: int) -> None:
        values[:, at : at + 2 * period] = silence

    return breaker


def _turns_to_totals(silence: float) -> Breaker:
    def breaker(values: FloatArray, at: int, period: int) -> None:
        for start in range(at, values.shape[1], period):
            totals = np.nansum(values[:, start : start + period], axis=1, keepdims=True)
            values[:, start : start + period] = silence
            values[:, start + period - 1 : start + period] = totals

    return breaker


def _holds_back(share: float) -> Breaker:
    def breaker(values: FloatArray, at: int, period: int) -> None:
        held = np.round(share * np.nan_to_num(values[:, max(at - 2 * period, 0) : at]))
        values[:, max(at - 2 * period, 0) : at] -= held
        values[:, at] += held.sum(axis=1)

    return breaker


def _takes_back(values: FloatArray, at: int, _: int) -> None:
    values[:, at] -= np.round(0.15 * np.nansum(values, axis=1))


def _reports_a_third(values: FloatArray, at: int, _: int) -> None:
    values[:, at:] = np.random.default_rng(0).binomial(np.nan_to_num(values[:, at:]).clip(0).astype(int), 1 / 3)


BREAKERS: dict[str, Breaker] = {
    "joins late, gaps": _joins_late(np.nan),
    "joins late, zeros": _joins_late(0),
    "stops, gaps": _stops(np.nan),
    "stops, zeros": _stops(0),
    "pauses, gaps": _pauses(np.nan),
    "pauses, zeros": _pauses(0),
    "turns to totals, gaps": _turns_to_totals(np.nan),
    "turns to totals, zeros": _turns_to_totals(0),
    "backlog of all": _holds_back(1),
    "backlog of half": _holds_back(0.5),
    "correction": _takes_back,
    "reports a third": _reports_a_third,
}
