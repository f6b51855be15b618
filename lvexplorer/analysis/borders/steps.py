"""`border_steps`: by how many days does the timing jump at each border?

The adjusted p comes from the largest of the borders' scores in simulated draws, or from Holm's method if there are no
regions. The papers' methods give displacements that depend on an area's size, so for them size is a covariate.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.borders.choice import FIRST, SECOND, BorderSpec, one_sided, sides_of
from lvexplorer.analysis.reporting import mending
from lvexplorer.analysis.seasons.seasons import Seasons
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.analysis.verdict import Voids
from lvexplorer.analysis.waves.own_dates import OfTiming, ResultOfTiming, Timed, Timing, checked_timing, timing_of
from lvexplorer.checks import check_count, check_level
from lvexplorer.core.arrays import IntArray, checksum
from lvexplorer.core.borders.steps import Steps, estimate_steps
from lvexplorer.data.notes import listed
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.geo.borders import Border
from lvexplorer.progress import tracked, working_on

STEP_COLUMNS = ["region_a", "region_b", "step_days", "low", "high", "p_value", "p_adjusted", "earlier"]


@dataclass(frozen=True)
class Step:
    """How far `earlier` is ahead of `later` at their border."""

    earlier: str
    later: str
    days: float
    low: float
    high: float
    p_adjusted: float
    has_levels: bool

    def seen_from(self, side: str) -> tuple[float, float, float]:
        """How far this side is ahead, with the ends of the interval."""
        return (self.days, self.low, self.high) if side == self.earlier else (-self.days, -self.high, -self.low)


@dataclass(frozen=True, eq=False)
class StepsRecord(OfTiming):
    level: float
    seed: int
    table: pd.DataFrame
    has_levels: bool

    presenter = "lvexplorer.presentation.borders.steps:StepsPresenter"

    @property
    def notes(self) -> list[str]:
        lost = [self.data.border_label(border) for border in _lost_to_reporting(self.data, self.timing)]
        broken = f"No step is given where one side's reports are broken or suppressed: {listed(lost)}."
        caveat = self.fit.method.step_caveat if isinstance(self.fit, FitRecord) else ""
        return [note for note in (caveat, broken if lost else "") if note]

    def step_at(self, border: str) -> Step:
        row = self.table.loc[border]
        sides = row["region_a"], row["region_b"]
        earlier, later = sides[::-1] if row["earlier"] == row["region_b"] else sides
        return Step(earlier, later, row["step_days"], row["low"], row["high"], row["p_adjusted"], self.has_levels)


class BorderSteps(ResultOfTiming[StepsRecord]):
    """What `border_steps` returns."""

    level: float = shown("Of the intervals.")
    table: pd.DataFrame = shown(
        """By border, strongest evidence first: region_a, region_b, step_days, low, high, p_value, p_adjusted, earlier.

        step_days is how far the `earlier` side is ahead, so it is never negative, though `low` may be. The figures are
        NaN where the window holds no whole wave, and a border is left out if one side's reporting broke.
        """
    )

    def plot(self, border: str | None = None, *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """Timing against distance from a border, by default the first. It tells a step from a slope."""
        return doorway.presenter(self._record).figure(border, ax)


def border_steps(
    fit: Registration | Seasons, *, level: float = defaults.STEP_LEVEL, seed: int = defaults.SEED
) -> BorderSteps:
    """The jump in unpooled timing at each land border, beyond what a smooth trend across it explains.

    Without regions, a step is the difference between two neighbouring areas, judged against other neighbours'.

    Parameters
    ----------
    fit
        The result of `register`, or of `seasons` for the usual season.
    level, seed
        The intervals' level, and the seed of the draws that adjust the p-values.

    Returns
    -------
    BorderSteps
        Its `p_adjusted` is the chance that any border of a map with no steps would look this strong.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk())
    >>> lv.border_steps(fit).table["earlier"].iloc[0]
    'London'
    """
    return BorderSteps(steps_of(checked_timing("border_steps", fit), level, seed))


def steps_of(fit: Timed, level: float = defaults.STEP_LEVEL, seed: int = defaults.SEED) -> StepsRecord:
    level, seed = check_level(level), check_count("seed", seed, least=0)
    data, timing = fit.data, timing_of(fit)
    rows = np.flatnonzero(timing.for_borders)
    untested = one_sided(data, None, rows)
    borders = {name: border for name, border in data.borders.items() if name not in untested}
    if not borders and _lost_to_reporting(data, timing):
        return StepsRecord(fit, level, seed, pd.DataFrame(columns=STEP_COLUMNS).rename_axis("border"), False)
    if not borders:
        raise InputError(
            f"{data.name} has no land borders with a usable curve on both sides. Test a line with lv.womble."
        )
    names = pd.DataFrame([(each.side_a, each.side_b) for each in borders.values()], list(borders), STEP_COLUMNS[:2])
    sides, labels = data.sides.iloc[rows].factorize(sort=True)
    pairs = labels.get_indexer(names.to_numpy().ravel()).reshape(-1, 2)

    steps = _estimated(data, timing, sides, pairs, level, seed)
    days, *ends = timing.timeline.span * np.array([steps.estimates, steps.low, steps.high])
    short = timing.short_way(days)
    low, high = np.sort(np.where(short < 0, -1, 1) * (np.array(ends) + (short - days)), axis=0)
    earlier = np.select([short > 0, short < 0], [names["region_a"], names["region_b"]], "")
    columns = (np.abs(short), low, high, steps.p_values, steps.p_adjusted, earlier)
    table = names.assign(**dict(zip(STEP_COLUMNS[2:], columns, strict=True))).rename_axis("border")
    if timing.verdict.voids(Voids.DIFFERENCES):
        table = table.assign(**dict.fromkeys(STEP_COLUMNS[2:-1], np.nan), earlier="")
    return StepsRecord(fit, level, seed, table.sort_values("p_value", kind="stable"), steps.has_levels)


def _lost_to_reporting(data: DataRecord, timing: Timing) -> list[str]:
    """The borders that would have had a step, had the reporting held."""
    is_broken = mending.having(timing.flags, mending.LOST, mending.MENDED, mending.SUPPRESSED, mending.TOO_SUPPRESSED)
    if not is_broken.any():
        return []
    now, otherwise = (one_sided(data, None, np.flatnonzero(timing.for_borders | more)) for more in (False, is_broken))
    return sorted(now - otherwise)


def step_across(fit: FitRecord, border: Border, spec: BorderSpec, seed: int = defaults.SEED) -> Step | None:
    """At any border that `womble` takes. None unless areas lie on two definite sides, which an open line lacks."""
    sides = sides_of(fit.data, border, spec)[np.flatnonzero(fit.curves.for_borders)]
    if not {FIRST, SECOND} <= set(sides) or fit.first_verdict.voids(Voids.DIFFERENCES):
        return None
    if isinstance(spec, str) and spec in fit.data.borders:
        return steps_of(fit, seed=seed).step_at(spec)
    found = _estimated(fit.data, timing_of(fit), sides, np.array([[FIRST, SECOND]]), defaults.STEP_LEVEL, seed)
    sign = 1 if found.estimates[0] > 0 else -1
    days, *ends = sign * fit.curves.timeline.span * np.concatenate([found.estimates, found.low, found.high])
    earlier, later = (border.side_a, border.side_b)[::sign]
    return Step(earlier, later, days, min(ends), max(ends), found.p_adjusted[0], found.has_levels)


@working_on("Estimating the steps")
def _estimated(data: DataRecord, timing: Timing, sides: IntArray, pairs: IntArray, level: float, seed: int) -> Steps:
    rows, kept = np.flatnonzero(timing.for_borders), timing.for_borders[timing.used]
    with suitable_threads(data):
        values, noise, covariates = timing.lateness()
        values, noise = values[kept], noise[kept]
        covariates = None if covariates is None else covariates[kept]

        def compute() -> Steps:
            sites, generator = data.geography.sites_km[rows], np.random.default_rng(seed)
            return estimate_steps(
                sites, values, noise, sides, pairs, generator, level=level, covariates=covariates, track=tracked
            )

        return cached(data, "steps", (checksum(values, noise, rows, sides, pairs), level, seed), compute)
