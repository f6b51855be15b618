"""Does the verdict refuse what it should, and only that? These are the timing study's checks of it.

Each takes a finished wave, simulated or real, and spoils it in a known way. The timing before that is the truth.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from lvexplorer import defaults
from lvexplorer.analysis.borders.steps import steps_of
from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import mean_dates, verdict_of
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.verdict import STEADY
from lvexplorer.core.arrays import BoolArray
from lvexplorer.data.record import DataRecord
from lvexplorer.studies.broken_reports import BREAKERS
from lvexplorer.studies.shifted_waves import SHAPES, Design, simulate, uk_map

MEASURES = {
    "rising": ("no_finding", "areas_with_peak", "steady_but_wrong"),
    "falling": ("no_finding", "finding_but_wrong", "steady_but_wrong"),
    "finished": ("finding", "areas_left_out"),
    "breaks": ("right_or_named", "timed", "region_error_days", "false_step", "steady_but_wrong"),
    "false_flags": ("areas_flagged",),
    "no_wave": ("wave_found", "finding"),
}
NOISES = ("own 0.5", "own 0.95", "shared 0.8", "shared 0.95", "counts 0.95", "trend", "opposed trends")
"""Whose noise it is, and its autocorrelation; or straight lines."""
WHEN = {"early": (0.1, 0.4), "late": (0.6, 0.9)}
"""The share of the wave that has passed at a break."""

_WRONG, _NEAR_DAYS, _ALARM = 0.5, 3, 0.05
_DESIGN = Design(field="smooth", width_spread=0.1)


@dataclass(frozen=True)
class Trial:
    check: str
    name: str
    kind: str = ""
    when: str = ""
    data: DataRecord | None = field(default=None, repr=False, compare=False)
    """Real data, of which `waves` are spoilt. With none, a wave is simulated."""
    waves: tuple[int, ...] = ()

    @property
    def is_real(self) -> bool:
        return self.data is not None and not self.data.simulated


def trials(real: Sequence[DataRecord]) -> Iterator[Trial]:
    for data in (None, *real):
        source = "simulated" if data is None else data.label
        table = pd.DataFrame() if data is None else waves_of(data).table
        finished = tuple(map(int, table.index[table["complete"]])) if len(table) else ()
        if data is not None and not finished:
            continue
        for waves in [()] if data is None else [(number,) for number in finished]:
            name = source + "".join(f", wave {number}" for number in waves)
            yield from (Trial(check, name, data=data, waves=waves) for check in ("rising", "falling", "finished"))
        for kind in BREAKERS:
            yield from (Trial("breaks", f"{source}, {kind}, {when}", kind, when, data, finished) for when in WHEN)
    for size in ("full size", "a tenth"):
        yield from (Trial("false_flags", f"simulated, {shape}, {size}", shape, size) for shape in SHAPES)
    yield from (Trial("no_wave", f"simulated, {noise}", noise) for noise in NOISES)


def outcome(trial: Trial, generator: np.random.Generator) -> list[list[float]]:
    """The check's measures for the app's method; and for a break, for the cases' mean date too."""
    if trial.check == "false_flags":
        counts = simulate(
            replace(_DESIGN, shape=trial.kind, size=1 if trial.when == "full size" else 0.1), generator
        ).counts
        return [[len({each.row for each in reported(replace(uk_map(), curves=counts)).breaks}) / len(counts)]]
    if trial.check == "no_wave":
        data = replace(uk_map(), curves=_noise(trial.kind, generator))
        is_found = bool(waves_of(data).waves)
        return [[is_found, is_found and verdict_of(_timed(data)).has_finding]]
    if trial.data is None:
        data, times = replace(uk_map(), curves=simulate(_DESIGN, generator).counts), slice(0, _DESIGN.days)
    else:
        data, times = trial.data, waves_of(trial.data).window_of(int(generator.choice(trial.waves)))
    whole = _timed(data, times)
    if trial.check == "finished":
        return [[verdict_of(whole).has_finding, 1 - whole.curves.used.mean()]]
    if trial.check == "breaks":
        return broken_outcome(whole, trial.kind, generator.uniform(*WHEN[trial.when]), _some_region(whole, generator))
    return [cut_outcome(whole, generator.uniform(0.1, 1), is_rising=trial.check == "rising")]


def _timed(data: DataRecord, times: slice = slice(None)) -> FitRecord:
    start, end = map(data.timeline.literal, data.curves.columns[times][[0, -1]])
    return run(data, Settings(metric="geodesic", method=defaults.APP_METHOD, start=start, end=end), is_live=True)


def _is_wrong(fit: FitRecord, whole: FitRecord) -> bool:
    return not fit.summary["displacement"].corr(whole.summary["displacement"]) >= _WRONG


def cut_outcome(whole: FitRecord, height: float, *, is_rising: bool) -> list[float]:
    """The data end when the whole map has risen, or fallen, to this share of the wave's height."""
    times = whole.data.curves.columns.slice_indexer(*whole.curves.timeline.times[[0, -1]])
    level = waves_of(whole.data, times=times).series["smoothed"].dropna().to_numpy()
    top = int(level.argmax())
    if is_rising:
        last = np.flatnonzero(level[: top + 1] <= level[: top + 1].min() + height * np.ptp(level[: top + 1])).max()
    else:
        last = top + np.flatnonzero(level[top:] <= level[top:].min() + height * np.ptp(level[top:])).min()
    stop = times.start + max(int(last) + 1, 8)
    fit = _timed(replace(whole.data, curves=whole.data.curves.iloc[:, :stop], as_reported={}), slice(times.start, stop))
    verdict, is_wrong = verdict_of(fit), _is_wrong(fit, whole)
    middle = fit.dates["peak"].notna().mean() if is_rising else verdict.has_finding and is_wrong
    return [not verdict.has_finding, middle, verdict.grade == STEADY and is_wrong]


def _some_region(fit: FitRecord, generator: np.random.Generator) -> BoolArray:
    """One that was timed, and whose reporting was whole."""
    sides = fit.data.sides.iloc[: len(fit.data.curves)]
    is_whole = pd.Series(fit.curves.for_borders).groupby(sides.to_numpy()).mean() > 0.8
    return (sides == generator.choice(is_whole.index[is_whole])).to_numpy()


def broken_outcome(whole: FitRecord, kind: str, share: float, areas: BoolArray) -> list[list[float]]:
    """These areas' reporting breaks when this share of their own wave has passed."""
    given = whole.data.curves[whole.curves.timeline.times]
    values = given.to_numpy(float, copy=True)
    own, total = values[areas], np.nansum(values[areas], axis=0)
    passed = (total - np.quantile(total, 0.1)).clip(0).cumsum()
    BREAKERS[kind](
        own, max(int(np.searchsorted(passed, share * passed[-1])), 1), 7 if whole.data.timeline.steps_by(days=1) else 2
    )
    values[areas] = own
    spoilt = pd.DataFrame(values, given.index, given.columns)
    kept = {name: table[given.columns].mask(spoilt != given) for name, table in whole.data.as_reported.items()}
    fit = _timed(replace(whole.data, curves=spoilt, as_reported=kept, given_kind=whole.data.kind))

    def judged(days: pd.Series, truth: pd.Series) -> list[float]:
        errors = (days - truth - (days - truth)[~areas].mean())[areas & whole.curves.used]
        is_named = errors.isna() & (fit.summary["flag"][errors.index] != "")
        return [
            ((errors.abs() <= _NEAR_DAYS) | is_named).mean(),
            errors.notna().mean(),
            abs(np.nan_to_num(errors.mean())),
        ]

    ours = judged(fit.summary["displacement_days"], whole.summary["displacement_days"])
    is_steady_but_wrong = _is_wrong(fit, whole) and verdict_of(fit).grade == STEADY
    plain = judged(mean_dates(spoilt), mean_dates(given))
    return [[*ours, _has_false_step(fit, whole, areas), is_steady_but_wrong], [*plain, np.nan, np.nan]]


def _has_false_step(fit: FitRecord, whole: FitRecord, areas: BoolArray) -> bool:
    """At one of their borders, where there was not even a hint of one before."""
    if not (fit.has_borders and whole.has_borders):
        return False
    side, table = fit.data.sides.iloc[np.flatnonzero(areas)[0]], steps_of(fit).table
    found = table.index[(table["p_adjusted"] <= _ALARM) & (table[["region_a", "region_b"]] == side).any(axis=1)]
    return bool(len(found)) and bool((steps_of(whole).table["p_value"].reindex(found) > _ALARM).any())


def _noise(name: str, generator: np.random.Generator) -> pd.DataFrame:
    ids, days = uk_map().curves.index, int(generator.choice([90, 180, 365]))
    line, (kind, _, persistence) = np.linspace(0, 1, days), name.partition(" ")

    def wandering(count: int, memory: float) -> np.ndarray:
        return (
            np.sqrt(1 - memory**2) * lfilter([1], [1, -memory], generator.standard_normal((count, 2 * days)))[:, days:]
        )

    if name in ("trend", "opposed trends"):
        slopes = generator.uniform(-1 if kind == "opposed" else 0.5, 1, (len(ids), 1))
        values = generator.poisson(60 + 100 * slopes * (line - 0.5))
    elif kind == "counts":
        values = generator.poisson(50 * np.exp(0.4 * wandering(len(ids), float(persistence))))
    else:
        shared = wandering(1, float(persistence)) if kind == "shared" else 0
        values = 100 + 10 * (shared + wandering(len(ids), float(persistence)))
    return pd.DataFrame(values.astype(float), ids, pd.date_range("2021-01-01", periods=days))
